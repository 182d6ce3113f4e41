"""A Gaussian process for an outcome with two values, such as whether a run fails.

The higher value comes when a hidden score is above zero. That score has the same parts as any other, so a seed can
be a bad day for every design. It is fitted by expectation propagation (Rasmussen and Williams, "Gaussian processes
for machine learning", 2006, section 3.6), which stands in for each run by a number with a noise of its own.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from simwright.optimize.numerics import Array
from simwright.optimize.strategies.auto.features import Term
from simwright.optimize.strategies.auto.gaussian_process import GaussianProcess, TrainingData

BLUR = 0.02**2  # the variance of the hidden score that nothing else explains
MOST_SWEEPS, DAMPING = 12, 0.7
LEAST_PRECISION = 1e-4


class ProbitWarp:
    """From the mean of the outcome to the hidden score, whose noise in one run has the deviation `spread`."""

    pole = None

    def __init__(self, low: float, high: float, spread: float) -> None:
        self.low, self.span, self.spread = low, high - low, spread

    def __call__(self, gains: Any) -> Any:
        return self.spread * ndtri(np.clip((gains - self.low) / self.span, 1e-6, 1 - 1e-6))

    def undo(self, warped: Array) -> Array:
        # A little of the score is kept, so that designs that are nearly certain still differ.
        return self.low + self.span * (ndtr(warped / self.spread) + 1e-9 * np.tanh(warped / 10))

    def slope(self, warped: Array) -> Array:
        return self.span * np.exp(-((warped / self.spread) ** 2) / 2) / (self.spread * math.sqrt(2 * math.pi))


class ProbitProcess(GaussianProcess):
    """Each row has to be one run."""

    def __init__(
        self, terms: Sequence[Term], evidence: TrainingData, gains: Array, learnt: dict[Hashable, float], steps: int
    ) -> None:
        self._labels = np.where(gains > gains.min(), 1.0, -1.0)
        self._row_noise = np.full(len(gains), 2.0)
        self._targets = self._labels.copy()
        super().__init__(terms, evidence, gains, learnt, steps)
        self.size = 1.0

    def _fit_targets(self, gains: Array) -> None:
        for _ in range(MOST_SWEEPS):
            # What the other rows say of each row's score, and then the same with the row's own label.
            inverse = np.einsum("ij,ij->j", self._unmix, self._unmix)
            mean = self._targets - self._unmix.T @ (self._unmix @ self._targets) / inverse
            variance = np.maximum(1 / inverse - self._row_noise, 1e-9)
            width = np.sqrt(variance + BLUR)
            z = self._labels * mean / width
            ratio = np.exp(-z * z / 2 - log_ndtr(z)) / math.sqrt(2 * math.pi)
            shrink = np.clip(variance * ratio * (z + ratio) / width**2, 0, 0.999)
            precision = shrink / (variance * (1 - shrink))
            pull = precision * mean + self._labels * ratio / (width * (1 - shrink))
            precision = DAMPING * precision + (1 - DAMPING) / self._row_noise
            pull = DAMPING * pull + (1 - DAMPING) * self._targets / self._row_noise
            change = np.abs(precision - 1 / self._row_noise) * variance / (1 + precision * variance)
            self._row_noise = 1 / np.maximum(precision, LEAST_PRECISION)
            self._targets = pull * self._row_noise
            self._factorise()
            if change.max() < 0.05:
                break
        seeded = self.offset + self.noise + self.bias * float(self._kernel.diagonal().mean())
        spread = math.sqrt(BLUR + seeded * bool(self.evidence.shared_seeds.any()))
        self.warp = ProbitWarp(float(gains.min()), float(gains.max()), spread)
