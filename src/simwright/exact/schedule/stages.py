"""The network as the sweep sees it: chains summed into stages, without the links that can never matter.

A link raises a *bound*: the time before which a stage cannot start (number 2 * stage) or cannot finish
(2 * stage + 1), or the end of the project (END).
"""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simwright.exact.masses import Masses, TooLarge, added
from simwright.exact.schedule.grid import TickGrid
from simwright.tables.tasks.reading import TaskRow

END = -1
NEGLIGIBLE = 1e-150  # the product of two chances stays a normal float
NEVER = -(2**62)


class Edge(NamedTuple):
    from_finish: bool
    bound: int
    lag: int


@dataclass
class Stage:
    """Tasks in a plain chain, which are critical together."""

    tasks: list[int]
    duration: Masses
    edges: list[Edge]


class StageBounds(NamedTuple):
    """For each bound: the least that it ends up at, and the shortest and longest time from it to the end."""

    floor: dict[int, int]
    shortest: dict[int, int]
    longest: dict[int, int]


def stages_of(tasks: list[TaskRow], grid: TickGrid, budget: int) -> tuple[list[Stage], StageBounds]:
    """In an order that respects the links. A stage without edges is never critical."""
    leaving = Counter(link.task for task in tasks for link in task.links)
    start_awaited = {link.task for task in tasks for link in task.links if link.kind[0] == "S"}
    chains: list[list[int]] = []
    chain_of: list[int] = []
    for index, task in enumerate(tasks):
        link = task.links[0] if len(task.links) == 1 else None
        if (
            link
            and link.kind == "FS"
            and link.lag >= 0
            and leaving[link.task] == 1
            and index not in start_awaited
            and all(each.kind[1] == "S" for each in tasks[link.task].links)
        ):
            chain_of.append(chain_of[link.task])
        else:
            chain_of.append(len(chains))
            chains.append([])
        chains[chain_of[-1]].append(index)
    stages = []
    for number, chain in enumerate(chains):
        ticks, chances = _sum([grid.durations[index] for index in chain], budget)
        waits = sum(grid.ticks(tasks[index].links[0].lag) for index in chain[1:])
        stages.append(Stage(chain, Masses(ticks + waits, chances), [Edge(True, END, 0)]))
        for source, kind, lag in tasks[chain[0]].links:
            stages[chain_of[source]].edges.append(Edge(kind[0] == "F", 2 * number + (kind[1] == "F"), grid.ticks(lag)))
    limits = StageBounds(_reach(stages, 0)[0], _tails(stages, 0), _tails(stages, -1))
    _prune(stages, limits)
    return stages, limits


def _sum(terms: list[Masses], budget: int) -> Masses:
    while len(terms) > 1:
        pairs = [_add(terms[index], terms[index + 1], budget) for index in range(0, len(terms) - 1, 2)]
        terms = pairs + terms[2 * len(pairs) :]
    return terms[0]


def _add(one: Masses, other: Masses, budget: int) -> Masses:
    def is_dense(pairs: int, first: int, second: int) -> bool:
        return first * second <= min(100 * pairs, 10_000 * budget)

    ticks, chances = added(one, other, np.convolve, is_dense, 8 * budget)
    kept = chances > NEGLIGIBLE
    if kept.sum() > budget:
        raise TooLarge
    return Masses(ticks[kept], chances[kept])


def _reach(stages: list[Stage], end: int) -> tuple[dict[int, int], list[tuple[int, int]]]:
    """The least (`end` is 0) or the most (-1) that each bound, and each start and finish, can be."""
    bounds: dict[int, int] = defaultdict(int)
    times = []
    for number, stage in enumerate(stages):
        ticks, start, finish = stage.duration.ticks, bounds[2 * number], bounds[2 * number + 1]
        times.append((max(start, finish - int(ticks[-1 - end])), max(start + int(ticks[end]), finish)))
        for edge in stage.edges:
            bounds[edge.bound] = max(bounds[edge.bound], times[-1][edge.from_finish] + edge.lag)
    return bounds, times


def _tails(stages: list[Stage], end: int) -> dict[int, int]:
    """The shortest (`end` is 0) or the longest (-1) time from each bound to the end of the project."""
    tails = {END: 0}
    for number in reversed(range(len(stages))):
        ticks, after = stages[number].duration.ticks, [NEVER, NEVER]
        for edge in stages[number].edges:
            after[edge.from_finish] = max(after[edge.from_finish], edge.lag + tails[edge.bound])
        tails[2 * number] = max(after[0], int(ticks[end]) + after[1])
        tails[2 * number + 1] = max(after[0] - int(ticks[-1 - end]), after[1])
    return tails


def _prune(stages: list[Stage], limits: StageBounds) -> None:
    """Drops the edges that are never on a longest path. Tests are strict, so that a path that ties stays."""
    latest = _reach(stages, -1)[1]
    for number in reversed(range(len(stages))):
        edges, kept = stages[number].edges, []
        outlasted = any(edge.from_finish and edge.lag + limits.shortest[edge.bound] > 0 for edge in edges)
        for edge in edges:
            most = latest[number][edge.from_finish] + edge.lag
            needed = max(limits.floor[edge.bound], limits.floor[END] - limits.longest[edge.bound])
            if most >= needed and (not outlasted if edge.bound == END else stages[edge.bound // 2].edges):
                kept.append(edge)
        stages[number].edges = kept
