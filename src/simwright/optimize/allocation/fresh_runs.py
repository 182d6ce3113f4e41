"""What the runs that took no part in choosing say: estimates, paired differences, and verdicts on the bounds."""

from __future__ import annotations

import math
from collections.abc import Collection
from functools import cached_property

from simwright.experiment.estimates import Estimate, estimate
from simwright.optimize.allocation.exploration import REPEATS_TO_TRUST, RUNS_TO_TRUST
from simwright.optimize.allocation.intervals import robust_interval
from simwright.optimize.allocation.ledger import Ledger
from simwright.optimize.goal import is_above, is_below
from simwright.optimize.trials import Candidate

MET, NOT_MET, UNCERTAIN = "met", "not met", "uncertain"


def unbounded(mean: float) -> Estimate:
    return Estimate(mean, -math.inf, math.inf, 0)


class FreshRuns:
    """A view of the history as it is now. With no fresh run to go by, an interval is unbounded."""

    def __init__(self, ledger: Ledger) -> None:
        self.history, self.seeds, self.goal = ledger.history, ledger.fresh, ledger.history.goal

    def estimates(self, candidate: Candidate) -> dict[str, Estimate]:
        return {name: self.estimate(candidate, index) for index, name in enumerate(self.goal.names)}

    def estimate(self, candidate: Candidate, index: int, confidence: float = 0.95) -> Estimate:
        if self._is_exact(candidate):
            return estimate([candidate.means[index]], exact=True)
        seeds = set(self.seeds.get(candidate, ()))
        fresh = [run[index] for seed, run in candidate.values.items() if seed in seeds]
        earlier = [run[index] for seed, run in candidate.values.items() if seed not in seeds]
        if not fresh:
            return unbounded(candidate.means[index])
        return robust_interval(fresh, self._possible[index], earlier, confidence)

    def gain(self, winner: Candidate, baseline: Candidate) -> Estimate:
        """How much better the winner is in the first objective."""
        index, sign = self.goal.objectives[0]
        return self.difference(winner, baseline, index) if sign > 0 else self.difference(baseline, winner, index)

    def difference(self, first: Candidate, second: Candidate, index: int) -> Estimate:
        """One outcome of the first design less that of the second, paired on their fresh seeds."""
        noisy = [set(self.seeds.get(each, ())) for each in (first, second) if not self._is_exact(each)]
        return self.paired(first, second, index, set.intersection(*noisy) if noisy else ())

    def paired(self, first: Candidate, second: Candidate, index: int, seeds: Collection[int]) -> Estimate:
        """The same on some given seeds."""
        if first is second or (self._is_exact(first) and self._is_exact(second)):
            return estimate([first.means[index] - second.means[index]], exact=True)
        pairs = {seed: (a[index], b[index]) for seed, a, b in first.pairs_with(second)}
        fresh = [pair for seed, pair in pairs.items() if seed in seeds]
        if not fresh:
            return unbounded(first.means[index] - second.means[index])
        possible: tuple[float, ...] = ()
        values = self._possible[index]
        if values and (len(values) == 2 or len(set(fresh)) == 1):  # a rare value may have come to neither design
            possible = min(values) - max(values), 0.0, max(values) - min(values)
        earlier = [a - b for seed, (a, b) in pairs.items() if seed not in seeds]
        return robust_interval([a - b for a, b in fresh], possible, earlier)

    def verdict(self, candidate: Candidate) -> str:
        verdicts = set(self.verdicts(candidate).values())
        return NOT_MET if NOT_MET in verdicts else UNCERTAIN if UNCERTAIN in verdicts else MET

    def verdicts(self, candidate: Candidate) -> dict[str, str]:
        """A one-sided test of each bound, at the goal's confidence.

        All must pass for "met", so that needs no correction for their number. One is enough for "not met", so there
        the chance of an error is shared among them.
        """
        goal, found = self.goal, {}
        risk = 1 - goal.confidence
        for index, (low, high) in goal.bounds.items():
            narrow = self.estimate(candidate, index, 1 - 2 * risk)
            wide = self.estimate(candidate, index, 1 - 2 * risk / len(goal.bounds))
            if is_below(wide.high, low) or is_above(wide.low, high):
                found[goal.names[index]] = NOT_MET
            elif is_below(narrow.low, low) or is_above(narrow.high, high):
                found[goal.names[index]] = UNCERTAIN
            else:
                found[goal.names[index]] = MET
        return found

    def _is_exact(self, candidate: Candidate) -> bool:
        is_borne_out = candidate.runs > 1 or self.history.agreed >= REPEATS_TO_TRUST
        return candidate.deterministic and (not candidate.presumed or is_borne_out)

    @cached_property
    def _possible(self) -> list[set[float]]:
        """For each outcome, the values that it took in the designs where it varied."""
        possible: list[set[float]] = [set() for _ in self.goal.names]
        for each in self.history.candidates.values():
            for index, column in enumerate(zip(*each.values.values(), strict=True) if each.runs > 1 else ()):
                if len(set(column)) > 1:
                    possible[index].update(column)
        seen = [set(column) for column in zip(*[each.means for each in self.history.scored()], strict=True)]
        for values, known in zip(possible, seen, strict=True):
            if not values and known <= {0, 1}:  # successes and failures, of which one may be rare
                values.update((0.0, 1.0))
        if any(possible):
            return possible
        # No design has varied, but chance may hide in the values of those that have hardly been repeated.
        few = [each.means for each in self.history.scored() if each.runs < RUNS_TO_TRUST and not each.deterministic]
        return [{means[index] for means in few} for index in range(len(seen))]
