"""What results do in Python: print, show, plot and export."""

import csv
import itertools
import math
import pickle
import re
import subprocess
import sys
from fractions import Fraction
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import Value, total_value
from typer.testing import CliRunner
from workloads import grid

import simwright as sw
from simwright.cli.app import app
from simwright.drawing.layers import lay_out
from simwright.drawing.structure import structure_picture
from simwright.drawing.structure_layout import StructureLayout
from simwright.examples import admission, attrition, clinic, hockey
from simwright.tables.output.csv_text import csv_text


def results(folder):
    (folder / "tasks.csv").write_text("name,duration\na,3\n")
    yield sw.search(grid(), total_value, budget=30, store=folder / "runs.db")
    yield sw.read_store(folder / "runs.db")[0]
    yield sw.search(Value(1), total_value, budget=3)
    yield sw.simulate(sw.Family(clinic.model).prune(sw.Family(clinic.model).sample()), until=100)
    yield sw.simulate(Value(1, work=0))
    yield pickle.loads(pickle.dumps(sw.simulate(Value(1), observers=[sw.ActivityLog()])))
    yield sw.replicate(Value(1, 1), lambda run: {"x": run[""].value}, runs=4)
    yield sw.replicate(Value(1, 1), total_value, runs=1)
    yield sw.expand(attrition.model, attrition.outcome, fractions=True)
    yield sw.Distribution({1: 0.5, "fail": 0.25, (1, 2): 0.125}, unresolved=0.125)
    yield sw.Distribution({True: 0.25, False: 0.75})
    yield sw.Distribution({math.inf: 0.5, Fraction(1, 3): 0.5})
    yield sw.schedule(folder / "tasks.csv")
    yield sw.train(admission.model, episodes=1, until=20)


def test_every_result_prints_shows_plots_and_exports(tmp_path):
    for result in results(tmp_path):
        assert " object at 0x" not in str(result)
        assert "<script" not in result._repr_html_()
        assert result.plot().to_dict()["data"]
        result.to_csv(tmp_path / "out.csv")
        rows = list(csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
        assert (rows[0], len(rows) - 1) == (list(result.to_pandas().columns), len(result.to_pandas()))
        result.report(tmp_path / "out.html")
        assert not re.search(
            r"\b(nan|None)\b", re.search("<header>.*</header>", (tmp_path / "out.html").read_text(), re.S)[0]
        )


@pytest.mark.parametrize(
    ("result", "engine"),
    [
        ("sw.Estimate(1, 1, 1, 1, (1,))", None),
        ("sw.Distribution({1: 1.0})", "exact"),
        ("sw.search(sw.blocks.Source(interval=1), lambda run: run.time, until=2, budget=2)", "optimize"),
    ],
)
def test_a_page_imports_no_other_engine(result, engine, tmp_path):
    code = f"""
import sys, simwright as sw
result = {result}
before = set(sys.modules)
result.to_csv(sys.argv[1])
print(*set(sys.modules) - before)
"""
    done = subprocess.run([sys.executable, "-c", code, tmp_path / "t"], capture_output=True, text=True, check=True)
    packages = {name.split(".")[1] for name in done.stdout.split() if name.startswith("simwright.")}
    assert "report" in packages
    assert packages & {"exact", "learn", "optimize", "process", "records"} <= {engine}


def test_the_tables_of_a_search_hold_its_runs_and_its_credit():
    result = sw.search(grid(), total_value, budget=30, strategy="aca")
    runs, credit = result.to_pandas(), result.to_pandas("credit")
    assert runs[["a", "b", "c"]].to_dict("records") == [dict(each.design) for each in result.trials]
    assert list(runs.score) == [each.score for each in result.trials]
    assert list(credit.credit) == [row.credit for rows in result.credit.values() for row in rows.values()]
    assert sum(result.plot("credit").data[0].values) == pytest.approx(sum(map(abs, credit.credit)))
    explored = runs[runs.phase != "confirm"].groupby("a").score.mean()
    assert list(result.plot("slot a").data[0].y) == pytest.approx(list(explored))
    with pytest.raises(sw.SettingError, match=r'no table .*Did you mean "credit"'):
        result.to_pandas("credits")


@pytest.mark.parametrize("outcomes", [range(1000), [n * 0.1 for n in range(500)], [math.sqrt(n) for n in range(300)]])
def test_bins_keep_all_the_probability_and_a_lattice_makes_no_comb(outcomes):
    found = sw.Distribution(dict.fromkeys(outcomes, 1 / len(outcomes)))
    bars = found.plot().data[0].y
    assert (sum(bars), found.plot("cdf").data[0].y[-1]) == pytest.approx((1, 1))
    assert len(bars) <= 62
    assert outcomes[2] != 2 * outcomes[1] or bars[:-1] == pytest.approx([bars[0]] * (len(bars) - 1))


def test_to_pandas_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(sw.SettingError, match=r"simwright\[pandas\]"):
        sw.Distribution({1: 1.0}).to_pandas()


@pytest.mark.parametrize("text", ["=1+1", "+x", "-x", "@SUM(1)", " \t=1", "\r=1", "\uff1d1", "-2+3", "a;=1", "a\n@b"])
def test_text_cannot_become_a_formula(text):
    (written,) = next(csv.reader([csv_text([[text]]).removesuffix("\r\n")]))
    assert written.replace("'", "") == text
    assert not any(re.match(r"\s*[=+\-@\uff1d]", piece) for piece in re.split(r"[;\t\n\r]", written))


def test_numbers_and_ordinary_text_are_left_alone():
    assert csv_text([[-2, -1.5e-9, "-3.5", "a - b", "x; y", None, math.nan]]) == "-2,-1.5e-09,-3.5,a - b,x; y,,\r\n"


@given(st.lists(st.tuples(st.sampled_from("abcdefg"), st.sampled_from("abcdefg")), unique=True, max_size=15))
def test_a_layout_has_every_link_and_no_overlap(edges):
    sizes = {name: (30 + 9 * n, 40 + 5 * (n % 3)) for n, name in enumerate("abcdefg")}
    plan = lay_out(sizes, edges, "", "")
    assert sorted([*plan.routes, *plan.returns]) == sorted(edges)
    boxes = plan.boxes.values()
    assert {name: (box.right - box.left, box.bottom - box.top) for name, box in plan.boxes.items()} == sizes
    assert all(a[2] < b[0] or b[2] < a[0] or a[3] < b[1] or b[3] < a[1] for a, b in itertools.combinations(boxes, 2))
    assert all(box[0] >= 0 <= box[1] and box[2] <= plan.width and box[3] <= plan.height for box in boxes)
    assert all(route == sorted(route, key=lambda point: point[0]) for route in plan.routes.values())


def test_the_diagram_shades_what_worked_and_stays_small():
    family = sw.Family(hockey.model)
    run = sw.simulate(family.prune(dict.fromkeys(family.sample(), "bad")), until=10)
    boxes = ElementTree.fromstring(structure_picture(StructureLayout(run)).svg).iterfind(".//{*}rect[@rx='5']")
    assert sum(box.get("fill") != "#fff" for box in boxes) == 3  # the opponents, and the two who fail to stop them
    deep = Value(1)
    for _ in range(200):
        deep = sw.Coupled({"inner": deep})
    wide = sw.Coupled({f"p{n}": Value(1) for n in range(3000)})
    assert all(len(structure_picture(StructureLayout(sw.simulate(each))).svg) < 100_000 for each in (deep, wide))


def test_only_a_process_stays_closed_in_the_diagram(tmp_path):
    class Documented(sw.Coupled):
        diagram = "shop.png"

    parts = {"shop": Documented({"till": Value(1)}), "line": sw.process.Process([sw.process.Task("drill", 1)])}
    sw.simulate(sw.Coupled(parts)).report(tmp_path / "run.html")
    page = (tmp_path / "run.html").read_text("utf-8")
    assert "<title>shop.till: Value" in page
    assert "<title>line: Process" in page


def test_a_subclass_of_a_result_has_its_page_whatever_its_name():
    class Schedule(sw.Distribution):
        pass

    found = sw.expand(Value(1), total_value)
    assert Schedule(**vars(found))._repr_html_() == found._repr_html_()


def test_a_reproduction_imports_the_reports_only_for_its_page():
    code = """
import sys
from simwright.reproduce import aca, opem, pursuit, tree
found = opem.Reproduction("A paper")
found.curves("Speed", {"ours": {1: 2.0}}, "depth", "speed", "")
print("simwright.report" in sys.modules, found.as_page().chart(None).name)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["False", "Speed"]


def test_a_report_never_overwrites_what_the_command_reads(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tasks.csv").write_text("name,duration\na,3\n")
    (tmp_path / "runs.html").write_text("mine")
    sw.search(grid(), total_value, budget=3, store="runs.db")
    for words, message in {
        "schedule tasks.csv --csv ./tasks.csv": "uses that file already",
        "search hockey --store runs.db --report runs.db": "uses that file already",
        "search hockey --report no/out.html": "there is no folder",
        "report runs.db": "runs.html is there already",
        "report runs.db --search 5": "has no search 5",
    }.items():
        done = CliRunner().invoke(app, words.split())
        assert (done.exit_code, message in done.stderr) == (2, True), done.stderr
    assert (tmp_path / "runs.html").read_text() == "mine"
