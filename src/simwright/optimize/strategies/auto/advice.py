"""The designs that a predictor rates best: one, a ladder of them across some bounds, or a Pareto front."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from simwright.family.design import Design
from simwright.optimize.goal import Goal
from simwright.optimize.numerics import Array, one_thread
from simwright.optimize.strategies.auto.pareto import by_hypervolume, undominated
from simwright.optimize.strategies.auto.polishing import polished
from simwright.optimize.strategies.auto.predictor import SAFE_TO_ADVISE, Predictor
from simwright.optimize.strategies.auto.variation import Variation
from simwright.optimize.strategies.protocol import Aim, Forecast

MOST_GENERATIONS = 40
PATIENCE = 2  # generations with no new parent, after which a climb ends
BROOD = 150  # random changes in a generation, beside the single steps
RUNGS = 3  # on each side of the bounds
FRONT_GENERATIONS, FRONT_PARENTS = 25, 60


class Advice:
    """It keeps every design that it has rated, so each question starts from the answers to the earlier ones."""

    def __init__(self, predictor: Predictor, variation: Variation, goal: Goal) -> None:
        self.predictor, self.variation, self.goal, self.space = predictor, variation, goal, variation.space
        self._signs = np.array([sign for _, sign in goal.objectives])
        self._objectives = [index for index, _ in goal.objectives]
        self._codes = np.zeros((0, predictor.starts.shape[1]))
        self._means = np.zeros((0, len(goal.names)))
        self._seen: set[float] = set()
        self._expanded: set[int] = set()
        self._vetted: set[int] = set()

    def forecast(self, designs: Sequence[Design]) -> Forecast:
        codes = self.space.stack([self.space.encode(design) for design in designs])
        with one_thread():
            return self.predictor.forecast(codes[:, : self._codes.shape[1]])

    def leaders(self, count: int) -> list[Design]:
        with one_thread():
            self.ladder_codes([{}])
            rows = self._vetted_rows(lambda: self._rungs({}, 8 * count))
        # Designs that differ only by a little in their real slots are one design to the runs.
        coarse = np.where(self.variation.real, np.round(self._codes[rows] * 10), self._codes[rows])
        distinct = np.sort(np.unique(self.variation.keys(coarse), return_index=True)[1])
        return self._designs(self._codes[rows][distinct[:count]])

    def ladder(self, aims: Sequence[Aim]) -> list[Design]:
        with one_thread():
            return self._designs(self.ladder_codes(aims))

    def front(self, count: int) -> list[Design]:
        with one_thread():
            return self._designs(self.front_codes(count))

    def ladder_codes(self, aims: Sequence[Aim]) -> Array:
        """The first row is the best within the first aim, if anything is within it."""
        self._rate(self.predictor.starts)

        def rungs() -> list[int]:
            return list(dict.fromkeys(row for aim in aims for row in self._rungs(aim)))

        self._climb(rungs, MOST_GENERATIONS if not self.variation.real.all() else 4, steps=True)
        for aim in aims if self.variation.real.any() else ():
            for row in self._vetted_rows(lambda aim=aim: self._rungs(aim)[:1]):  # type: ignore[misc]
                self._rate(polished(self.predictor, self.variation, self.goal, self._codes[row], aim))
        return self._codes[self._vetted_rows(rungs)]

    def front_codes(self, count: int) -> Array:
        self._rate(self.predictor.starts)

        def members(most: int) -> list[int]:
            inside = np.flatnonzero(self._slack(self.goal.bounds) >= 0)
            if not len(inside):
                return self._rungs(self.goal.bounds)[:1]
            gains = self._means[inside][:, self._objectives] * self._signs
            rows = undominated(gains)
            self._forget(np.setdiff1d(inside, inside[rows]))
            return [int(row) for row in inside[rows[by_hypervolume(gains[rows], most)]]]

        self._climb(lambda: members(FRONT_PARENTS), FRONT_GENERATIONS, steps=False)
        return self._codes[self._vetted_rows(lambda: members(count))]

    def _forget(self, rows: Array) -> None:
        """Designs that are beaten stay beaten, unless a black-box constraint removes what beats them."""
        if self.variation.allows is None:
            self._means[rows] = np.nan

    def _climb(self, leaders: Callable[[], list[int]], generations: int, steps: bool) -> None:
        idle = 0
        for _ in range(generations):
            parents = self._vetted_rows(leaders)
            new = [row for row in parents if row not in self._expanded]
            idle = 0 if new else idle + 1
            if idle >= PATIENCE or not parents:
                return
            new = new if steps else new[:8]
            self._expanded.update(new)
            usual = self.variation.usual(np.vstack([self._codes[parents], self.predictor.starts]))
            brood = [self.variation.single_steps(self._codes[row], usual) for row in new]
            brood += [self.variation.vary(self._codes[parents], usual, BROOD)]
            brood += [] if steps else [self.variation.blend(self._codes[parents], 2 * BROOD)]
            self._rate(np.vstack(brood))

    def _rate(self, codes: Array) -> None:
        codes, totals = self.space.settle(self.predictor.confined(codes))
        keys = self.variation.keys(codes)
        rows = np.sort(np.unique(keys, return_index=True)[1])
        rows = rows[self.space.fits(totals[rows]) & [key not in self._seen for key in keys[rows].tolist()]]
        self._seen.update(keys[rows].tolist())
        if len(rows):
            means = self.predictor.means(codes[rows], totals[rows])
            safety = self.predictor.safety(codes[rows])
            works = np.ones(len(rows), dtype=bool) if safety is None else safety > SAFE_TO_ADVISE
            self._codes = np.vstack([self._codes, codes[rows][works]])
            self._means = np.vstack([self._means, means[works]])

    def _vetted_rows(self, choose: Callable[[], list[int]]) -> list[int]:
        """The chosen rows, once those that a black-box constraint refuses have been dropped and others chosen."""
        allows = self.variation.allows
        for _ in range(200):
            rows = choose()
            unchecked = [row for row in rows if row not in self._vetted] if allows else []
            self._vetted.update(unchecked)
            refused = [row for row in unchecked if allows and not allows(self._codes[row])]
            if not refused:
                return rows
            self._means[refused] = np.nan
        return [row for row in rows if row not in refused]

    def _slack(self, aim: Aim) -> Array:
        """By how much each design clears its nearest bound, in that outcome's scale. It is NaN for one dropped."""
        slack = np.where(np.isnan(self._means[:, self._objectives[0]]), np.nan, math.inf)
        for index, (low, high) in aim.items():
            mean, scale = self._means[:, index], self.predictor.scales[index]
            slack = np.minimum(slack, np.minimum(mean - low, high - mean) / scale + 1e-7)
        return slack

    def _rungs(self, aim: Aim, count: int = RUNGS) -> list[int]:
        """The designs nearest the bounds that no other beats in both gain and slack. The best within comes first."""
        slack, gains = self._slack(aim), self._means[:, self._objectives[0]] * self._signs[0]
        rows = np.flatnonzero(~np.isnan(slack))
        if not aim:
            return [int(row) for row in rows[np.argsort(-gains[rows], kind="stable")[:count]]]
        # Equal costs are forecast with small errors, which must not outweigh the slack.
        gains = gains + 1e-2 * self.predictor.scales[self._objectives[0]] * np.tanh(slack)
        rows = rows[np.argsort(-gains[rows], kind="stable")]
        rows = rows[slack[rows] > np.concatenate([[-np.inf], np.maximum.accumulate(slack[rows])[:-1]])]
        first = int(np.searchsorted(slack[rows], 0))
        return [int(row) for row in (*rows[first : first + RUNGS], *rows[:first][::-1][:RUNGS])]

    def _designs(self, codes: Array) -> list[Design]:
        designs = [self.space.decode(row, lambda slot: slot.at(0.5)) for row in codes]
        return [design for design in designs if self.space.designs.allows(design)]
