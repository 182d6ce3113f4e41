"""The strategies of Muzy and Zeigler (2017), Algorithms 2 and 3: random, model-base and ACA."""

from __future__ import annotations

import random
from bisect import bisect
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

from simwright.family.design import Chooser, Design, Slot
from simwright.family.family import MOST_TO_LIST, Family
from simwright.family.sampling import DesignSampler
from simwright.optimize.allocation.ranking import Assessor
from simwright.optimize.credit import Account, CreditBook
from simwright.optimize.trials import Assessment, Candidate, TrialHistory

NOTHING: Any = object()
PATIENCE = 1000  # draws before a way of drawing is given up


class RandomSearch:
    """Each slot is filled uniformly. No strategy proposes a design that another run would tell nothing of."""

    learns = False

    def __init__(self, family: Family, history: TrialHistory, rng: random.Random) -> None:
        self.family = family
        self.history = self.ledger = history
        self.rng = rng
        self.sampler = DesignSampler(family, rng)
        self.uniform = self.sampler.uniform
        self._ahead = 0  # proposals so far in this batch
        self._listed: list[Design] | None = None  # what may still be open, once drawing has stopped finding it

    def propose_batch(self, count: int, left: float) -> list[Candidate]:
        picked: list[Candidate] = []
        while len(picked) < count and (design := self.propose()) is not None:
            picked.append(self.history.reserve(design))
            self._ahead += 1
        self._ahead = 0
        return picked

    def first_seed(self) -> int:
        return 0

    def assess(self, candidates: Sequence[Candidate]) -> Assessment | None:
        return None

    def aside(self) -> Assessor:
        return self.assess

    def propose(self) -> Design | None:
        """The next design to run, or None if there is none left."""
        for _ in range(PATIENCE if self._listed is None else 0):
            design = self.sampler.draw()
            if design is None:
                break
            if not self.history.is_closed(design):
                return design
        if self._listed is None:
            self._listed = self.family._few(MOST_TO_LIST) or []
        listed, passed, found = self._listed, [], None
        while listed and found is None:
            index = self.rng.randrange(len(listed))
            known = self.history.candidates.get(listed[index]._key)
            if known is None or not (known.closed or known.pending):
                found = listed[index]
                continue
            if known.presumed or not known.deterministic:  # it may be open again later
                passed.append(listed[index])
            listed[index] = listed[-1]
            listed.pop()
        listed += passed
        return found

    def _draw(self, chooser: Any, tries: int) -> Design | None:
        for _ in range(tries):
            design = self.family._walk(chooser())
            if not self.history.is_closed(design) and self.family._allows(design):
                return design
        return None


class ModelBaseSearch(RandomSearch):
    """From trial `bias_start` on, some of the components at `level` are taken from those already run."""

    learns = True

    def __init__(
        self,
        family: Family,
        history: TrialHistory,
        rng: random.Random,
        book: CreditBook,
        bias_start: int,
        level: int | None,
    ) -> None:
        super().__init__(family, history, rng)
        self.book = book
        self.bias_start = bias_start
        self.depth = None if level is None else family._top_depth() + level
        self._odds: dict[Any, tuple[list[Any], list[float]]] = {}

    def propose(self) -> Design | None:
        if self.history.rounds + self._ahead + 1 < self.bias_start:
            return super().propose()
        self._odds = {}
        return self._draw(self._biased, PATIENCE) or super().propose()

    def weight(self, account: Account) -> float:
        return 1.0

    def _biased(self) -> Chooser:
        # Biasing each of n components with one uniform probability makes their number uniform on 0..n.
        draw, depth = self.rng.random, self.depth
        share = draw()
        taken: dict[str, Mapping[str, Any]] = {}
        otherwise = self.sampler.chooser()

        def choose(slot: Slot) -> Any:
            if depth is None or depth >= len(slot.lineage):
                label = self._pick(slot) if draw() < share else NOTHING
                return otherwise(slot) if label is NOTHING else label
            unit = slot.lineage[depth]
            if unit not in taken:
                variant = self._pick(unit) if draw() < share else NOTHING
                taken[unit] = {} if variant is NOTHING else dict(variant)
            label = taken[unit].get(slot.path, NOTHING)
            return label if label is not NOTHING and label in slot.labels else otherwise(slot)

        return choose

    def _pick(self, unit: Slot | str) -> Any:
        """An entry of the model base for a slot or a component, in proportion to its weight."""
        if unit not in self._odds:
            weights: dict[Any, float]
            if isinstance(unit, str):
                weights = {key: self.weight(each) for key, each in self.book.components.get(unit, {}).items()}
            else:
                accounts = self.book.accounts(unit).items()
                weights = {key: self.weight(each) for key, each in accounts if key in unit.labels}
            keys = [key for key, weight in weights.items() if weight > 0]
            self._odds[unit] = keys, list(accumulate(map(weights.__getitem__, keys)))
        keys, sums = self._odds[unit]
        return keys[bisect(sums, self.rng.random() * sums[-1], 0, len(sums) - 1)] if keys else NOTHING


class CreditSearch(ModelBaseSearch):
    """ACA: components are taken in proportion to their credit. Negative credit counts as none."""

    def weight(self, account: Account) -> float:
        return self.book.credit(account)
