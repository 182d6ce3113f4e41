"""How a search spends its budget: explore, select among the leaders, and confirm the winner on fresh seeds."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from itertools import count
from typing import NamedTuple

from simwright.kernel.rng import derive_seed
from simwright.optimize.allocation.intervals import robust_interval
from simwright.optimize.allocation.ranking import Ranking
from simwright.optimize.strategies.protocol import Strategy
from simwright.optimize.trials import CONFIRM, EXPLORE, SELECT, Candidate, TrialHistory

RUNS_TO_TRUST = 5  # before a noisy design can be said to reach the target
REPEATS_TO_TRUST = 6  # that agree, before a simulator is taken to use no chance
REPEATS_IF_SEEDED = 20  # of the winner, if that simulator reads its seeds
FEWEST_TO_GO_ON = 10  # more rounds than an earlier search had; fewer only add to its winner's estimate
BATCHES = 40  # about the fewest over which a strategy learns
LARGEST_BATCH, LARGEST_BLIND_BATCH = 32, 256
SELECTING = 0.15  # of the budget
SEEDS = 2**31  # so that any generator takes one


class RunOrder(NamedTuple):
    candidate: Candidate
    seed: int
    phase: str


Batches = Generator[list[RunOrder], None, None]


class BudgetPlan:
    """Iterate over it, and enter each batch of rounds in the history before asking for the next.

    Seeds are numbered, and designs that are compared get the same numbers: common random numbers.
    """

    def __init__(
        self, strategy: Strategy, history: TrialHistory, rounds: int, seed: int, target: float | None, batch: int | None
    ) -> None:
        self.strategy, self.history, self.seed, self.target, self.batch = strategy, history, seed, target, batch
        self.judge = Ranking(history, strategy.assess)
        self.rounds = rounds
        self.stopped = "budget"
        self.ranking: list[Candidate] = []  # the winner first, once it is chosen
        self.front: list[Candidate] = []
        self.fresh: dict[Candidate, list[int]] = {}  # the seeds that took no part in choosing
        self._before = history.rounds  # of earlier searches
        self._seeds: list[int] = []
        self._fresh_seeds = (derive_seed(seed, "confirm", self._before, number) % SEEDS for number in count())

    @property
    def left(self) -> int:
        return self.rounds - self.history.rounds + self._before

    @property
    def several(self) -> bool:
        return len(self.history.goal.objectives) > 1

    @property
    def to_confirm(self) -> int:
        return max(self.rounds // (4 if self.several else 10), min(5, self.rounds // 4), min(2, self.rounds // 2))

    def __iter__(self) -> Iterator[list[RunOrder]]:
        history = self.history
        if self.fresh and self.rounds < FEWEST_TO_GO_ON and not self.several:
            self.ranking = list(dict.fromkeys([*reversed(self.fresh), *self.judge.rank(history.scored())]))
            yield from self._confirm(len(self.fresh[self.ranking[0]]) + self.rounds)
            return
        self.fresh = {}
        while True:
            reached = yield from self._explore()
            if not history.scored():
                return
            self.ranking = self.judge.rank(history.scored())
            if reached:
                self.ranking = [reached, *[each for each in self.ranking if each is not reached]]
            if not history.unsure:
                break
            yield from self._make_sure()
            if history.unsure:
                break
            self.stopped = "budget"
        if self.several:
            yield from self._settle_front()
        else:
            if not reached and history.noisy:
                yield from self._select()
            yield from self._confirm(self.to_confirm)

    def hits(self, candidate: Candidate) -> bool:
        """Whether a design is sure to have reached the target, so that the rest of its batch is not needed."""
        return candidate.deterministic and self._seems_to_reach(candidate)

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
            size = max(size, min(self.rounds // BATCHES, 2 + made // 4))
        if self.strategy.learns:
            size = min(size, LARGEST_BATCH)
        elif self.history.goal.names and (self.target is None or not self.history.noisy):  # once a run has worked
            size = max(size, 4 * made)
        return 1 << (min(size, LARGEST_BLIND_BATCH).bit_length() - 1)

    def _request(self, candidate: Candidate, phase: str, first: int = 0) -> RunOrder:
        return RunOrder(candidate, next(seed for seed in self._seeds_from(first) if not candidate.has_run(seed)), phase)

    def _seeds_from(self, first: int) -> Iterator[int]:
        return (seed for seed in map(self._seed, count(first)) if not self.history.breaks_every_design(seed))

    def _seed(self, number: int) -> int:
        while len(self._seeds) <= number:
            self._seeds.append(derive_seed(self.seed, "run", len(self._seeds)) % SEEDS)
        return self._seeds[number]

    def _room(self) -> int:
        """The rounds that exploring may still take."""
        if self.history.noisy:
            return self.left - int(self.rounds * SELECTING) - self.to_confirm
        repeats = max(REPEATS_TO_TRUST - self.history.agreed, 1)
        return self.left - (min(repeats, self.rounds // 3) if self.history.unsure else 0)

    def _explore(self) -> Generator[list[RunOrder], None, Candidate | None]:
        history, latest = self.history, self.history.scored()
        doubt_at = history.rounds + 3
        while True:
            if self.target is not None and latest:
                best = max(latest, key=history.merit)
                if (yield from self._reaches(best, self.target)):
                    self.stopped = "target"
                    return best
            if history.unsure and history.rounds >= doubt_at and self._room() > 0:
                doubt_at = 4 * history.rounds
                yield [self._request(max(history.scored(), key=history.merit), SELECT)]
            room = self._room()
            if room <= 0:
                return None
            size = self.batch or self._batch_size()
            # Until a run has told whether there is noise, half of the budget is kept for confirming.
            latest = self.strategy.propose_batch(
                min(size, room if history.rounds else max(room // 2, 1)), room / self.rounds
            )
            if not latest:
                self.stopped = "exhausted"
                return None
            first = self.strategy.first_seed()
            yield [self._request(each, EXPLORE, first or len(each.values)) for each in latest]

    def _make_sure(self) -> Batches:
        """Repeats the winner and some others, to see whether a simulator that does not say so uses chance."""
        history, (winner, *others) = self.history, self.ranking
        if history.reads_seeds and {value for each in self.ranking for value in each.means} <= {0, 1}:
            history.notice_noise()  # a few equal results of a coin tell nothing
        others = [each for each in others if each.runs == 1]
        for each in [winner, *others[:: len(others) // 3 + 1], *[winner] * REPEATS_TO_TRUST]:
            if history.unsure and self.left > 0 and (history.agreed < REPEATS_TO_TRUST or winner.runs < 2):
                yield [self._request(each, SELECT)]
        # A design that won by luck would show it in runs that are otherwise left unspent.
        most = min(REPEATS_IF_SEEDED, self.rounds // 4) if history.reads_seeds and self.stopped == "exhausted" else 0
        while history.unsure and self.left > 0 and winner.runs < most:
            yield [self._request(winner, SELECT)]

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
            yield [self._request(candidate, SELECT)]
        return False

    def _level(self, field: list[Candidate], rounds: int) -> Batches:
        """Spends `rounds` on the field, seed by seed, so that its designs come to have the same seeds."""
        requests: list[RunOrder] = []
        running = [each for each in field if not each.closed]
        first = self.strategy.first_seed()
        for seed in self._seeds_from(first + 1 if first else 0):
            if len(requests) >= rounds or not running:
                break
            requests += [RunOrder(each, seed, SELECT) for each in running if not each.has_run(seed)]
        if requests:
            yield requests[:rounds]

    def _select(self) -> Batches:
        """Successive halving: each round gives the leaders common seeds, and drops the worse half."""
        field = self.ranking[: max(2, min((self.left - self.to_confirm) // 4, 16))]
        dropped = self.ranking[len(field) :]
        while len(field) > 1:
            yield from self._level(field, max(self.left - self.to_confirm, 0) // math.ceil(math.log2(len(field))))
            field = self.judge.rank(field)
            half = (len(field) + 1) // 2
            field, dropped = field[:half], field[half:] + dropped
        self.ranking = sorted(field + dropped, key=lambda each: each.unreliable)

    def _confirm(self, rounds: int) -> Batches:
        """A winner that proves unreliable gives way to the next, while there are runs left to estimate that one."""
        while not self.ranking[0].deterministic:
            winner = self.ranking[0]
            seeds = self.fresh.setdefault(winner, [])
            wanted = min(self.left, rounds - len(seeds))
            if wanted <= 0:
                return
            batch = [next(self._fresh_seeds) for _ in range(min(wanted, self.batch or (rounds + 7) // 8 * 2))]
            seeds += batch
            yield [RunOrder(winner, seed, CONFIRM) for seed in batch]
            if winner.unreliable and self.left > 1 and any(not each.unreliable for each in self.ranking[1:2]):
                self.ranking.append(self.ranking.pop(0))

    def _settle_front(self) -> Batches:
        for share in (2, 1):
            self.front = self.judge.front(self.ranking)
            yield from self._level(self.front, max(self.left - self.to_confirm, 0) // share)
        self.front = self.judge.front(self.ranking)
        self.ranking = list(dict.fromkeys([*self.front, *self.ranking]))
        noisy = [each for each in self.front if not each.deterministic]
        if noisy and self.left > 0:
            rounds = min(self.left, self.to_confirm)
            noisy = noisy[:: math.ceil(len(noisy) / max(rounds // 3, min(rounds // 2, 3), 1))]
            seeds = [next(self._fresh_seeds) for _ in range(math.ceil(rounds / len(noisy)))]
            requests = [RunOrder(each, seed, CONFIRM) for seed in seeds for each in noisy][:rounds]
            for each, seed, _ in requests:
                self.fresh.setdefault(each, []).append(seed)
            yield requests
