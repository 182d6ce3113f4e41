"""How a search spends its budget: explore, select among the leaders, and confirm the winner on fresh seeds."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import zip_longest
from typing import TYPE_CHECKING

from simwright.optimize.allocation.confirmation import Confirmation
from simwright.optimize.allocation.exploration import Exploration
from simwright.optimize.allocation.fronts import confirm_together, settle_front
from simwright.optimize.allocation.ledger import Batches, Ledger, RunOrder
from simwright.optimize.allocation.ranking import Ranking
from simwright.optimize.allocation.selection import LARGEST_FIELD, select
from simwright.optimize.strategies.protocol import Advisor, Strategy
from simwright.optimize.trials import Candidate

if TYPE_CHECKING:
    from simwright.optimize.allocation.boundary import BoundaryCheck

FEWEST_TO_GO_ON = 10  # more rounds than an earlier search had; fewer only add to its winner's estimate

# The shares of the budget that select and that confirm.
PLAIN, REFINED, BOUNDED, FRONT = (0.15, 0.1), (0.08, 0.1), (0.33, 0.12), (0.1, 0.25)
COMPARING = 0.07  # more, to confirm the baseline on the same seeds


class BudgetPlan:
    """Iterate over it, and enter each batch of rounds in the history before asking for the next."""

    def __init__(self, strategy: Strategy, ledger: Ledger, target: float | None, batch: int | None) -> None:
        self.strategy, self.ledger, self.history = strategy, ledger, ledger.history
        self.judge = Ranking(self.history, strategy.assess)
        self.exploration = Exploration(strategy, ledger, target, batch, lambda: self.to_select + self.to_confirm)
        self.confirmation = Confirmation(ledger, self.judge, batch)
        self.ranking: list[Candidate] = []  # the winner first, once it is chosen
        self.front: list[Candidate] = []
        self.left_out = 0  # designs of the front that the budget could not confirm
        self.boundary: BoundaryCheck | None = None

    @property
    def several(self) -> bool:
        return len(self.history.goal.objectives) > 1

    @property
    def to_select(self) -> int:
        return int(self.ledger.rounds * self._shares()[0])

    @property
    def to_confirm(self) -> int:
        rounds, share = self.ledger.rounds, self._shares()[1]
        if self.history.baseline is None or self.several:
            return max(int(rounds * share + 1e-9), min(5, rounds // 4), min(2, rounds // 2))
        return 2 * max(int(rounds * (share + COMPARING) / 2), min(5, rounds // 5), min(2, rounds // 3))

    def _shares(self) -> tuple[float, float]:
        if self.several or self.history.goal.bounds:
            return FRONT if self.several else BOUNDED
        return REFINED if self.strategy.refines else PLAIN

    def __iter__(self) -> Iterator[list[RunOrder]]:
        return self.ledger.allowance.watch(self._batches())

    def _batches(self) -> Batches:
        history, ledger, exploration = self.history, self.ledger, self.exploration
        if ledger.fresh and ledger.rounds < FEWEST_TO_GO_ON:
            yield from self._add_to_earlier_result()
            return
        ledger.fresh.clear()
        while True:
            reached = yield from exploration.explore()
            if not history.scored():
                return
            self._put_first([reached] if reached else [], self.judge.rank(history.scored()))
            if not history.unsure:
                break
            yield from exploration.make_sure(self.ranking)
            if history.unsure:
                break
            exploration.stopped = "budget"
        if self.several:
            self.front, self.left_out = yield from settle_front(ledger, self.judge, self.strategy, self.ranking)
            self._put_first(self.front, self.ranking)
            return
        if not reached and history.noisy:
            yield from self._select()
        most = self.to_confirm if exploration.stopped != "budget" else None
        self.ranking = yield from self.confirmation.confirm(self.ranking, most, self.boundary)

    def _add_to_earlier_result(self) -> Batches:
        """The same search has been made with a budget that was hardly smaller."""
        confirmed = list(reversed(self.ledger.fresh))
        ranking = self.judge.rank(self.history.scored())
        # A winner that uses no chance has had no fresh runs, though the baseline may have.
        exact = ranking[:1] if ranking[0].deterministic and confirmed == [self.history.baseline] else []
        self._put_first([*exact, *confirmed], ranking)
        if self.several:
            yield from confirm_together(self.ledger, confirmed[::-1])
            members = [each for each in confirmed[::-1] if each is not self.history.baseline] or confirmed
            members += [each for each in self.judge.front(self.ranking) if each.deterministic]
            is_kept = self.judge.compromise_first(members)[0] is self.history.baseline
            self.front = self.judge.compromise_first(members) if is_kept else members
        else:
            self.ranking = yield from self.confirmation.confirm(self.ranking, None, None)

    def _select(self) -> Batches:
        advisor = self.strategy.advisor()
        if self.history.goal.bounds:
            from simwright.optimize.allocation.boundary import BoundaryCheck  # it loads NumPy

            self.boundary = BoundaryCheck(self.ledger, self.judge, advisor, self.ranking)
            field = yield from self.boundary.check(lambda: self.to_confirm)
            self._put_first(field, self.ranking)
            favourite = field[0] if field else None
        else:
            field, favourite = self._field(advisor) if advisor else (self.ranking, None)
        field = yield from select(self.ledger, self.judge, field, favourite, lambda: self.to_confirm)
        self._put_first(field, self.ranking)
        self.ranking.sort(key=lambda each: each.unreliable)

    def _field(self, advisor: Advisor) -> tuple[list[Candidate], Candidate | None]:
        """The designs to select from, and the favourite. The advised ones take turns with the best that have run."""
        strategy, history = self.strategy, self.history
        advisors = [advisor, strategy.advisor(anywhere=True) if strategy.refines else None]
        advised = [[*map(history.candidate, each.leaders(LARGEST_FIELD))] for each in advisors if each]
        favourite = next(iter(advised[0]), None) if strategy.refines else None
        # The ranking has weighed the designs that were run, and has counted their rare losses too.
        turns = [*advised, self.ranking] if favourite else [self.ranking, [x for x in advised[0][:2] if not x.runs]]
        return [each for turn in zip_longest(*turns) for each in turn if each], favourite

    def _put_first(self, first: list[Candidate], rest: list[Candidate]) -> None:
        self.ranking = list(dict.fromkeys([*first, *rest]))
