"""Teams, agents that come and go, hierarchies, and the family of algorithms."""

import math

import pytest
from agents import Corridor

import simwright as sw
from simwright import learn
from simwright.learn import Agent, Hierarchy, QLearning, Skill, loop, trainer
from simwright.learn.training import gains_learner

MOVES = Corridor.actions
FRAME = {"inputs": (), "resolution": 1e-9}


class Owner(sw.Atomic):
    """Opens a corridor with a new agent every 10, and closes the one before."""

    def __init__(self, agent):
        self.agent, self.count = agent, 0

    def start(self):
        self.hold(10)

    def internal(self):
        if self.count:
            self.remove_part(f"hall{self.count}")
        self.count += 1
        self.add_part(f"hall{self.count}", loop(self.agent, Corridor(3)))
        if self.count < 3:
            self.hold(10)


def test_a_team_learns_one_policy_and_others_their_own():
    member = QLearning(MOVES, team="pair")
    parts = {"a": member, "b": member, "alone": QLearning(MOVES), "scripted": Agent(MOVES, lambda cell: "right")}
    model = sw.Coupled({name: loop(agent, Corridor(3 if name == "a" else 5)) for name, agent in parts.items()})
    training = sw.train(model, episodes=200)
    assert list(training.policies) == ["pair", "alone.agent"]
    run = sw.simulate(training.model)
    assert [run[f"{name}.agent"].decisions for name in parts] == [3, 5, 5, 5]
    assert run["a.agent"].policy is run["b.agent"].policy


@pytest.mark.parametrize(("team", "names"), [("pair", ["pair"]), (None, [f"hall{n}.agent" for n in (1, 2, 3)])])
def test_agents_that_join_and_leave_are_trained_and_frozen(team, names):
    training = sw.train(sw.Coupled({"owner": Owner(QLearning(MOVES, team=team))}), episodes=150)
    assert list(training.policies) == names
    run = sw.simulate(training.model)
    assert [run[f"hall{n}.agent"].total for n in (1, 2, 3)] == [-3, -3, -3]


def test_the_top_values_a_skill_by_the_time_that_it_takes():
    skills = {
        "dash": Skill(Agent(MOVES, lambda cell: "right"), steps=3),
        "back": Skill(Agent(MOVES, lambda cell: "left"), steps=1),
    }
    agent = Hierarchy(QLearning(list(skills), discount=0.9, rate=1, explore=0.3), skills)
    training = sw.train(loop(agent, Corridor(6)), episodes=200)
    assert training.policy.values(0)["dash"] == pytest.approx(-(1 - 0.9**6) / 0.1)
    run = sw.simulate(training.model)
    assert (run.time, run["agent.top"].decisions, run["agent.dash"].decisions) == (6, 2, 6)


def test_both_levels_learn():
    skills = {
        "middle": Skill(QLearning(MOVES), until=lambda cell: cell == 3, steps=10),
        "end": Skill(QLearning(MOVES), steps=3),
    }
    training = sw.train(loop(Hierarchy(QLearning(list(skills)), skills), Corridor(6)), episodes=600, until=200)
    assert set(training.policies) == {"agent.top", "agent.middle", "agent.end"}
    assert sw.simulate(training.model, until=50).time == 6


@pytest.mark.parametrize(
    ("pruning", "names"),
    [
        ({"on_policy": True, "model_based": False}, ["sarsa", "expected-sarsa", "classifier"]),
        ({"on_policy": False}, ["q-learning", "double-q", "dyna-q"]),
        ({"model_based": True}, ["dyna-q", "dyna-sarsa"]),
    ],
)
def test_the_family_is_pruned(pruning, names):
    assert list(learn.algorithms(2, **pruning).alternatives) == names


def test_a_search_trains_each_design_and_judges_it_frozen():
    family = loop(learn.algorithms(MOVES), Corridor(8))
    result = sw.search(family, lambda run: run.time, until=60, episodes=40, evaluations=2, budget=30, minimize=True)
    assert result.estimate.mean == 8  # one that still explored would take longer
    assert not result.failures
    assert len({trial.design["agent"] for trial in result.trials}) > 3


def test_a_slot_may_hold_a_rule_or_a_learner():
    slot = sw.OneOf({"rule": Agent(MOVES, lambda cell: "left"), "learner": sw.Option(QLearning(MOVES), cost=1)})

    def cost(run):
        return run.time + run.design.total("cost")

    result = sw.search(loop(slot, Corridor()), cost, until=50, episodes=60, budget=12, minimize=True)
    assert (result.best, result.estimate.mean) == ({"agent": "learner"}, 6)
    with pytest.raises(sw.SettingError, match="needs episodes"):
        sw.search(loop(slot, Corridor()), cost, evaluations=3, budget=5)


@pytest.mark.parametrize("setting", [{"discount": 0.5}, {"explore": 1}, {"rate": learn.linear(1, 0, 8)}])
def test_a_team_has_one_set_of_settings(setting):
    def team(**second):
        agents = [QLearning(MOVES, team="pair", **{"rate": learn.linear(1, 0, 9), **own}) for own in ({}, second)]
        return sw.Coupled({name: loop(agent, Corridor()) for name, agent in zip("ab", agents, strict=True)})

    sw.train(team(), episodes=1)
    with pytest.raises(sw.ModelError, match=f"b.agent.*the same {next(iter(setting))}"):
        sw.train(team(**setting), episodes=1)


def test_a_search_without_agents_imports_none(python):
    search = "sw.search(sw.blocks.Source(sw.OneOf([1, 2])), lambda run: run.time, until=3, budget=2)"
    code = f"import sys, simwright as sw; {search}; print('simwright.learn' in sys.modules)"
    assert python("-c", code).stdout == "False\n"


def open_hall(owner):
    owner.add_part("hall", loop(QLearning(MOVES), Corridor(8)))


class Delegator(sw.Atomic):
    """Calls a function at the start, so that its own code does not show what happens."""

    def __init__(self, work):
        self.work = work

    def start(self):
        self.work(self)


def searched(work, **settings):
    family = sw.Coupled({"owner": sw.OneOf({"only": Delegator(work)})})
    return sw.search(family, lambda run: run.time, episodes=60, evaluations=1, budget=2, minimize=True, **settings)


def test_a_search_trains_a_learner_that_a_helper_function_adds():
    assert searched(open_hall, until=500).estimate.mean == 8


def test_a_trial_episode_that_fails_neither_fails_a_design_nor_hides_a_learner():
    def failing_at_first(work):
        calls = []

        def start(owner):
            calls.append(owner)
            if len(calls) == 1:
                raise ValueError("a rare mistake")
            work(owner)

        return start

    assert not searched(failing_at_first(lambda owner: None)).failures
    assert gains_learner(sw.Coupled({"owner": Delegator(failing_at_first(open_hall))}), 5, 500, 0, FRAME)


def test_an_endless_model_gets_one_trial_episode_and_built_in_components_none(monkeypatch):
    seeds, run_episode = [], trainer.Trainer.run_episode
    monkeypatch.setattr(trainer.Trainer, "run_episode", lambda self, seed: run_episode(self, seeds.append(seed) or 0))
    monkeypatch.setattr(trainer, "LONG_RUN", 5000)
    endless = sw.Coupled({"source": sw.blocks.Source(1)})
    assert (gains_learner(endless, 9, math.inf, 0, FRAME), seeds) == (False, [])
    mixed = sw.Coupled({"endless": endless, "owner": Delegator(lambda owner: None)})
    assert (gains_learner(mixed, 9, math.inf, 0, FRAME), len(seeds)) == (False, 1)


def test_a_wrong_way_to_discount_lists_the_right_ones():
    with pytest.raises(sw.ModelError, match='The names are "time", "decision"'):
        Agent(MOVES, discount_by="x")
