"""Uniform random search, which the other strategies build on."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from typing import Self

from simwright.family.design import Chooser, Design, key_of
from simwright.family.family import Family, space_of
from simwright.family.sampling import DesignSampler
from simwright.family.space import MOST_TO_LIST
from simwright.optimize.strategies.protocol import Advisor, Progress, StrategyInputs
from simwright.optimize.trials import Assessment, Assessor, Candidate, TrialHistory

PATIENCE = 1000  # draws before a way of drawing is given up


class RandomSearch:
    """Each slot is filled uniformly. No strategy proposes a design that another run would tell nothing of."""

    learns = False

    def __init__(self, family: Family, history: TrialHistory, rng: random.Random) -> None:
        self.designs = space_of(family)
        self.history = history
        self.rng = rng
        self.sampler = DesignSampler(self.designs, rng)
        self.uniform = self.sampler.uniform
        self._ahead = 0  # proposals so far in this batch
        self._listed: list[Design] | None = None  # what may still be open, once drawing has stopped finding it

    @classmethod
    def from_inputs(cls, inputs: StrategyInputs) -> Self:
        return cls(inputs.family, inputs.history, inputs.rng)

    @property
    def refines(self) -> bool:
        return False

    def propose_batch(self, count: int, progress: Progress) -> list[Candidate]:
        picked: list[Candidate] = []
        while len(picked) < count and (design := self.propose()) is not None:
            picked.append(self.history.reserve(design))
            self._ahead += 1
        self._ahead = 0
        return picked

    def first_seed(self, place: int) -> int:
        return 0

    def assess(self, candidates: Sequence[Candidate]) -> Assessment | None:
        return None

    def detached_assessor(self) -> Assessor:
        return self.assess

    def advisor(self, anywhere: bool = False) -> Advisor | None:
        return None

    def propose(self) -> Design | None:
        """The next design to run, or None if there is none left."""
        for _ in range(PATIENCE if self._listed is None else 0):
            design = self.sampler.draw()
            if design is None:
                break
            if not self.history.is_closed(design):
                return design
        if self._listed is None:
            self._listed = self.designs.list_if_few(MOST_TO_LIST) or []
        listed, passed, found = self._listed, [], None
        while listed and found is None:
            index = self.rng.randrange(len(listed))
            known = self.history.candidates.get(key_of(listed[index]))
            if known is None or not (known.closed or known.pending):
                found = listed[index]
                continue
            if known.presumed or not known.deterministic:  # it may be open again later
                passed.append(listed[index])
            listed[index] = listed[-1]
            listed.pop()
        listed += passed
        return found

    def _draw(self, chooser: Callable[[], Chooser], tries: int) -> Design | None:
        for _ in range(tries):
            design = self.designs.walk(chooser())
            if not self.history.is_closed(design) and self.designs.allows(design):
                return design
        return None
