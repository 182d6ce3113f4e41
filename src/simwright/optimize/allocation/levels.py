"""Correcting a forecast of some designs by their later runs, each of which had a seed of its own."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy.special import ndtr

from simwright.experiment.estimates import Estimate
from simwright.family.limits import SLACK
from simwright.optimize.numerics import Array
from simwright.optimize.strategies.protocol import Forecast, Scale
from simwright.optimize.trials import Candidate, TrialHistory

DISTRUST = 2.0  # on the variances of the forecast
BIAS = 0.3  # of a forecast's level, in standard deviations of a run: it may be the typical run's, and not the mean
SWEEPS = 8


class PlainScale:
    """An outcome in its own units."""

    def forward(self, value: float) -> float:
        return value

    def back(self, scores: Array) -> Array:
        return scores

    def slope(self, scores: Array) -> Array:
        return np.ones(len(scores))


@dataclass
class Level:
    """One outcome of some designs, on the scale on which its errors are about normal.

    `spread` is the deviation of one run near the bound, on that scale. It is 0 if chance does not move the outcome.
    """

    scale: Scale
    priors: Array
    scores: Array
    errors: Array
    spread: float

    @property
    def means(self) -> Array:
        return self.scale.back(self.scores)

    def chances(self, bounds: tuple[float, float], errors: Array | None = None) -> Array:
        """That each design is within the bounds."""
        low, high = bounds[0] - SLACK * abs(bounds[0]), bounds[1] + SLACK * abs(bounds[1])
        errors = self.errors if errors is None else errors
        below = []
        for end, is_below in ((low, np.less), (high, np.less_equal)):
            edge = self.scale.forward(end)
            chances = ndtr((edge - self.scores) / np.where(errors > 0, errors, 1))
            below.append(np.where(errors > 0, chances, is_below(self.scores, edge)))
        within: Array = below[1] - below[0]
        return np.maximum(within, 0)

    def aim(self, bounds: tuple[float, float], row: int, margin: float) -> tuple[float, float]:
        """The bounds for the forecast, if it is as far out as for one design and is to clear them by `margin`."""
        low, high = map(self.scale.forward, bounds)
        margin, shift = min(margin, (high - low) / 2.5), self.scores[row] - self.priors[row]
        ends = self.scale.back(np.array([low - shift + margin, high - shift - margin]))
        return bounds[0] if math.isinf(low) else float(ends[0]), bounds[1] if math.isinf(high) else float(ends[1])

    def estimate(self, row: int, runs: int) -> Estimate:
        mean, low, high = self.scale.back(self.scores[row] + self.errors[row] * np.array([0, -1.96, 1.96])).tolist()
        return Estimate(mean, low, high, runs)


def corrected_levels(
    prior: Forecast, field: Sequence[Candidate], earlier: Mapping[Candidate, int], history: TrialHistory
) -> dict[int, Level]:
    """By outcome. `earlier` has the number of each design's runs that the prior has seen."""
    later = [np.array(list(islice(each.values.values(), earlier.get(each, 0), None))) for each in field]
    levels = {}
    for index, _ in history.goal.modelled:
        known = np.array([each.means[index] if each.values else np.nan for each in field])
        if history.is_fixed(index):  # one run tells it, as with a price
            means, covariance = prior.plain(index)
            firm = ~np.isnan(known)
            found = _updated(PlainScale(), means, DISTRUST * covariance, np.flatnonzero(firm), known[firm], 0 * means)
            level = Level(PlainScale(), means, *found, 0.0)
        else:
            level = _noisy_level(prior, index, [runs[:, index] if len(runs) else runs for runs in later], history)
            firm = np.array([each.deterministic or history.rests(each, index) for each in field])
        level.scores[firm], level.errors[firm] = [level.scale.forward(each) for each in known[firm].tolist()], 0
        levels[index] = level
    return levels


def _noisy_level(prior: Forecast, index: int, runs: list[Array], history: TrialHistory) -> Level:
    """A bounded outcome is corrected on the forecast's own scale: a wait by a factor, and a chance by its quantile."""
    ends = [end for end in history.goal.bounds.get(index, ()) if math.isfinite(end)]
    scale = prior.scales.get(index) if ends else None
    scores, covariance = prior.plain(index) if scale is None else (prior.scores[:, index], prior.covariances[index])
    scale = scale or PlainScale()
    seen = np.array([row for row, each in enumerate(runs) if len(each)], dtype=np.intp)
    counts = np.array([len(runs[row]) for row in seen])
    spread, variances = _run_variances([runs[row] for row in seen], index, history)
    least, most, distinct = history.extent(index)
    slope = float(scale.slope(np.array([scale.forward(end) for end in ends] or [0.0])).max())
    spread = min(spread / max(slope, 1e-300), 1e100 if isinstance(scale, PlainScale) else 5.0)
    observed, noise = np.array([runs[row].mean() for row in seen]), np.zeros(len(scores))
    noise[seen] = variances / counts
    covariance = DISTRUST * covariance + (BIAS * spread) ** 2
    coin = (least, most, counts) if distinct == 2 and not isinstance(scale, PlainScale) else None
    return Level(scale, scores, *_updated(scale, scores, covariance, seen, observed, noise, coin), spread)


def _updated(
    scale: Scale,
    priors: Array,
    covariance: Array,
    seen: Array,
    observed: Array,
    noise: Array,
    coin: tuple[float, float, Array] | None = None,
) -> tuple[Array, Array]:
    """The scores and their errors, given the `observed` means of the rows `seen`, by Gauss and Newton's method.

    For an outcome with two values, `coin` has them and the numbers of runs, from which the noise follows.
    """
    scores, variances = priors.copy(), covariance.diagonal()
    if not len(seen) or variances.max() <= 0:
        return scores, np.sqrt(np.maximum(variances, 0))
    noise = noise[seen]
    for sweep in range(1 if isinstance(scale, PlainScale) else SWEEPS):
        means, slopes = scale.back(scores[seen]), np.maximum(scale.slope(scores[seen]), 1e-100)
        if coin:
            noise = np.maximum((means - coin[0]) * (coin[1] - means), 1e-100) / coin[2]
        errors = np.minimum(noise / slopes**2, 1e200)
        away = (observed - means) / slopes
        if not isinstance(scale, PlainScale):  # far from the answer, a straight line overshoots
            away = np.clip(away, *np.outer([-1, 1], 2 * np.sqrt(variances[seen] + errors) * (1 + sweep)))
        joint = covariance[np.ix_(seen, seen)] + np.diag(errors + 1e-9 * variances[seen] + 1e-12 * variances.max())
        weights = np.linalg.solve(joint, covariance[seen])
        answer = priors + (scores[seen] + away - priors[seen]) @ weights
        scores = answer if isinstance(scale, PlainScale) else scores + 0.6 * (answer - scores)
    return scores, np.sqrt(np.maximum(variances - np.einsum("ij,ij->j", covariance[seen], weights), 0))


def _run_variances(runs: list[Array], index: int, history: TrialHistory) -> tuple[float, Array]:
    """The standard deviation of one run near the bound, and the variance of a run of each design.

    A few runs that miss a long tail or a rare event show too little spread, so none is taken to have less than is
    pooled over them all.
    """
    counts = np.array([len(each) - 1 for each in runs])
    own = np.array([each.var(ddof=1) if len(each) > 1 else 0.0 for each in runs])
    pooled = float(counts @ own / counts.sum()) if counts.sum() else 0.0
    least, most, distinct = history.extent(index)
    ends = [end for end in history.goal.bounds.get(index, ()) if least < end < most]
    if distinct == 2 and ends:  # a success or a failure, whose variance at the bound is known
        pooled = max((end - least) * (most - end) for end in ends)
    elif not pooled:
        pooled = history.spreads()[index] ** 2 if history.repeats else (most - least) ** 2
    # The variance is itself estimated: this factor is about Student's over the normal quantile, squared.
    pooled *= 1 + 2 / max(counts.sum(), 1) if distinct > 2 else 1
    return math.sqrt(pooled), np.maximum(pooled, (counts * own + 8 * pooled) / (counts + 8))
