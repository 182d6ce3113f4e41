"""Pareto fronts of arrays of gains, with a row for each design and a column for each objective."""

from __future__ import annotations

import numpy as np

from simwright.optimize.numerics import Array

DIRECTIONS = 400


def undominated(gains: Array) -> Array:
    """The rows that no other beats in every objective. Of equal rows the first is kept."""
    rows = np.lexsort(-gains.T[::-1])
    if gains.shape[1] == 2:
        second = gains[rows, 1]
        return rows[second > np.concatenate([[-np.inf], np.maximum.accumulate(second)[:-1]])]
    kept = []
    while len(rows):
        kept.append(rows[0])
        rows = rows[(gains[rows] > gains[rows[0]]).any(1)]
    return np.array(kept, dtype=np.intp)


def reaches(gains: Array, front: Array) -> Array:
    """For each row, the volume that it dominates along each of many rays from a point just behind the `front`.

    The mean over the rays of the greatest value of a set of rows is in proportion to its hypervolume (Golovin and
    Zhang, "Random hypervolume scalarizations for provable multi-objective black box optimization", 2020).
    """
    count = gains.shape[1]
    spans = np.where(np.ptp(front, axis=0) > 0, np.ptp(front, axis=0), np.maximum(np.ptp(gains, axis=0), 1e-300))
    scaled = np.maximum((gains - front.min(0)) / spans + 0.15, 0)
    if count == 2:
        angles = (np.arange(DIRECTIONS) + 0.5) * (np.pi / 2 / DIRECTIONS)
        rays = np.column_stack([np.cos(angles), np.sin(angles)])
    else:
        rays = np.abs(np.random.default_rng(count).normal(size=(DIRECTIONS, count)))
        rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    lengths = scaled[:, :1] / rays[:, 0]
    for column in range(1, count):
        np.minimum(lengths, scaled[:, column, None] / rays[:, column], out=lengths)
    return lengths**count


def by_hypervolume(front: Array, count: int) -> Array:
    """Up to `count` rows of a front: the best in each objective, and then in turn the one that adds the most."""
    if len(front) <= count:
        return np.arange(len(front))
    volumes = reaches(front, front)
    taken = list(dict.fromkeys(front.argmax(0).tolist()))[:count]
    covered = volumes[taken].max(0)
    added = np.maximum(volumes - covered, 0).sum(1)
    added[taken] = -1
    while len(taken) < count:
        row = int(added.argmax())
        taken.append(row)
        raised = np.flatnonzero(volumes[row] > covered)
        added -= np.clip(volumes[:, raised] - covered[raised], 0, volumes[row, raised] - covered[raised]).sum(1)
        covered[raised], added[row] = volumes[row, raised], -np.inf
    return np.array(taken, dtype=np.intp)
