"""The surrogate's estimates of designs that have been run."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simwright.optimize.numerics import Array, one_thread
from simwright.optimize.strategies.auto.surrogate import Surrogate
from simwright.optimize.strategies.auto.warping import ScoreWarp
from simwright.optimize.trials import Assessment, Candidate

PLAINLY = 3  # standard errors, beyond which a hidden loss is no part of the noise


def assess(surrogate: Surrogate, candidates: Sequence[Candidate]) -> Assessment:
    goal = surrogate.history.goal
    means = np.array([each.means for each in candidates])
    errors: Array = np.zeros(means.shape)
    with one_thread():
        surrogate.update()
        beliefs = surrogate.believe(surrogate.codes(candidates))
        covariance = beliefs[0].covariance(beliefs[0]) if len(candidates) <= 50 else None
        noisy = np.array([not each.deterministic for each in candidates])
        slopes = []
        for (index, sign), belief in zip(goal.modelled, beliefs, strict=True):
            slopes.append(belief.process.warp.slope(belief.mean) * noisy)
            means[noisy, index] = sign * belief.process.warp.undo(belief.mean)[noisy]
            errors[:, index] = slopes[-1] * np.sqrt(belief.variance())
            hidden = np.array([_hidden_loss(each, index, sign, belief.process.warp) for each in candidates])
            means[:, index] -= sign * hidden * (hidden > PLAINLY * errors[:, index])
    gaps = None
    if covariance is not None:
        covariance *= np.outer(slopes[0], slopes[0])
        gaps = np.sqrt(np.maximum(covariance.diagonal() + covariance[0, 0] - 2 * covariance[0], 0)).tolist()
    return Assessment(means.tolist(), errors.tolist(), gaps)


def _hidden_loss(candidate: Candidate, index: int, sign: float, warp: ScoreWarp) -> float:
    """How far a design's mean lies below its typical run. A logarithm makes little of a rare, large loss."""
    if len(candidate.values) < 2 or warp.pole is None:
        return 0.0
    gains = sign * np.array([values[index] for values in candidate.values.values()])
    return float(warp.undo(warp(gains).mean()) - gains.mean())
