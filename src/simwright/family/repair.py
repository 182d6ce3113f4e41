"""Moving a design onto limits that a draw all but never hits, such as an exact total of real numbers."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Mapping

import numpy as np

from simwright.family.design import Chooser, Design, Slot
from simwright.family.space import DesignSpace
from simwright.family.tilting import Array, scale_of


class Repair:
    """A descent on the distance to the limits. A step redraws a slot or two, or solves for some numbers."""

    def __init__(self, space: DesignSpace, walk: Callable[[Chooser], Design], rng: random.Random) -> None:
        self.limits = space.limits
        self.scale = scale_of(space.limits, space.tree)
        self.walk = walk
        self.rng = rng
        self.low, self.high = np.array(list(space.bounds.values()), dtype=float).T

    def __call__(self, design: Design, steps: int) -> Design:
        rng, distance = self.rng, self._distance(design)
        for _ in range(steps):
            if not design or self.limits.broken(design.totals) is None:
                break
            numbers = [slot for slot in design._slots if type(slot.labels) is not tuple and slot.size > 1]
            if numbers and rng.random() < 0.7:
                moved = self._solve(design, numbers)
            else:
                slots = rng.sample(design._slots, min(rng.randint(1, 2), len(design)))
                moved = self._change(design, {slot: slot.at(rng.random()) for slot in slots})
            if (nearer := self._distance(moved)) <= distance:
                design, distance = moved, nearer
        return design

    def _solve(self, design: Design, numbers: list[Slot]) -> Design:
        """One secant step, on as many numbers as there are totals to move or to keep."""
        total, excess = self._total(design), self._excess(design)
        rows = (excess != 0) | (self.low == self.high)
        slots = self.rng.sample(numbers, min(self.rng.randint(1, int(rows.sum())), len(numbers)))
        slopes = []
        for slot in slots:
            here = design[slot.path]
            step = 1 if slot.size != math.inf else (slot.at(1) - slot.at(0)) * 1e-4
            step = step if here + step <= slot.at(1) else -step
            nudged = self._change(design, {slot: _nearest(slot, here + step)})
            slopes.append((self._total(nudged) - total) / step / self.scale)
        moves = np.linalg.lstsq(np.transpose(slopes)[rows], -excess[rows], rcond=None)[0].tolist()
        changes = {slot: _nearest(slot, design[slot.path] + move) for slot, move in zip(slots, moves, strict=True)}
        return self._change(design, changes)

    def _change(self, design: Design, changes: Mapping[Slot, object]) -> Design:
        labels = {**dict(zip(design._slots, design.values(), strict=True)), **changes}
        return self.walk(lambda slot: labels[slot] if slot in labels else slot.at(self.rng.random()))

    def _total(self, design: Design) -> Array:
        return np.array(self.limits.vector(design.totals), dtype=float)

    def _excess(self, design: Design) -> Array:
        total = self._total(design)
        return (total - np.clip(total, self.low, self.high)) / self.scale

    def _distance(self, design: Design) -> float:
        return float(np.square(self._excess(design)).sum())


def _nearest(slot: Slot, value: float) -> float:
    value = min(max(value, slot.at(0)), slot.at(1))
    return value if slot.size == math.inf else round(value)
