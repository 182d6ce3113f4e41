"""Least squares on a sparse design of any rank, with intervals that do not assume equal variances."""

from __future__ import annotations

import numpy as np
from scipy import linalg, sparse, special

from simwright.tables.logs.columns import Array

CHUNK = 2_000_000  # numbers in a working array
MOST_WEIGHTS = 60_000_000  # cases times contrasts, for which the degrees of freedom are worked out in full


class LeastSquares:
    def __init__(self, design: sparse.csr_array, outcome: Array) -> None:
        """The columns must span a constant."""
        self.design = design
        self.gram = sparse.csr_array(design.T @ design)
        self.inverse, self.null_vector, rank = _invert(self.gram)
        centred = outcome - outcome.mean()
        self.scale = float(abs(centred).max()) if outcome.min() < outcome.max() else 0.0
        centred = centred / self.scale if self.scale else np.zeros(len(outcome))
        self.slopes = self.inverse @ (design.T @ centred)
        self.slopes += self.inverse @ (design.T @ (centred - design @ self.slopes))  # fixes the rounding
        squares = (centred - design @ self.slopes) ** 2
        self.freedom = len(outcome) - rank
        self.variance = squares.sum() / max(self.freedom, 1)
        room = 1 - _leverages(design, self.inverse)
        exact = room < 1e-7  # such a case is fitted whatever its outcome, so it shows nothing of its own spread
        self.room = np.where(exact, 1, room)
        spread = np.where(exact, self.variance, squares / self.room)
        meat = design.T @ design.multiply(spread[:, None])
        self.meat = sparse.csr_array(sparse.triu(meat) + sparse.triu(meat, 1))  # the same form at half the work

    def estimate(self, solved: Array, contrasts: Array, total: int) -> tuple[Array, Array]:
        """Each contrast and the half-width of its 95% interval. `solved` is `inverse @ contrasts`, of `total` in all.

        The variance is the larger of HC2 and the classical one: HC2 alone collapses when a few yes/no outcomes
        happen to agree. The degrees of freedom are Satterthwaite's, from the weights that the cases have.
        """
        values = self.slopes @ contrasts
        values[abs(values) < 1e-11] = 0
        if self.freedom < 1:
            return values * self.scale, np.full(len(values), np.inf)
        size = (solved * contrasts).sum(axis=0)  # the sum of the squared weights
        variance = np.maximum((solved * (self.meat @ solved)).sum(axis=0), self.variance * size)
        cases = len(self.room)
        if cases * total <= MOST_WEIGHTS:
            step, fourth = max(CHUNK // len(values), 1), np.zeros(len(values))
            for at in range(0, cases, step):
                fourth += (1 / self.room[at : at + step]) @ np.square(np.square(self.design[at : at + step] @ solved))
            freedom = size**2 / fourth
        else:
            freedom = 1 / size - 1  # as for the mean of that many cases, which errs on the wide side
        half = special.stdtrit(np.clip(freedom, 1, self.freedom), 0.975) * np.sqrt(variance)
        return values * self.scale, np.where(half < 1e-11, 0, half) * self.scale


def _invert(gram: sparse.csr_array) -> tuple[Array, Array, int]:
    """A generalised inverse, a random vector of the null space, and the rank, by Cholesky's method with pivots."""
    scale = 1 / np.sqrt(gram.diagonal())
    matrix = gram.toarray(order="F")
    matrix *= scale
    matrix *= scale[:, None]
    factor, pivots, rank, _ = linalg.lapack.dpstrf(matrix, tol=1e-10, overwrite_a=True)
    kept, spare = pivots[:rank] - 1, pivots[rank:] - 1
    null_vector = np.zeros(len(scale))
    null_vector[spare] = np.random.default_rng(0).uniform(1, 1000, len(spare))
    upper = np.asfortranarray(factor[:rank, :rank])
    del matrix, factor
    for _ in range(2):
        null_vector[kept] -= scale[kept] * linalg.cho_solve((upper, False), scale[kept] * (gram @ null_vector)[kept])
    upper = linalg.lapack.dpotri(upper, overwrite_c=True)[0]
    inverse = np.zeros((len(scale), len(scale)))
    for place, column in enumerate(kept):
        whole = np.concatenate([upper[:place, place], upper[place, place:]])
        inverse[column, kept] = whole * scale[kept] * scale[column]
    return inverse, null_vector, int(rank)


def _leverages(design: sparse.csr_array, inverse: Array) -> Array:
    found, sizes = np.zeros(design.shape[0]), np.diff(design.indptr)
    for size in np.unique(sizes).tolist():
        cases, step = np.flatnonzero(sizes == size), max(CHUNK // size**2, 1)
        for at in range(0, len(cases), step):
            some = cases[at : at + step]
            places = design.indptr[some][:, None] + np.arange(size)
            columns, values = design.indices[places], design.data[places]
            block = inverse[columns[:, :, None], columns[:, None, :]]
            found[some] = np.einsum("ij,ijk,ik->i", values, block, values)
    return found
