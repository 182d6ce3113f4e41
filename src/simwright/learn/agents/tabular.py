"""Agents that learn a table of action values."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from typing import Any, ClassVar, Never

from simwright.kernel import settings
from simwright.kernel.errors import ModelError, brief, suggest
from simwright.kernel.rng import Rng
from simwright.learn.agents.agent import Agent
from simwright.learn.agents.core import table
from simwright.learn.agents.core.learner import ParameterSchedule, Trajectory
from simwright.learn.agents.core.table import ActionValues, TabularLearner
from simwright.learn.agents.schedules import as_schedule, harmonic

BY_VISITS = harmonic(power=0.5)
SETTINGS = ("discount", "rate", "explore", "initial", "tolerance", "patience", "discount_by", "delay", "team")
ELSEWHERE = {"gamma": "discount", "epsilon": "explore", "alpha": "rate", "lr": "rate", "learning_rate": "rate"}


class Tabular(Agent):
    _learns = True
    _method: ClassVar[int]
    _settings: tuple[float, ParameterSchedule, ParameterSchedule, float, int]

    def __init__(
        self,
        actions: int | Iterable[Any],
        *,
        discount: float = 0.99,
        rate: Any = BY_VISITS,
        explore: Any = 0.1,
        initial: float = 0.0,
        tolerance: float | None = None,
        patience: int = 100,
        discount_by: str = "time",
        delay: Any = 0,
        team: str | None = None,
        **unknown: Never,
    ) -> None:
        """`rate` is the learning rate and `explore` the chance of a random action: numbers, or schedules. Values
        start at `initial`. It has converged when none has changed by `tolerance` in `patience` episodes.
        """
        for name in unknown:
            fix = f'It is called "{ELSEWHERE[name]}".' if name in ELSEWHERE else suggest(name, SETTINGS, "settings")
            raise ModelError(f'{type(self).__name__} has no setting "{name}". {fix}')
        super().__init__(actions, discount=discount, discount_by=discount_by, delay=delay, team=team)
        if not isinstance(initial, numbers.Real) or not abs(float(initial)) < 1e150:
            raise ModelError(f"initial must be a finite number, not {brief(initial)}.")
        self._settings = (
            float(initial),
            as_schedule("rate", rate),
            as_schedule("explore", explore),
            0.0 if tolerance is None else settings.positive("tolerance", tolerance),
            settings.whole("patience", patience, 1),
        )

    def _manner(self) -> dict[str, Any]:
        names = "initial", "rate", "explore", "tolerance", "patience"
        values = [
            (x.shape, x.clock, x.start, x.end, x.span) if isinstance(x, ParameterSchedule) else x
            for x in self._settings
        ]
        return {**super()._manner(), **dict(zip(names, values, strict=True))}

    def _new_core_learner(self) -> TabularLearner:
        return TabularLearner(self._method, len(self.actions), *self._settings)


class QLearning(Tabular):
    """Off-policy: it learns the value of acting greedily from the next state on."""

    _method = table.Q_LEARNING


class Sarsa(Tabular):
    """On-policy: it learns from the action that it takes next, exploration included."""

    _method = table.SARSA


class ExpectedSarsa(Tabular):
    """On-policy: it learns from the mean over the actions that it may take next."""

    _method = table.EXPECTED_SARSA


class DoubleQ(Tabular):
    """Q-learning with two estimates, of which one picks the next action and the other values it. So noisy rewards
    do not make it hopeful.
    """

    _method = table.DOUBLE_Q


class DynaQ(Tabular):
    """Model-based: it counts where each action has led, and after each decision works out the values of `planning`
    earlier ones again from those counts. It has no learning rate. `on_policy` values a state with exploration included.
    """

    def __init__(
        self, actions: int | Iterable[Any], *, planning: int = 10, on_policy: bool = False, **others: Any
    ) -> None:
        if "rate" in others:
            raise ModelError("DynaQ has no rate: it computes each value from all that it has seen.")
        super().__init__(actions, **others)
        self._planning = settings.whole("planning", planning, 0)
        self._on_policy = bool(on_policy)

    def _manner(self) -> dict[str, Any]:
        return {**super()._manner(), "planning": self._planning, "on_policy": self._on_policy}

    def _new_core_learner(self) -> TabularLearner:
        learner = Planner(
            table.EXPECTED_SARSA if self._on_policy else table.Q_LEARNING, len(self.actions), *self._settings
        )
        learner.planning, learner.effects, learner.known = self._planning, {}, []
        return learner


class Effects:
    """What one action has led to in one state: the sum of its rewards, and of the discounts to each next state."""

    def __init__(self, row: ActionValues, action: int) -> None:
        self.row, self.action = row, action
        self.reward = 0.0
        self.successors: dict[ActionValues, float] = {}


class Planner(TabularLearner):
    planning: int
    effects: dict[tuple[ActionValues, int], Effects]
    known: list[Effects]

    def learn(
        self, trajectory: Trajectory, after: ActionValues | None, chance: float, following: int, rng: Rng
    ) -> None:
        if self.converged:
            return
        effects = self.effects.get((trajectory.memory, trajectory.action))
        if effects is None:
            effects = self.effects[trajectory.memory, trajectory.action] = Effects(trajectory.memory, trajectory.action)
            self.known.append(effects)
        effects.row.tries[effects.action] += 1
        effects.reward += trajectory.reward
        if after is not None:
            effects.successors[after] = effects.successors.get(after, 0.0) + trajectory.factor
        self._back_up(effects)
        for _ in range(self.planning):
            self._back_up(self.known[int(rng.random() * len(self.known))])

    def _back_up(self, effects: Effects) -> None:
        total, row, action = effects.reward, effects.row, effects.action
        for after, weight in effects.successors.items():
            chance = self.explore.at(self.episodes, self.decisions, after.visits) if self.method else 0.0
            total += weight * self.worth(after, chance)
        self.shift(row, action, total / row.tries[action] - row.values[action])
