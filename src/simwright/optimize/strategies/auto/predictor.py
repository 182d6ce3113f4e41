"""What the advice needs of a model of the outcomes, and the Gaussian processes as such a model."""

from __future__ import annotations

import copy
import math
from typing import NamedTuple, Protocol

import numpy as np

from simwright.optimize.numerics import Array
from simwright.optimize.strategies.auto.gaussian_process import Posterior
from simwright.optimize.strategies.auto.surrogate import Surrogate
from simwright.optimize.strategies.auto.warping import ScoreWarp
from simwright.optimize.strategies.protocol import Forecast, Scale

CAUTION = 1.2  # standard errors
SAFE_TO_ADVISE = 0.5  # the normal quantile of the chance to work


class Predictor(Protocol):
    """It takes designs as rows of codes, and gives outcomes in their own units."""

    starts: Array  # designs from which to look for the best
    scales: Array  # for each outcome, a difference that matters

    def means(self, codes: Array, totals: Array | None = None) -> Array: ...

    def forecast(self, codes: Array) -> Forecast: ...

    def safety(self, codes: Array) -> Array | None:
        """The normal quantile of each design's chance to work, or None if no design has failed."""

    def confined(self, codes: Array) -> Array:
        """The nearest designs for which the model can be trusted."""


class WarpedScale(NamedTuple):
    """A warp of gains, as a scale of the outcome that `sign` turns into a gain."""

    warp: ScoreWarp
    sign: float

    def forward(self, value: float) -> float:
        return value if math.isinf(value) else self.sign * float(self.warp(self.sign * value))

    def back(self, scores: Array) -> Array:
        return self.sign * self.warp.undo(self.sign * scores)

    def slope(self, scores: Array) -> Array:
        return self.warp.slope(self.sign * scores)


class GlobalPredictor:
    """The surrogate as it is now. Later runs do not change it."""

    def __init__(self, surrogate: Surrogate) -> None:
        self.surrogate, self.goal = copy.copy(surrogate), surrogate.history.goal
        self.starts = surrogate.codes([each for each in surrogate.known if each.values and not each.unreliable])
        self.starts = self.starts[:, : surrogate.width]
        self._leader: list[Posterior] = []
        means = self.means(self.starts) if len(self.starts) else np.zeros((1, len(self.goal.names)))
        spreads = np.median(np.abs(means - np.median(means, axis=0)), axis=0)
        self.scales = np.where(spreads > 0, spreads, np.where(np.ptp(means, axis=0) > 0, np.ptp(means, axis=0), 1.0))
        if len(self.starts) and len(self.goal.objectives) == 1:
            merits = [(-self.goal.excess(row), self.goal.gain(row)) for row in means.tolist()]
            self._leader = surrogate.believe(self.starts[[merits.index(max(merits))]])

    def means(self, codes: Array, totals: Array | None = None) -> Array:
        found = np.full((len(codes), len(self.goal.names)), np.nan)
        described = self.surrogate.describe(codes, totals)
        for place, (index, sign) in enumerate(self.goal.modelled):
            process, side = self.surrogate.processes[place], sign * self.goal.good_side(index)
            if self._leader and side and not self.surrogate.history.is_fixed(index):
                belief, leader = process.believe(described), self._leader[place]
                apart = belief.variance() + leader.variance() - 2 * belief.covariance(leader)[:, 0]
                scores = belief.mean - side * CAUTION * np.sqrt(np.maximum(apart, 0) + 1e-6)
            else:
                scores = process.expect(described)
            found[:, index] = sign * process.warp.undo(scores)
        return found

    def forecast(self, codes: Array) -> Forecast:
        means = np.full((len(codes), len(self.goal.names)), np.nan)
        covariances = np.zeros((len(self.goal.names), len(codes), len(codes)))
        scales: dict[int, Scale] = {}
        for (index, sign), belief in zip(self.goal.modelled, self.surrogate.believe(codes), strict=True):
            means[:, index], covariances[index] = sign * belief.mean, belief.covariance(belief)
            scales[index] = WarpedScale(belief.process.warp, sign)
        return Forecast(means, covariances, scales)

    def safety(self, codes: Array) -> Array | None:
        return self.surrogate.failures.safety(codes)

    def confined(self, codes: Array) -> Array:
        return codes
