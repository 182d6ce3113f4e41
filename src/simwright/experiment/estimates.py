"""A mean and its confidence interval."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from simwright.kernel.presenting import Presentable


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
    _numbers: ClassVar[tuple[int, ...]] = ()  # one that leaves out some runs has the numbers of the others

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
