"""What a newcomer writes: each must give the right value, or a message that says what to change."""

import re

import pytest

import simwright as sw
from simwright.dist import uniform
from simwright.modelfile.yaml_reading import read_file
from simwright.process import (
    Choose,
    Collect,
    Continuous,
    Generate,
    Goto,
    Process,
    Release,
    Seize,
    Split,
    Task,
    Wait,
    read,
)

STAMP = Collect("at", "now", keep=True)
SHOP = """format: simwright-process
version: 1
variables: {slow: {range: [2, 4], cost: 1}, code: "007"}
resources:
  lathe: {capacity: 1}
  crew: 2
  oven: {one_of: [1, 3], cost: { 1: 5, 3: 9}}
agents:
  judge: {kind: q-learning, actions: 2, discount: 0.9}
diagrams:
  main:
    - generate: jobs
      every: 4
      count: 3
      at: [10, 20]
      steps:
        - {seize: crew, amount: 1, priority: 1}
        - {task: turn, time: 5.5, resource: lathe}
        - {task: bake, time: slow, resource: oven}
        - {collect: finish, value: now, keep: true}
  heat:
    - {continuous: warm, step: 0.5, do: x = dt, until: now > slow}
limits: {cost: 8}
until: 100
budget: 20
score: finish.max + total("cost")
minimize: true
"""


def saved(tmp_path, text):
    (tmp_path / "p.yaml").write_text(text)
    return tmp_path / "p.yaml"


def first_run(family):
    return sw.simulate(family.prune(next(family.designs())))


def stamps(diagrams, **settings):
    return sw.simulate(Process(diagrams, **settings))[""].tallies["at"].values


@pytest.mark.parametrize("quote", ["", '"'])
def test_quoted_numbers_read_like_plain_ones(tmp_path, quote):
    found = read_file(saved(tmp_path, re.sub(r"(?<=[ \[])([0-9.]+|true)(?=[,:\]}\n])", rf"{quote}\1{quote}", SHOP)))
    run = first_run(found["model"])
    assert run[""].tallies["finish"].values == [7.5, 13, 18.5]
    assert run[""].variables == {"slow": 2, "code": "007"}
    assert (found["score"](run), found["model"].count()) == (25.5, 2)
    assert (found["until"], found["budget"], found["minimize"]) == (100, 20, True)


def test_minimize_no(tmp_path):
    assert read_file(saved(tmp_path, SHOP.replace("minimize: true", "minimize: no")))["minimize"] is False


@pytest.mark.parametrize(
    ("old", "new", "words", "line"),
    [
        ("5.5", "uniform(1, 3)", "quote text that has a comma", 18),
        ("5.5", "choice([1])", "a bracket", 18),
        ("5.5", '"uniform(-2, -1)"', "zero or more", 18),
        ("count: 3", 'until: "100"', "now >= 100", 12),
        ("format:", "```yaml\nformat:", "Take out", 1),
        ("until: 100", "measures: {m: turn.mean}", 'no "mean".*"stay"', 24),
    ],
)
def test_a_mistake_in_a_file(tmp_path, old, new, words, line):
    with pytest.raises(sw.ModelError, match=words) as caught:
        first_run(sw.Family(read(saved(tmp_path, SHOP.replace(old, new))))).statistics()
    assert f"p.yaml, line {line}" in str(caught.value)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Generate("g", [], every=4, until=10), "now >= 10"),
        (lambda: Continuous("c", 1, "x = 1", 10), "now >= 10"),
        (lambda: Wait("w", 10), "use a Task"),
        (lambda: Goto("a", when=0.2), r"chance\(0.2\)"),
        (lambda: Choose({0.3: [], 0.7: []}), r"chance\(0.3\)"),
        (lambda: Choose({"true": [], "else": []}), "as otherwise"),
        (lambda: stamps([Wait("w", "now >= 5")]), "only at events"),
    ],
)
def test_a_mistake_in_logic(make, words):
    with pytest.raises(sw.ModelError, match=words):
        make()


def test_no_deadlock_while_another_path_can_release_what_the_parent_holds():
    paths = [[Seize("A"), STAMP], [Task("x", 3), Release("A")]]
    assert stamps([Seize("A"), Split("s", paths)], resources={"A": 1}) == [3]


def test_a_deadlock_with_the_parent_is_found_at_once():
    stuck = [Seize("A"), Split("s", [[Seize("A"), Release("A")]])]
    with pytest.raises(sw.ModelError, match="time 0: deadlock"):
        stamps({"stuck": stuck, "other": [Task("x", 3)]}, resources={"A": 1})


@pytest.mark.parametrize(("logic", "time"), [("waiting('R') > 0", 1), ("count('gap') == 0 and free('R') > 0", 10)])
def test_a_claim_on_a_free_unit_is_not_waiting(logic, time):
    jobs = Generate("gap", [Task("t", 5, resource="R")], every=1, count=2)
    assert stamps({"jobs": [jobs], "watch": [Wait("w", logic), STAMP]}, resources={"R": 1}) == [time]


@pytest.mark.parametrize("time", ["span", lambda v: v.span])
def test_a_time_that_works_out_to_a_distribution(time):
    [end] = stamps([Task("t", time, resource=None), STAMP], variables={"span": uniform(1, 2)})
    assert 1 < end < 2
