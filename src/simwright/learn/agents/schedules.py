"""Schedules for the learning rate and for exploration."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from typing import SupportsFloat

from simwright.kernel.errors import ModelError, brief, suggest
from simwright.kernel.slots import Template, has_value_slot
from simwright.learn.agents.core.learner import ParameterSchedule
from simwright.learn.agents.messages import check_functions

CLOCKS = ("episodes", "decisions", "visits")

NumberOrSchedule = SupportsFloat | ParameterSchedule | Callable[[int], float]


def linear(start: float, end: float, over: float, *, by: str = "episodes") -> ParameterSchedule:
    """Makes a schedule that goes from one value to another in equal steps, and then stays there.

    Args:
        start: The first value, from 0 to 1.
        end: The last value, from 0 to 1.
        over: The count at which it reaches `end`.
        by: What is counted: "episodes", "decisions", or the "visits" of a state or of an action in it.

    Returns:
        A schedule to pass as an agent's `rate` or `explore`.

    Example:
        >>> agent = sw.learn.QLearning(["left", "right"], explore=sw.learn.linear(0.5, 0.01, 1000))
    """
    if has_value_slot((start, end, over, by)):
        return Template(linear, start, end, over, by=by)
    return ParameterSchedule(1, _clock(by), fraction("start", start), fraction("end", end), _positive("over", over))


def geometric(start: float, end: float, over: float, *, by: str = "episodes") -> ParameterSchedule:
    """Makes a schedule that goes from one value to another by equal factors, and then stays there.

    Args:
        start: The first value, above 0 and at most 1.
        end: The last value, above 0 and at most 1.
        over: The count at which it reaches `end`.
        by: What is counted: "episodes", "decisions", or the "visits" of a state or of an action in it.

    Returns:
        A schedule to pass as an agent's `rate` or `explore`.
    """
    if has_value_slot((start, end, over, by)):
        return Template(geometric, start, end, over, by=by)
    start, end = fraction("start", _positive("start", start)), fraction("end", _positive("end", end))
    return ParameterSchedule(2, _clock(by), start, end, _positive("over", over))


def harmonic(start: float = 1.0, end: float = 0.0, power: float = 0.6, *, by: str = "visits") -> ParameterSchedule:
    """Makes a schedule whose n-th value is `start / n ** power`.

    Args:
        start: The first value, from 0 to 1.
        end: The value below which it does not fall.
        power: How fast it falls. As a learning rate by visits, 1 gives the plain mean of all that was seen.
        by: What is counted: "episodes", "decisions", or the "visits" of a state or of an action in it.

    Returns:
        A schedule to pass as an agent's `rate` or `explore`.
    """
    if has_value_slot((start, end, power, by)):
        return Template(harmonic, start, end, power, by=by)
    return ParameterSchedule(3, _clock(by), fraction("start", start), fraction("end", end), _positive("power", power))


def as_schedule(name: str, value: object) -> ParameterSchedule:
    if isinstance(value, ParameterSchedule):
        return value
    if value is linear or value is geometric or value is harmonic:
        raise ModelError(f"{name} is the function {value.__name__}. Call it: {value.__name__}(...).")
    if callable(value):
        check_functions("a schedule", **{name: (value, "episode")})
        return ParameterSchedule(4, 0, 0.0, 0.0, 0.0, value)
    return ParameterSchedule(0, 0, fraction(name, value), 0.0, 0.0)


def fraction(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real) or not 0 <= float(value) <= 1:
        raise ModelError(f"{name} must be a number from 0 to 1, not {brief(value)}.")
    return float(value)


def _positive(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real) or not 0 < float(value) < 1e300:
        raise ModelError(f"a schedule's {name} must be above zero, not {brief(value)}.")
    return float(value)


def _clock(by: str) -> int:
    if by not in CLOCKS:
        raise ModelError(f"a schedule cannot go by {brief(by)}. {suggest(by, CLOCKS, 'choices')}")
    return CLOCKS.index(by)
