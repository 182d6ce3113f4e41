"""Finish times as arrays, and their sums and order statistics.

Nothing here subtracts one probability from another, so none is negative and the smallest keep their digits.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from simwright.exact.masses import Floats, Ints, Masses, added

LEAST = 1e-305  # smaller probabilities are dropped, before they lose digits to underflow
LIFT = 2.0**505  # keeps products clear of subnormal numbers, which are slow
MOST_PAIRS = 4_000_000
MOST_PRODUCTS = 2e11
MOST_POINTS = 2_000_000
NEVER = np.iinfo(np.int64).max


class FinishTimes(NamedTuple):
    """The probability of success at each of the `ticks`, which rise, and that of failure."""

    ticks: Ints
    chances: Floats
    failure: float


def in_series(tasks: Sequence[FinishTimes]) -> FinishTimes:
    """When all have succeeded, one after another.

    Halves are summed first, which gives the matrix products long operands.
    """
    if len(tasks) == 1:
        return tasks[0]
    a, b = in_series(tasks[: len(tasks) // 2]), in_series(tasks[len(tasks) // 2 :])
    failure = a.failure + float(a.chances.sum()) * b.failure
    if not len(a.ticks) or not len(b.ticks):
        return FinishTimes(a.ticks[:0], a.chances[:0], 1.0)
    if int(a.ticks[-1]) + int(b.ticks[-1]) >= NEVER:
        raise OverflowError
    return trimmed(*added(Masses(*a[:2]), Masses(*b[:2]), convolve, _is_dense, MOST_PAIRS), failure)


def _is_dense(pairs: int, first: int, second: int) -> bool:
    return first + second <= min(MOST_POINTS, 8 * pairs) and first * second <= min(MOST_PRODUCTS, 2000 * pairs)


def at_least(count: int, tasks: Sequence[FinishTimes]) -> FinishTimes:
    """When `count` of the tasks have succeeded.

    With ties broken by order, one task is the deciding one: it ends at t, and exactly count - 1 of the others are
    ahead of it. Those listed before it are ahead if they end by t, and those after it if they end before t.
    A failure is an end at infinity.
    """
    times = np.unique(np.concatenate([*(task.ticks for task in tasks), [NEVER]]))
    others_behind = len(tasks) - count
    by_ahead = count - 1 <= others_behind  # the smaller of the two numbers is tracked
    undecided, decided = np.zeros((2, min(count - 1, others_behind) + 1, len(times)))
    undecided[0] = 1.0
    for task in tasks:
        at = np.zeros(len(times))
        at[np.searchsorted(times, task.ticks)], at[-1] = task.chances, task.failure
        by, onward = np.cumsum(at), np.cumsum(at[::-1])[::-1]
        before, after = np.append(0.0, by[:-1]), np.append(onward[1:], 0.0)
        decided = _after_trial(decided, *((before, onward) if by_ahead else (onward, before))) + undecided * at
        undecided = _after_trial(undecided, *((by, after) if by_ahead else (after, by)))
    return trimmed(times[:-1], decided[-1, :-1], float(decided[-1, -1]))


def convolve(a: Floats, b: Floats) -> Floats:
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
    bands = sliding_window_view(padded, 2 * size - 1)[::size]
    for shift, (first, last) in enumerate(_significant_ranges(blocks, bands)):
        toeplitz = np.ascontiguousarray(windows[shift * size : (shift + 1) * size][::-1])
        sums[first + shift : last + shift] += blocks[first:last] @ toeplitz
    return sums.ravel()[: len(a) + len(b) - 1] / LIFT / LIFT


def _significant_ranges(blocks: Floats, bands: Floats) -> list[tuple[int, int]]:
    """For each band, the range of blocks whose products with it can change the last digit of a sum."""
    least, most, totals = bands.min(axis=1), bands.max(axis=1), blocks.sum(axis=1)
    floors = np.zeros(len(blocks) + len(bands))
    for shift, value in enumerate(least):
        floors[shift : shift + len(blocks)] += value * totals
    floors *= 1e-16 / len(bands)
    ranges = []
    for shift, value in enumerate(most):
        (significant,) = (value * totals > floors[shift : shift + len(blocks)]).nonzero()
        ranges.append((significant[0], significant[-1] + 1) if len(significant) else (0, 0))
    return ranges


def _after_trial(counts: Floats, yes: Floats, no: Floats) -> Floats:
    """The distribution of a count, cut at its last row, after one more trial."""
    grown = counts * no
    grown[1:] += counts[:-1] * yes
    return grown


def trimmed(times: Ints, chances: Floats, failure: float) -> FinishTimes:
    kept = chances >= LEAST
    return FinishTimes(times[kept], np.minimum(chances[kept], 1.0), min(failure, 1.0))
