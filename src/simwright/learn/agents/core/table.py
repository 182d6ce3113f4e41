"""Temporal-difference learning on a table of action values.

Every method moves Q(s, a) towards r + f V(s'), where r is the reward since the decision and f the discount over
the time that passed. They differ in V (Sutton and Barto, "Reinforcement learning: an introduction", 2018, ch. 6).
"""

from __future__ import annotations

from typing import Any

from simwright.kernel.layout import Record
from simwright.kernel.rng import Rng
from simwright.learn.agents.core.learner import Learner, ParameterSchedule, Trajectory
from simwright.learn.agents.policy import TablePolicy
from simwright.learn.agents.states import plain_state

Q_LEARNING, SARSA, EXPECTED_SARSA, DOUBLE_Q = 0, 1, 2, 3

TabularSettings = tuple[float, ParameterSchedule, ParameterSchedule, float, int]


class ActionValues(Record):
    """A state's action values. In double Q-learning they are the mean of two estimates, `gaps` to either side."""

    __slots__ = ("values", "gaps", "tries", "visits", "allowed")

    def __init__(self, size: int, initial: float, double_q: bool) -> None:
        self.values = [initial] * size
        self.gaps: Any = [0.0] * size if double_q else None
        self.tries = [0] * size
        self.visits = 0
        self.allowed: tuple[int, ...] = ()


class TabularLearner(Learner):
    """Learns a row of action values for each state.

    Attributes:
        sum: The sum of all values.
        change: The largest change of a value in this episode.
        has_changed: Whether any value has ever changed. None does until a reward is found, which is no convergence.
        stable_episodes: How many episodes in a row have had no change above the tolerance.
    """

    __slots__ = (
        *("method", "size", "initial", "rate", "explore", "tolerance", "patience"),
        *("rows", "sum", "change", "has_changed", "stable_episodes"),
    )

    def __init__(self, method: int, size: int, settings: TabularSettings) -> None:
        Learner.__init__(self)
        self.method, self.size = method, size
        self.initial, self.rate, self.explore, self.tolerance, self.patience = settings
        self.rows: dict[object, ActionValues] = {}
        self.sum = 0.0
        self.change = 0.0
        self.has_changed = False
        self.stable_episodes = 0

    def row_of(self, state: object) -> ActionValues:
        try:
            row = self.rows.get(state)
        except TypeError:
            row = None
        if row is None:
            plain_state(state)  # it refuses what cannot be a key
            row = self.rows[state] = ActionValues(self.size, self.initial, self.method == 3)
            self.sum += self.size * self.initial
        return row

    def decide(self, trajectory: Trajectory, state: object, allowed: tuple[int, ...], rng: Rng) -> int:
        row = self.row_of(state)
        row.allowed = allowed
        chance = 0.0 if self.converged else self.explore.at(self.episodes, self.decisions, row.visits)
        row.visits += 1
        self.decisions += 1
        if trajectory.open and self.method != 1:
            self.learn(trajectory, row, chance, -1, rng)
        if chance > 0 and rng.unit_draw() < chance:
            action = allowed[int(rng.unit_draw() * len(allowed))]
        else:
            action = self.greedy(row, rng)
        if trajectory.open and self.method == 1:
            self.learn(trajectory, row, chance, action, rng)
        trajectory.memory = row
        return action

    def conclude(self, trajectory: Trajectory, state: object, allowed: tuple[int, ...], final: bool, rng: Rng) -> None:
        if not trajectory.open:
            return
        if final:
            self.learn(trajectory, None, 0.0, -1, rng)
        else:
            row = self.row_of(state)
            row.allowed = allowed
            self.learn(trajectory, row, self.explore.at(self.episodes, self.decisions, row.visits), -1, rng)

    def greedy(self, row: ActionValues, rng: Rng) -> int:
        """The best action. Ties are drawn."""
        best, top, ties = 0, 0.0, 0
        for action in row.allowed:
            value = row.values[action]
            if ties == 0 or value > top:
                best, top, ties = action, value, 1
            elif value == top:
                ties += 1
                if rng.unit_draw() * ties < 1:
                    best = action
        return best

    def state_value(self, row: ActionValues, chance: float) -> float:
        """The state's value to a policy that explores with `chance`."""
        top, total, first = 0.0, 0.0, True
        for action in row.allowed:
            value = row.values[action]
            total += value
            if first or value > top:
                top, first = value, False
        return top if chance == 0 else top + chance * (total / len(row.allowed) - top)

    def double_q_value(self, row: ActionValues, side: float) -> float:
        """The value, by one estimate, of the action that is best by the other. `side` is 1 or -1."""
        top, found, first = 0.0, 0.0, True
        for action in row.allowed:
            value, gap = row.values[action], row.gaps[action]
            if first or value + side * gap > top:
                top, found, first = value + side * gap, value - side * gap, False
        return found

    def learn(
        self, trajectory: Trajectory, after: ActionValues | None, chance: float, following: int, rng: Rng
    ) -> None:
        if self.converged:
            return
        row: ActionValues = trajectory.memory
        action = trajectory.action
        side = 0.0 if self.method != 3 else 1.0 if rng.unit_draw() < 0.5 else -1.0
        ahead = 0.0
        if after is not None:
            if following >= 0:
                ahead = after.values[following]
            elif side != 0:
                ahead = self.double_q_value(after, side)
            else:
                ahead = self.state_value(after, chance if self.method != 0 else 0.0)
        tries = row.tries[action]
        row.tries[action] = tries + 1
        value = row.values[action]
        rate = self.rate.at(self.episodes, self.decisions, tries if side == 0 else tries // 2)
        if side == 0:
            self.shift(row, action, rate * (trajectory.reward + trajectory.factor * ahead - value))
        else:
            gap = row.gaps[action]
            half = rate * (trajectory.reward + trajectory.factor * ahead - value - side * gap) / 2
            row.gaps[action] = gap + side * half
            self.shift(row, action, half)

    def shift(self, row: ActionValues, action: int, step: float) -> None:
        value = row.values[action]
        row.values[action] = value + step
        self.sum += step
        self.change = max(self.change, step, -step)

    def end_episode(self) -> None:
        self.episodes += 1
        self.has_changed = self.has_changed or self.change > 0
        self.stable_episodes = self.stable_episodes + 1 if self.has_changed and self.change < self.tolerance else 0
        self.converged = self.stable_episodes >= self.patience
        self.change = 0.0

    def mean_value(self) -> float:
        return self.sum / (len(self.rows) * self.size) if self.rows else self.initial

    def policy(self, actions: tuple[object, ...]) -> TablePolicy:
        table = {}
        for state, row in self.rows.items():
            if any(row.tries):
                table[state] = [value if tries else None for value, tries in zip(row.values, row.tries, strict=True)]
        return TablePolicy(actions, table)
