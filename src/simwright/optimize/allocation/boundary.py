"""Under noisy bounds: finding the best design that meets them at the stated confidence.

Common seeds teach how designs differ, but a bound is about the level of an outcome, and that takes many seeds.
So the surrogate's forecast is only the prior here. Designs on both sides of the bound then run, each time on a new
seed, and their plain results correct the forecast. The choice is the best design that is likely enough to meet the
corrected bounds, whether or not it has been run.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from simwright.experiment.estimates import Estimate
from simwright.optimize.allocation.ledger import Ledger, RunOrder
from simwright.optimize.allocation.levels import Level, corrected_levels
from simwright.optimize.allocation.ranking import Ranking
from simwright.optimize.numerics import Array, one_thread
from simwright.optimize.strategies.protocol import Advisor, Forecast
from simwright.optimize.trials import SELECT, Candidate

LOOKS = 7  # times that the choice is made anew
MOST_KNOWN = 40  # designs that have been run, with which the check begins
DOUBTFUL = 0.1  # the least chance of meeting the bounds at which a better design is worth runs, and is listed
PRICE_OF_PROOF = 0.005  # the share of the objective that is given up for a design that the last runs can prove
MARGINS = (-0.3, 0.4, 0.8, 1.05, 1.6)  # for which the strategy is asked, as factors on the one that is needed
SETTLED = 0.999  # the chance at which a design needs no more runs, if no better one is in doubt


class Standing(NamedTuple):
    """For each design of the field: its first objective as a gain, and its chance of meeting all the bounds."""

    levels: dict[int, Level]
    gains: Array
    chances: Array


class BoundaryCheck:
    def __init__(self, ledger: Ledger, judge: Ranking, advisor: Advisor | None, ranking: Sequence[Candidate]) -> None:
        self.ledger, self.history, self.goal, self.advisor = ledger, ledger.history, ledger.history.goal, advisor
        self._earlier = {each: len(each.values) for each in self.history.candidates.values()}
        self._kept = 0
        if advisor:
            self.field: list[Candidate] = []
            self._add_advice(None)
        if not advisor or not self.field:
            self.advisor = None
            self.field = _near_the_bounds(judge, ranking)
            self._plain = _plain_forecast(judge, self.field)

    def check(self, kept: Callable[[], int]) -> Generator[list[RunOrder], None, list[Candidate]]:
        """Spends all but `kept()` rounds, or stops when nothing is in doubt. Returns the safe designs, best first."""
        ledger = self.ledger
        for look in range(LOOKS, 0, -1):
            self._kept = kept()
            rounds = math.ceil((ledger.left - self._kept) / look)
            standing = self._standing()
            if rounds <= 0 or not len(standing.gains):
                break
            choice = self._choice(standing)
            doubtful = self._doubtful(standing, choice)
            if look < LOOKS and not doubtful and standing.chances[choice] > SETTLED:
                return self._safe_designs(standing, choice)
            # The design that is as likely to meet the bounds as not shows best where they lie.
            rows = [choice, *sorted(doubtful, key=lambda row: abs(standing.chances[row] - 0.5))[:1]]
            running = [self.field[row] for row in rows if not self.field[row].deterministic]
            if not running:
                break
            yield [RunOrder(running[turn % len(running)], ledger.new_seed("level"), SELECT) for turn in range(rounds)]
            self._add_advice(self._standing())
        choice_at_the_end = self.choose()
        return [choice_at_the_end] if choice_at_the_end else []

    def choose(self) -> Candidate | None:
        """The choice by all the runs so far."""
        self._add_advice(self._standing())
        standing = self._standing()
        return self.field[self._choice(standing)] if len(standing.gains) else None

    def chance(self, candidate: Candidate) -> float | None:
        """That a design meets the bounds, if the check has weighed it."""
        standing = self._standing()
        return float(standing.chances[self.field.index(candidate)]) if candidate in self.field else None

    def better_in_doubt(self, winner: Candidate) -> list[tuple[Candidate, float, dict[int, Estimate]]]:
        """The designs that beat the winner and may meet the bounds, with that chance. The likeliest comes first."""
        standing = self._standing()
        if winner not in self.field:
            return []
        rows = self._doubtful(standing, self.field.index(winner))
        found, beaten = [], -math.inf
        for row in sorted(rows, key=lambda row: -standing.chances[row]):
            if standing.gains[row] > beaten + self._tie(standing):  # no likelier design is as good
                beaten = standing.gains[row]
                runs = len(self.field[row].values)
                outcomes = {index: level.estimate(row, runs) for index, level in standing.levels.items()}
                found.append((self.field[row], float(standing.chances[row]), outcomes))
        return found

    def _standing(self) -> Standing:
        keep = [row for row, each in enumerate(self.field) if not each.unreliable]
        if self.advisor is None:
            self._plain = Forecast(self._plain.scores[keep], self._plain.covariances[:, keep][:, :, keep], {})
        self.field = [self.field[row] for row in keep]
        if not keep:
            return Standing({}, np.zeros(0), np.zeros(0))
        with one_thread():
            prior = self.advisor.forecast([each.design for each in self.field]) if self.advisor else self._plain
            levels = corrected_levels(prior, self.field, self._earlier, self.history)
        index, sign = self.goal.objectives[0]
        chances = np.prod([levels[k].chances(bounds) for k, bounds in self.goal.bounds.items()], axis=0)
        return Standing(levels, sign * levels[index].means, chances)

    def _choice(self, standing: Standing) -> int:
        (levels, gains, chances), goal = standing, self.goal
        if chances.max() < 1e-6:
            means = {index: level.means for index, level in levels.items()}
            rows = [[means[k][row] if k in means else 0.0 for k in range(len(goal.names))] for row in range(len(gains))]
            return int(np.argmin([goal.excess(row) for row in rows]))
        # If no design is likely enough, such as in a narrow band, those that are nearly the likeliest will do.
        safe = chances >= (goal.confidence if chances.max() >= goal.confidence else 0.97 * chances.max())
        best = gains[safe].max()
        proofs = [levels[k].chances(bounds, self._proof_errors(levels[k])) for k, bounds in goal.bounds.items()]
        provable = (
            safe
            & (np.prod(proofs, axis=0) >= goal.confidence)
            & (gains >= best - PRICE_OF_PROOF * self._size(standing))
        )
        among = provable if provable.any() else safe
        among = among & (gains >= gains[among].max() - self._tie(standing))
        return int(np.argmax(np.where(among, chances, -1)))

    def _proof_errors(self, level: Level) -> Array:
        """The errors by which a design must clear a bound for the confirming runs to be likely to show that it does."""
        runs = max(self._kept // (1 if self.history.baseline is None else 2), 1)
        return np.where(level.errors > 0, level.errors / 2 + 1.3 * level.spread / math.sqrt(runs), 0)

    def _tie(self, standing: Standing) -> float:
        """Gains this close count as equal, since even a plain sum of costs is forecast with some error."""
        return 2e-4 * self._size(standing)

    def _size(self, standing: Standing) -> float:
        """The objective's level, or its range if that is less, as when it includes a large fixed cost."""
        least, most, _ = self.history.extent(self.goal.objectives[0][0])
        return min(float(np.median(np.abs(standing.gains))), most - least)

    def _doubtful(self, standing: Standing, choice: int) -> list[int]:
        better = standing.gains > standing.gains[choice] + self._tie(standing)
        return [int(row) for row in np.flatnonzero(better & (standing.chances >= DOUBTFUL))]

    def _safe_designs(self, standing: Standing, choice: int) -> list[Candidate]:
        """The choice, and the other safe designs if their objective is noisy, so that it may be better."""
        if not standing.levels[self.goal.objectives[0][0]].spread:
            return [self.field[choice]]
        rows = [row for row in np.argsort(-standing.gains) if standing.chances[row] > SETTLED]
        return [self.field[row] for row in dict.fromkeys([choice, *rows])]

    def _add_advice(self, standing: Standing | None) -> None:
        """Asks for the best designs under the bounds as the runs have shifted them, with several margins."""
        if self.advisor is None:
            return
        bounds = self.goal.bounds
        aims = [bounds]
        if standing is not None and len(standing.gains):
            # The level is known best where the latest runs were, which is near the bounds.
            levels, near = standing.levels, int(np.argmin(np.abs(standing.chances - 0.7)))
            quantile = float(ndtri(self.goal.confidence ** (1 / len(bounds))))
            margins = [{k: factor * levels[k].errors[near] for k in bounds} for factor in MARGINS]
            margins += [{k: 1.1 * self._proof_errors(levels[k])[near] for k in bounds}]
            aims = [{k: levels[k].aim(bounds[k], near, quantile * each[k]) for k in bounds} for each in margins]
        advised = [self.history.candidate(design) for design in self.advisor.ladder(aims)]
        tried = [each for each in self.field if len(each.values) > self._earlier.get(each, 0)]
        self.field = list(dict.fromkeys([*tried, *advised, *self.field]))[: len(tried) + len(advised) + MOST_KNOWN]


def _near_the_bounds(judge: Ranking, ranking: Sequence[Candidate]) -> list[Candidate]:
    """The leaders, and the designs that would beat them and come closest to the bounds."""
    goal, leaders = judge.goal, ranking[: MOST_KNOWN // 2]
    better = [each for each in ranking if goal.gain(each.means) > goal.gain(ranking[0].means)]
    return list(dict.fromkeys([*leaders, *better[: MOST_KNOWN // 2]]))


def _plain_forecast(judge: Ranking, field: Sequence[Candidate]) -> Forecast:
    found = judge.assess(field)
    errors = np.minimum(found.errors, 1e100)
    return Forecast(np.array(found.means, dtype=float), np.array([np.diag(column**2) for column in errors.T]), {})
