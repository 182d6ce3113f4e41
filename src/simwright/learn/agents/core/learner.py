"""The base of all learners, and the records that they work with. Learners know actions only by their numbers."""

from __future__ import annotations

import math
from typing import Any

from simwright.kernel.errors import ModelError, brief
from simwright.kernel.layout import Record, read_only
from simwright.kernel.rng import Rng
from simwright.learn.agents.policy import Policy


class ParameterSchedule(Record):
    """A number that changes as learning goes on.

    Attributes:
        shape: 0 for a constant, 1 linear, 2 geometric, 3 harmonic, and 4 for `function`.
        clock: What it counts: 0 for episodes, 1 for decisions and 2 for visits.
        span: The count at which it reaches `end`, or the power of a harmonic schedule.
    """

    __slots__ = ("shape", "clock", "start", "end", "span", "function")

    def __init__(self, shape: int, clock: int, start: float, end: float, span: float, function: Any = None) -> None:
        self.shape = shape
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
    """One sequence of decisions.

    Attributes:
        open: Whether the last decision still awaits its consequences.
        action: The number of the action that was last taken.
        since: The time of that decision.
        reward: The rewards since then, discounted to that time.
        undiscounted: The plain sum of the same rewards.
        factor: The discount from that time to the present percept.
        memory: Whatever the learner needs to remember of the decision.
    """

    __slots__ = ("open", "action", "since", "reward", "undiscounted", "factor", "memory")

    def __init__(self) -> None:
        self.open = False
        self.action = 0
        self.since = 0.0
        self.reward = 0.0
        self.undiscounted = 0.0
        self.factor = 1.0
        self.memory: Any = None


class Learner(Record):
    """The part of an agent that learns. In training it outlives the runs, and the members of a team share one.

    `allowed` is a tuple of the numbers of the actions that may be taken. While it is `in_training`, its episodes are
    ended from outside, and not by a percept that is done.
    """

    __slots__ = ("episodes", "decisions", "in_training", "converged")

    def __init__(self) -> None:
        self.episodes = self.decisions = 0
        self.in_training = False
        self.converged = False

    def decide(self, trajectory: Trajectory, state: object, allowed: tuple[int, ...], rng: Rng) -> int:
        """Learns from the trajectory's last decision, and takes the next. -1 leaves it to `AgentCore._answer`."""
        raise NotImplementedError

    def conclude(self, trajectory: Trajectory, state: object, allowed: tuple[int, ...], final: bool, rng: Rng) -> None:
        """The trajectory ends. If that is not `final` it was cut short, and `state` still has a value."""
        raise NotImplementedError

    def end_episode(self) -> None:
        self.episodes += 1

    def mean_value(self) -> float:
        return float("nan")

    def policy(self, actions: tuple[object, ...]) -> Policy:
        raise NotImplementedError
