"""The finish time and criticality from samples of the durations themselves, on no grid."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from simwright.dist import Dist, samplers
from simwright.exact.masses import Floats, Ints
from simwright.exact.schedule.grid import Slices
from simwright.kernel.rng import Rng
from simwright.tables.tasks.reading import TaskRow

VALUES_AT_ONCE = 5_000_000
TIE = 1e-11  # relative to the finish: more than sums of floats lose


def sample(tasks: list[TaskRow], cut: list[Slices], samples: int, seed: int) -> tuple[Floats, Ints]:
    """The finish of each sample, and the number of samples in which each task is critical."""
    stream = Rng(seed, "schedule")
    generator = np.random.default_rng(stream.randint(0, 2**62))
    finishes, critical = [], np.zeros(len(tasks), dtype=np.int64)
    batch = max(VALUES_AT_ONCE // len(tasks), 1)
    for first in range(0, samples, batch):
        count = min(batch, samples - first)
        times = np.zeros((len(tasks), 2, count))
        for task, slices, own in zip(tasks, cut, times, strict=True):
            duration = _draw(task.duration, slices, count, generator, stream)
            for source, kind, lag in task.links:
                bound = times[source, int(kind[0] == "F")] + lag
                np.maximum(own[0], bound - duration if kind[1] == "F" else bound, out=own[0])
            own[1] = own[0] + duration
        finish = times[:, 1].max(axis=0)
        critical += _on_longest_path(tasks, times, finish).sum(axis=1)
        finishes.append(finish)
    return np.concatenate(finishes), critical


def _on_longest_path(tasks: list[TaskRow], times: Floats, finish: Floats) -> NDArray[np.bool_]:
    tie = TIE * finish
    on_path = times[:, 1] >= finish - tie
    for index in reversed(range(len(tasks))):
        for source, kind, lag in tasks[index].links:
            gap = times[index, int(kind[1] == "F")] - times[source, int(kind[0] == "F")] - lag
            on_path[source] |= on_path[index] & (gap <= tie)
    return on_path


def _draw(duration: Any, slices: Slices, count: int, generator: np.random.Generator, stream: Rng) -> Any:
    if slices.exact and len(slices.values) == 1:
        return slices.values[0]
    if slices.exact:
        return slices.values[np.searchsorted(np.cumsum(slices.chances)[:-1], generator.random(count), side="right")]
    if isinstance(duration, samplers.Beta):
        alpha, beta, low, high = samplers.parameters_of(duration)
        return low + (high - low) * generator.beta(alpha, beta, count)
    if isinstance(duration, samplers.Triangular):
        return generator.triangular(*samplers.parameters_of(duration)[:3], count)
    if isinstance(duration, Dist):
        drawn = [stream.draw(duration) for _ in range(count)]
    else:
        drawn = (getattr(duration, "ppf", None) or duration.icdf)(generator.random(count))
    return np.maximum(drawn, 0.0)  # a tail too thin to show in the granules
