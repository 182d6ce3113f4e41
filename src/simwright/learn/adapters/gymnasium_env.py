"""A model with one decision point as a Gymnasium environment."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import gymnasium
from gymnasium.envs.registration import EnvSpec

from simwright.kernel.errors import ModelError, SettingError
from simwright.learn.adapters.session import NO_DECISION, Copyable, Session, Turn
from simwright.learn.adapters.spaces import ObservationEncoder, information
from simwright.learn.agents.providers import the_agent

TRIES = 20  # runs, of which one has to come to a decision


class ModelEnv(Copyable, gymnasium.Env[Any, Any]):
    metadata: dict[str, Any] = {"render_modes": []}

    def __init__(
        self, model: Any, agent: str | None, states: Any, until: float, replace: bool, frame: Mapping[str, Any]
    ) -> None:
        self._path, steered = the_agent(model, agent)
        self._model, self._until, self._replace, self._frame = model, until, replace, frame
        self.actions = steered.actions
        self.action_space = gymnasium.spaces.Discrete(len(self.actions))
        self._observer = ObservationEncoder(states, self._begin(iter(range(TRIES))))
        self.observation_space = self._observer.space
        self._turn: Turn | None = None
        arguments = {"model": model, "agent": agent, "states": states, "until": until, "replace": replace}
        self.spec = EnvSpec("Simwright-v0", f"{__name__}:ModelEnv", kwargs={**arguments, "frame": frame})

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed)
        self._turn = turn = self._begin(int(self.np_random.integers(2**48)) for _ in range(TRIES))
        self._carried = turn.reward  # what came before the first decision is paid with the first step
        return self._observer(turn), information(turn, len(self.actions))

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        if self._turn is None:
            raise SettingError("no episode is under way. Call reset().")
        self._session.answer(self._turn, action, self._replace)
        self._turn = None
        turn = self._session.next_turn()
        assert turn is not None
        self._turn = None if turn.terminated or turn.truncated else turn
        reward, self._carried = turn.reward + self._carried, 0.0
        return self._observer(turn), reward, turn.terminated, turn.truncated, information(turn, len(self.actions))

    def action_masks(self) -> Any:
        """Which actions are allowed now, as sb3-contrib's MaskablePPO asks for them."""
        return [self._turn is None or number in self._turn.allowed for number in range(len(self.actions))]

    def _steers(self, agent: Any, path: str) -> bool:
        return path == self._path

    def _begin(self, seeds: Any) -> Turn:
        """A run in which chance brings no decision is passed over."""
        for seed in seeds:
            self._session = Session(self._model, self._steers, seed, self._until, self._frame)
            turn = self._session.next_turn()
            if turn is not None and not (turn.terminated or turn.truncated):
                return turn
        raise ModelError(NO_DECISION, self._path)
