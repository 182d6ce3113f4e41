"""States as the observations of a Gymnasium space."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from typing import Any

import numpy as np
from gymnasium import spaces

from simwright.kernel.errors import ModelError, SettingError, blame, brief
from simwright.learn.adapters.session import UNSEEN, Turn
from simwright.learn.agents.messages import as_range
from simwright.learn.agents.states import flat_numbers, plain_state

LARGEST = float(np.finfo(np.float32).max) / 2  # so that the width of the box is finite too


class ObservationEncoder:
    """Turns the state of a turn into an observation.

    `states` is a space, a list of all states or their number. With None, states are vectors as long as `example`'s.
    """

    def __init__(self, states: object, example: Turn | None) -> None:
        self.numbers: dict[object, int] | None = None
        self.space: spaces.Space[object]
        if isinstance(states, spaces.Space):
            self.space = copy.deepcopy(states)
        elif states is None:
            assert example is not None
            try:
                self.space = spaces.Box(-LARGEST, LARGEST, (len(flat_numbers(example.state)),), np.float32)
            except ModelError as error:
                raise blame(error, example.name, example.time) from None
        else:
            listed = as_range(states)
            if isinstance(listed, (str, set)) or not isinstance(listed, Iterable) or not (listed := list(listed)):
                raise SettingError(
                    f"states must be a space, a list of all states or their number, not {brief(states)}."
                )
            self.numbers = {state: at for at, state in enumerate(dict.fromkeys(map(plain_state, listed)))}
            self.space = spaces.Discrete(len(self.numbers))
        seeded = copy.deepcopy(self.space)
        seeded.seed(0)
        self._blank = np.zeros(seeded.shape or (0,), np.float32) if states is None else seeded.sample()

    def blank(self) -> object:
        return copy.deepcopy(self._blank)

    def __call__(self, turn: Turn) -> object:
        if turn.state is UNSEEN:
            return self.blank()
        try:
            if self.numbers is not None:
                return np.int64(self.numbers[plain_state(turn.state)])
            observation = _cast(turn.state, self.space)
            if self.space.contains(observation):
                return observation
        except (ValueError, LookupError, TypeError, OverflowError):
            pass
        if turn.terminated:  # nothing is decided in it, so it may be any marker
            return self.blank()
        raise ModelError(f"its state {brief(turn.state)} is not in {self.space}. Widen states=.", turn.name, turn.time)


def _cast(state: Any, space: spaces.Space[object]) -> object:
    if isinstance(space, spaces.Dict):
        return {name: _cast(state[name], inner) for name, inner in space.items()}
    if isinstance(space, spaces.Tuple):
        return tuple(_cast(item, inner) for item, inner in zip(state, space, strict=True))
    if isinstance(space, (spaces.Box, spaces.Discrete, spaces.MultiDiscrete, spaces.MultiBinary)):
        numbers = np.array(state if isinstance(state, np.ndarray) else flat_numbers(state)).reshape(space.shape)
        with np.errstate(all="ignore"):
            cast = numbers.astype(space.dtype)
        if cast.dtype.kind != "f" and (cast != numbers).any():
            raise ValueError("not whole numbers")
        return cast[()] if isinstance(space, spaces.Discrete) else cast
    return copy.deepcopy(state)


def step_info(turn: Turn, actions: int) -> dict[str, object]:
    mask = np.zeros(actions, np.int8)
    mask[list(turn.allowed)] = 1
    return {
        "action_mask": mask,
        "time": turn.time,
        "elapsed": turn.elapsed,
        "discount": turn.discount,
        "discounted_reward": turn.discounted,
    }
