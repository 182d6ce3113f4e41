"""The names that are found in users' code."""

import functools
import random

from simwright.experiment.repeatability import find_generator
from simwright.introspect.names import assigned_by, captured_by, mentions

DICE = random.Random(1)


def logged(method):
    @functools.wraps(method)
    def wrapper(self):
        self.calls += 1
        return method(self)

    return wrapper


class Machine:
    def __init__(self):
        self.speed = 1

    @logged
    def work(self):
        self.done = [self.rate for _ in range(2)]

    @classmethod
    def reset(cls):
        cls.made = 0

    @property
    def mode(self):
        return self.shown

    @mode.setter
    def mode(self, value):
        self.hidden = value


def test_assignments_are_found_in_every_kind_of_method_but_the_constructor():
    assert assigned_by(Machine) == {"calls", "done", "made", "hidden"}


def test_names_are_found_under_decorators_and_in_properties():
    assert [mentions(Machine, name) for name in ("rate", "shown", "add_link")] == [True, True, False]


def test_looking_for_a_name_touches_no_member_that_is_not_a_function():
    class Loop:
        pass

    Loop.__wrapped__ = loop = Loop()
    assert not mentions(type("Holder", (), {"loop": loop}), "add_link")


def test_a_variable_with_no_value_yet_is_not_captured():
    early = "early"

    def function(first=1, *, second=2):
        return early, late

    assert captured_by(function) == ["early", 1, 2]
    late = "late"


def roll():
    return DICE.random()


def test_a_generator_is_found_through_a_function_of_the_same_module():
    assert find_generator(None, [lambda run: roll()]) == "DICE"
    assert find_generator(None, [Machine, len]) is None
