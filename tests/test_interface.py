"""What is public keeps working. No line of interface.txt is ever to be changed or removed."""

import importlib
import pickle
import re
from pathlib import Path

import pytest
from interface import INTERNAL, MODULES, promises, recorded, undeclared
from models import script

import simwright as sw
from simwright.kernel.node import is_compiled

ROOT = Path(__file__).parents[1]


@pytest.mark.skipif(not is_compiled(), reason="the record is of the compiled classes, which list their fields")
def test_nothing_public_has_gone_and_nothing_is_public_by_accident():
    promised = set(recorded())
    present = set(promises(promised))
    now_optional = {re.sub(r"=.*\)$", ")", line) for line in present}  # an argument may gain a default
    assert sorted(promised - present - now_optional) == [], "these were promised, and programs rely on them"
    assert sorted(present - promised) == [], "if these are meant for good, run: python tests/interface.py"


@pytest.mark.skipif(not is_compiled(), reason="the list is of the compiled classes")
def test_every_member_of_a_public_class_is_declared_public_or_internal():
    assert sorted(undeclared()) == INTERNAL.read_text(encoding="utf-8").split(), "see tests/interface.py"


def test_compiled_callables_take_their_arguments_by_name():
    def start(self):
        rng = self.rng
        self.drawn = rng.chance(p=1), rng.choice(options="ab", weights=[0, 1]), rng.randint(a=3, b=3)
        self.tally, self.level = sw.Tally(keep=True), sw.TimeWeighted(value=2, start=0)
        self.tally.add(value=4)
        self.level.set(time=0, value=5)

    state = sw.simulate(script(start=start))[""]
    assert (state.drawn, state.tally.quantile(q=0.5), state.level.mean_at(time=1)) == ((True, "b", 3), 4, 5)
    assert sw.blocks.Job(priority=2, colour="red").colour == "red"


@pytest.mark.parametrize("module", MODULES)
def test_the_reference_lists_every_public_name(module):
    listed = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")))
    assert set(importlib.import_module(module).__all__) - listed == set()


def test_the_manual_names_every_flag_or_its_argument():
    flags = {line.split()[-1].lstrip("-").replace("-", "_") for line in recorded() if line.startswith("$")}
    pages = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md")).replace("-", "_")
    known = set(re.findall(r"\w+", " ".join(re.findall(r"```.*?```|`[^`]*`", pages, re.DOTALL))))
    assert {each for each in flags if each.removeprefix("no_") not in known and f"__{each}" not in pages} <= {
        "name",
        "to",
    }


def test_the_manuals_links_lead_somewhere():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}

    for page in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *(ROOT / "docs").glob("*.md")]:
        for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            assert not anchor or anchor in anchors(target), (page.name, file, anchor)


def test_the_package_loads_no_heavy_library(python):
    script = "import sys; from simwright import *; print(*{'numpy', 'scipy', 'pandas', 'plotly'} & {*sys.modules})"
    assert python("-c", script).stdout == "\n"


def test_a_simulation_saved_in_format_1_goes_on():
    """simulation-1.pickle is never to be made again. It was saved at time 5, with jobs under way."""
    run = pickle.loads((ROOT / "tests" / "simulation-1.pickle").read_bytes()).run(until=100)
    assert (run["exit"].count, run["exit"].stay.mean, run["work"].tallies["done"].values) == (4, 7.5, [7, 10, 13, 16])
