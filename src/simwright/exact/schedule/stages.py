"""The network as the sweep sees it: chains summed into stages, without the links that can never matter.

A link raises a *bound*: the time before which a stage cannot start (number 2 * stage) or cannot finish
(2 * stage + 1), or the end of the project (END).
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from simwright.exact.schedule.graph import successors
from simwright.exact.schedule.grid import Masses, TickGrid, TooLarge, gathered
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
    edges: list[Edge] = field(default_factory=list)


@dataclass(frozen=True)
class StageBounds:
    """For each bound: the least that it ends up at, and the shortest and longest time from it to the end."""

    floor: dict[int, int]
    shortest: dict[int, int]
    longest: dict[int, int]


def stages_of(tasks: list[TaskRow], grid: TickGrid, budget: int) -> tuple[list[Stage], StageBounds]:
    """In an order that respects the links. A stage without edges is never critical."""
    leaving = successors(tasks)
    watched = {link.task for task in tasks for link in task.links if link.kind[0] == "S"}
    chains: list[list[int]] = []
    home: list[int] = []
    for index, task in enumerate(tasks):
        link = task.links[0] if len(task.links) == 1 else None
        if (
            link
            and link.kind == "FS"
            and link.lag >= 0
            and leaving[link.task] == 1
            and index not in watched
            and all(each.kind[1] == "S" for each in tasks[link.task].links)
        ):
            home.append(home[link.task])
        else:
            home.append(len(chains))
            chains.append([])
        chains[home[-1]].append(index)
    stages = []
    for number, chain in enumerate(chains):
        ticks, chances = _sum([grid.durations[index] for index in chain], budget)
        waits = sum(grid.ticks(tasks[index].links[0].lag) for index in chain[1:])
        stages.append(Stage(chain, Masses(ticks + waits, chances), [Edge(True, END, 0)]))
        for source, kind, lag in tasks[chain[0]].links:
            stages[home[source]].edges.append(Edge(kind[0] == "F", 2 * number + (kind[1] == "F"), grid.ticks(lag)))
    limits = StageBounds(_reach(stages, 0)[0], _tails(stages, 0), _tails(stages, -1))
    _prune(stages, limits)
    return stages, limits


def _sum(terms: list[Masses], budget: int) -> Masses:
    while len(terms) > 1:
        pairs = [_add(terms[index], terms[index + 1], budget) for index in range(0, len(terms) - 1, 2)]
        terms = pairs + terms[2 * len(pairs) :]
    return terms[0]


def _add(one: Masses, other: Masses, budget: int) -> Masses:
    offsets = [each.ticks - each.ticks[0] for each in (one, other)]
    stride = int(np.gcd.reduce(np.concatenate(offsets))) or 1
    pairs = len(one.ticks) * len(other.ticks)
    products = (int(offsets[0][-1]) // stride + 1) * (int(offsets[1][-1]) // stride + 1)
    if products <= min(100 * pairs, 10_000 * budget):
        dense = [np.bincount(at // stride, each.chances) for at, each in zip(offsets, (one, other), strict=True)]
        chances = np.convolve(dense[0], dense[1]).astype(float)
        ticks = one.ticks[0] + other.ticks[0] + stride * np.arange(len(chances))
    elif pairs <= 8 * budget:
        sums, joint = np.add.outer(one.ticks, other.ticks), np.outer(one.chances, other.chances)
        ticks, chances = gathered(sums.ravel(), joint.ravel())
    else:
        raise TooLarge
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
    tails = {END: 0}
    for number in reversed(range(len(stages))):
        ticks, after = stages[number].duration.ticks, [NEVER, NEVER]
        for edge in stages[number].edges:
            after[edge.from_finish] = max(after[edge.from_finish], edge.lag + tails[edge.bound])
        tails[2 * number] = max(after[0], int(ticks[end]) + after[1])
        tails[2 * number + 1] = max(after[0] - int(ticks[-1 - end]), after[1])
    return tails


def _prune(stages: list[Stage], limits: StageBounds) -> None:
    """Every test is strict, so that a path that ties for the longest stays."""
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
