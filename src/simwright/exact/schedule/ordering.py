"""The order in which to sweep the stages, chosen to keep few unknown times open at once."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from simwright.exact.masses import TooLarge
from simwright.exact.schedule.stages import END, Stage

MOST_OPEN = 256
MOST_TRIED = 12


class _PartialOrder(NamedTuple):
    cost: float
    done: int
    """A bit for each stage that is swept."""
    ready: tuple[int, ...]
    open: dict[int, float]
    """For each bound that has been raised and not yet used, the logarithm of how many values it may take."""
    trail: tuple[int, _PartialOrder] | None


def sweep_order(stages: list[Stage]) -> list[int]:
    """A beam search for the least sum of estimated states. Bounds with the same sources move as one."""
    live = [number for number, stage in enumerate(stages) if stage.edges]
    sources: dict[int, int] = {}
    for number in live:
        for edge in stages[number].edges:
            sources[edge.bound] = sources.get(edge.bound, 0) | 1 << number
    needs = {number: sources.get(2 * number, 0) | sources.get(2 * number + 1, 0) for number in live}
    widths = _widths(stages)

    def extended(partial: _PartialOrder, number: int) -> _PartialOrder:
        done, edges = partial.done | 1 << number, stages[number].edges
        bounds = {bound: width for bound, width in partial.open.items() if bound // 2 != number}
        for edge in edges:
            bounds[edge.bound] = max(bounds.get(edge.bound, 0.0), widths[number])
        size = sum({sources[bound] & done: width for bound, width in bounds.items()}.values())
        following = dict.fromkeys(edge.bound // 2 for edge in edges if edge.bound != END)
        freed = [each for each in following if needs[each] & done == needs[each]]
        ready = (*[each for each in partial.ready if each != number], *freed)
        return _PartialOrder(partial.cost + math.exp(min(size, 600)), done, ready, bounds, (number, partial))

    beam = [_PartialOrder(0.0, 0, tuple(number for number in reversed(live) if not needs[number]), {}, None)]
    breadth = min(max(3000 // len(live), 1), 60)
    tried = MOST_TRIED if len(live) < 1000 else 2
    for _ in live:
        options = [extended(partial, number) for partial in beam for number in partial.ready[-tried:]]
        best: dict[int, _PartialOrder] = {}
        for option in sorted(options, key=lambda option: option.cost):
            best.setdefault(option.done, option)
        beam = list(best.values())[:breadth]
        if len(beam[0].open) > MOST_OPEN:
            raise TooLarge
    order, trail = [], beam[0].trail
    while trail:
        order.append(trail[0])
        trail = trail[1].trail
    return order[::-1]


def _widths(stages: list[Stage]) -> list[float]:
    """The logarithm of how many values each stage's finish may take. The counts add up along a path."""
    counts = np.zeros(len(stages))
    for number, stage in enumerate(stages):
        counts[number] += len(stage.duration.ticks) - 1
        for edge in stage.edges:
            if edge.bound != END:
                counts[edge.bound // 2] = max(counts[edge.bound // 2], counts[number])
    return [math.log1p(count) for count in counts]
