"""A Gaussian process for one outcome, with common random numbers.

The covariance of two designs is a weighted product of their features plus a Matérn 5/2 term in their distance.
Runs that share a seed also share an offset and a smooth bias (Pearce, Poloczek and Branke, "Bayesian
optimization allowing for common random numbers", 2022). Runs from other frames correlate in part.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

from simwright.optimize.numerics import Array
from simwright.optimize.strategies.auto.features import Term
from simwright.optimize.strategies.auto.warping import ScoreWarp, Warp, warps

LEVEL = 4.0  # the variance of the unknown mean
JITTER = 1e-7
SORT_SPREAD, SOURCE_SPREAD = 1.6, 0.8  # prior standard deviations of log weights
SCALARS = {  # the prior mean and standard deviation of each log
    "rough": (-1.0, 1.5),  # the variance of the Matérn term
    "reach": (0.0, 1.0),  # on all its distances
    "quirk": (-7.0, 2.5),  # of a design, which no feature explains
    "offset": (-4.0, 2.5),  # of a seed
    "bias": (-4.0, 2.0),  # of a seed, relative to the covariance of designs
    "noise": (-4.5, 2.5),
    "scale": (0.0, 1.0),  # of other frames' scores
    "likeness": (2.0, 1.5),  # the log odds of their correlation
}


@dataclass
class TrainingData:
    """Each row is the mean of some runs of one design."""

    features: Array  # a column for each row
    same_design: Array
    shared_seeds: Array  # the covariance of two rows if each seed had an offset of unit variance
    frames: Array  # 0 for the present frame


class GaussianProcess:
    """`learnt` keeps the log weights from one fit to the next."""

    warp: ScoreWarp
    _row_noise: Array | float = 0.0  # the variance that each row has of its own

    def __init__(
        self, terms: Sequence[Term], evidence: TrainingData, gains: Array, learnt: dict[Hashable, float], steps: int
    ) -> None:
        self.evidence = evidence
        self._index(terms)
        self._same_frame = evidence.frames[:, None] == evidence.frames
        self._foreign = (evidence.frames > 0).astype(float)
        theta = np.array([learnt.get(key, mean) for key, mean in zip(self._keys, self._prior, strict=True)])
        self._set(theta)
        self._fit_targets(gains)
        if steps:
            bounds: Any = np.column_stack([self._prior - 5 * self._spread, self._prior + 4 * self._spread])
            options: Any = {"maxfun": steps, "maxiter": steps, "ftol": 2e-4}
            theta = minimize(self._loss, theta, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
            learnt.update(zip(self._keys, theta.tolist(), strict=True))
            self._set(theta)
            self._fit_targets(gains)
        self._alpha = self._unmix.T @ (self._unmix @ self._targets)
        self.size = max(float(self._targets @ self._alpha) / len(gains), 1e-12)  # a last factor on all variances

    def _index(self, terms: Sequence[Term]) -> None:
        keys: dict[Hashable, int] = {name: index for index, name in enumerate(SCALARS)}
        near = [term for term in terms if term.distance]
        self._near = np.array([index for index, term in enumerate(terms) if term.distance], dtype=np.intp)
        sorts = [("sort", term.sort) for term in terms] + [("sort", term.sort, "distance") for term in near]
        self._sorts = np.array([keys.setdefault(key, len(keys)) for key in sorts], dtype=np.intp)
        split = len(keys)
        sources = [("source", term.source or term.sort) for term in [*terms, *near]]
        self._sources = np.array([keys.setdefault(key, len(keys)) for key in sources], dtype=np.intp)
        self._shares = np.array([term.share * 0.5 for term in [*terms, *near]])
        self._keys = list(keys)
        self._prior, self._spread = np.zeros(len(keys)), np.full(len(keys), SOURCE_SPREAD)
        self._spread[:split] = SORT_SPREAD
        self._prior[: len(SCALARS)], self._spread[: len(SCALARS)] = zip(*SCALARS.values(), strict=True)

    def _set(self, theta: Array) -> None:
        evidence, count = self.evidence, len(self.evidence.features)
        self.rough, reach, self.quirk, self.offset, self.bias, self.noise, scale, odds = np.exp(theta[: len(SCALARS)])
        roots = np.sqrt(self._shares * np.exp(theta[self._sorts] + theta[self._sources]))[:, None]
        self._roots = roots[:count], roots[count:] * math.sqrt(reach)
        self._seen = self.embed(evidence.features)
        self._smooth, self._slope = _matern(self._seen[1], self._seen[1])
        self._kernel = self._seen[0].T @ self._seen[0] + self.rough * self._smooth + self.quirk * evidence.same_design
        self._likeness = odds / (1 + odds)
        self._scales = np.where(evidence.frames > 0, scale, 1.0)
        self._across = np.where(evidence.frames > 0, scale * self._likeness, 1.0)
        self._mixing = self.bias * evidence.shared_seeds
        self._framing = 1.0
        if self._foreign.any():
            self._framing = np.outer(self._scales, self._scales) * np.where(self._same_frame, 1, self._likeness)
        self._mixing += self._framing
        full = self._kernel * self._mixing + LEVEL * self._same_frame
        full += (self.offset + self.noise * evidence.same_design) * evidence.shared_seeds
        self._full = full
        self._factorise()

    def _factorise(self) -> None:
        full, jitter, failed = self._full.copy(), JITTER, 1
        full.flat[:: len(full) + 1] += self._row_noise
        while failed:
            full.flat[:: len(full) + 1] += jitter
            factor, failed = lapack.dpotrf(full, lower=1, clean=1)
            jitter *= 100
            if not math.isfinite(jitter):
                raise ArithmeticError("the covariance of the runs is not finite")
        self._half_log_det = float(np.log(factor.diagonal()).sum())
        self._unmix = lapack.dtrtri(factor, lower=1)[0]

    def _fit_targets(self, gains: Array) -> None:
        """Takes the transformation of the scores under which they are most likely."""

        def misfit(warp: Warp) -> float:
            white = self._unmix @ warp(gains)
            return len(gains) / 2 * math.log(max(float(white @ white), 1e-300)) - warp.log_slope(gains) + warp.cost

        self.warp = min(warps(gains), key=misfit)
        self._targets = self.warp(gains)

    def _loss(self, theta: Array) -> tuple[float, Array]:
        """Minus the log posterior, and its gradient."""
        self._set(theta)
        evidence, (linear, near) = self.evidence, self._seen
        inverse = self._unmix.T @ self._unmix
        alpha = inverse @ self._targets
        outer = (inverse - np.outer(alpha, alpha)) / 2  # the derivative by the covariance
        inner = outer * self._mixing
        pull = inner * self._slope * self.rough
        by_near = 2 * ((near * near) @ pull.sum(1) - np.einsum("ij,ij->i", near @ pull, near))
        by_term = np.concatenate([np.einsum("ij,ij->i", linear @ inner, linear), by_near])
        gradient = np.bincount(self._sorts, by_term, len(theta)) + np.bincount(self._sources, by_term, len(theta))
        seeded = outer * evidence.shared_seeds
        gradient[:6] = (
            self.rough * np.vdot(inner, self._smooth),
            by_near.sum(),
            self.quirk * np.vdot(inner, evidence.same_design),
            self.offset * seeded.sum(),
            self.bias * np.vdot(seeded, self._kernel),
            self.noise * np.vdot(seeded, evidence.same_design),
        )
        if self._foreign.any():
            framed = outer * self._kernel * self._framing
            gradient[6:8] = 2 * framed.sum(1) @ self._foreign, (1 - self._likeness) * framed[~self._same_frame].sum()
        away = (theta - self._prior) / self._spread
        return float(self._targets @ alpha + away @ away) / 2 + self._half_log_det, gradient + away / self._spread

    def embed(self, features: Array) -> tuple[Array, Array]:
        return features * self._roots[0], features[self._near] * self._roots[1]

    def believe(self, features: Array) -> Posterior:
        linear, near = self.embed(features)
        cross = self._cross(linear, near)
        return Posterior(self, self._alpha @ cross, linear, near, self._unmix @ cross)

    def expect(self, features: Array) -> Array:
        """The mean of `believe` alone, which is quicker."""
        return self._alpha @ self._cross(*self.embed(features))

    def _cross(self, linear: Array, near: Array) -> Array:
        smooth = _matern(self._seen[1], near)[0]
        cross = self._seen[0].T @ linear + self.rough * smooth + self.quirk * (smooth > 1 - 1e-11)
        return cross * self._across[:, None] + LEVEL * (1 - self._foreign)[:, None]

    @property
    def run_variance(self) -> float:
        """Of one run, about the level of its seed."""
        return float(self.noise * self.size) if self.evidence.shared_seeds.any() else 0.0


@dataclass
class Posterior:
    """The posterior of some designs' warped mean scores."""

    process: GaussianProcess
    mean: Array
    linear: Array
    near: Array
    explained: Array

    def variance(self) -> Array:
        process = self.process
        prior = np.einsum("ij,ij->j", self.linear, self.linear) + process.rough + process.quirk + LEVEL
        return np.maximum(prior - np.einsum("ij,ij->j", self.explained, self.explained), 0) * process.size

    def covariance(self, other: Posterior) -> Array:
        process = self.process
        smooth = _matern(self.near, other.near)[0]
        prior = self.linear.T @ other.linear + process.rough * smooth + process.quirk * (smooth > 1 - 1e-11) + LEVEL
        return (prior - self.explained.T @ other.explained) * process.size


def _matern(a: Array, b: Array) -> tuple[Array, Array]:
    """The correlation of each column of `a` with each of `b`, and its derivative by the squared distance."""
    squares = np.einsum("ij,ij->j", a, a)[:, None] + np.einsum("ij,ij->j", b, b) - 2 * (a.T @ b)
    distance = np.sqrt(5 * np.maximum(squares, 0, out=squares), out=squares)
    decay = np.exp(-distance)
    first = (1 + distance) * decay
    return first + distance * distance * decay / 3, first * (-5 / 6)
