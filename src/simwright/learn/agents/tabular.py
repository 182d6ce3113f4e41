"""Agents that learn a table of action values."""

from __future__ import annotations

import numbers
from typing import Any, ClassVar, Never

from simwright.kernel import settings
from simwright.kernel.errors import ModelError, brief, suggest
from simwright.kernel.rng import Rng
from simwright.learn.agents.agent import Agent
from simwright.learn.agents.core import table
from simwright.learn.agents.core.learner import Trajectory
from simwright.learn.agents.core.table import ActionValues, TabularLearner
from simwright.learn.agents.messages import Actions
from simwright.learn.agents.schedules import NumberOrSchedule, as_schedule, harmonic

BY_VISITS = harmonic(power=0.5)
SETTINGS = ("discount", "rate", "explore", "initial", "tolerance", "patience", "discount_by", "delay", "team")
OTHER_NAMES = {"gamma": "discount", "epsilon": "explore", "alpha": "rate", "lr": "rate", "learning_rate": "rate"}


class TabularAgent(Agent):
    """The base of the agents that keep a value for each action in each state."""

    _learns = True
    _method: ClassVar[int]
    _settings: table.TabularSettings

    def __init__(
        self,
        actions: Actions,
        *,
        discount: float = 0.99,
        rate: NumberOrSchedule = BY_VISITS,
        explore: NumberOrSchedule = 0.1,
        initial: float = 0.0,
        tolerance: float | None = None,
        patience: int = 100,
        discount_by: str = "time",
        delay: object = 0,
        team: str | None = None,
        **unknown: Never,
    ) -> None:
        for name in unknown:
            fix = f'It is called "{OTHER_NAMES[name]}".' if name in OTHER_NAMES else suggest(name, SETTINGS, "settings")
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

    def _core_team_settings(self) -> dict[str, object]:
        initial, rate, explore, tolerance, patience = self._settings
        own = {"initial": initial, "rate": rate, "explore": explore, "tolerance": tolerance or None}
        return {**super()._core_team_settings(), **own, "patience": patience}

    def _new_core_learner(self) -> TabularLearner:
        return TabularLearner(self._method, len(self.actions), self._settings)


class QLearning(TabularAgent):
    """An agent that learns a table of action values by Q-learning.

    It is off-policy: it learns the value of taking the best action from the next state on, although it explores. It is
    the one to try first where the states are few enough to be visited often. Its ports and statistics are an `Agent`'s.

    Args:
        actions: A list of the actions, their number, or a `Discrete` space of Gymnasium.
        discount: The factor, from 0 to 1, by which a reward shrinks for each unit of time that it lies ahead.
        rate: The learning rate: a number from 0 to 1, a function of the episode, or a schedule such as `linear`.
            By default it is `harmonic(power=0.5)`.
        explore: The chance of a random action, in the same forms as `rate`.
        initial: The first value of every action. A high one makes it try everything.
        tolerance: It has converged when no value changes by this much. By default it never converges.
        patience: The number of episodes in a row for which that must hold.
        discount_by: "time", or "decision" to apply the discount once for each decision instead.
        delay: The time that it takes to answer, or a distribution of that time.
        team: A name. In `train`, agents with the same team learn one policy together.

    Example:
        >>> world = sw.learn.TableEnvironment({0: {"wait": [(1, 0, 0, True)], "order": [(1, 0, 5, True)]}}, 0)
        >>> sw.train(sw.learn.loop(sw.learn.QLearning(world.actions), world), episodes=100).policy(0)
        'order'
    """

    _method = table.Q_LEARNING


class Sarsa(TabularAgent):
    """An agent that learns a table of action values by SARSA.

    It is on-policy: it learns from the action that it takes next, random ones included. So it keeps away from states in
    which a random action is costly.

    Args:
        actions: A list of the actions, their number, or a `Discrete` space of Gymnasium.
        discount: The factor, from 0 to 1, by which a reward shrinks for each unit of time that it lies ahead.
        rate: The learning rate: a number from 0 to 1, a function of the episode, or a schedule such as `linear`.
            By default it is `harmonic(power=0.5)`.
        explore: The chance of a random action, in the same forms as `rate`.
        initial: The first value of every action. A high one makes it try everything.
        tolerance: It has converged when no value changes by this much. By default it never converges.
        patience: The number of episodes in a row for which that must hold.
        discount_by: "time", or "decision" to apply the discount once for each decision instead.
        delay: The time that it takes to answer, or a distribution of that time.
        team: A name. In `train`, agents with the same team learn one policy together.
    """

    _method = table.SARSA


class ExpectedSarsa(TabularAgent):
    """An agent that learns a table of action values by expected SARSA.

    It is on-policy like `Sarsa`, but learns from the mean over the actions that it may take next, which is less noisy.

    Args:
        actions: A list of the actions, their number, or a `Discrete` space of Gymnasium.
        discount: The factor, from 0 to 1, by which a reward shrinks for each unit of time that it lies ahead.
        rate: The learning rate: a number from 0 to 1, a function of the episode, or a schedule such as `linear`.
            By default it is `harmonic(power=0.5)`.
        explore: The chance of a random action, in the same forms as `rate`.
        initial: The first value of every action. A high one makes it try everything.
        tolerance: It has converged when no value changes by this much. By default it never converges.
        patience: The number of episodes in a row for which that must hold.
        discount_by: "time", or "decision" to apply the discount once for each decision instead.
        delay: The time that it takes to answer, or a distribution of that time.
        team: A name. In `train`, agents with the same team learn one policy together.
    """

    _method = table.EXPECTED_SARSA


class DoubleQ(TabularAgent):
    """An agent that learns a table of action values by double Q-learning.

    It keeps two estimates, of which one picks the next action and the other values it. So it does not overrate actions
    with noisy rewards, as `QLearning` does.

    Args:
        actions: A list of the actions, their number, or a `Discrete` space of Gymnasium.
        discount: The factor, from 0 to 1, by which a reward shrinks for each unit of time that it lies ahead.
        rate: The learning rate: a number from 0 to 1, a function of the episode, or a schedule such as `linear`.
            By default it is `harmonic(power=0.5)`.
        explore: The chance of a random action, in the same forms as `rate`.
        initial: The first value of every action. A high one makes it try everything.
        tolerance: It has converged when no value changes by this much. By default it never converges.
        patience: The number of episodes in a row for which that must hold.
        discount_by: "time", or "decision" to apply the discount once for each decision instead.
        delay: The time that it takes to answer, or a distribution of that time.
        team: A name. In `train`, agents with the same team learn one policy together.
    """

    _method = table.DOUBLE_Q


class DynaQ(TabularAgent):
    """An agent that learns a model of its environment, and plans on that model.

    It counts where each action has led and what it has paid, and computes its action values from those counts. It needs
    fewer episodes than `QLearning`, and more time for each.

    Args:
        actions: A list of the actions, their number, or a `Discrete` space of Gymnasium.
        planning: How many earlier pairs of state and action it recomputes after each decision.
        on_policy: Whether the value of a state includes the random actions that it takes there.
        **others: The settings of `QLearning`, except `rate`.
    """

    def __init__(self, actions: Actions, *, planning: int = 10, on_policy: bool = False, **others: Any) -> None:
        if "rate" in others:
            raise ModelError("DynaQ has no rate: it computes each value from all that it has seen.")
        super().__init__(actions, **others)
        self._planning = settings.whole("planning", planning, 0)
        self._on_policy = bool(on_policy)

    def _core_team_settings(self) -> dict[str, object]:
        return {**super()._core_team_settings(), "planning": self._planning, "on_policy": self._on_policy}

    def _new_core_learner(self) -> TabularLearner:
        method = table.EXPECTED_SARSA if self._on_policy else table.Q_LEARNING
        return DynaLearner(method, len(self.actions), self._settings, self._planning)


class ActionEffects:
    """What one action has led to in one state: the sum of its rewards, and of the discounts to each next state."""

    def __init__(self, row: ActionValues, action: int) -> None:
        self.row, self.action = row, action
        self.reward = 0.0
        self.successors: dict[ActionValues, float] = {}


class DynaLearner(TabularLearner):
    """Dyna-Q. `known` lists the values of `effects`, so that one can be drawn."""

    def __init__(self, method: int, size: int, settings: table.TabularSettings, planning: int) -> None:
        super().__init__(method, size, settings)
        self.planning = planning
        self.effects: dict[tuple[ActionValues, int], ActionEffects] = {}
        self.known: list[ActionEffects] = []

    def learn(
        self, trajectory: Trajectory, after: ActionValues | None, chance: float, following: int, rng: Rng
    ) -> None:
        if self.converged:
            return
        key = trajectory.memory, trajectory.action
        effects = self.effects.get(key)
        if effects is None:
            effects = self.effects[key] = ActionEffects(*key)
            self.known.append(effects)
        effects.row.tries[effects.action] += 1
        effects.reward += trajectory.reward
        if after is not None:
            effects.successors[after] = effects.successors.get(after, 0.0) + trajectory.factor
        self._back_up(effects)
        for _ in range(self.planning):
            self._back_up(self.known[int(rng.random() * len(self.known))])

    def _back_up(self, effects: ActionEffects) -> None:
        total, row, action = effects.reward, effects.row, effects.action
        for after, weight in effects.successors.items():
            chance = self.explore.at(self.episodes, self.decisions, after.visits) if self.method else 0.0
            total += weight * self.state_value(after, chance)
        self.shift(row, action, total / row.tries[action] - row.values[action])
