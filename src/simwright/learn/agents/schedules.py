"""Schedules for the learning rate and for exploration."""

from __future__ import annotations

import numbers
from typing import Any

from simwright.kernel.errors import ModelError, brief, suggest
from simwright.kernel.slots import Template, has_value_slot
from simwright.learn.agents.core.learner import ParameterSchedule
from simwright.learn.agents.messages import check_functions

CLOCKS = ("episodes", "decisions", "visits")


def linear(start: float, end: float, over: float, *, by: str = "episodes") -> Any:
    """From `start` to `end` in equal steps, `over` that many episodes, decisions or visits."""
    if has_value_slot((start, end, over, by)):
        return Template(linear, start, end, over, by=by)
    return ParameterSchedule(1, _clock(by), share("start", start), share("end", end), _positive("over", over))


def geometric(start: float, end: float, over: float, *, by: str = "episodes") -> Any:
    """From `start` to `end` by equal factors, `over` that many episodes, decisions or visits."""
    if has_value_slot((start, end, over, by)):
        return Template(geometric, start, end, over, by=by)
    start, end = share("start", _positive("start", start)), share("end", _positive("end", end))
    return ParameterSchedule(2, _clock(by), start, end, _positive("over", over))


def harmonic(start: float = 1.0, end: float = 0.0, power: float = 0.6, *, by: str = "visits") -> Any:
    """`start / n ** power` the n-th time, but no less than `end`."""
    if has_value_slot((start, end, power, by)):
        return Template(harmonic, start, end, power, by=by)
    return ParameterSchedule(3, _clock(by), share("start", start), share("end", end), _positive("power", power))


def as_schedule(name: str, value: Any) -> ParameterSchedule:
    if isinstance(value, ParameterSchedule):
        return value
    if value is linear or value is geometric or value is harmonic:
        raise ModelError(f"{name} is the function {value.__name__}. Call it: {value.__name__}(...).")
    if callable(value):
        check_functions("a schedule", **{name: (value, "episode")})
        return ParameterSchedule(4, 0, 0.0, 0.0, 0.0, value)
    return ParameterSchedule(0, 0, share(name, value), 0.0, 0.0)


def share(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real) or not 0 <= float(value) <= 1:
        raise ModelError(f"{name} must be a number from 0 to 1, not {brief(value)}.")
    return float(value)


def _positive(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real) or not 0 < float(value) < 1e300:
        raise ModelError(f"a schedule's {name} must be above zero, not {brief(value)}.")
    return float(value)


def _clock(by: str) -> int:
    if by not in CLOCKS:
        raise ModelError(f"a schedule cannot go by {brief(by)}. {suggest(by, CLOCKS, 'choices')}")
    return CLOCKS.index(by)
