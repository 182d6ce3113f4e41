"""Value iteration against published values, and against a linear solve."""

import itertools
import math
import random

import numpy as np
import pytest
from agents import Corridor, Script, now_or_later

import simwright as sw
from simwright.examples import pursuit
from simwright.learn import Agent, GymEnvironment, TableEnvironment, loop, value_iteration, with_policy


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("FrozenLake-v1", 0.5420259320),
        ("FrozenLake8x8-v1", 0.4146403618),
        ("Taxi-v4", 6.3274643149),
        ("CliffWalking-v1", -12.2478977001),
    ],
)
def test_gymnasium(name, value):
    assert value_iteration(GymEnvironment(name), discount=0.99).value == pytest.approx(value, abs=1e-9)


@pytest.mark.parametrize(
    ("fear", "corners", "middle", "mean"),
    [(0, math.inf, math.inf, math.inf), (0.2, 20, 19.9278028816, 12.9808430507), (1, 16, 8, 6)],
)
def test_pursuit(fear, corners, middle, mean):
    best = value_iteration(pursuit.pursuit(Agent(pursuit.MOVES), [None], [None], fear=fear, view=pursuit.cells))
    times = [-best.values[(0, 0), (8, 8)], -best.values[(0, 0), (4, 4)], -best.value]
    assert times == pytest.approx([corners, middle, mean], abs=1e-9)
    assert len(best.values) == 6480
    assert best.values[(4, 4), (4, 5)] == -1
    assert best.markov


@pytest.mark.parametrize("seed", range(15))
def test_a_random_semi_markov_process_against_every_policy(seed):
    rng, states, discount = random.Random(seed), range(4), 0.8

    def moves():
        p = rng.random()
        return [
            (q, rng.choice(states), rng.uniform(-2, 2), rng.random() < 0.1, rng.randint(1, 4) / 2) for q in (p, 1 - p)
        ]

    table = {state: {action: moves() for action in "abc"[: rng.randint(1, 3)]} for state in states}

    def value_of(policy):
        matrix, gains = np.eye(4), np.zeros(4)
        for state, action in enumerate(policy):
            for p, to, reward, done, time in table[state][action]:
                gains[state] += p * reward
                matrix[state, to] -= p * discount**time * (not done)
        return np.linalg.solve(matrix, gains)[0]

    best = value_iteration(TableEnvironment(table, 0), discount=discount)
    assert best.value == pytest.approx(max(map(value_of, itertools.product(*table.values()))))
    assert value_of([best.policy(state, table[state]) for state in states]) == pytest.approx(best.value)


@pytest.mark.parametrize(("wait", "choice", "value"), [(1, "later", 1.8), (10, "now", 1)])
def test_it_discounts_by_time(wait, choice, value):
    best = value_iteration(now_or_later(wait), discount=0.9)
    assert (best.policy("start"), best.value) == (choice, pytest.approx(value))


def test_it_discounts_by_decision():
    model = loop(Agent(["now", "later"], discount=0.9, discount_by="decision"), now_or_later(10))
    assert value_iteration(model).value == pytest.approx(1.8)


def test_its_value_is_that_of_a_run():
    model = loop(Agent(Corridor.actions, discount=0.9), Corridor(duration=2))
    best = value_iteration(model)
    assert sw.simulate(with_policy(model, best.policy))["agent"].value == pytest.approx(best.value)


def test_it_says_when_the_state_hides_something():
    model = pursuit.pursuit(Agent(pursuit.MOVES), mice=[(1, 1)], view=pursuit.own_cell)
    assert not value_iteration(model).markov


def test_refusals():
    with pytest.raises(sw.ModelError, match="Give a discount"):
        value_iteration(TableEnvironment({0: {0: [(1, 0, 1, False)]}}, 0))
    with pytest.raises(sw.ModelError, match="more than 50 states"):
        value_iteration(Corridor(1000), max_states=50)
    with pytest.raises(sw.ModelError, match="ends before any decision"):
        value_iteration(loop(Agent(2), Script()))
    with pytest.raises(sw.ModelError, match="sum to 1"):
        TableEnvironment({0: {0: [(0.5, 0, 1, False)]}}, 0)
