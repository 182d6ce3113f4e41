"""What every phase of a search shares: the rounds that are left, and the seeds."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from simwright.kernel.rng import derive_seed
from simwright.optimize.allocation.allowance import Allowance
from simwright.optimize.trials import CONFIRM, SELECT, Candidate, TrialHistory

SEEDS = 2**31  # so that any generator takes one


class RunOrder(NamedTuple):
    candidate: Candidate
    seed: int
    phase: str


Batches = Generator[list[RunOrder], None, None]


class Ledger:
    """Shared seeds are numbered, and designs that are compared get the same numbers: common random numbers."""

    def __init__(self, history: TrialHistory, allowance: Allowance, seed: int) -> None:
        self.history, self.allowance, self.seed = history, allowance, seed
        self.fresh: dict[Candidate, list[int]] = {}  # the seeds that took no part in choosing each design
        self.unexplored = 0  # the number of the first shared seed that the strategy has not asked for
        self._before = history.rounds  # of earlier searches
        self._shared: list[int] = []
        self._streams = {purpose: self._stream(purpose) for purpose in ("confirm", "level")}

    @property
    def made(self) -> int:
        return self.history.rounds - self._before

    @property
    def rounds(self) -> int:
        self.allowance.revise(self.made)
        return self.allowance.rounds

    @property
    def left(self) -> int:
        return self.rounds - self.made

    def new_seed(self, purpose: str) -> int:
        """A seed that no run has had."""
        return next(self._streams[purpose])

    def shared_seeds(self, first: int) -> Iterator[int]:
        return (seed for seed in map(self._numbered, count(first)) if not self.history.breaks_every_design(seed))

    def order(self, candidate: Candidate, phase: str, first: int = 0, beside: Sequence[RunOrder] = ()) -> RunOrder:
        """A run on the first shared seed from `first` that the design lacks, and does not get `beside` this one."""
        taken = {each.seed for each in beside if each.candidate is candidate}
        seeds = (seed for seed in self.shared_seeds(first) if not candidate.has_run(seed) and seed not in taken)
        return RunOrder(candidate, next(seeds), phase)

    def confirming(self, designs: Sequence[Candidate], rounds: int) -> list[RunOrder]:
        """`rounds` runs on new seeds, each of which all the designs get in turn. They are entered in `fresh`."""
        seeds = [self.new_seed("confirm") for _ in range(math.ceil(rounds / len(designs)))]
        orders = [RunOrder(each, seed, CONFIRM) for seed in seeds for each in designs][:rounds]
        for each, seed, _ in orders:
            self.fresh.setdefault(each, []).append(seed)
        return orders

    def level(self, field: Sequence[Candidate], rounds: int) -> Batches:
        """Spends `rounds` on the field, seed by seed, so that its designs come to have the same seeds."""
        orders: list[RunOrder] = []
        running = [each for each in field if not each.closed]
        for seed in self.shared_seeds(self.unexplored):
            if len(orders) >= rounds or not running:
                break
            orders += [RunOrder(each, seed, SELECT) for each in running if not each.has_run(seed)]
        if orders:
            yield orders[:rounds]

    def _numbered(self, number: int) -> int:
        while len(self._shared) <= number:
            self._shared.append(derive_seed(self.seed, "run", len(self._shared)) % SEEDS)
        return self._shared[number]

    def _stream(self, purpose: str) -> Iterator[int]:
        return (derive_seed(self.seed, purpose, self._before, number) % SEEDS for number in count())
