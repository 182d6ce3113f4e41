"""The local phase: runs scattered round one design, which then moves to the best of their response surface.

The Gaussian process holds a few hundred runs, and is slow. This phase uses every run and is quick, so that a large
budget goes on paying. It moves the ordered slots, and keeps the other choices of the design that it starts from.
"""

from __future__ import annotations

from itertools import islice

import numpy as np

from simwright.optimize.goal import Goal
from simwright.optimize.numerics import Array
from simwright.optimize.strategies.auto.advice import Advice
from simwright.optimize.strategies.auto.axes import Axes
from simwright.optimize.strategies.auto.predictor import SAFE_TO_ADVISE
from simwright.optimize.strategies.auto.surface import Fit, Terms, fit_surfaces
from simwright.optimize.strategies.auto.surrogate import Surrogate
from simwright.optimize.strategies.auto.variation import Variation
from simwright.optimize.strategies.protocol import Forecast
from simwright.optimize.trials import Candidate

# A radius is such that a step of that size bends the outcome by no more than:
CURVATURE = 0.4  # this share of the noise of a paired run, in one slot
SMOOTHING = 0.6  # this share of the deviation of a run, in all slots together, since more would blur the best
FADE, FADE_FROM = 1 / 3, 30  # the power by which the second falls with the runs, from this many for each slot
CAUTION = 0.7  # standard errors that count against a design, as it lies further from the centre
REACH = 1.5  # radii, within which the surface is trusted
NEAR = 1.8  # radii, beyond which a run counts for less
STRIDE = 0.7  # the share of the way to the surface's best that the centre goes
SHRINK, GROW = 0.6, 1.3  # the most that a radius changes at a time
LEAST_WHOLE_RADIUS = 0.6  # labels
FIRST_RADIUS, MOST_RADIUS = 0.05, 0.25  # of a slot's range
CONVERGED = 1e-5  # of a slot's range
MOST_RUNS = 4000  # the latest that are near


class LocalPredictor:
    """The response surfaces, within their reach."""

    def __init__(self, phase: LocalPhase, fits: list[Fit]) -> None:
        self.axes, self.terms, self.centre, self.radii = phase.axes, phase.terms, phase.centre, phase.radii
        self.goal, self.failures = phase.goal, phase.surrogate.failures
        self.fits = {index: fit for (index, _), fit in zip(self.goal.modelled, fits, strict=True)}
        self.starts = np.vstack([self.axes.codes(self.centre[None]), phase.latest])
        self.scales = np.ones(len(self.goal.names))
        self.scales[list(self.fits)] = [fit.signal or 1.0 for fit in fits]
        self._reach = np.maximum(REACH * self.radii, 1.2 * self.axes.label_widths(self.centre))

    def means(self, codes: Array, totals: Array | None = None, is_cautious: bool = True) -> Array:
        found = np.full((len(codes), len(self.scales)), np.nan)
        table = self.terms((self.axes.of(codes) - self.centre) / self.radii)
        for index, fit in self.fits.items():
            found[:, index] = table @ fit.weights
            if is_cautious and (side := self.goal.good_side(index)):
                apart = np.einsum("ij,ij->i", table[:, 1:] @ fit.covariance[1:, 1:], table[:, 1:])
                found[:, index] -= side * CAUTION * np.sqrt(np.maximum(apart, 0) + 1e-4 * fit.noise**2)
        return found

    def forecast(self, codes: Array) -> Forecast:
        table = self.terms((self.axes.of(codes) - self.centre) / self.radii)
        covariances = np.zeros((len(self.scales), len(codes), len(codes)))
        for index, fit in self.fits.items():
            covariances[index] = table @ fit.covariance @ table.T
        return Forecast(self.means(codes, is_cautious=False), covariances, {})

    def safety(self, codes: Array) -> Array | None:
        return self.failures.safety(codes)

    def confined(self, codes: Array) -> Array:
        points = np.nan_to_num(self.axes.of(codes))
        return self.axes.codes(np.clip(points, self.centre - self._reach, self.centre + self._reach))


class LocalPhase:
    def __init__(self, surrogate: Surrogate, variation: Variation, start: Array) -> None:
        self.surrogate, self.history, self.variation = surrogate, surrogate.history, variation
        self.goal: Goal = self.history.goal
        self.axes = axes = Axes(variation, start)
        self.terms = Terms(len(axes.at))
        self.centre = axes.of(start[None])[0]
        self.radii = self._bounded(FIRST_RADIUS * (axes.high - axes.low))
        self.latest = start[None]  # allowed designs near the centre
        self._read: dict[Candidate, int] = {}
        self._points, self._seeds = np.zeros((0, len(axes.at))), np.zeros(0, dtype=np.int64)
        self._values = np.zeros((0, len(self.goal.modelled)))
        self._moved_at = self.history.rounds

    @property
    def has_converged(self) -> bool:
        """Whether a simulator that uses no chance has nothing left to show here."""
        return not self.history.noisy and bool((self.radii <= CONVERGED * (self.axes.high - self.axes.low)).all())

    def scatter(self, count: int) -> Array:
        """Allowed designs round the centre, which first moves if enough runs have come in. There may be fewer."""
        if self.history.rounds - self._moved_at >= max(len(self.axes.at) + 2, 8):
            self._moved_at = self.history.rounds
            self._move()
        axes, variation, space = self.axes, self.variation, self.variation.space
        found = np.zeros((0, len(axes.start)))
        for attempt in range(4):
            z = np.clip(variation.rng.normal(size=(2 * count * 3**attempt, len(axes.at))), -2, 2)
            rows, totals = space.settle(axes.codes(self.centre + z * self.radii))
            rows = rows[space.fits(totals) & axes.holds(rows)]
            safety = self.surrogate.failures.safety(rows) if len(rows) else None
            rows = rows if safety is None else rows[safety > SAFE_TO_ADVISE]
            allowed = filter(variation.allows, rows[: 20 * count]) if variation.allows else rows
            found = np.vstack([found, *islice(allowed, count - len(found))])
            if len(found) == count:
                break
        self.latest = found if len(found) else self.latest
        return found

    def advice(self, variation: Variation) -> Advice | None:
        fits = self._fits()
        return None if fits is None else Advice(LocalPredictor(self, fits), variation, self.goal)

    def _move(self) -> None:
        self.surrogate.update_failures()
        fits = self._fits()
        if fits is None:
            return
        advice = Advice(LocalPredictor(self, fits), self.variation, self.goal)
        best = advice.ladder_codes([self.goal.bounds])[:1]
        step = self.axes.of(best)[0] - self.centre if len(best) else 0 * self.centre
        noisiest = max(fits, key=lambda fit: fit.noise / (fit.signal + 1e-6 * fit.noise + 1e-300))
        fading = min(1, FADE_FROM * len(step) / len(self._seeds)) ** FADE
        bend = min(CURVATURE * noisiest.noise, SMOOTHING * fading * noisiest.spread / len(step))
        factors = (bend / (noisiest.curvatures(self.terms.groups) + 1e-300)) ** 0.4
        # A slot that is still on its way keeps its radius, however curved the surface is.
        factors = np.where(np.abs(step) > self.radii, np.maximum(factors, 1), factors)
        self.centre = self.centre + STRIDE * step
        self.radii = self._bounded(self.radii * np.clip(factors, SHRINK, GROW))

    def _bounded(self, radii: Array) -> Array:
        span = self.axes.high - self.axes.low
        least = np.maximum(LEAST_WHOLE_RADIUS * self.axes.label_widths(self.centre), 1e-7 * span)
        return np.maximum(np.minimum(radii, MOST_RADIUS * span), least)

    def _fits(self) -> list[Fit] | None:
        self._read_runs()
        z = (self._points - self.centre) / self.radii
        squares = (z * z).mean(1) * 0.8 + (z * z).max(1, initial=0) * 0.05
        trust = 1 / (1 + (squares / NEAR**2) ** 3)
        rows = np.flatnonzero(trust > 0.03)[-MOST_RUNS:]
        if len(rows) < len(self.axes.at) + 3:
            return None
        seeds = np.unique(self._seeds[rows], return_inverse=True)[1]
        return fit_surfaces(self.terms(z[rows]), self.terms.groups, self._values[rows], trust[rows], seeds)

    def _read_runs(self) -> None:
        new = [each for each in self.history.candidates.values() if len(each.values) > self._read.get(each, 0)]
        if not new:
            return
        codes = self.surrogate.codes(new)[:, : len(self.axes.start)]
        runs = []
        for each, point, is_held in zip(new, self.axes.of(codes), self.axes.holds(codes), strict=True):
            for seed, values in islice(each.values.items(), self._read.get(each, 0), None) if is_held else ():
                runs.append((point, -1 if each.deterministic else seed, [values[k] for k, _ in self.goal.modelled]))
            self._read[each] = len(each.values)
        if runs:
            points, seeds, outcomes = zip(*runs, strict=True)
            self._points, self._values = np.vstack([self._points, points]), np.vstack([self._values, outcomes])
            self._seeds = np.append(self._seeds, seeds)
