"""The last phase of a search: the winner and the baseline run on fresh seeds, and the baseline may still win."""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import TYPE_CHECKING

from simwright.optimize.allocation.fresh_runs import NOT_MET, FreshRuns
from simwright.optimize.allocation.ledger import Ledger, RunOrder
from simwright.optimize.allocation.ranking import Ranking, paired_lead
from simwright.optimize.trials import Candidate

if TYPE_CHECKING:
    from simwright.optimize.allocation.boundary import BoundaryCheck

LEAD_TO_CHANGE = 1.3  # standard errors by which the winner must beat the baseline
WINNERS_LUCK = 2.0  # standard errors of its lead before the fresh runs, which having been chosen may explain
FEWEST_TO_REJECT = 8  # fresh runs, before a winner can be dropped for missing a bound


class Confirmation:
    def __init__(self, ledger: Ledger, judge: Ranking, batch: int | None) -> None:
        self.ledger, self.judge, self.batch, self.history = ledger, judge, batch, ledger.history

    def confirm(
        self, ranking: list[Candidate], most: int | None, boundary: BoundaryCheck | None
    ) -> Generator[list[RunOrder], None, list[Candidate]]:
        """Spends the rest of the budget, or `most` rounds on each winner. Returns the ranking, the best first.

        A winner that proves unreliable, or out of bounds, gives way to the next while runs are left to estimate it.
        """
        ledger, ranking = self.ledger, list(ranking)
        planned = most or ledger.left
        earlier_lead = self._earlier_lead(ranking[0])
        while orders := self._next_orders(ranking[0], planned, most):
            yield orders
            successor = self._successor(ranking, boundary, planned)
            if successor is not None:
                ranking = list(dict.fromkeys([successor, *ranking[1:], ranking[0]]))
                earlier_lead = self._earlier_lead(successor)
        ranking = [each for each in ranking if each.values]
        baseline = self.history.baseline
        if baseline is not None and baseline.values and not self._beats(ranking[0], baseline, earlier_lead, boundary):
            return list(dict.fromkeys([baseline, *ranking]))
        return ranking

    def _next_orders(self, winner: Candidate, planned: int, most: int | None) -> list[RunOrder]:
        ledger, baseline = self.ledger, self.history.baseline
        pair = [baseline, winner] if baseline not in (None, winner) and not baseline.unreliable else [winner]
        running = [each for each in pair if each is not None and not each.deterministic]
        if not running:
            return []
        room = ledger.left if most is None else min(ledger.left, most - len(running) * self._seeds_of(running[-1]))
        size = min(room // len(running), self.batch or (planned // len(running) + 7) // 8 * 2)
        return ledger.confirming(running, size * len(running))

    def _seeds_of(self, candidate: Candidate) -> int:
        return len(self.ledger.fresh.get(candidate, ()))

    def _successor(self, ranking: list[Candidate], boundary: BoundaryCheck | None, planned: int) -> Candidate | None:
        winner, left = ranking[0], self.ledger.left
        if winner.unreliable and left > 1:
            following = boundary.choose() if boundary else next(iter(ranking[1:]), None)
            return following if following and not following.unreliable else None
        can_switch = self._seeds_of(winner) >= FEWEST_TO_REJECT and left >= max(planned // 3, 4)
        if boundary and can_switch and self._seems_out_of_bounds(winner, boundary):
            following = boundary.choose()
            return following if following is not winner else None
        return None

    def _seems_out_of_bounds(self, winner: Candidate, boundary: BoundaryCheck | None) -> bool:
        if FreshRuns(self.ledger).verdict(winner) == NOT_MET:
            return True
        chance = boundary.chance(winner) if boundary else None
        return bool(self.history.goal.excess(winner.means)) if chance is None else chance < 0.5

    def _earlier_lead(self, winner: Candidate) -> float:
        """The standard errors by which the winner leads the baseline, by the runs that chose it."""
        baseline, goal = self.history.baseline, self.history.goal
        if baseline in (None, winner) or not (baseline.values and winner.values):
            return 0.0
        found = self.judge.assess([winner, baseline])
        index = goal.objectives[0][0]
        error = found.gap_errors[1] if found.gap_errors else math.hypot(*[row[index] for row in found.errors])
        lead = goal.gain(found.means[0]) - goal.gain(found.means[1])
        return lead / error if error else math.copysign(math.inf, lead) if lead else 0.0

    def _beats(
        self, winner: Candidate, baseline: Candidate, earlier_lead: float, boundary: BoundaryCheck | None
    ) -> bool:
        if winner is baseline or winner.unreliable != baseline.unreliable:
            return not winner.unreliable or winner is baseline
        if _fails_more(winner, baseline):
            return False
        goal, fresh = self.history.goal, FreshRuns(self.ledger)
        if fresh.gain(winner, baseline).runs:
            lead = paired_lead(goal, winner, baseline, self.ledger.fresh.get(winner) or self.ledger.fresh.get(baseline))
            is_better = lead > 0 and lead + max(earlier_lead - WINNERS_LUCK, 0) > LEAD_TO_CHANGE
        else:
            is_better = earlier_lead > LEAD_TO_CHANGE
        if not goal.bounds:
            return is_better
        is_out, shortfall = self._seems_out_of_bounds(winner, boundary), goal.excess(baseline.means)
        if not shortfall:
            return is_better and not is_out
        return goal.excess(winner.means) < shortfall or (is_better and not is_out)


def _fails_more(first: Candidate, second: Candidate) -> bool:
    """A sign test at 5%, on the seeds that one design has failed on and the other has not."""
    own, others = len(first.failed & second.values.keys()), len(second.failed & first.values.keys())
    return 20 * sum(math.comb(own + others, count) for count in range(others + 1)) < 1 << (own + others)
