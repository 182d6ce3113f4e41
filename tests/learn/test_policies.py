import dataclasses
import enum
import json
from pathlib import Path

import pytest
from agents import Corridor, Script

import simwright as sw
from simwright.learn import Agent, Percept, Policy, QLearning, loop, with_policy

MODEL = loop(QLearning(Corridor.actions), Corridor())


class Colour(enum.Enum):
    RED = 1.5


@dataclasses.dataclass(frozen=True)
class Spot:
    x: int


@pytest.fixture(scope="module")
def training():
    return sw.train(MODEL, episodes=100)


def test_a_saved_policy_runs_frozen(training, tmp_path):
    training.save(tmp_path / "p.json")
    assert Policy.load(tmp_path / "p.json").values(2) == training.policy.values(2)
    run = sw.simulate(with_policy(MODEL, tmp_path / "p.json"))
    assert (run.time, run.deterministic) == (5, True)
    assert sw.expand(training.model, lambda run: run["agent"].total).pmf == {-5: 1}


def test_format_1_opens():
    policy = Policy.load(Path(__file__).with_name("policy-1.json"), "table")
    assert (policy(("a", 1)), policy.values(frozenset([1, 2]))) == ((0, 1), {"stay": -1.0})
    assert Policy.load(Path(__file__).with_name("policy-1.json"), "network").values((1, 2)) == {0: 5.5, 1: -5.0}


@pytest.mark.parametrize(
    "state", [None, "é", 2**70, -0.5, (1, ("a", None)), frozenset("ab"), Colour.RED, Spot(3), b"x"]
)
def test_states_survive_a_file(state, tmp_path):
    script = Script((0, "percept", Percept(state)), (1, "percept", (state, 4, True)))
    sw.train(loop(QLearning([("go", 1)], rate=1), script), episodes=1).policy.save(tmp_path / "p.json")
    assert Policy.load(tmp_path / "p.json").values(state) == {("go", 1): 4}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_an_editor(training, tmp_path, encoding):
    path = tmp_path / "p.json"
    training.save(path)
    path.write_text(json.dumps(json.loads(path.read_text()), indent=2), encoding, newline="\r\n")
    assert Policy.load(path).values(0) == training.policy.values(0)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text[:50], "damaged"),
        (lambda text: "[1]", "no saved policy"),
        (lambda text: "[" * 100_000, "damaged"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "Upgrade"),
        (lambda text: text.replace('"table"', '"pickle"'), "unknown"),
        (lambda text: text.replace('"left", ', ""), "for each action"),
    ],
)
def test_a_bad_file(training, tmp_path, change, words):
    path = tmp_path / "p.json"
    training.save(path)
    path.write_text(change(path.read_text()))
    with pytest.raises(sw.SettingError, match=words):
        Policy.load(path)


def test_a_policy_for_other_actions_is_refused(training):
    with pytest.raises(sw.ModelError, match=r"agent.*the policy has the actions"):
        sw.simulate(with_policy(loop(Agent(["right"]), Corridor()), training.policy))


def test_an_unknown_state_is_counted(training):
    assert sw.simulate(with_policy(loop(Agent(Corridor.actions), Corridor(7)), training.policy))["agent"].unknown > 0


def test_in_real_time_on_injected_inputs(training):
    answers = []

    def answered(time, port, action):
        answers.append(action)
        live.stop()

    live = sw.RealTime(Agent(Corridor.actions, training.policy), scale=0.001, on_output=answered)
    live.inject("percept", Percept(2))
    live.run()
    assert answers == ["right"]


def test_a_policy_is_not_silently_left_unused(training):
    pair = sw.Coupled({"a": MODEL, "b": MODEL})
    with pytest.raises(sw.ModelError, match=r"b\.agent.*no policy.*b\.agnt"):
        with_policy(pair, {"a.agent": training.policy, "b.agnt": training.policy})
    assert list(sw.train(with_policy(pair, {"a.agent": training.policy}), episodes=1).policies) == ["b.agent"]
    with pytest.raises(sw.ModelError, match="starts with no agent"):
        with_policy(Corridor(), training.policy)
    scripted = sw.Coupled({"hall": loop(Agent(Corridor.actions, lambda cell: "left"), Corridor())})
    assert sw.simulate(with_policy(scripted, training.policy), until=20).time == 5


def test_rules_load_before_the_classifier_is_imported(tmp_path, python):
    sw.learn.Rules.parse("IF ALWAYS THEN action=go").save(tmp_path / "rules.json")
    code = "from simwright.learn.agents.policy import Policy; print(Policy.load('rules.json')(0))"
    assert python("-c", code).stdout == "go\n"
