"""Distributions over whole numbers of ticks, as arrays. Nested tasks and task networks both add them up."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]


class TooLarge(Exception):
    """An exact answer would need more values or states than it may have."""


class Masses(NamedTuple):
    """Rising numbers of ticks, with their probabilities."""

    ticks: Ints
    chances: Floats


def gathered(ticks: Ints, chances: Floats) -> Masses:
    """From ticks in any order, which may repeat."""
    distinct, places = np.unique(ticks, return_inverse=True)
    sums = np.bincount(places, chances).astype(float)
    return Masses(distinct[sums > 0], sums[sums > 0])


def added(
    one: Masses,
    other: Masses,
    convolve: Callable[..., Floats],
    is_dense: Callable[[int, int, int], bool],
    most_pairs: int,
) -> Masses:
    """The distribution of the sum of two independent times. It may have chances of zero.

    `is_dense` is given the number of pairs of values, and the length of each time on the coarsest grid that holds
    both. If it returns true they are convolved on that grid. Otherwise every pair is listed.
    """
    offsets = [each.ticks - each.ticks[0] for each in (one, other)]
    stride = int(np.gcd.reduce(np.concatenate(offsets))) or 1
    first, second = (each // stride for each in offsets)
    pairs = len(first) * len(second)
    if is_dense(pairs, int(first[-1]) + 1, int(second[-1]) + 1):
        chances = convolve(np.bincount(first, one.chances), np.bincount(second, other.chances))
        return Masses(one.ticks[0] + other.ticks[0] + stride * np.arange(len(chances)), chances)
    if pairs > most_pairs:
        raise TooLarge
    return gathered(np.add.outer(one.ticks, other.ticks).ravel(), np.outer(one.chances, other.chances).ravel())
