"""A distribution on a regular grid. Mass between two points is shared so that its mean stays where it was."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simwright.dist.granulation import granules, is_continuous
from simwright.dist.slicing import NODES, TAIL, WEIGHTS, Curves, Floats

MOST_WIDTHS = 30  # how far a heavy tail is followed, in widths of the distribution's bulk


class GridDistribution(NamedTuple):
    """The probability of each of the `points`, which are whole numbers of steps, in order."""

    points: NDArray[np.int64]
    chances: Floats


def shared(positions: Floats, chances: Floats) -> GridDistribution:
    """`chances` at `positions`, which are in steps, each shared between the two nearest points."""
    nearest = np.rint(positions)
    positions = np.where(abs(positions - nearest) <= 4e-16 * abs(nearest), nearest, positions)
    below = np.floor(positions)
    ahead = positions - below
    points, places = np.unique(np.concatenate([below, below + 1]).astype(np.int64), return_inverse=True)
    sums = np.bincount(places, np.concatenate([chances * (1 - ahead), chances * ahead])).astype(float)
    return GridDistribution(points[sums > 0], sums[sums > 0])


def extent(distribution: object) -> tuple[float, float, float]:
    """The width of a continuous distribution without a thousandth at each end, and the two ends of its grid."""
    return _extent(Curves.of(distribution))


def on_grid(distribution: object, step: float) -> GridDistribution:
    """A distribution of numbers on the multiples of `step`, with its mean, and its tails to 1e-18."""
    if not is_continuous(distribution):
        values, chances, _ = granules(distribution, 10_000)
        return shared(np.array(values, dtype=float) / step, np.array(chances))
    curves = Curves.of(distribution)
    _, low, high = _extent(curves)
    inner = np.arange(math.floor(low / step) + 1, math.ceil(high / step)) * step
    kinks = curves.quantile(np.asarray(curves.kinks)) if np.size(curves.kinks) else []
    middle = float(curves.quantile(0.5))
    edges = np.unique(np.clip(np.concatenate([[low, middle, high], inner, kinks]), low, high))
    turn = int(np.searchsorted(edges, middle))
    # Each half is measured from its own end. By parts, a cell's mean is an integral of the same curve.
    positions, masses = [], []
    for curve, cuts, end in (
        (curves.cdf, edges[: turn + 1], curves.low),
        (curves.survival, edges[turn:][::-1], curves.high),
    ):
        widths = np.diff(cuts)
        with np.errstate(all="ignore"):
            levels = np.maximum.accumulate(np.clip(curve(cuts), 0, 0.5))
            levels[0], levels[-1] = levels[0] * (cuts[0] != end), 0.5
            mass = np.diff(levels)
            offset = (levels[1:] - curve(cuts[:-1, None] + widths[:, None] * NODES) @ WEIGHTS) / mass
        positions.append(np.append(cuts[0], cuts[:-1] + widths * np.clip(np.nan_to_num(offset), 0, 1)))
        masses.append(np.append(levels[0], mass))
    where, mass = np.concatenate(positions), np.concatenate(masses)
    # The mass beyond the ends takes up what the mean lacks, if it is enough to matter; else all cells share it.
    missed = math.fsum((curves.mean - where) * mass)
    beyond = len(masses[0]) if missed > 0 else 0
    if mass[beyond] > 1e-12:
        where[beyond] += missed / mass[beyond]
    else:
        centred = where - (curves.mean - missed)
        mass *= 1 + missed * centred / (centred**2 @ mass)
    return shared(where / step, mass)


def _extent(curves: Curves) -> tuple[float, float, float]:
    curves.require_mean()
    with np.errstate(all="ignore"):
        first, last = float(curves.quantile(1e-3)), float(curves.upper_quantile(1e-3))
        reach = MOST_WIDTHS * (last - first)
        low = curves.low if first - curves.low < last - first else np.fmax(curves.quantile(TAIL), first - reach)
        high = curves.high if curves.high - last < last - first else np.fmin(curves.upper_quantile(TAIL), last + reach)
    return last - first, float(low), float(high)
