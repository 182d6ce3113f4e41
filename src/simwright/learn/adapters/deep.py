"""Agents that Stable-Baselines3 trains, through the Gymnasium adapter. What they learn runs without it."""

from __future__ import annotations

import contextlib
import math
import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar

from simwright.kernel import settings
from simwright.kernel.errors import ModelError, blame, brief
from simwright.kernel.marks import Shared
from simwright.kernel.rng import derive_seed
from simwright.learn.adapters.environments import gym_env, require
from simwright.learn.agents.agent import Agent
from simwright.learn.agents.messages import Actions
from simwright.learn.agents.policy import NetworkPolicy, Policy
from simwright.learn.agents.providers import DriverSettings, learners_in
from simwright.learn.agents.schedules import NumberOrSchedule, as_schedule, linear

Progress = Callable[[dict[str, float]], object] | None


class DeepAgent(Agent):
    """The base of the agents that learn a network. `_algorithm` names their class in Stable-Baselines3."""

    _learns = True
    _algorithm: ClassVar[str]
    _states: Shared[list[object] | None]

    def __init__(
        self,
        actions: Actions,
        *,
        discount: float = 0.99,
        rate: float | None = None,
        layers: Sequence[int] = (64, 64),
        states: int | Iterable[object] | None = None,
        delay: object = 0,
        options: Mapping[str, object] | None = None,
    ) -> None:
        super().__init__(actions, discount=discount, discount_by="decision", delay=delay)
        if not isinstance(layers, Iterable) or "policy_kwargs" in (options or {}):
            raise ModelError(
                f"the network is given as layers=, a list of widths such as (64, 64); got {brief(layers)}."
            )
        self._layers = [settings.whole("the width of a layer", width, 1) for width in layers]
        self._states = None if states is None else list(range(states) if isinstance(states, int) else states)
        self._options = {"gamma": discount, **(options or {})}
        if rate is not None:
            self._options["learning_rate"] = settings.positive("rate", rate)

    def _new_core_learner(self) -> None:
        raise ModelError(
            f"{type(self).__name__} learns only in sw.train, and only if the model starts with it. Train it, and run "
            f"training.model. In a search, give episodes=."
        )

    def _core_arguments(self) -> None:
        return None

    def _train(
        self,
        model: object,
        path: str,
        episodes: int,
        until: float,
        seed: int,
        frame: DriverSettings,
        progress: Progress,
    ) -> tuple[Policy, list[float], list[int]]:
        """The policy, and each episode's reward and number of decisions."""
        for other in learners_in(model):
            if other != path:
                raise ModelError(f'it has to be the only learner, but "{other}" learns too. Train them in turn.', path)
        require("stable_baselines3", "deep")
        import stable_baselines3

        env = gym_env(model, agent=path, states=self._states, until=until, illegal="replace", **frame)
        rewards: list[float] = []
        decisions: list[int] = []

        def goes_on(step: dict[str, Any], _: object) -> bool:
            for info in step["infos"]:
                if "episode" in info:
                    rewards.append(float(info["episode"]["r"]))
                    decisions.append(int(info["episode"]["l"]))
                    if progress:
                        progress({path: rewards[-1]})
            return len(rewards) < episodes

        with _own_generators():
            try:
                learner = getattr(stable_baselines3, self._algorithm)(
                    "MlpPolicy",
                    env,
                    seed=derive_seed(seed, "deep") % 2**32,
                    policy_kwargs={"net_arch": self._layers},
                    **{"device": "cpu", **self._options},
                )
            except (TypeError, ValueError, AssertionError) as error:
                raise blame(error, path, None, "in its options") from error
            self._prepare(learner, rewards, episodes)
            learner.learn(2**60, callback=goes_on)
        modules, activation = self._network(learner.policy)
        layers = [(each.weight.tolist(), each.bias.tolist()) for each in modules if hasattr(each, "weight")]
        if not all(math.isfinite(bias) for _, biases in layers for bias in biases):
            raise ModelError("its network has diverged. Lower the rate, or scale the states and the rewards.", path)
        return NetworkPolicy(self.actions, layers, activation, self._states), rewards, decisions

    def _prepare(self, learner: object, rewards: list[float], episodes: int) -> None:
        """Adjusts the library's learner before it starts. `rewards` grows by one with each episode."""

    def _network(self, policy: Any) -> tuple[list[Any], str]:
        return [*policy.mlp_extractor.policy_net, policy.action_net], "tanh"


class PPO(DeepAgent):
    """An agent that learns a neural network by proximal policy optimisation.

    It is on-policy, and by default updates its network after every 2,048 decisions.

    It needs the extra `deep`, learns only in `train`, and must be the model's only learner. Its policy runs without
    PyTorch.

    Args:
        actions: A list of the actions, or their number.
        discount: The factor, from 0 to 1, by which a reward shrinks for each decision that it lies ahead.
        rate: The learning rate. By default it is that of Stable-Baselines3.
        layers: The widths of the network's hidden layers.
        states: A list of all states, or their number. By default the network takes the numbers in a state.
        delay: The time that it takes to answer, or a distribution of that time.
        options: Further arguments for the class of Stable-Baselines3.
    """

    _algorithm = "PPO"


class A2C(DeepAgent):
    """An agent that learns a neural network by the on-policy advantage actor-critic method.

    It needs the extra `deep`, learns only in `train`, and must be the model's only learner. Its policy runs without
    PyTorch.

    Args:
        actions: A list of the actions, or their number.
        discount: The factor, from 0 to 1, by which a reward shrinks for each decision that it lies ahead.
        rate: The learning rate. By default it is that of Stable-Baselines3.
        layers: The widths of the network's hidden layers.
        states: A list of all states, or their number. By default the network takes the numbers in a state.
        delay: The time that it takes to answer, or a distribution of that time.
        options: Further arguments for the class of Stable-Baselines3.
    """

    _algorithm = "A2C"


class DQN(DeepAgent):
    """An agent that learns a neural network of action values by off-policy deep Q-learning.

    It needs the extra `deep`, learns only in `train`, and must be the model's only learner. Its policy runs without
    PyTorch.

    Args:
        actions: A list of the actions, or their number.
        explore: The chance of a random action: a number, a function of the episode, or a schedule. By default it falls
            from 1 to 0.05 over the first half of the episodes.
        **others: The settings of `PPO`. The default `rate` is 0.001.
    """

    _algorithm = "DQN"

    def __init__(self, actions: Actions, *, explore: NumberOrSchedule | None = None, **others: Any) -> None:
        super().__init__(actions, **others)
        self._explore = None if explore is None else as_schedule("explore", explore)
        # The library's own defaults are for millions of frames of video games.
        self._options = {"learning_rate": 1e-3, "target_update_interval": 250, "buffer_size": 100_000, **self._options}

    def _prepare(self, learner: Any, rewards: list[float], episodes: int) -> None:
        schedule = self._explore or linear(1, 0.05, episodes / 2)
        learner.exploration_schedule = lambda _: schedule.at(len(rewards), *[learner.num_timesteps] * 2)

    def _network(self, policy: Any) -> tuple[list[Any], str]:
        return list(policy.q_net.q_net), "relu"


class DoubleDQN(DQN):
    """A `DQN` in which the learning network picks the next action, and the target network values it.

    So it does not overrate actions with noisy rewards.

    It needs the extra `deep`, learns only in `train`, and must be the model's only learner. Its policy runs without
    PyTorch.

    Args:
        actions: A list of the actions, or their number.
        explore: The chance of a random action: a number, a function of the episode, or a schedule. By default it falls
            from 1 to 0.05 over the first half of the episodes.
        **others: The settings of `PPO`. The default `rate` is 0.001.
    """

    def _prepare(self, learner: Any, rewards: list[float], episodes: int) -> None:
        super()._prepare(learner, rewards, episodes)

        def of_picked(network: object, inputs: tuple[object], values: Any) -> object:
            return values.gather(1, learner.q_net(*inputs).argmax(dim=1, keepdim=True))

        # The library learns from the greatest value that the target network gives, so the hook leaves it just one.
        learner.q_net_target.register_forward_hook(of_picked)


@contextlib.contextmanager
def _own_generators() -> Iterator[None]:
    """The library seeds the global generators, which are put back. One thread makes its sums repeat."""
    import numpy
    import torch

    before = random.getstate(), numpy.random.get_state(), torch.get_rng_state(), torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        random.setstate(before[0])
        numpy.random.set_state(before[1])
        torch.set_rng_state(before[2])
        torch.set_num_threads(before[3])
