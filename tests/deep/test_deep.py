import pytest
import stable_baselines3
import torch
from agents import Corridor

import simwright as sw
from simwright import learn
from simwright.learn import loop


@pytest.mark.parametrize(
    "agent",
    [
        learn.DQN(Corridor.actions, states=6),
        learn.DoubleDQN(Corridor.actions, states=6),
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
    assert list(slot.alternatives) == ["dqn", "double-dqn", "a2c", "ppo"]
    result = sw.search(loop(slot, Corridor()), lambda run: -run.time, until=20, episodes=5, evaluations=1, budget=6)
    assert (result.runs, result.failures) == (6, [])


@pytest.mark.parametrize(("kind", "later"), [(learn.DQN, 5.0), (learn.DoubleDQN, 2.0)])
def test_the_value_that_a_dqn_learns_towards(kind, later, monkeypatch):
    """The networks disagree on the best action: DQN takes the target's, and double DQN the learning one's."""
    targets, train, loss = set(), stable_baselines3.DQN.train, torch.nn.functional.smooth_l1_loss

    def with_known_values(learner, **settings):
        for network, values in [(learner.q_net, [1.0, 0.0]), (learner.q_net_target, [2.0, 5.0])]:
            network.q_net[-1].weight.data.zero_()
            network.q_net[-1].bias.data.copy_(torch.tensor(values))
        train(learner, **settings)

    def noting(values, wanted):
        targets.update(wanted.flatten().tolist())
        return loss(values, wanted)

    monkeypatch.setattr(stable_baselines3.DQN, "train", with_known_values)
    monkeypatch.setattr(torch.nn.functional, "smooth_l1_loss", noting)
    endless = learn.TableEnvironment({0: {action: [(1, 0, 1.0, False)] for action in (0, 1)}}, 0)
    sw.train(loop(kind(2, states=1, discount=0.5), endless), episodes=4, until=40)
    assert targets == {1 + 0.5 * later, 0 + 0.5 * later}  # `until` cuts an episode's last step before its reward
