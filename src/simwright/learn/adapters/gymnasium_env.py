"""A model with one decision point as a Gymnasium environment."""

from __future__ import annotations

from collections.abc import Iterable

import gymnasium
from gymnasium.envs.registration import EnvSpec

from simwright.kernel.errors import ModelError, SettingError
from simwright.learn.adapters.session import NO_TURN, Resettable, Session, Turn
from simwright.learn.adapters.spaces import ObservationEncoder, step_info
from simwright.learn.agents.providers import DriverSettings, find_agent

TRIES = 20  # runs, of which one has to come to a decision


class ModelEnv(Resettable, gymnasium.Env[object, object]):
    metadata: dict[str, object] = {"render_modes": []}

    def __init__(
        self, model: object, agent: str | None, states: object, until: float, replace: bool, frame: DriverSettings
    ) -> None:
        self._path, steered = find_agent(model, agent)
        self._model, self._until, self._replace, self._frame = model, until, replace, frame
        self.actions = steered.actions
        self.action_space = gymnasium.spaces.Discrete(len(self.actions))
        self._observer = ObservationEncoder(states, self._begin(range(TRIES)))
        self.observation_space = self._observer.space
        self._turn: Turn | None = None
        arguments = {"model": model, "agent": agent, "states": states, "until": until, "replace": replace}
        self.spec = EnvSpec("Simwright-v0", f"{__name__}:ModelEnv", kwargs={**arguments, "frame": frame})

    def reset(
        self, *, seed: int | None = None, options: dict[str, object] | None = None
    ) -> tuple[object, dict[str, object]]:
        super().reset(seed=seed)
        self._turn = turn = self._begin(int(self.np_random.integers(2**48)) for _ in range(TRIES))
        self._carried = turn.reward  # what came before the first decision is paid with the first step
        return self._observer(turn), step_info(turn, len(self.actions))

    def step(self, action: object) -> tuple[object, float, bool, bool, dict[str, object]]:
        if self._turn is None:
            raise SettingError("no episode is under way. Call reset().")
        self._session.answer(self._turn, action, self._replace)
        self._turn = None
        turn = self._session.next_turn()
        assert turn is not None
        self._turn = None if turn.terminated or turn.truncated else turn
        reward, self._carried = turn.reward + self._carried, 0.0
        return self._observer(turn), reward, turn.terminated, turn.truncated, step_info(turn, len(self.actions))

    def action_masks(self) -> list[bool]:
        """Which actions are allowed now, as sb3-contrib's MaskablePPO asks for them."""
        return [self._turn is None or number in self._turn.allowed for number in range(len(self.actions))]

    def _steers(self, agent: object, path: str) -> bool:
        return path == self._path

    def _begin(self, seeds: Iterable[int]) -> Turn:
        """A run in which chance brings no decision is passed over."""
        for seed in seeds:
            self._session = Session(self._model, self._steers, seed, self._until, self._frame)
            turn = self._session.next_turn()
            if turn is not None and not (turn.terminated or turn.truncated):
                return turn
        raise ModelError(NO_TURN, self._path)
