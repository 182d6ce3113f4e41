"""Durations and lags as whole numbers of ticks, so that equal times are equal."""

from __future__ import annotations

import math
import numbers
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from simwright.dist import Dist
from simwright.dist.granulation import granules
from simwright.exact.masses import Floats, Masses, TooLarge, gathered, shared
from simwright.kernel.errors import ModelError, SettingError, brief
from simwright.tables.tasks.reading import LONGEST, TaskRow

FINEST = 10**9


class Slices(NamedTuple):
    """A duration's values with their probabilities. `exact` says that they are its own, and not granules."""

    values: Floats
    chances: Floats
    exact: bool


class TickGrid(NamedTuple):
    per_unit: int
    """Ticks in a unit of time."""
    durations: list[Masses]
    step: float | None
    granular: bool

    def ticks(self, time: float) -> int:
        return round(time * self.per_unit)


def slices(tasks: list[TaskRow]) -> list[Slices]:
    """Each task's granules. A long table takes fewer, as the sums smooth them."""
    count = min(max(100_000 // len(tasks), 32), 1000)
    known: dict[object, Slices] = {}
    found = []
    for task in tasks:
        key = task.duration if isinstance(task.duration, Dist) else id(task.duration)
        if key not in known:
            try:
                values, chances, exact = granules(task.duration, count)
            except (ModelError, SettingError) as error:
                raise SettingError(f"row {task.row}: {error}") from None
            for value in values:
                if not (type(value) is float or isinstance(value, numbers.Real)) or not 0 <= float(value) <= LONGEST:
                    raise SettingError(
                        f"row {task.row}: {brief(task.duration)} can give {brief(value)}, but a duration is a number "
                        f"from 0 to {LONGEST:,.0f}. Give the distribution bounds, as in normal(5, 2, low=0)."
                    )
            known[key] = Slices(np.array(values, dtype=float), np.array(chances), exact)
        found.append(known[key])
    return found


def default_step(tasks: list[TaskRow], cut: list[Slices]) -> float | None:
    """A round step that is small beside the spread of the finish and of a task. None if nothing is continuous."""
    variances = [0.0 if exact else float(p @ (values - p @ values) ** 2) for values, p, exact in cut]
    if not any(variances):
        return None
    along: list[float] = []
    for task, variance in zip(tasks, variances, strict=True):
        along.append(variance + max((along[link.task] for link in task.links), default=0.0))
    # Rounding to a grid adds step² / 6 to a task's variance, and moves a CDF by up to 0.2 step / deviation.
    typical = sum(variances) / np.count_nonzero(variances)
    return round_step(min(math.sqrt(max(along)) / 25, math.sqrt(typical) / 4))


def round_step(most: float) -> float:
    power = math.floor(math.log10(max(most, 1e-6)))
    return max(step for digit in (1, 2, 2.5, 5) if (step := float(f"{digit}e{power}")) <= most or digit == 1)


def on_grid(tasks: list[TaskRow], cut: list[Slices], step: float | None, *, discrete_too: bool) -> TickGrid:
    """Continuous durations move to multiples of `step`. Fixed durations and lags never move."""
    moved = [step is not None and (not each.exact or (discrete_too and len(each.values) > 1)) for each in cut]
    lags = [link.lag for task in tasks for link in task.links]
    kept = {value for each, moves in zip(cut, moved, strict=True) if not moves for value in each.values.tolist()}
    per_unit = _common_denominator({*kept, *lags, step or 0.0})
    if (sum(each.values.max() + (step or 0) for each in cut) + sum(map(abs, lags))) * per_unit > 2**61:
        raise TooLarge
    durations, granular = [], not all(each.exact for each in cut)
    for (values, chances, _), moves in zip(cut, moved, strict=True):
        if moves and step:
            positions = np.round(values / step, 11)
            granular = granular or bool((positions % 1).any())
            points, masses = shared(positions, chances)
            durations.append(Masses(points * round(step * per_unit), masses))
        else:
            durations.append(gathered(np.round(values * per_unit).astype(np.int64), chances))
    return TickGrid(per_unit, durations, step, granular)


def _common_denominator(times: set[float]) -> int:
    common = 1
    for time in times:
        fraction = Fraction(time).limit_denominator(10**6)
        common = math.lcm(common, fraction.denominator)
        if common > FINEST or abs(fraction - time) > 1e-14 * abs(time):
            return FINEST
    return common
