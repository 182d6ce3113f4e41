"""The linear algebra of Markov chains. Every question comes down to the expected visits to each state."""

from __future__ import annotations

import inspect
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph, linalg

from simwright.exact.masses import Floats
from simwright.kernel.errors import SettingError

Mask = NDArray[np.bool_]
Indices = NDArray[np.integer]

MOST_DENSE = 500
MOST_FILL = 16  # the most moves that censoring one state may add


class IllConditioned(SettingError):
    def __init__(self) -> None:
        super().__init__("the chain leaves some of its states too seldom to be solved in floating point.")


def closed_classes(moves: sparse.csr_matrix) -> tuple[Indices, Mask]:
    """The communicating class of each state, and whether each state's class is never left."""
    _, labels = csgraph.connected_components(moves, connection="strong")
    sources, targets = moves.nonzero()
    return labels, ~np.isin(labels, labels[sources[labels[sources] != labels[targets]]])


def reachable(moves: sparse.csr_matrix, starts: Floats | Mask) -> Mask:
    return np.isfinite(csgraph.dijkstra(moves, indices=np.flatnonzero(starts), unweighted=True, min_only=True))


def visits(moves: sparse.csr_matrix, inside: Mask, entering: Floats) -> Floats:
    """The expected visits to each state before the chain leaves `inside`, which it surely does. Zero outside."""
    found = np.zeros(len(inside))
    if inside.any():
        rows = moves[np.flatnonzero(inside)]
        exits = rows @ (~inside).astype(float)
        found[inside] = _solve(rows[:, np.flatnonzero(inside)], exits, entering[inside])
    return found


def cycle_visits(moves: sparse.csr_matrix, labels: Indices, closed: Mask) -> Floats:
    """In each closed class, the expected visits to each state between two visits to one of them."""
    try:
        return _between_returns(moves, labels, closed, moves.T @ np.ones(len(labels)))
    except IllConditioned:
        # That state was too rare. A walk that ends after a billion steps shows where the chain spends its time.
        occupancy = _solve(moves, np.full(len(labels), 1e-9), np.ones(len(labels)))
        return _between_returns(moves, labels, closed, occupancy)


def _between_returns(moves: sparse.csr_matrix, labels: Indices, closed: Mask, occupancy: Floats) -> Floats:
    order = np.argsort(-occupancy, kind="stable")
    pinned = np.zeros(len(labels), dtype=bool)
    pinned[order[np.unique(labels[order], return_index=True)[1]]] = True
    pinned &= closed
    found = visits(moves, closed & ~pinned, moves.T @ pinned.astype(float)) + pinned
    if found.max() > 1e200:
        raise IllConditioned
    return found


def _solve(moves: sparse.csr_matrix, exits: Floats, entering: Floats) -> Floats:
    """x = entering + x moves, where `exits` is what each row lacks of 1.

    States are censored as by Grassmann, Taksar and Heyman: a pivot is the sum of the ways out of its state, so
    nothing is subtracted and rare events keep their digits. Many states that are not neighbours go at once.
    """
    censored = []
    moves = _without_loops(moves)
    with np.errstate(all="ignore"):
        while len(exits) > MOST_DENSE and len(gone := _cheap_to_censor(moves)) * 50 > len(exits):
            kept = np.setdiff1d(np.arange(len(exits)), gone, assume_unique=True)
            staying, onward = moves[kept], moves[gone][:, kept]
            inward = staying[:, gone]
            pivots = onward @ np.ones(len(kept)) + exits[gone]
            onward.data /= np.repeat(pivots, np.diff(onward.indptr))
            censored.append((gone, kept, inward, pivots, entering[gone]))
            moves = _without_loops(staying[:, kept] + inward @ onward)
            exits = exits[kept] + inward @ (exits[gone] / pivots)
            entering = entering[kept] + onward.T @ entering[gone]
        found = (_dense if len(exits) <= MOST_DENSE else _sparse)(moves, exits, entering)
        for gone, kept, inward, pivots, entered in reversed(censored):
            whole = np.empty(len(gone) + len(kept))
            whole[kept], whole[gone] = found, (entered + inward.T @ found) / pivots
            found = whole
    if not np.isfinite(found).all():
        raise IllConditioned
    return found


def _without_loops(moves: sparse.csr_matrix) -> sparse.csr_matrix:
    entries = moves.tocoo()
    kept = (entries.row != entries.col) & (entries.data != 0)
    return sparse.csr_matrix((entries.data[kept], (entries.row[kept], entries.col[kept])), shape=moves.shape)


def _cheap_to_censor(moves: sparse.csr_matrix) -> Indices:
    """States with few moves, no two of which are neighbours."""
    size = moves.shape[0]
    sources, targets = moves.nonzero()
    fill = np.bincount(sources, minlength=size) * np.bincount(targets, minlength=size)
    rank = fill + np.arange(size) * 0.6180339887498949 % 1  # ties are broken evenly along a chain
    chosen = fill <= MOST_FILL
    chosen[np.where(rank[sources] > rank[targets], sources, targets)] = False
    return np.flatnonzero(chosen)


def _dense(moves: sparse.csr_matrix, exits: Floats, entering: Floats) -> Floats:
    size = len(exits)
    table = np.zeros((size + 1, size + 1))  # row 0 is the way in, and column 0 the way out
    table[1:, 1:], table[1:, 0], table[0, 1:] = moves.toarray(), exits, entering
    pivots, found = np.ones(size + 1), np.ones(size + 1)
    for last in range(size, 0, -1):
        pivots[last] = table[last, :last].sum()
        rows = np.flatnonzero(table[:last, last])
        table[rows, :last] += np.outer(table[rows, last], table[last, :last] / pivots[last])
    for last in range(1, size + 1):
        found[last] = found[:last] @ table[:last, last] / pivots[last]
    return found[1:]


def _sparse(moves: sparse.csr_matrix, exits: Floats, entering: Floats) -> Floats:
    """A chain that mixes fast would fill its LU factors, but then a Krylov method converges in a few steps."""
    total, pivots = entering.sum(), moves @ np.ones(len(exits)) + exits
    if total == 0:
        return entering
    system = (sparse.identity(len(exits)) - moves.T @ sparse.diags(1 / pivots)).tocsc()
    tolerance: Any = {"rtol" if "rtol" in inspect.signature(linalg.bicgstab).parameters else "tol": 1e-16}
    shares = entering / total
    # The uniform guess spreads the first residual, without which the method breaks down on a one-way chain.
    flows, _ = linalg.bicgstab(system, shares, np.ones(len(exits)), maxiter=300, atol=0.0, **tolerance)
    if not (flows.min() >= 0 and (abs(system @ flows - shares) <= 1e-12 * flows).all()):
        try:
            factors = linalg.splu(
                system, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True}
            )
        except RuntimeError:
            raise IllConditioned from None
        flows = factors.solve(shares)
    leaving = (flows / pivots) @ exits  # all that enters must leave
    if not abs(leaving - 1) < 1e-7:
        raise IllConditioned
    return np.asarray(np.maximum(flows, 0) / pivots * (total / leaving))
