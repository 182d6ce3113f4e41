"""Checks of the settings that several verbs take."""

from __future__ import annotations

import math
import operator
from typing import Any

from simwright.kernel.errors import SettingError, brief


def whole(name: str, value: Any, least: float = -math.inf) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    try:
        number = operator.index(value)
    except TypeError:
        raise SettingError(f"{name} must be a whole number, not {brief(value)}.") from None
    if number < least:
        raise SettingError(f"{name} must be at least {least}, not {number}.")
    return number


def instant(name: str, value: object) -> float:
    if not hasattr(value, "__float__") or not float(value) >= 0:
        raise SettingError(f"{name} must be a time, zero or more, not {brief(value)}.")
    return float(value)


def positive(name: str, value: object) -> float:
    if not hasattr(value, "__float__") or not 1e-300 < float(value) < 1e300:
        raise SettingError(f"{name} must be a positive number, not {brief(value)}.")
    return float(value)


def window(until: object, warmup: object) -> tuple[float, float]:
    """The end of a run and of its warm-up, checked against each other."""
    until, warmup = instant("until", until), instant("warmup", warmup)
    if warmup and warmup >= until:
        raise SettingError(f"the warm-up ({warmup:g}) must end before until ({until:g}), which includes it.")
    return until, warmup
