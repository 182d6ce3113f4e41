"""What each component can be compared with, given who works with whom."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from simwright.tables.logs.columns import Array

COVER, OVERLAP = 0.9, 0.05  # near alternatives cover this share of the cases, and each shares at most that of its own
MOST_SEEDS = 50


def inseparable_sets(presence: sparse.csc_array) -> list[list[int]]:
    """The components, with those that took part in just the same cases put together. The busiest come first."""
    found: dict[bytes, list[int]] = {}
    bounds = presence.indptr.tolist()
    for column in range(len(bounds) - 1):
        found.setdefault(presence.indices[bounds[column] : bounds[column + 1]].tobytes(), []).append(column)
    return [found[key] for key in sorted(found, key=len, reverse=True)]


def alternatives(null_vector: Array) -> tuple[list[list[int]], Array]:
    """The sets of columns in which only differences can be estimated, and a mask of the columns that need no set.

    `null_vector` has each column's entry in a random vector of the design's null space. A contrast can be estimated
    if it is orthogonal to that space, so a difference can if the two entries are equal.
    """
    free = abs(null_vector) < 1e-8
    bound = np.flatnonzero(~free)
    bound = bound[np.argsort(null_vector[bound])]
    groups = np.split(bound, np.flatnonzero(np.diff(null_vector[bound]) > 1e-8) + 1)
    return sorted(sorted(group.tolist()) for group in groups if len(group) > 1), free


def near_alternatives(gram: sparse.csr_array, free: Array, cases: int) -> list[list[int]]:
    """Sets that would be alternatives but for a few cases, which would otherwise be all that they are compared with."""
    size = len(free)
    counts = gram.diagonal()[:size]
    unused, tried = free & (counts < COVER * cases), np.zeros(size, bool)
    found = []
    for _ in range(MOST_SEEDS):
        fitting, shared, group, covered = unused & ~tried, np.zeros(gram.shape[0]), [], 0.0
        while fitting.any():
            column = int(fitting.argmax())
            group.append(column)
            covered += counts[column] - shared[column]
            row = slice(gram.indptr[column], gram.indptr[column + 1])
            shared[gram.indices[row]] += gram.data[row]
            fitting = unused & (shared[:size] <= OVERLAP * counts)
        tried[group] = True
        if covered >= COVER * cases:
            found.append(sorted(group))
            unused[group] = False
    return found


def fixed_size_sets(design: sparse.csr_array, columns: list[int], pooled: bool) -> list[list[int]]:
    """One set, if nearly every case has the same number of these columns; else each by itself.

    With `pooled`, the design's last column counts further components.
    """
    cases, counts = design.shape[0], design.sum(axis=0)
    varying = [column for column in columns if counts[column] < COVER * cases]
    chosen = np.zeros(design.shape[1])
    chosen[varying], chosen[-1] = 1, pooled
    if not varying or np.bincount((design @ chosen).astype(int))[1:].max() < COVER * cases:
        return [[column] for column in columns]
    return [varying, *[[column] for column in columns if not chosen[column]]]
