"""A task table as an acyclic network with a distribution for each task."""

from __future__ import annotations

import dataclasses
import numbers
from collections import Counter
from collections.abc import Callable
from graphlib import CycleError, TopologicalSorter
from typing import Any

from simwright import dist
from simwright.kernel.errors import SettingError, brief
from simwright.kernel.rng import is_scipy
from simwright.tables.tasks.reading import TaskRow


def _three_point(low: float, mode: float, high: float) -> dist.Dist:
    return dist.discrete([low, mode, high], weights=[1, 4, 1])


SHAPES: dict[str, Callable[[float, float, float], dist.Dist]] = {
    "pert": dist.pert,
    "triangular": dist.triangular,
    "uniform": lambda low, _, high: dist.uniform(low, high),
    "three-point": _three_point,
}


def network(tasks: list[TaskRow], shape: str) -> list[TaskRow]:
    """The tasks with each after its predecessors, and with distributions for durations."""
    sorter = TopologicalSorter({index: [link.task for link in task.links] for index, task in enumerate(tasks)})
    try:
        order = list(sorter.static_order())
    except CycleError as error:
        raise SettingError(_cycle([tasks[index] for index in error.args[1][:-1]])) from None
    place = {index: position for position, index in enumerate(order)}
    return [
        dataclasses.replace(
            tasks[index],
            duration=_distribution(tasks[index], shape),
            links=[link._replace(task=place[link.task]) for link in tasks[index].links],
        )
        for index in order
    ]


def successors(tasks: list[TaskRow]) -> Counter[int]:
    """How many links leave each task."""
    return Counter(link.task for task in tasks for link in task.links)


def _cycle(ring: list[TaskRow]) -> str:
    first = min(range(len(ring)), key=lambda index: ring[index].row)
    named = [f"{brief(task.name)} (row {task.row})" for task in [*ring[first:], *ring[: first + 1]]]
    shown = named if len(named) <= 12 else [*named[:6], "...", *named[-5:]]
    return f"row {ring[first].row}: the links form a cycle: {' -> '.join(shown)}. Remove one of them."


def _distribution(task: TaskRow, shape: str) -> Any:
    duration = task.duration
    if isinstance(duration, tuple):
        return SHAPES[shape](*duration)
    if isinstance(duration, numbers.Real):
        return dist.constant(duration)
    if not isinstance(duration, dist.Dist) and not is_scipy(duration):
        raise SettingError(
            f"row {task.row}: a duration is a number, three estimates or a distribution, not {brief(duration)}."
        )
    return duration
