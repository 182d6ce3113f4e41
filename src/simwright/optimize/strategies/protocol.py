"""What a strategy is given, and what a search asks of it."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from simwright.family.family import Family
from simwright.optimize.credit import CreditBook
from simwright.optimize.trials import Assessment, Assessor, Candidate, TrialHistory


@dataclass(frozen=True)
class StrategyInputs:
    """The search keeps `history` and `credit` up to date. All of a strategy's chance must come from `rng`."""

    family: Family
    history: TrialHistory
    rng: random.Random
    credit: CreditBook
    use_activity: bool
    bias_start: int
    level: int | None


class Strategy(Protocol):
    """It proposes designs. How often each is run, and on which seeds, is up to `allocation`."""

    learns: bool  # whether its proposals depend on the scores so far

    def propose_batch(self, count: int, left: float) -> list[Candidate]:
        """Up to `count` designs, reserved in the history. `left` is the share of the budget left to explore with."""

    def first_seed(self) -> int:
        """The number of the seed for the designs just proposed. One that has had it gets the next that it lacks."""

    def assess(self, candidates: Sequence[Candidate]) -> Assessment | None:
        """Its own estimates of some designs that have been run, or None to go by their plain means."""

    def detached_assessor(self) -> Assessor:
        """Like `assess`, but with no effect on what it proposes later."""
