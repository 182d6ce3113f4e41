"""A distribution on a regular grid. Mass between two points is shared so that its mean stays where it was."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from simwright.dist.granulation import TAIL, granules, is_continuous

MOST_WIDTHS = 30  # how far a heavy tail is followed, in widths of the distribution's bulk


class GridDistribution(NamedTuple):
    """The probability of each of the `points`, which are whole numbers of steps, in order."""

    points: Any
    chances: Any


def shared(positions: Any, chances: Any) -> GridDistribution:
    """`chances` at `positions`, which are in steps, each shared between the two nearest points."""
    nearest = np.rint(positions)
    positions = np.where(abs(positions - nearest) <= 4e-16 * abs(nearest), nearest, positions)
    below = np.floor(positions)
    ahead = positions - below
    points, places = np.unique(np.concatenate([below, below + 1]).astype(np.int64), return_inverse=True)
    sums = np.bincount(places, np.concatenate([chances * (1 - ahead), chances * ahead]))
    return GridDistribution(points[sums > 0], sums[sums > 0])


def extent(distribution: Any) -> tuple[float, float, float]:
    """The width of a continuous distribution without a thousandth at each end, and the two ends of its grid."""
    from simwright.dist.slicing import Curves

    return _extent(Curves.of(distribution))


def on_grid(distribution: Any, step: float) -> GridDistribution:
    """Any distribution of numbers on the multiples of `step`, with its mean, and its tails to 1e-18."""
    if not is_continuous(distribution):
        values, chances, _ = granules(distribution, 10_000)
        return shared(np.array(values, dtype=float) / step, np.array(chances))
    from simwright.dist.slicing import NODES, WEIGHTS, Curves

    law = Curves.of(distribution)
    _, low, high = _extent(law)
    inner = np.arange(math.floor(low / step) + 1, math.ceil(high / step)) * step
    kinks = law.quantile(np.asarray(law.kinks)) if len(law.kinks) else []
    middle = float(law.quantile(0.5))
    edges = np.unique(np.clip(np.concatenate([[low, middle, high], inner, kinks]), low, high))
    turn = int(np.searchsorted(edges, middle))
    # Each half is measured from its own end. By parts, a cell's mean is an integral of the same curve.
    positions, masses = [], []
    for curve, cuts, end in ((law.cdf, edges[: turn + 1], law.low), (law.survival, edges[turn:][::-1], law.high)):
        widths = np.diff(cuts)
        with np.errstate(all="ignore"):
            levels = np.maximum.accumulate(np.clip(curve(cuts), 0, 0.5))
            levels[0], levels[-1] = levels[0] * (cuts[0] != end), 0.5
            mass = np.diff(levels)
            lean = (levels[1:] - curve(cuts[:-1, None] + widths[:, None] * NODES) @ WEIGHTS) / mass
        positions.append(np.append(cuts[0], cuts[:-1] + widths * np.clip(np.nan_to_num(lean), 0, 1)))
        masses.append(np.append(levels[0], mass))
    where, mass = np.concatenate(positions), np.concatenate(masses)
    # The mass beyond the ends takes up what the mean lacks, if it is enough to matter; else all cells share it.
    missed = math.fsum((law.mean - where) * mass)
    beyond = len(masses[0]) if missed > 0 else 0
    if mass[beyond] > 1e-12:
        where[beyond] += missed / mass[beyond]
    else:
        centred = where - (law.mean - missed)
        mass *= 1 + missed * centred / (centred**2 @ mass)
    return shared(where / step, mass)


def _extent(law: Any) -> tuple[float, float, float]:
    law.require_mean()
    with np.errstate(all="ignore"):
        first, last = float(law.quantile(1e-3)), float(law.upper_quantile(1e-3))
        reach = MOST_WIDTHS * (last - first)
        low = law.low if first - law.low < last - first else np.fmax(law.quantile(TAIL), first - reach)
        high = law.high if law.high - last < last - first else np.fmin(law.upper_quantile(TAIL), last + reach)
    return last - first, float(low), float(high)
