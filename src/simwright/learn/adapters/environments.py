"""The ways to and from Gymnasium and PettingZoo, which are imported only when they are used."""

from __future__ import annotations

import copy
import importlib.util
import math
from collections.abc import Callable, Iterable
from typing import Any

from simwright.kernel import settings
from simwright.kernel.constants import RESOLUTION
from simwright.kernel.errors import ModelError, SettingError, brief
from simwright.kernel.layout import read_only
from simwright.kernel.marks import Shared
from simwright.learn.agents.environment import Environment, TableEnvironment
from simwright.learn.agents.messages import Percept, check_functions

ILLEGAL = ("raise", "replace")


def require(module: str, extra: str) -> None:
    if importlib.util.find_spec(module) is None:
        raise SettingError(
            f'this needs {module}. Install Simwright with the extra "{extra}": pip install ".[{extra}]".'
        )


def _checked(until: float, illegal: str, inputs: Any, resolution: float) -> tuple[float, bool, dict[str, Any]]:
    if illegal not in ILLEGAL:
        raise SettingError(f'illegal must be "raise" or "replace", not {brief(illegal)}.')
    return settings.instant("until", until), illegal == "replace", {"inputs": list(inputs), "resolution": resolution}


def gym_env(
    model: Any,
    *,
    agent: str | None = None,
    states: Any = None,
    until: float = math.inf,
    illegal: str = "raise",
    inputs: Iterable[tuple[float, str, Any]] = (),
    resolution: float = RESOLUTION,
) -> Any:
    """`model` as a Gymnasium environment, whose steps are the decisions of one agent.

    `states` is a space, a list of all states or their number; by default a state's numbers make a vector. With
    `illegal="replace"`, an action that is not allowed stands for the first that is. An episode is truncated at `until`.
    """
    require("gymnasium", "gym")
    from simwright.learn.adapters.gymnasium_env import ModelEnv

    return ModelEnv(model, agent, states, *_checked(until, illegal, inputs, resolution))


def pettingzoo_env(
    model: Any,
    *,
    agents: Iterable[str] | None = None,
    states: Any = None,
    until: float = math.inf,
    illegal: str = "raise",
    inputs: Iterable[tuple[float, str, Any]] = (),
    resolution: float = RESOLUTION,
) -> Any:
    """`model` as a PettingZoo AEC environment. The arguments are those of `gym_env`; `states` may be a dict by agent.

    `agents` lists the paths of those to steer, late joiners included. By default they are all that have no rule
    yet, as far as a few runs with random actions meet them.
    """
    require("pettingzoo", "gym")
    from simwright.learn.adapters.pettingzoo_env import ModelAEC

    return ModelAEC(model, agents, states, *_checked(until, illegal, inputs, resolution))


@read_only
class EnvironmentPool:
    """Copies of a Gymnasium environment. One whose episode is over is used again, for copying takes long."""

    def __init__(self, original: Any) -> None:
        self.original = original
        self.spare: list[Any] = []

    def take(self) -> Any:
        return self.spare.pop() if self.spare else copy.deepcopy(self.original)

    def __reduce__(self) -> tuple[Any, ...]:
        return EnvironmentPool, (self.original,)


class GymEnvironment(Environment):
    """A Gymnasium environment, or the name of one, as a model. Each step takes `duration`.

    The state is `view(observation)`; by default the observation, with tuples for arrays. `actions` lists those of a
    discrete space. For a continuous one, give the agent a list of numbers or tuples to choose from.
    """

    _stock: Shared[EnvironmentPool]

    def __init__(
        self, env: Any, *, view: Callable[[Any], Any] | None = None, duration: Any = 1.0, episodes: float = 1
    ) -> None:
        require("gymnasium", "gym")
        import gymnasium

        try:
            env = gymnasium.make(env, disable_env_checker=True) if isinstance(env, str) else env
        except gymnasium.error.Error as error:
            raise ModelError(f"GymEnvironment: {error}") from None
        if not isinstance(env, gymnasium.Env):
            raise ModelError(f"GymEnvironment takes a Gymnasium environment or its name, not {brief(env)}.")
        check_functions("GymEnvironment", view=(view, "observation"))
        space = env.action_space
        if isinstance(space, gymnasium.spaces.Discrete):
            self.actions = tuple(range(int(space.start), int(space.start + space.n)))
        self._stock, self._view, self._env = EnvironmentPool(copy.deepcopy(env)), view or _hashable, None
        self.duration, self.episodes = duration, episodes

    def reset(self) -> Any:
        if self._kernel_node.hub.chance is not None:
            raise ModelError(
                "a Gymnasium environment draws for itself, so it cannot be expanded. Simulate it (in a search, leave "
                "out exact=True), or write it as a sw.learn.TableEnvironment."
            )
        self._env = env = self._stock.take()
        observation, info = env.reset(seed=self.rng.randint(0, 2**48))
        self._flags = info.get("action_mask")
        return self._view(observation)

    def step(self, action: Any) -> Any:
        env: Any = self._env
        if self.actions is None and env.action_space.shape:
            import numpy

            action = numpy.array(action, env.action_space.dtype).reshape(env.action_space.shape)
        if not (env.action_space.contains(action) if self.actions is None else action in self.actions):
            raise ModelError(f"it got the action {brief(action)}, which is not in {env.action_space}.")
        observation, reward, terminated, truncated, info = env.step(action)
        self._flags = info.get("action_mask")
        state = self._view(observation)
        if not (terminated or truncated):
            return state, reward, False
        self._env = None
        self._stock.spare.append(env)
        return Percept(state, reward, bool(terminated), truncated=not terminated)

    def allowed(self, state: Any) -> Iterable[Any] | None:
        if self._flags is None or self.actions is None:
            return None
        return [action for action, flag in zip(self.actions, self._flags, strict=True) if flag]

    def _as_table(self) -> TableEnvironment:
        """The same environment with no limit on its steps, if it publishes its table as the toy-text ones do."""
        env = self._stock.original.unwrapped
        if not hasattr(env, "P") or not hasattr(env, "initial_state_distrib"):
            raise ModelError("value iteration needs the environment's table, as `P` and `initial_state_distrib`.")
        table = PublishedTable(env.P, {state: float(p) for state, p in enumerate(env.initial_state_distrib) if p})
        table.view, table.duration = self._view, self.duration
        return table


class PublishedTable(TableEnvironment):
    """The table of a Gymnasium environment, with the `view` and the `duration` that it was given."""

    view: Callable[[Any], Any]

    def reset(self) -> Any:
        return self.view(super().reset())

    def step(self, action: Any) -> tuple[Any, float, bool]:
        self.state, reward, done, _ = self.rng.choice(*self.table[self.state][action])
        return self.view(self.state), reward, done

    def allowed(self, state: Any) -> Iterable[Any] | None:
        return super().allowed(self.state)


def _hashable(observation: Any) -> Any:
    observation = observation.tolist() if hasattr(observation, "tolist") else observation
    if isinstance(observation, dict):
        observation = [observation[key] for key in sorted(observation, key=str)]
    return tuple(map(_hashable, observation)) if isinstance(observation, (list, tuple)) else observation
