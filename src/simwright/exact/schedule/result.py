"""What `schedule` returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from simwright.exact.distribution import Distribution
from simwright.experiment.estimates import Estimate
from simwright.kernel import settings
from simwright.kernel.errors import SettingError, brief, harmless
from simwright.kernel.presenting import Presentable

FAIL = "fail"
SHARES = (0.5, 0.8, 0.95)
_Z = 1.959963984540054


@dataclass(frozen=True)
class Schedule(Presentable):
    """What `schedule` found: when a project finishes, and which tasks decide that.

    A figure that may be sampled is an `Estimate`. If it is exact, its `low` and `high` equal its `mean`. Otherwise
    they are a 95% interval. Print the result for a summary.

    Attributes:
        times: The distribution of the finish time, given that no task fails.
        success: The chance that no task fails. It is never sampled.
        critical: For each task, in the order of the table, the chance that it is on a longest path. Paths that tie
            all count. A name that repeats has its row added.
        method: How the finish time was found: "exact" or "sampled".
        critical_method: The same for `critical`, which may be sampled where the finish time is exact.
        unit: The unit of all times.
        deadline: The deadline in that unit, or None if none was given.
        step: The grid that durations were moved to, or None if none were.
        states: The most states that the exact method held at once.
        samples: The number of samples, or 0 if everything is exact.
        notes: Everything that was assumed or left out in reading the table.
        finish: The distribution of the finish time, with the outcome "fail" for a project in which a task fails.
    """

    times: Distribution = field(repr=False)
    success: float
    critical: Mapping[str, Estimate] = field(repr=False)
    method: str
    critical_method: str
    unit: str
    deadline: float | None
    step: float | None
    states: int
    samples: int
    notes: tuple[str, ...] = field(repr=False)

    @cached_property
    def finish(self) -> Distribution:
        """The finish time, with the outcome "fail" for a project in which a task fails."""
        pmf = {time: chance * self.success for time, chance in self.times.pmf.items() if self.success}
        return Distribution(pmf | ({FAIL: 1 - self.success} if self.success < 1 else {}), granular=self.granular)

    @property
    def granular(self) -> bool:
        """Whether durations were moved to a grid, so that the "exact" figures are an approximation."""
        return self.times.granular

    @property
    def on_time(self) -> Estimate | None:
        """The chance of success by the deadline, or None if no deadline was given."""
        return None if self.deadline is None else self.chance_by(self.deadline)

    def chance_by(self, deadline: float) -> Estimate:
        """Gives the chance that the project has succeeded by a time.

        Args:
            deadline: The time, in the result's `unit`. To finish at that time is to meet it.

        Returns:
            The chance that no task fails and that the last one finishes in time.
        """
        chance = float(self.times.cdf(settings.instant("deadline", deadline) * (1 + 1e-11)))
        found = share(round(chance * self.samples), self.samples) if self.method == "sampled" else point(chance)
        return Estimate(found.mean * self.success, found.low * self.success, found.high * self.success, found.runs)

    def mean(self) -> Estimate:
        """Gives the expected finish time.

        Returns:
            The mean, given that no task fails.
        """
        mean = self.times.mean()
        if self.method == "exact":
            return point(mean)
        from scipy.special import stdtrit

        half = float(stdtrit(self.samples - 1, 0.975)) * self.times.std() / math.sqrt(self.samples - 1)
        return Estimate(mean, mean - half, mean + half, self.samples)

    def quantile(self, q: float, *, given_success: bool = False) -> Estimate:
        """Gives the time by which the project has succeeded with a given chance.

        Args:
            q: The chance, from 0 to 1. P95 is `quantile(0.95)`.
            given_success: Whether to count only the projects in which no task fails.

        Returns:
            The time. It is infinite if the project fails too often to reach that chance.
        """
        if not isinstance(q, (int, float)) or not 0 <= q <= 1:
            raise SettingError(f"quantile takes a share from 0 to 1, such as 0.95, not {brief(q)}.")
        reach = 1.0 if given_success else self.success
        if q > reach * (1 + 1e-12) or not reach:
            return point(math.inf)
        q = min(q / reach, 1.0)
        time = self.times.quantile(q)
        if self.method == "exact":
            return point(time)
        # The count of samples below the true quantile is binomial.
        half = _Z * math.sqrt(q * (1 - q) / self.samples) + 1 / self.samples
        low = self.times.quantile(q - half) if q > half else 0.0
        return Estimate(time, low, self.times.quantile(q + half) if q + half <= 1 else math.inf, self.samples)

    def __str__(self) -> str:
        ranked = ranked_tasks(self)
        tasks = [f"  {name}: {percent(chance)}" for name, chance in ranked[:20]]
        tasks += [f"  ... and {len(ranked) - 20:,} more"] * (len(ranked) > 20)
        return harmless("\n".join([*summary_lines(self), f"{criticality_title(self)}:", *tasks, *self.notes]))


def summary_lines(result: Schedule) -> list[str]:
    """The method, and then the figures of the finish, a line each."""

    def shown(time: Estimate) -> str:
        interval = f" ({time.low:.6g} to {time.high:.6g})" if time.runs else ""
        return "never" if time.mean == math.inf else f"{time.mean:.6g} {result.unit}{interval}"

    if result.method == "sampled":
        lines = [f"Sampled: {result.samples:,} samples, with 95% intervals."]
    elif result.granular:
        grid = f"{result.step:g} {result.unit}"
        lines = [f"Exact on a grid of {grid}: estimates were cut into granules that keep the mean."]
    else:
        lines = ["Exact."]
    condition = " if no task fails" * (result.success < 1)
    if condition:
        lines.append(f"Chance that no task fails: {percent(point(result.success))}")
    lines.append(f"Mean finish{condition}: {shown(result.mean())}")
    for q in SHARES:
        given = f"; {shown(result.quantile(q, given_success=True))}{condition}" if condition else ""
        lines.append(f"P{100 * q:g}: {shown(result.quantile(q))}{given}")
    if result.on_time is not None:
        lines.append(f"Chance of finishing by {result.deadline:g} {result.unit}: {percent(result.on_time)}")
    return lines


def criticality_title(result: Schedule) -> str:
    exact = "exact" + " on the grid" * result.granular
    how = exact if result.critical_method == "exact" else f"{result.samples:,} samples"
    return f"How often each task is critical ({how}; paths that tie for the longest all count)"


def ranked_tasks(result: Schedule) -> list[tuple[str, Estimate]]:
    """Each task with its chance of being critical, the highest first. Ties keep the order of the table."""
    return sorted(result.critical.items(), key=lambda item: -round(item[1].mean, 12))


def point(value: float) -> Estimate:
    return Estimate(value, value, value, 0)


def share(count: int, samples: int) -> Estimate:
    """A share of the samples, with Clopper and Pearson's interval, which holds near 0 and 1 too."""
    from scipy.special import betaincinv

    low = float(betaincinv(count, samples - count + 1, 0.025)) if count else 0.0
    high = float(betaincinv(count + 1, samples - count, 0.975)) if count < samples else 1.0
    return Estimate(count / samples, low, high, samples)


def percent(chance: Estimate) -> str:
    """What is not certain is never rounded to 0% or 100%."""

    def shown(p: float) -> str:
        return "<0.1%" if 0 < p < 0.0005 else ">99.9%" if 0.9995 <= p < 1 - 1e-12 else f"{p:.1%}"

    return shown(chance.mean) + (f" ({shown(chance.low)} to {shown(chance.high)})" if chance.runs else "")
