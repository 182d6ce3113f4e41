"""A quadratic response surface near one design, fitted to any number of runs.

It is a Bayesian linear regression on the plain outcomes, so it follows their means whatever their tails. Runs that
share a seed share an offset, which makes its slopes those of paired differences. Runs far from the centre count less.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve

from simwright.optimize.numerics import Array

LEVEL, SLOPE, BOWL, BEND, TWIST = range(5)  # the groups of terms, each with a prior variance
MOST_TWISTED = 32  # slots, beyond which there are no products of two
SWEEPS = 4


class Terms:
    """A constant, each coordinate, their mean square, each one's square, and their products."""

    def __init__(self, count: int) -> None:
        self.pairs = np.triu_indices(count if count <= MOST_TWISTED else 0, 1)
        self.groups = np.repeat([LEVEL, SLOPE, BOWL, BEND, TWIST], [1, count, 1, count, len(self.pairs[0])])

    def __call__(self, z: Array) -> Array:
        squares = z * z
        twists = z[:, self.pairs[0]] * z[:, self.pairs[1]]
        return np.hstack([np.ones((len(z), 1)), z, squares.sum(1, keepdims=True), squares, twists])


@dataclass
class Fit:
    """Standard deviations: `noise` of a run about its seed's level, `spread` in all, and `signal` of the fit."""

    weights: Array
    covariance: Array
    noise: float
    spread: float
    signal: float

    def curvatures(self, groups: Array) -> Array:
        """For each coordinate, about how large the coefficient of its square is."""
        bends, bowl = np.flatnonzero(groups == BEND), int(np.argmax(groups == BOWL))
        doubt = self.covariance[bends, bends] + self.covariance[bowl, bowl] + 2 * self.covariance[bends, bowl]
        return np.sqrt((self.weights[bends] + self.weights[bowl]) ** 2 + np.maximum(doubt, 0))


def fit_surfaces(table: Array, groups: Array, values: Array, trust: Array, seeds: Array) -> list[Fit]:
    """One fit for each column of `values`. `table` has the terms of each run, and `seeds` a number from 0 for each."""
    by_seed = sparse.csr_array((trust, (seeds, np.arange(len(seeds)))))
    gram = (table * trust[:, None]).T @ table
    return [_fit(table, gram, groups, column, trust, seeds, by_seed) for column in values.T]


def _fit(
    table: Array, gram: Array, groups: Array, values: Array, trust: Array, seeds: Array, by_seed: sparse.csr_array
) -> Fit:
    """The variances of the noise, the offsets and each group of terms are found by MacKay's updates."""
    middle = float(np.average(values, weights=trust))
    scale = float(np.sqrt(np.average((values - middle) ** 2, weights=trust))) or 1e-12 * abs(middle) or 1e-100
    y, sizes, sums = (values - middle) / scale, by_seed.sum(1), by_seed @ table
    seed_sums, members, pulls = by_seed @ y, np.bincount(groups), table.T @ (trust * y)
    within = y - (seed_sums / sizes)[seeds]
    noise = max(float(trust @ within**2) / max(len(y) - len(sizes), 1) / 2, 1e-10) if len(y) > len(sizes) else 0.5
    offsets, priors = 0.5, noise * np.array([0, 1, 0.3, 0.03, 0.01])[: len(members)]
    for _ in range(SWEEPS):
        priors[LEVEL] = 100
        share = offsets / (noise + offsets * sizes)  # of a seed's sum of residuals, that is its offset
        precision = (gram - (sums * share[:, None]).T @ sums) / noise + np.diag(1 / priors[groups])
        precision.flat[:: len(precision) + 1] *= 1 + 1e-9
        covariance = cho_solve(cho_factor(precision, check_finite=False), np.eye(len(groups)), check_finite=False)
        weights = covariance @ (pulls - sums.T @ (share * seed_sums)) / noise
        fitted = table @ weights
        levels = share * (by_seed @ (y - fitted))
        used = np.clip(1 - covariance.diagonal() / priors[groups], 0, 1)
        freedom = max(len(y) - used.sum() - (share * sizes).sum(), 0.1 * len(y))
        fitted_noise = noise
        noise = max(float(trust @ (y - fitted - levels[seeds]) ** 2) / freedom, 1e-10)
        offsets = max(float(levels @ levels) / max(float((share * sizes).sum()) - 1, 0.5), 1e-3 * noise)
        # One pretended term keeps each group's variance from collapsing on a little evidence.
        pretended = noise * np.array([0, 0.05, 0.05, 0.01, 0.002])[: len(members)]
        priors = (np.bincount(groups, weights**2) + pretended) / (np.bincount(groups, used) + 1)
    weights, covariance = weights * scale, covariance * scale**2 * noise / fitted_noise
    weights[0] += middle
    signal = float(np.sqrt(np.cov(fitted, aweights=trust)))
    return Fit(weights, covariance, scale * noise**0.5, scale * (noise + offsets) ** 0.5, scale * signal)
