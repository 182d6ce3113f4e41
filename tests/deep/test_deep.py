import pytest
from agents import Corridor

import simwright as sw
from simwright import learn
from simwright.learn import loop


@pytest.mark.parametrize(
    "agent",
    [
        learn.DQN(Corridor.actions, states=6),
        learn.A2C(Corridor.actions, states=6, rate=0.003),
        learn.PPO(Corridor.actions, options={"n_steps": 128}),
    ],
)
def test_it_learns_and_its_policy_runs_without_pytorch(agent, tmp_path, python):
    training = sw.train(loop(agent, Corridor()), episodes=150, until=40)
    assert len(training.curves["agent"].reward) == 150
    assert sw.simulate(training.model, until=40).time == 5
    training.save(tmp_path / "p.json")
    code = "import sys, simwright as sw; print(sw.learn.Policy.load('p.json')(2), 'torch' in sys.modules)"
    assert python("-c", code).stdout == "right False\n"


def test_they_are_members_of_the_family():
    slot = learn.algorithms(Corridor.actions, state="continuous")
    assert list(slot.alternatives) == ["dqn", "a2c", "ppo"]
    result = sw.search(loop(slot, Corridor()), lambda run: -run.time, until=20, episodes=5, evaluations=1, budget=6)
    assert (result.runs, result.failures) == (6, [])
