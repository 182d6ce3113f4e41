"""States that behave differently must stay apart, however Python holds them, and equal ones must merge."""

from collections import defaultdict
from decimal import Decimal

import pytest

import simwright as sw
from simwright import learn


class Item:
    def __init__(self, number=0):
        self.number = number


class Tagged(dict):
    def __init__(self, tag=0):
        self.tag = tag


class Twice(sw.Atomic):
    """Its first draw shapes its state, which sets the odds of the second."""

    __slots__ = ("fault",)

    def __init__(self, make, test):
        self.make, self.test = make, test

    def start(self):
        self.make(self, self.rng.chance(0.5))
        self.hold(1)

    def internal(self):
        self.result = self.rng.chance(0.8 if self.test(self) else 0.2)


def slot(self, heads):
    if heads:
        self.fault = "jam"


def member(self, heads):
    self.pool = {Item()}
    self.current = next(iter(self.pool)) if heads else Item()


def two_names(kind):
    def make(self, heads):
        self.one = kind()
        self.other = self.one if heads else kind()

    return make


@pytest.mark.parametrize(
    ("make", "test"),
    [
        (slot, lambda self: hasattr(self, "fault")),
        (lambda self, heads: setattr(self, "sum", Decimal("1.0" + "0" * heads)), lambda self: str(self.sum) == "1.00"),
        (member, lambda self: self.current in self.pool),
        (two_names(set), lambda self: self.one.add(1) or 1 in self.other),
        (lambda self, heads: setattr(self, "table", Tagged(heads)), lambda self: self.table.tag),
        (
            lambda self, heads: setattr(self, "table", defaultdict(int if heads else list)),
            lambda self: self.table[1] == 0,
        ),
    ],
)
def test_states_that_look_alike(make, test):
    assert sw.expand(Twice(make, test), lambda run: run[""].result).probability(True) == pytest.approx(0.5)


def test_a_model_that_takes_back_its_attributes():
    class Rollback(sw.Atomic):
        def __init__(self):
            self.made = 0

        def start(self):
            saved = dict(vars(self))
            self.made += 1
            if self.rng.chance(0.25):
                self.__dict__ = saved

    assert sw.expand(Rollback(), lambda run: run[""].made).pmf == {0: 0.25, 1: 0.75}


def test_objects_that_are_linked_through_sets_merge():
    class Walk(sw.Atomic):
        def __init__(self):
            towns = [Item(number) for number in range(15)]
            for town in towns:
                town.roads = set(towns) - {town}
            self.at = towns[0]

        def start(self):
            self.hold(1)

        def internal(self):
            self.at = self.rng.choice(sorted(self.at.roads, key=lambda town: town.number))
            if self.at.number != 1:
                self.hold(1)

    found = sw.expand(Walk(), lambda run: run[""].at.number)
    assert found.pmf == pytest.approx({1: 1})
    assert found.work.states == 15
    assert found.activity[""].internal == pytest.approx(14)


@pytest.mark.parametrize("verb", [sw.simulate, lambda model: sw.expand(model, lambda run: 0)])
def test_a_change_of_class_is_refused(verb):
    class Down(Twice):
        __slots__ = ()

    with pytest.raises(sw.ModelError, match="has changed its __class__"):
        verb(Twice(slot, lambda self: setattr(self, "__class__", Down)))


def test_added_models_that_differ_in_select():
    class Say(sw.Atomic):
        out = sw.Output()

        def __init__(self, odds):
            self.odds = odds

        def start(self):
            self.hold(1)

        def output(self):
            self.out.send(self.odds)

    class First(sw.Atomic):
        odds = sw.Input()
        result = None

        def external(self, elapsed):
            self.result = self.rng.chance(self.odds[0]) if self.result is None else self.result

    class Boss(sw.Atomic):
        def start(self):
            parts, links = {"a": Say(0.8), "b": Say(0.2), "r": First()}, [("a.out", "r.odds"), ("b.out", "r.odds")]
            self.add_part("c", sw.Coupled(parts, links, select=self.rng.choice([["a", "b"], ["b", "a"]])))

    found = sw.expand(sw.Coupled({"boss": Boss()}), lambda run: run["c.r"].result)
    assert found.probability(True) == pytest.approx(0.5)


@pytest.mark.parametrize("routes", [sw.dist.discrete([["saw", "drill"], ["mill"]]), sw.dist.constant(["saw", "drill"])])
def test_a_drawn_list_is_the_drawers_own(routes):
    class Shop(sw.Atomic):
        def start(self):
            self.steps = tuple(self.rng.draw(routes).pop(0) for _ in range(6))

    before = repr(routes)
    assert set(sw.simulate(Shop())[""].steps) <= {"saw", "mill"}
    assert set().union(*sw.expand(Shop(), lambda run: run[""].steps).pmf) <= {"saw", "mill"}
    assert repr(routes) == before


def test_a_drawn_object_is_the_very_option():
    small = Item()
    model = Twice(lambda self, heads: None, lambda self: self.rng.draw(sw.dist.discrete([small, Item()])) is small)
    assert sw.expand(model, lambda run: run[""].result).probability(True) == pytest.approx(0.5)


def test_floor_division_of_a_uniform_draw_is_exact():
    model = Twice(lambda self, heads: setattr(self, "third", self.rng.random() * 6 // 2), lambda self: True)
    found = sw.expand(model, lambda run: run[""].third)
    assert found.pmf == pytest.approx({0: 1 / 3, 1: 1 / 3, 2: 1 / 3})
    assert not found.granular


def test_a_policy_that_guesses_says_so():
    def world(start):
        return learn.TableEnvironment({n: {a: [(1, n, a, True)] for a in (0, 1)} for n in (0, 1)}, start)

    policy = sw.train(learn.loop(learn.QLearning(2), world(0)), episodes=50).policy
    model = learn.with_policy(learn.loop(learn.QLearning(2), world(1)), policy)
    with pytest.warns(UserWarning, match='the policy of "agent" meets states that it has not learnt'):
        assert sw.expand(model, lambda run: run["agent"].total).pmf == {0: 0.5, 1: 0.5}
