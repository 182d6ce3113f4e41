"""A mean and its confidence interval."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from simwright.kernel.presenting import Presentable


@dataclass(frozen=True)
class Estimate(Presentable):
    """A mean over independent runs, with its confidence interval.

    `replicate` gives Student's t interval. The interval is a point if the runs used no chance, and it is unbounded
    if there was one run only, which cannot show the spread.

    Attributes:
        mean: The mean of the values. It is NaN if no run had a value.
        low: The lower end of the interval.
        high: The upper end of the interval.
        runs: The number of runs behind the mean.
        values: The value of each of those runs. It is empty for an estimate that keeps none, such as a schedule's.
        confidence: The level of the interval, such as 0.95.

    Example:
        >>> door = sw.blocks.Source(interval=sw.dist.exponential(mean=2))
        >>> arrivals = sw.replicate(door, lambda run: run[""].count, runs=20, until=100)
        >>> arrivals.runs, arrivals.low < arrivals.mean < arrivals.high
        (20, True)
    """

    mean: float
    low: float
    high: float
    runs: int
    values: tuple[float, ...] = field(default=(), repr=False, compare=False)
    confidence: float = field(default=0.95, repr=False, compare=False)
    _numbers: tuple[int, ...] = field(default=(), repr=False, compare=False, kw_only=True)
    """The run that each value came from. It is empty if no run was left out."""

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


def estimate_with_gaps(column: Sequence[float], confidence: float, *, exact: bool) -> Estimate:
    """The estimate from one value for each run, where NaN leaves that run out."""
    values = {run: value for run, value in enumerate(column, 1) if not math.isnan(value)}
    found = estimate(list(values.values()), confidence, exact=exact)
    return found if len(values) == len(column) else replace(found, _numbers=tuple(values))


def values_by_run(found: Estimate) -> dict[int, float]:
    """The values of an estimate by the numbers of their runs, which count from 1."""
    return dict(zip(found._numbers, found.values, strict=True) if found._numbers else enumerate(found.values, 1))
