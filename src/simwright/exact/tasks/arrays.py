"""Finish times as arrays, and their sums and order statistics.

Nothing here subtracts one probability from another, so none is negative and the smallest keep their digits.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

LEAST = 1e-305  # smaller probabilities are dropped, before they lose digits to underflow
LIFT = 2.0**505  # keeps products clear of subnormal numbers, which are slow
MOST_PAIRS = 4_000_000
MOST_PRODUCTS = 2e11
MOST_POINTS = 2_000_000
NEVER = np.iinfo(np.int64).max


class Finish(NamedTuple):
    """The probability of success at each of the `times`, which are whole numbers in order, and that of failure."""

    times: Any
    chances: Any
    failure: float


class TooManyTimes(Exception):
    """The finish times are too many to list."""


def gathered(times: Any, chances: Any, failure: float) -> Finish:
    """From times in any order, which may repeat."""
    distinct, places = np.unique(times, return_inverse=True)
    return _trimmed(distinct, np.bincount(places, chances, minlength=len(distinct)), failure)


def in_series(tasks: Sequence[Finish]) -> Finish:
    """Halves are summed first, which gives the matrix products long operands."""
    if len(tasks) == 1:
        return tasks[0]
    a, b = in_series(tasks[: len(tasks) // 2]), in_series(tasks[len(tasks) // 2 :])
    failure = a.failure + float(a.chances.sum()) * b.failure
    pairs = len(a.times) * len(b.times)
    if not pairs:
        return Finish(a.times[:0], a.chances[:0], 1.0)
    if int(a.times[-1]) + int(b.times[-1]) >= NEVER:
        raise OverflowError
    stride = math.gcd(*(int(np.gcd.reduce(np.diff(each.times))) for each in (a, b))) or 1
    places = [(each.times - each.times[0]) // stride for each in (a, b)]
    spans = [int(each[-1]) + 1 for each in places]
    if sum(spans) <= min(MOST_POINTS, 8 * pairs) and math.prod(spans) <= min(MOST_PRODUCTS, 2000 * pairs):
        chances = convolve(np.bincount(places[0], a.chances), np.bincount(places[1], b.chances))
        return _trimmed(a.times[0] + b.times[0] + stride * np.arange(len(chances)), chances, failure)
    if pairs > MOST_PAIRS:
        raise TooManyTimes
    return gathered(np.add.outer(a.times, b.times).ravel(), np.outer(a.chances, b.chances).ravel(), failure)


def at_least(count: int, tasks: Sequence[Finish]) -> Finish:
    """When `count` of the tasks have succeeded.

    With ties broken by order, one task is the deciding one: it ends at t, and exactly count - 1 of the others are
    ahead of it. Those listed before it are ahead if they end by t, and those after it if they end before t.
    A failure is an end at infinity.
    """
    times = np.unique(np.concatenate([*(task.times for task in tasks), [NEVER]]))
    others_behind = len(tasks) - count
    by_ahead = count - 1 <= others_behind  # the smaller of the two numbers is tracked
    undecided, decided = np.zeros((2, min(count - 1, others_behind) + 1, len(times)))
    undecided[0] = 1.0
    for task in tasks:
        at = np.zeros(len(times))
        at[np.searchsorted(times, task.times)], at[-1] = task.chances, task.failure
        by, onward = np.cumsum(at), np.cumsum(at[::-1])[::-1]
        before, after = np.append(0.0, by[:-1]), np.append(onward[1:], 0.0)
        decided = _counted(decided, *((before, onward) if by_ahead else (onward, before))) + undecided * at
        undecided = _counted(undecided, *((by, after) if by_ahead else (after, by)))
    return _trimmed(times[:-1], decided[-1, :-1], float(decided[-1, -1]))


def convolve(a: Any, b: Any) -> Any:
    """As numpy.convolve for probabilities, by products of blocks of `a` with Toeplitz blocks of `b`."""
    if len(a) < len(b):
        a, b = b, a
    if len(b) < 256:
        return np.convolve(a, b)
    size = 64 if len(b) < 6000 else 128
    rows, shifts = -(-len(a) // size), -(-(len(b) - 1) // size) + 1
    blocks = np.pad(a * LIFT, (0, rows * size - len(a))).reshape(rows, size)
    padded = np.pad(b * LIFT, (size - 1, shifts * size - len(b)))
    windows = sliding_window_view(padded, size)
    sums = np.zeros((rows + shifts, size))
    for shift, (first, last) in enumerate(_telling(blocks, sliding_window_view(padded, 2 * size - 1)[::size])):
        toeplitz = np.ascontiguousarray(windows[shift * size : (shift + 1) * size][::-1])
        sums[first + shift : last + shift] += blocks[first:last] @ toeplitz
    return sums.ravel()[: len(a) + len(b) - 1] / LIFT / LIFT


def _telling(blocks: Any, bands: Any) -> list[tuple[int, int]]:
    """For each band, the range of blocks whose products with it can change the last digit of a sum."""
    least, most, totals = bands.min(axis=1), bands.max(axis=1), blocks.sum(axis=1)
    floors = np.zeros(len(blocks) + len(bands))
    for shift, value in enumerate(least):
        floors[shift : shift + len(blocks)] += value * totals
    floors *= 1e-16 / len(bands)
    ranges = []
    for shift, value in enumerate(most):
        (telling,) = (value * totals > floors[shift : shift + len(blocks)]).nonzero()
        ranges.append((telling[0], telling[-1] + 1) if len(telling) else (0, 0))
    return ranges


def _counted(counts: Any, yes: Any, no: Any) -> Any:
    """The distribution of a count, cut at its last row, after one more trial."""
    grown = counts * no
    grown[1:] += counts[:-1] * yes
    return grown


def _trimmed(times: Any, chances: Any, failure: float) -> Finish:
    kept = chances >= LEAST
    return Finish(times[kept], np.minimum(chances[kept], 1.0), min(failure, 1.0))
