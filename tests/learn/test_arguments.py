import pytest

import simwright as sw
from simwright import learn
from simwright.learn.agents.arguments import arguments_of


@pytest.mark.parametrize(
    ("maker", "given"),
    [
        (learn.Agent, {"actions": (False, True), "rule": {0: True}, "discount_by": "decision", "delay": 2}),
        (learn.Sarsa, {"actions": 3, "rate": 0.2, "explore": 0.3, "initial": 1.0, "tolerance": 0.1, "patience": 5}),
        (learn.DynaQ, {"actions": ("a", "b"), "planning": 3, "on_policy": True, "team": "pair", "discount": 0.5}),
        (learn.Classifier, {"actions": 2, "facts": ("x", "y"), "use": ("x",), "choice": "bid", "max_rules": 7}),
    ],
)
def test_the_arguments_of_an_agent_are_those_that_it_was_given(maker, given):
    found = arguments_of(maker(**given))
    assert {name: found[name] for name in given} == given


def test_an_agent_that_is_more_than_its_arguments_has_none():
    class Own(learn.Agent):
        pass

    used = sw.simulate(learn.QLearning(2), inputs=[(1, "percept", (5, 0, False))])[""]
    assert [arguments_of(each) for each in (Own(2), used, 3)] == [None] * 3
