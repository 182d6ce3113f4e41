"""The first phase of a search: it runs what the strategy proposes, and finds out whether the runs use chance."""

from __future__ import annotations

from collections.abc import Callable, Generator

from simwright.optimize.allocation.intervals import robust_interval
from simwright.optimize.allocation.ledger import Batches, Ledger, RunOrder
from simwright.optimize.strategies.protocol import Progress, Strategy
from simwright.optimize.trials import EXPLORE, SELECT, Candidate

RUNS_TO_TRUST = 5  # before a noisy design can be said to reach the target
REPEATS_TO_TRUST = 6  # that agree, before a simulator is taken to use no chance
REPEATS_IF_SEEDED = 20  # of the winner, if that simulator reads its seeds
BATCHES = 40  # about the fewest over which a strategy learns
LARGEST_BATCH, LARGEST_BLIND_BATCH = 32, 256


class Exploration:
    """`kept` gives the rounds that the later phases need, if there is noise."""

    def __init__(
        self, strategy: Strategy, ledger: Ledger, target: float | None, batch: int | None, kept: Callable[[], int]
    ) -> None:
        self.strategy, self.ledger, self.history = strategy, ledger, ledger.history
        self.target, self.batch, self.kept = target, batch, kept
        self.stopped = "budget"

    def explore(self) -> Generator[list[RunOrder], None, Candidate | None]:
        """Returns the design that has reached the target, if one has."""
        history, ledger = self.history, self.ledger
        if history.baseline is not None and not history.baseline.runs and ledger.left > 0:
            yield [ledger.order(history.reserve(history.baseline.design), EXPLORE)]
        latest, doubt_at = history.scored(), history.rounds + 3
        while True:
            if self.target is not None and latest:
                best = max(latest, key=history.merit)
                if (yield from self._reaches(best, self.target)):
                    self.stopped = "target"
                    return best
            if history.unsure and history.rounds >= doubt_at and self._room() > 0:
                doubt_at = 4 * history.rounds
                yield [ledger.order(max(history.scored(), key=history.merit), SELECT)]
            room = self._room()
            if room <= 0:
                return None
            # Until a run has told whether there is noise, half of the budget is kept for confirming.
            size = min(self.batch or self._batch_size(), room if history.rounds else max(room // 2, 1))
            latest = self.strategy.propose_batch(size, Progress(room, ledger.rounds, ledger.allowance.thrifty))
            if not latest:
                self.stopped = "exhausted"
                return None
            yield self._orders(latest)

    def hits(self, candidate: Candidate) -> bool:
        """Whether a design is sure to have reached the target, so that the rest of its batch is not needed."""
        return candidate.deterministic and self._seems_to_reach(candidate)

    def make_sure(self, ranking: list[Candidate]) -> Batches:
        """Repeats the winner and some others, to see whether a simulator that does not say so uses chance."""
        history, ledger, (winner, *others) = self.history, self.ledger, ranking
        if history.reads_seeds and {value for each in ranking for value in each.means} <= {0, 1}:
            history.notice_noise()  # a few equal results of a coin tell nothing
        others = [each for each in others if each.runs == 1]
        if history.unsure and history.baseline in others and ledger.left > 1:
            yield [ledger.order(others.pop(others.index(history.baseline)), SELECT)]
        for each in [winner, *others[:: len(others) // 3 + 1], *[winner] * REPEATS_TO_TRUST]:
            if history.unsure and ledger.left > 0 and (history.agreed < REPEATS_TO_TRUST or winner.runs < 2):
                yield [ledger.order(each, SELECT)]
        # A design that won by luck would show it in runs that are otherwise left unspent.
        is_spare = history.reads_seeds and self.stopped == "exhausted"
        most = min(REPEATS_IF_SEEDED, ledger.rounds // 4) if is_spare else 0
        while history.unsure and ledger.left > 0 and winner.runs < most:
            yield [ledger.order(winner, SELECT)]

    def _orders(self, proposed: list[Candidate]) -> list[RunOrder]:
        orders: list[RunOrder] = []
        for place, each in enumerate(proposed):
            first = self.strategy.first_seed(place)
            orders.append(self.ledger.order(each, EXPLORE, first or len(each.values), orders))
            self.ledger.unexplored = max(self.ledger.unexplored, first + 1 if first else 0)
        return orders

    def _seems_to_reach(self, candidate: Candidate) -> bool:
        if self.target is None or not candidate.values:
            return False
        return self.history.merit(candidate) >= (True, 0.0, self.history.goal.objectives[0][1] * self.target)

    def _batch_size(self) -> int:
        """A power of two, which shares out well. It grows as each run comes to matter less.

        With a target the next run may be the last, so it grows slowly. With none, only the end result counts.
        """
        made = self.history.rounds
        size = 1 + made // BATCHES
        if self.target is None:
            size = max(size, min(self.ledger.rounds // BATCHES, 2 + made // 4))
        if self.strategy.learns:
            size = min(size, LARGEST_BATCH)
            if self.ledger.allowance.thrifty:
                size = max(2 * LARGEST_BATCH, made // 6)
        elif self.history.goal.names and (self.target is None or not self.history.noisy):  # once a run has worked
            size = max(size, 4 * made)
        return 1 << (min(size, LARGEST_BLIND_BATCH).bit_length() - 1)

    def _room(self) -> int:
        """The rounds that exploring may still take."""
        if self.history.noisy:
            return self.ledger.left - self.kept()
        repeats = max(REPEATS_TO_TRUST - self.history.agreed, 1) + bool(self.history.baseline)
        return self.ledger.left - (min(repeats, self.ledger.rounds // 3) if self.history.unsure else 0)

    def _reaches(self, candidate: Candidate, target: float) -> Generator[list[RunOrder], None, bool]:
        """One lucky run is no proof: a noisy design is run again until its interval clears the target."""
        goal = self.history.goal
        while self._seems_to_reach(candidate):
            if candidate.deterministic:
                return True
            seen = {goal.gain(values) for each in self.history.scored() for values in each.values.values()}
            coin = {0.0, goal.objectives[0][1]}  # a few successes in a row prove little
            gains = [goal.gain(each) for each in candidate.values.values()]
            low = robust_interval(gains, coin if seen <= coin else seen if len(seen) == 2 else ()).low
            if candidate.runs >= RUNS_TO_TRUST and low >= goal.objectives[0][1] * target:
                return True
            if candidate.runs >= 4 * RUNS_TO_TRUST or self._room() <= 0:
                break
            yield [self.ledger.order(candidate, SELECT)]
        return False
