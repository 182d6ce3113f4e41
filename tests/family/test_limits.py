import copy
import math
import pickle

import pytest
from models import Value

import simwright as sw
from simwright.family import sampling


def family_of(slots, constraints=(), **limits):
    model = sw.Coupled({f"p{index}": Value(slot) for index, slot in enumerate(slots)})
    return sw.Family(model, constraints, limits=limits)


@pytest.mark.parametrize(
    ("slots", "limits"),
    [
        ([sw.Range(0.0, 1.0, a=1)] * 4, {"a": (1, 1)}),
        ([sw.Range(0.0, 1.0, a=1, b=rate) for rate in range(4)], {"a": (1, 1), "b": (2, 2)}),
        ([sw.Range(0.0, 1.0, a=lambda x: x * x)] * 3, {"a": (1, 1)}),
        ([sw.Range(0.0, 1e6, a=1)] * 5, {"a": (0, 1e-3)}),
        ([sw.Range(1e-6, 1e6, log=True, a=1)] * 3, {"a": (0, 1e-5)}),
        ([sw.Range(1, 10**12, a=1)] * 3, {"a": (10**12, 10**12)}),
        ([sw.Range(1, 10**9, a=lambda x: x * x)] * 3, {"a": (0, 1000)}),
        ([sw.Range(-50, 50, a=(-1) ** index * (index + 1)) for index in range(10)], {"a": (-2500, -2500)}),
    ],
)
def test_limits_that_plain_draws_never_meet(slots, limits, monkeypatch):
    monkeypatch.setattr(sampling, "PLAIN_TRIES", 50)
    family = family_of(slots, **limits)
    designs = [family.sample(seed) for seed in range(2)]
    assert designs[0] != designs[1]
    for design in designs:
        family.prune(design)
        for name, (low, high) in limits.items():
            assert low - 1e-8 <= design.total(name) <= high + 1e-8


def test_an_exact_real_total_together_with_a_constraint():
    design = family_of([sw.Range(0.0, 1.0, a=1)] * 4, lambda d: d["p0.value"] > 0.9, a=(1, 1)).sample()
    assert design["p0.value"] > 0.9
    assert sum(design.values()) == pytest.approx(1)


@pytest.mark.parametrize("total", [15, 160])
def test_a_constraint_that_one_design_in_a_billion_meets(total):
    family = family_of([sw.Range(0, 9)] * 20, lambda design: sum(design.values()) == total)
    assert sum(family.sample().values()) == total


def test_long_ranges_are_counted_where_the_limits_cut_them_short():
    assert family_of([sw.Range(1, 10**14, a=1)] * 3, a=100).count() == math.comb(100, 3)
    assert family_of([sw.Range(1, 10**12, a=1)] * 3, a=(3 * 10**12 - 10, None)).count() == math.comb(13, 3)
    with pytest.raises(sw.ModelError, match="cannot count"):
        family_of([sw.Range(1, 10**12, a=1)] * 3, a=10**12).count()


def test_limits_are_as_sharp_for_huge_and_tiny_amounts():
    with pytest.raises(sw.ModelError, match="its a is 10000000001, and must be at most 10000000000"):
        family_of([sw.Range(1, 10**12, a=1)], a=10**10).prune({"p0.value": 10**10 + 1})
    assert family_of([sw.Range(0, 9, a=1e-15)] * 2, a=3e-15).count() == 10


def test_limits_that_conflict():
    family = family_of([sw.Range(0, 9, a=1, b=-1)] * 20, a=50, b=-60)
    with pytest.raises(sw.ModelError, match="no design meets these limits together: a at most 50, b at most -60"):
        family.sample()
    with pytest.raises(sw.ModelError, match='no design meets the limit on "a": its total is from 0 to 9'):
        family_of([sw.Range(0, 9, a=1)], a=-1)
    with pytest.raises(sw.ModelError, match='Did you mean "cost"'):
        family_of([sw.Range(0, 9, cost=1)], costs=1)


def test_an_odd_total_of_even_amounts(monkeypatch):
    monkeypatch.setattr(sampling, "MOST_WORK", 20_000)
    family = family_of([sw.Range(0, 9, a=2)] * 20, a=(101, 101))
    assert (family.count(), list(family.designs())) == (0, [])
    with pytest.raises(sw.ModelError, match=r"no design was found that meets the limits \(a exactly 101\)"):
        family.sample()


def test_unordered_copies_are_listed_without_trying_every_combination():
    row = sw.Copies(Value(sw.Range(0, 30, a=1)), 20, choices="unordered")
    family = sw.Family(row, limits={"a": 4})
    assert family.count() == len(list(family.designs())) == 1 + 1 + 2 + 3 + 5  # the partitions of 0 to 4


def test_thousands_of_slots(monkeypatch):
    monkeypatch.setattr(sampling, "PLAIN_WORK", 0)
    family = family_of([sw.Range(0, 999)] * 1500 + [sw.Range(0, 9, a=1)] * 500, a=300)
    assert str(family).startswith("About 1.0e5000 designs, before a at most 300")
    assert sw.simulate(family.prune(family.sample())).design.total("a") <= 300


def test_a_template_with_very_many_arguments():
    assert sw.Family(sw.Template(lambda a, b: Value(a + b), *[sw.Range(1, 10**6)] * 2)).count() == 10**12
    family = sw.Family(sw.Template(lambda a: Value(sw.Range(0, a)), sw.Range(1, 10**6)))
    assert str(family).startswith("About")
    assert list(family.sample()) == ["a", "value"]
    with pytest.raises(sw.ModelError, match="cannot count"):
        family.count()


@pytest.mark.parametrize("twin", [lambda design: design, copy.copy, lambda design: design.copy()])
def test_totals_follow_a_changed_design(twin):
    design = family_of([sw.Range(0, 9, cost=2)]).sample()
    design.total("cost")
    design = twin(design)
    for value in (3, 4):
        design["p0.value"] = value
        assert design.total("cost") == 2 * value


def test_a_design_goes_with_pickles_and_forks():
    row = sw.Copies(sw.Maybe(Value(sw.Range(1, 3, cost=lambda n: n * n))), 2)
    design = {"0": True, "0.value": 3, "1": False}
    model = sw.Family(sw.Option(row, cost=1)).prune(design)
    simulation = sw.Simulation(pickle.loads(pickle.dumps(model)))
    simulation.run(0.5)
    runs = [simulation.fork().run(), pickle.loads(pickle.dumps(simulation)).run()]
    for run in [*runs, pickle.loads(pickle.dumps(sw.simulate(model)))]:
        assert (run.design, run.design.total("cost"), run["0"].value) == (design, 10, 3)
        with pytest.raises(sw.ModelError, match='Did you mean "cost"'):
            run.design.total("costs")
    alone = sw.Family(Value(sw.Range(1, 3, cost=2))).prune({"value": 2})
    assert pickle.loads(pickle.dumps(sw.Simulation(alone).fork().run())).design.total("cost") == 4


def test_the_printed_tree():
    count = sw.OneOf({"few": 1, "many": 3}, cost={"many": 2})
    parts = {
        "fixed": sw.Option(Value(1), cost=3),
        "extra": sw.Maybe(Value(sw.Range(1, 3)), cost=2),
        "row": sw.Copies(sw.Option(Value(sw.OneOf([1, 2])), cost=1), count, choices="shared"),
    }
    assert str(sw.Family(sw.Option(sw.Coupled(parts), cost=9), limits={"cost": (14, 20)})).splitlines() == [
        "16 designs, before cost at least 14 and at most 20",
        "├─ (the model) [cost 9]",
        "├─ fixed [cost 3]",
        "├─ extra: one of",
        "│  ├─ False",
        "│  └─ True [cost 2]",
        "│     └─ value: a whole number from 1 to 3",
        "└─ row: one of (copies) [cost 1 each]",
        "   ├─ few [cost 0]",
        "   ├─ many [cost 2]",
        "   └─ each.value: 1 | 2",
    ]
