"""A steady-state evolutionary algorithm: the counterpart of the block of that name in Clymer (2001)."""

from __future__ import annotations

import heapq

from simwright.family.design import Chooser, Design, Slot
from simwright.optimize.strategies.aca import NOTHING
from simwright.optimize.strategies.protocol import Progress
from simwright.optimize.strategies.random_search import RandomSearch
from simwright.optimize.trials import Candidate

POPULATION = 16
TRIES = 200
SPREAD = 0.15  # of a number's mutation, as a share of its range


class Evolution(RandomSearch):
    """The population is the best designs so far. A child that is already in it runs again, on another seed."""

    learns = True
    _population: tuple[Candidate, ...] = ()
    _latest: tuple[Candidate, ...] = ()

    def propose_batch(self, count: int, progress: Progress) -> list[Candidate]:
        known = [*self._population, *self._latest] if self._latest else self.history.scored()
        scored = [each for each in dict.fromkeys(known) if each.values]
        self._population = tuple(heapq.nlargest(POPULATION, scored, key=self.history.merit))
        self._latest = tuple(super().propose_batch(count, progress))
        return list(self._latest)

    def propose(self) -> Design | None:
        if len(self._population) < 2 or self.history.rounds < POPULATION:
            return super().propose()
        return self._draw(self._child, TRIES) or super().propose()

    def _parent(self) -> Design:
        """The better of two: they are sorted."""
        return self._population[min(self.rng.randrange(len(self._population)) for _ in range(2))].design

    def _child(self) -> Chooser:
        rng, parents, otherwise = self.rng, [self._parent(), self._parent()], self.sampler.chooser()
        mutation = 1 / max(len(parents[0]), 2)

        def choose(slot: Slot) -> object:
            labels = [each[slot.path] for each in parents if each.get(slot.path, NOTHING) in slot.labels]
            if not labels:
                return otherwise(slot)
            label = rng.choice(labels)
            if rng.random() >= mutation:
                return label
            if type(slot.labels) is tuple or slot.size < 5:
                return otherwise(slot)
            top = 1 if slot.size == float("inf") else slot.size - 1
            step = rng.gauss(0, SPREAD * top)
            step = step if top == 1 else round(step) or rng.choice((-1, 1))
            return slot.label(min(max(slot.code(label) + step, 0), top))

        return choose
