"""What learns inside an agent, and the schedules that it goes by. Actions are numbered here."""

from __future__ import annotations

import math
from typing import Any

from simwright.kernel.errors import ModelError, brief
from simwright.kernel.layout import Record, read_only
from simwright.kernel.rng import Rng


class ParameterSchedule(Record):
    """A number that changes as learning goes on. `clock` is 0 for episodes, 1 for decisions and 2 for visits."""

    __slots__ = ("shape", "clock", "start", "end", "span", "function")

    def __init__(self, shape: int, clock: int, start: float, end: float, span: float, function: Any = None) -> None:
        self.shape = shape  # 0 constant, 1 linear, 2 geometric, 3 harmonic, 4 the function
        self.clock = clock
        self.start, self.end, self.span = start, end, span
        self.function = function

    def at(self, episodes: int, decisions: int, visits: int) -> float:
        if self.shape == 0:
            return self.start
        count = episodes if self.clock == 0 else decisions if self.clock == 1 else visits
        if self.shape == 3:
            return max(self.end, self.start * math.pow(count + 1.0, -self.span))
        if self.shape == 4:
            value = self.function(count)
            if not hasattr(value, "__float__") or not 0 <= value <= 1:
                raise ModelError(f"a schedule gave {brief(value)} for episode {count}. It must give 0 to 1.")
            return float(value)
        share = min(count / self.span, 1.0)
        if self.shape == 1:
            return self.start + (self.end - self.start) * share
        return self.start * math.pow(self.end / self.start, share)


read_only(ParameterSchedule)


class Trajectory(Record):
    """One sequence of decisions. It is `open` while the last of them awaits its consequences."""

    __slots__ = ("open", "action", "since", "reward", "plain", "factor", "memory")

    def __init__(self) -> None:
        self.open = False
        self.action = 0
        self.since = 0.0  # the time of the last decision
        self.reward = 0.0  # since then, discounted to then
        self.plain = 0.0  # the same, not discounted
        self.factor = 1.0  # the discount from then to the present percept
        self.memory: Any = None  # the learner's own


class Learner(Record):
    """In training it outlives the runs, and the members of a team have the same one.

    `allowed` is a tuple of the numbers of the actions that may be taken.
    """

    __slots__ = ("episodes", "decisions", "in_training", "converged")

    def __init__(self) -> None:
        self.episodes = self.decisions = 0
        self.in_training = False  # whether a trainer ends its episodes
        self.converged = False

    def decide(self, trajectory: Trajectory, state: Any, allowed: tuple[int, ...], rng: Rng) -> int:
        """Learns from the trajectory's last decision, and takes the next. -1 leaves it to `AgentCore._answer`."""
        raise NotImplementedError

    def conclude(self, trajectory: Trajectory, state: Any, allowed: tuple[int, ...], final: bool, rng: Rng) -> None:
        """The trajectory ends. If that is not `final` it was cut short, and `state` still has its worth."""
        raise NotImplementedError

    def end_episode(self) -> None:
        self.episodes += 1

    def mean_value(self) -> float:
        return float("nan")

    def policy(self, actions: tuple[Any, ...]) -> Any:
        raise NotImplementedError
