"""A mean and its confidence interval."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from simwright.kernel.presenting import Presentable


class Count(int):
    """A statistic that is 0 in a run that lacks it, as `Sum` is."""


class Sum(float):
    pass


def as_sum(value: Any) -> Any:
    return Count(value) if type(value) is int else Sum(value) if isinstance(value, float) else value


@dataclass(frozen=True)
class Estimate(Presentable):
    """The mean of `runs` independent `values`, with Student's t interval from `low` to `high`.

    The interval is a point if the runs used no chance, and unbounded if one run cannot show the spread.
    """

    mean: float
    low: float
    high: float
    runs: int
    values: tuple[float, ...] = field(default=(), repr=False, compare=False)
    confidence: float = field(default=0.95, repr=False, compare=False)
    _numbers: tuple[int, ...] = field(default=(), repr=False, compare=False)  # of the values' runs, if any is left out

    def __str__(self) -> str:
        if self.low == self.high:
            return f"{self.mean:.6g}"
        return f"{self.mean:.6g} ({self.low:.6g} to {self.high:.6g})"

    def _repr_html_(self) -> str:
        return str(self)


def estimate(values: Sequence[float], confidence: float = 0.95, *, exact: bool = False) -> Estimate:
    count, values = len(values), tuple(values)
    if count == 0:
        return Estimate(math.nan, math.nan, math.nan, 0)
    mean = values[0] if min(values) == max(values) else math.fsum(values) / count
    if exact:
        return Estimate(mean, mean, mean, count, values)
    if count == 1:
        return Estimate(mean, -math.inf, math.inf, count, values)
    from scipy.special import stdtrit

    error = math.hypot(*[value - mean for value in values]) / math.sqrt(count * (count - 1))
    half = float(stdtrit(count - 1, (1 + confidence) / 2)) * error
    return Estimate(mean, mean - half, mean + half, count, values, confidence)
