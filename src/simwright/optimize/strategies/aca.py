"""The strategies of Muzy and Zeigler (2017), Algorithms 2 and 3: model-base and ACA."""

from __future__ import annotations

import random
from bisect import bisect
from collections.abc import Hashable, Mapping
from itertools import accumulate
from typing import Self

from simwright.family.design import Chooser, Design, Slot
from simwright.family.family import Family
from simwright.optimize.credit import Account, CreditBook
from simwright.optimize.strategies.protocol import StrategyInputs
from simwright.optimize.strategies.random_search import PATIENCE, RandomSearch
from simwright.optimize.trials import TrialHistory

NOTHING = object()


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
        self.depth = None if level is None else self.designs.top_depth() + level
        self._odds: dict[Slot | str, tuple[list[Hashable], list[float]]] = {}

    @classmethod
    def from_inputs(cls, inputs: StrategyInputs) -> Self:
        return cls(inputs.family, inputs.history, inputs.rng, inputs.credit, inputs.bias_start, inputs.level)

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
        taken: dict[str, Mapping[str, object]] = {}
        otherwise = self.sampler.chooser()

        def choose(slot: Slot) -> object:
            if depth is None or depth >= len(slot.lineage):
                label = self._pick(slot) if draw() < share else NOTHING
                return otherwise(slot) if label is NOTHING else label
            unit = slot.lineage[depth]
            if unit not in taken:
                variant = self._pick(unit) if draw() < share else NOTHING
                taken[unit] = dict(variant) if isinstance(variant, tuple) else {}
            label = taken[unit].get(slot.path, NOTHING)
            return label if label is not NOTHING and label in slot.labels else otherwise(slot)

        return choose

    def _pick(self, unit: Slot | str) -> object:
        """An entry of the model base for a slot or a component, in proportion to its weight."""
        if unit not in self._odds:
            weights: dict[Hashable, float]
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
