"""Each kind of report, from the command, in a real browser."""

import base64
import csv
import io
import json
import re
import sys

import pytest
from typer.testing import CliRunner
from workloads import SHOP

from simwright.cli.app import app
from simwright.reproduce import aca, aca_trials, tree

pytestmark = [pytest.mark.long, pytest.mark.xdist_group("browser")]

TASKS = "id,name,duration,predecessors\n1,Dig,3,\n2,Pour,4,1\n3,Order,2,\n"
LOG = "case,component,outcome\n" + "".join(
    f"{case},{part},{(case % 2) * 5 + case % 3}\n" for case in range(60) for part in ("desk", "ab"[case % 2])
)


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    (tmp_path / "shop.py").write_text(SHOP)
    (tmp_path / "tasks.csv").write_text(TASKS)
    (tmp_path / "log.csv").write_text(LOG)

    def run(*args):
        done = CliRunner().invoke(app, [str(each) for each in args], catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done.stdout

    return run


def headings(page):
    return page.locator("h2").all_inner_texts()


@pytest.mark.parametrize(
    ("words", "answer", "sections", "charts"),
    [
        ("search hockey", "“Goals” is 2.", ["The best design", "Progress", "Credit over the hierarchy"], 3),
        ("search clinic --budget 60", "today's design", ["Outcomes", "What one step either way would change"], 3),
        ("simulate hockey", "In this run, “Goals” is 2.", ["The model", "Timeline", "Statistics"], 2),
        ("simulate clinic", "“Cost of a day” is", ["The model", "Timeline", "Statistics"], 2),
        ("simulate threejobs", "is 31.", ["The process", "Timeline"], 1),
        ("simulate shop.py --runs 5", "(95% interval", ["Estimates", "From run to run"], 9),
        ("expand attrition", "on average", ["Distribution", "Cumulative distribution", "Quantiles"], 2),
        ("schedule tasks.csv --deadline 7", "within 7 days is 100.0%.", ["Distribution", "Critical tasks"], 3),
        ("train admission --episodes 3 --evaluations 3", "With what was learnt", ["Learning curves"], 3),
        ("train dilemma --evaluations 2", "With what was learnt", ["The rules of agent1"], 2),
        ("designs hockey --list 2", "The family allows 4,096 designs.", ["The family", "Some designs"], 0),
        ("reproduce opem --seeds 2 --workers 1", "The timelines match", ["Figure 2: their timeline"], 1),
        ("credit log.csv", "", [], 2),
    ],
)
def test_every_verb_writes_a_page_that_leads_with_its_answer(command, visit, tmp_path, words, answer, sections, charts):
    assert "Wrote out.html." in command(*words.split(), "--report", "out.html", "--csv", "out.csv")
    page = visit(tmp_path / "out.html", 390)
    assert answer in page.inner_text("#answer")
    assert page.inner_text("#answer").endswith(".")
    assert set(sections) <= set(headings(page))
    assert page.locator(".chart").count() >= charts
    assert len((tmp_path / "out.csv").read_text("utf-8").splitlines()) > 1


def test_the_page_of_a_store_has_the_search_whole(command, visit, tmp_path):
    result = json.loads(
        command("search", "shop.py", "--budget", 70, "--strategy", "random", "--store", "s.db", "--json")
    )
    assert "Wrote s.html." in command("report", "s.db")
    page = visit(tmp_path / "s.html")
    mean, low, high = map(
        float, re.search(r"is (\S+) \(95% interval (\S+) to (\S+)\)", page.inner_text("#answer")).groups()
    )
    assert [mean, low, high] == pytest.approx(
        [result["estimate"][x] for x in ("mean", "low", "high")], abs=(high - low) / 30
    )
    assert all(f"{slot} = {label}" in page.inner_text("#answer") for slot, label in result["best"].items())
    assert {"Runners-up", "The alternatives of each slot", "Failed runs"} <= set(headings(page))
    assert page.get_by_text("seven is unlucky").count() >= len(result["failures"]) > 0
    assert page.locator(".chart[aria-label=Progress] .point").count() == 70
    saved = base64.b64decode(page.get_attribute("a[download='runs.csv']", "href").partition(",")[2])
    assert len(list(csv.DictReader(io.StringIO(saved.decode("utf-8-sig"))))) == 70


HOSTILE = """
import simwright as sw
from models import Value
NAMES = ["</script><script>alert(1)</script>", '<img src=x onerror=alert(2)>', '<a href="x">a</a>', "=1+1", "\\x1b[2J"]
PART = '<b onclick="alert(3)">'
model = sw.Coupled({PART: sw.OneOf({name: Value(n, 1) for n, name in enumerate(NAMES)})})
def score(run):
    if run.design[PART] == NAMES[0]:
        raise ValueError(NAMES[1])
    return {NAMES[1]: run[PART].value, NAMES[2]: -run[PART].value}
def outcome(run):
    '<i>title</i>'
    return NAMES[1]
sure = sw.Coupled({PART: Value(1)})
design = {PART: NAMES[2]}
"""


@pytest.mark.parametrize("words", ["search bad.py --budget 40", "expand bad.py:sure", "simulate bad.py:sure"])
def test_names_stay_text(command, visit, tmp_path, words):
    (tmp_path / "bad.py").write_text(HOSTILE)
    assert "\x1b" not in command(*words.split(), "--report", "out.html", "--csv", "out.csv")
    page = visit(tmp_path / "out.html")
    assert page.locator("main img, main b, main i, main script, main a[href=x], .chart svg a").count() == 0
    assert re.search("<img src=x|<b onclick", " ".join(page.locator("svg text").all_text_contents()))
    assert ("The Pareto front" in headings(page)) == words.startswith("search")
    cells = [cell for row in csv.reader(io.StringIO((tmp_path / "out.csv").read_text())) for cell in row]
    assert ("'=1+1" in cells, "=1+1" in cells) == (words.startswith("search"), False)


def test_the_papers_figures_stand_beside_ours(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(tree, "DEEPEST", {"paths": 6, "tree": 6, "merge": 22})
    monkeypatch.setattr(tree, "DEPTHS", (4, 6, 22))
    monkeypatch.setattr(tree, "FAR_DOWN", 10)
    tree.reproduce(0, 0, None).as_page().write(tmp_path / "tree.html")
    assert (
        "paper: the ratio of work in Table 1"
        in visit(tmp_path / "tree.html").locator(".legendtext").all_text_contents()
    )
    aca.summarise([aca_trials.one_seed(seed, [0]) for seed in (0, 1)]).as_page().write(tmp_path / "aca.html")
    page = visit(tmp_path / "aca.html")
    assert page.locator(".legendtext").all_text_contents()[:2] == ["the paper", "ours"]
    assert "the paper's peak" in page.inner_html("main")
