"""The choice between the exact sweep and sampling."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from simwright.exact.distribution import Distribution
from simwright.exact.masses import Floats, TooLarge
from simwright.exact.schedule.grid import Slices, default_step, on_grid, round_step, slices
from simwright.exact.schedule.result import Schedule, point, share
from simwright.exact.schedule.sampling import sample
from simwright.exact.schedule.sweep import ExactFinish, sweep
from simwright.kernel.errors import SettingError
from simwright.tables.tasks.reading import TaskRow

FEW_TASKS, FEW_TRANSITIONS = 100, 20_000


class ScheduleSettings(NamedTuple):
    method: str
    step: float | None
    states: int
    samples: int
    seed: int
    unit: str
    deadline: float | None


def solve(tasks: list[TaskRow], settings: ScheduleSettings, notes: list[str]) -> Schedule:
    cut = slices(tasks)
    exact = None if settings.method == "sampled" else _exact(tasks, cut, settings)
    if exact is None and settings.method != "sampled":
        fix = f"needs more than its budget of {settings.states:,} states. Raise --max-states, or give a coarser --step."
        if settings.method == "exact":
            raise SettingError(f"the exact method {fix}")
        notes = [*notes, f"The exact method {fix}"]
    if exact and exact.critical is not None:
        times, critical, samples = exact.times, [point(chance) for chance in exact.critical], 0
    else:
        samples = settings.samples
        finishes, counts = sample(tasks, cut, samples, settings.seed)
        shares = {count: share(count, samples) for count in set(counts.tolist())}
        critical = [shares[count] for count in counts.tolist()]
        values, repeats = np.unique(_tidy(finishes), return_counts=True)
        sampled = dict(zip(values.tolist(), (repeats / samples).tolist(), strict=True))
        times = exact.times if exact else Distribution(sampled)
    by_row = sorted(zip(tasks, critical, strict=True), key=lambda pair: pair[0].row)
    return Schedule(
        times=times,
        success=math.prod(task.success for task in tasks),
        critical={task.name: chance for task, chance in by_row},
        method="exact" if exact else "sampled",
        critical_method="sampled" if samples else "exact",
        unit=settings.unit,
        deadline=settings.deadline,
        step=exact.step if exact else None,
        states=exact.peak if exact else 0,
        samples=samples,
        notes=tuple(notes),
    )


def _tidy(times: Floats) -> Floats:
    """To 12 digits of the largest, so that 0.1 + 0.2 is 0.3."""
    return np.round(times, 11 - math.floor(math.log10(max(times.max(), 1e-9))))


def _exact(tasks: list[TaskRow], cut: list[Slices], settings: ScheduleSettings) -> ExactFinish | None:
    if all(each.exact and len(each.values) == 1 for each in cut):  # one pass settles it, however wide the network
        finishes, counts = sample(tasks, cut, 1, 0)
        return ExactFinish(Distribution({float(_tidy(finishes)[0]): 1.0}), counts.astype(float).tolist(), None, 1, 0)
    step, found = settings.step or default_step(tasks, cut), None
    with suppress(TooLarge):
        found = sweep(tasks, on_grid(tasks, cut, step, discrete_too=settings.step is not None), settings.states)
        if step and not settings.step and len(tasks) <= FEW_TASKS and found.transitions <= FEW_TRANSITIONS:
            finer = sweep(tasks, on_grid(tasks, cut, round_step(step / 4), discrete_too=False), settings.states)
            found = found if finer.critical is None else finer
    return found
