"""A problem's slots as the fixed list of variables that the peers expect."""

import math
import numbers
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from testbed.problem import Design, Problem

import simwright as sw
from simwright.family.design import Slot
from simwright.family.family import space_of
from simwright.family.growing import Site, grow
from simwright.family.tree import Group, Tree, settle
from simwright.kernel.slots import Open

WIDE = 100  # a positive range of this ratio or more is searched on a log scale


@dataclass(frozen=True)
class Variable:
    """A real number, a number from a list of `levels`, or a choice among levels that have no order."""

    path: str
    levels: Sequence[Any] | None
    low: float = math.nan
    high: float = math.nan
    log: bool = False

    @property
    def is_choice(self) -> bool:
        return math.isnan(self.low)

    def share(self, number: float) -> float:
        """How far through the range a number lies, from 0 to 1."""
        if self.log:
            return math.log(number / self.low) / math.log(self.high / self.low)
        return (number - self.low) / (self.high - self.low)

    def at(self, share: float) -> float:
        """The value nearest to `share` of the way through the range."""
        share = float(share)
        number = self.low * (self.high / self.low) ** share if self.log else self.low + share * (self.high - self.low)
        if self.levels is None:
            return min(max(number, self.low), self.high)
        if isinstance(self.levels, range):
            return min(max(round(number), self.levels[0]), self.levels[-1])
        return min(self.levels, key=lambda level: abs(level - number))


class Variables(list[Variable]):
    """Every slot that some design has. A design ignores those that its choices leave closed."""

    def __init__(self, problem: Problem) -> None:
        self._tree = _tree_of(problem.space)
        slots = {slot.path: slot for slot in _slots(self._tree)}
        super().__init__(_variable(slot) for slot in slots.values() if slot.size > 1)

    def design(self, values: Mapping[str, Any]) -> Design:
        return dict(settle(self._tree, lambda slot: values[slot.path] if slot.size > 1 else slot.labels[0]))

    def design_at(self, shares: Sequence[float]) -> Design:
        return self.design({each.path: each.at(share) for each, share in zip(self, shares, strict=True)})

    def shares(self, design: Design) -> np.ndarray:
        return np.array([each.share(design[each.path]) if each.path in design else 0.5 for each in self])


def _tree_of(space: Any) -> Tree:
    if isinstance(space, sw.Family):
        assert not space.limits, "the peers have no way to keep within limits"
        assert not space.constraints, "the peers have no way to meet constraints"
        return space_of(space).tree
    slots = {name: values if isinstance(values, Open) else sw.OneOf(values) for name, values in space.items()}
    return Group("", {name: grow(slot, Site(name, name)) for name, slot in slots.items()}, dict)


def _slots(tree: Any) -> Iterator[Slot]:
    if hasattr(tree, "slot"):
        yield tree.slot
    for part in [tree.number, *tree.below()] if hasattr(tree, "number") else tree.below():
        yield from _slots(part)


def _variable(slot: Slot) -> Variable:
    labels = slot.labels
    if slot.size == math.inf:
        return Variable(slot.path, None, labels.low, labels.high, labels.log or 0 < WIDE * labels.low <= labels.high)
    if not all(isinstance(label, numbers.Real) and not isinstance(label, bool) for label in labels):
        return Variable(slot.path, labels)
    levels = labels if isinstance(labels, range) and labels.step == 1 else tuple(sorted(labels))
    return Variable(slot.path, levels, levels[0], levels[-1], 0 < WIDE * levels[0] <= levels[-1])
