"""The local phase: runs scattered round one design, which then moves to the best of their response surface.

The Gaussian process holds a few hundred runs, and is slow. This phase uses every run and is quick, so that a large
budget goes on paying. It moves the ordered slots, and keeps the other choices of the design that it starts from.
"""

from __future__ import annotations

import math
from itertools import islice

import numpy as np

from simwright.optimize.goal import Goal
from simwright.optimize.numerics import Array
from simwright.optimize.strategies.auto.advice import Advice
from simwright.optimize.strategies.auto.space import SlotColumn
from simwright.optimize.strategies.auto.surface import Fit, Terms, fit_surfaces
from simwright.optimize.strategies.auto.surrogate import Surrogate
from simwright.optimize.strategies.auto.variation import Variation
from simwright.optimize.strategies.protocol import Forecast
from simwright.optimize.trials import Candidate

CURVATURE = 0.4  # a step of one radius in one slot should bend the outcome by this share of a run's noise
REACH = 1.5  # radii, within which the surface is trusted
NEAR = 1.8  # radii, beyond which a run counts for less
STRIDE = 0.7  # the share of the way to the surface's best that the centre goes
SHRINK, GROW = 0.75, 1.3  # the most that a radius changes at a time
LEAST_WHOLE_RADIUS = 0.6  # labels
FIRST_RADIUS, MOST_RADIUS = 0.1, 0.25  # of a slot's range
MOST_RUNS = 4000  # the latest that are near
SAFE = 0.5  # the normal quantile of the chance to work, for a design to be run


class Axes:
    """The ordered slots of a design as coordinates. A positive range that spans a decade is on a logarithmic scale."""

    def __init__(self, variation: Variation, start: Array) -> None:
        self.start = start
        self.at = np.flatnonzero(variation.ordered & ~np.isnan(start) & (variation.top > 1 - variation.real))
        self.top, self.real = variation.top[self.at], variation.real[self.at]
        self.shift = np.array([_log_shift(variation.columns[at]) for at in self.at])
        self.low, self.high = self._along(0 * self.top), self._along(self.top)

    def of(self, codes: Array) -> Array:
        return self._along(codes[:, self.at])

    def codes(self, points: Array, like: Array | None = None) -> Array:
        """The nearest designs to some points."""
        points = np.clip(points, self.low, self.high)
        found = np.where(self.shift > 0, np.exp(np.minimum(points, 700)) - self.shift, points)
        rows = np.tile(self.start, (len(points), 1)) if like is None else like.copy()
        rows[:, self.at] = np.clip(np.where(self.real, found, np.round(found)), 0, self.top)
        return rows

    def label_widths(self, point: Array) -> Array:
        """How far apart the labels of each slot lie there: zero for a real one."""
        return np.where(self.real, 0.0, np.where(self.shift > 0, np.exp(-point), 1.0))

    def holds(self, codes: Array) -> Array:
        """Which designs differ from the start only along these axes."""
        same = (codes == self.start) | (np.isnan(codes) & np.isnan(self.start))
        same[:, self.at] = ~np.isnan(codes[:, self.at])
        return same.all(1)

    def _along(self, codes: Array) -> Array:
        return np.where(self.shift > 0, np.log(np.maximum(codes + self.shift, 1e-300)), codes)


def _log_shift(column: SlotColumn) -> float:
    """What makes a code proportional to its label, or 0 for a slot that stays on its own scale."""
    if column.slot.positions is not None or (column.real and column.labels.log) or not (column.real or column.top > 30):
        return 0.0
    low, high = column.label(0), column.label(column.top)
    return float(column.top * low / (high - low)) if 0 < 10 * low < high else 0.0


class LocalPredictor:
    """The response surfaces, within their reach."""

    def __init__(self, phase: LocalPhase, fits: list[Fit], reach: float) -> None:
        self.axes, self.terms, self.centre, self.radii = phase.axes, phase.terms, phase.centre, phase.radii
        self.goal, self.failures = phase.goal, phase.surrogate.failures
        self.fits = {index: fit for (index, _), fit in zip(self.goal.modelled, fits, strict=True)}
        self.starts = np.vstack([self.axes.codes(self.centre[None]), phase.latest])
        self.scales = np.ones(len(self.goal.names))
        self.scales[list(self.fits)] = [fit.signal or 1.0 for fit in fits]
        self._reach = np.maximum(reach * self.radii, 1.2 * self.axes.label_widths(self.centre))

    def means(self, codes: Array, totals: Array | None = None) -> Array:
        found = np.full((len(codes), len(self.scales)), np.nan)
        table = self.terms((self.axes.of(codes) - self.centre) / self.radii)
        found[:, list(self.fits)] = table @ np.array([fit.weights for fit in self.fits.values()]).T
        return found

    def forecast(self, codes: Array) -> Forecast:
        table = self.terms((self.axes.of(codes) - self.centre) / self.radii)
        covariances = np.zeros((len(self.scales), len(codes), len(codes)))
        for index, fit in self.fits.items():
            covariances[index] = table @ fit.covariance @ table.T
        return Forecast(self.means(codes), covariances, {})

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
    def runs_a_seed(self) -> int:
        """The first run on a seed shows no difference, and many on one show that seed's own slopes."""
        return 2 + round(math.sqrt(len(self.axes.at)))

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
            rows = rows if safety is None else rows[safety > SAFE]
            allowed = filter(variation.allows, rows[: 20 * count]) if variation.allows else rows
            found = np.vstack([found, *islice(allowed, count - len(found))])
            if len(found) == count:
                break
        self.latest = found if len(found) else self.latest
        return found

    def advice(self, variation: Variation, reach: float = REACH) -> Advice | None:
        fits = self._fits()
        return None if fits is None else Advice(LocalPredictor(self, fits, reach), variation, self.goal)

    def _move(self) -> None:
        self.surrogate.update_failures()
        fits = self._fits()
        if fits is None:
            return
        advice = Advice(LocalPredictor(self, fits, REACH), self.variation, self.goal)
        best = advice.ladder_codes([self.goal.bounds])[:1]
        step = self.axes.of(best)[0] - self.centre if len(best) else 0 * self.centre
        noisiest = max(fits, key=lambda fit: fit.noise / (fit.signal + 1e-6 * fit.noise + 1e-300))
        factors = (CURVATURE * noisiest.noise / (noisiest.curvatures(self.terms.groups) + 1e-300)) ** 0.25
        # A slot that is still on its way keeps its radius, however curved the surface is.
        factors = np.where(np.abs(step) > self.radii, np.maximum(factors, 1.1), factors)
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
