"""What the page of a search says of the baseline, the bounds and the steps, from a result and from a store."""

import html
import math
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from models import Value

import simwright as sw
from simwright.optimize.result import UnprovenDesign
from simwright.report.pages import page_of

MODEL = sw.Coupled({"a": Value(sw.Range(1, 9, cost=10), 1), "b": Value(sw.Range(1, 9, cost=3), 1)})
AMPLE, SCANT = {"a.value": 9, "b.value": 9}, {"a.value": 1, "b.value": 1}
BOUND = {"level": (7.5, math.inf)}


def service(run):
    return {"cost": run.design.total("cost"), "level": run["a"].value + run["b"].value}


def search(**settings):
    return sw.search(MODEL, service, **{"budget": 80, "minimize": "cost", "require": BOUND, **settings})


def words(result):
    page = page_of(result)
    return " ".join([page.answer, *page.details, *[f"{each.title} {each.note}" for each in page.sections]])


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return tmp_path_factory.mktemp("store") / "runs.db"


@pytest.fixture(scope="module")
def result(store):
    return search(baseline=AMPLE, store=store)


def test_the_page_leads_with_the_headline_and_ends_with_the_credit(result):
    page = page_of(result)
    assert f"{page.answer} {page.details[0]}".startswith(result.headline)
    titles = [each.title for each in page.sections]
    assert titles[:3] == ["The best design", "Outcomes", "Requirements"]
    assert titles.index("What one step either way would change") < titles.index("Progress")
    assert "not the effect of changing a slot" in page.sections[-1].note


def test_a_store_gives_the_same_page(result, store):
    live, stored = page_of(result), page_of(sw.read_store(store)[0])
    assert stored.answer == live.answer
    for name in ("best", "outcomes", "requirements", "sensitivity"):
        assert stored.table(name) == live.table(name)


def test_tables_export_every_digit_and_keep_their_columns(result):
    assert list(result.to_pandas("best").columns) == ["slot", "choice", "today"]
    outcomes = result.to_pandas("outcomes")
    assert list(outcomes.columns[:4]) == ["outcome", "mean", "95% from", "to"]
    assert list(outcomes["change"]) == [each.mean for each in result.comparison.differences.values()]
    changes = [found.mean for each in result.sensitivity for found in each.changes.values()]
    assert list(result.to_pandas("sensitivity")["change"]) == changes


def test_the_chart_of_steps_has_each_change_with_its_interval(result):
    drawn = {}
    for trace in result.plot("sensitivity level").data:
        drawn |= {y: (trace.name, x, x + up) for x, y, up in zip(trace.x, trace.y, trace.error_x.array, strict=True)}
    for row, step in enumerate(result.sensitivity):
        found, name = step.changes["level"], "measured" if step.source == "runs" else "forecast"
        assert drawn[row] == (name, found.mean, pytest.approx(found.high))


def test_a_step_that_fails_has_a_row_and_no_dot(result):
    failing = replace(result, sensitivity=[replace(result.sensitivity[0], changes={}, source="failed")])
    assert page_of(failing).table("sensitivity").shown.rows[0][-1] == "its runs fail"


def test_an_uncertain_verdict_and_designs_that_may_do(result):
    cheaper = UnprovenDesign(SCANT, {"cost": sw.Estimate(13, 13, 13, 3), "level": sw.Estimate(7.41, 6.2, 8.6, 3)}, 0.42)
    unsure = replace(result, feasible=False, verdict="uncertain", verdicts={"level": "uncertain"}, unproven=[cheaper])
    for each in (unsure, replace(unsure, comparison=None, gain=None, baseline=None)):
        assert ("It is uncertain whether" in words(each), "does not meet" in words(each)) == (True, False)
    assert page_of(unsure).table("unproven").shown.rows[0][1:] == ["13", "7.4 (6.2 to 8.6)", "about 40%"]


def test_a_baseline_that_fails_the_bounds_explains_the_higher_cost():
    assert re.match(
        r"The best design costs .* more than today's.* Today's design does not", words(search(baseline=SCANT))
    )


def test_a_baseline_that_is_kept_is_not_compared_with_itself():
    page = page_of(search(baseline=SCANT, require={"level": 100}))
    assert page.answer.startswith("Keep today's design")
    assert list(page.table("best").headers) == ["slot", "choice"]


def test_each_member_of_a_front_has_a_verdict():
    found = search(baseline={"a.value": 9, "b.value": 1}, maximize="level")
    assert list(found.to_pandas("front")["verdict"]) == [each.verdict for each in found.front]
    assert all(f"“{name}” from" in found.headline for name in found.objectives)


def test_a_timed_search_says_how_to_repeat_it_only_when_it_is_finished(tmp_path):
    seen = []

    def look(trial):
        seen.append(trial)
        if len(seen) == 20:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        search(budget=None, seconds=600, store=tmp_path / "runs.db", progress=look)
    text = words(sw.read_store(tmp_path / "runs.db")[0])
    assert ("is unfinished" in text, re.search("stopped|budget|To repeat", text)) == (True, None)
    assert "To repeat" in words(search(budget=None, pace="0:20"))


@pytest.mark.parametrize("name", ["store-1.db", "store-1.0.0.db"])
def test_a_search_that_release_1_stored_has_a_whole_page(name, tmp_path):
    for stored in sw.read_store(shutil.copy(Path(__file__).parents[1] / "optimize" / name, tmp_path)):
        stored.report(tmp_path / "out.html")
        assert {"The best design", "Progress"} <= {each.title for each in page_of(stored).sections}
        assert not re.search("None|today|verdict|uncertain", words(stored))
        outside = replace(stored, result=stored.result | {"feasible": False})
        assert page_of(outside).answer.endswith("its estimates are outside the required bounds.")


def test_a_title_with_full_stops_and_tags_stays_whole(tmp_path):
    def score(run):
        """Cost, approx. <b>net</b>"""
        return 10 * run["a"].value

    sw.search(MODEL, score, budget=40, minimize=True, baseline=AMPLE).report(tmp_path / "out.html")
    answer = re.search('<h1 id="answer">(.*)</h1>', (tmp_path / "out.html").read_text("utf-8"))[1]
    assert ("<b>" in answer, "“Cost, approx. <b>net</b>” goes from" in html.unescape(answer)) == (False, True)
