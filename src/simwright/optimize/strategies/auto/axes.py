"""The ordered slots of a design as coordinates, for the local phase."""

from __future__ import annotations

import numpy as np

from simwright.optimize.numerics import Array
from simwright.optimize.strategies.auto.space import SlotColumn
from simwright.optimize.strategies.auto.variation import Variation


class Axes:
    """A positive range that spans a decade is on a logarithmic scale."""

    def __init__(self, variation: Variation, start: Array) -> None:
        self.start = start
        self.at = np.flatnonzero(variation.ordered & ~np.isnan(start) & (variation.top > 1 - variation.real))
        self.top, self.real = variation.top[self.at], variation.real[self.at]
        self.shift = np.array([log_shift(variation.columns[at]) for at in self.at])
        self.low, self.high = self._along(0 * self.top), self._along(self.top)

    def of(self, codes: Array) -> Array:
        return self._along(codes[:, self.at])

    def codes(self, points: Array) -> Array:
        """The nearest designs to some points."""
        points = np.clip(points, self.low, self.high)
        found = np.where(self.shift > 0, np.exp(np.minimum(points, 700)) - self.shift, points)
        rows = np.tile(self.start, (len(points), 1))
        rows[:, self.at] = np.clip(np.where(self.real, found, np.round(found)), 0, self.top)
        return rows

    def label_widths(self, point: Array) -> Array:
        """How far apart the labels of each slot lie there: zero for a real one."""
        return np.where(self.real, 0.0, np.where(self.shift > 0, np.exp(-point), 1.0))

    def holds(self, codes: Array) -> Array:
        """Which designs differ from the start only along these axes."""
        same = (codes == self.start) | (np.isnan(codes) & np.isnan(self.start))
        same[:, self.at] = ~np.isnan(codes[:, self.at])
        return same.all(1)

    def _along(self, codes: Array) -> Array:
        return np.where(self.shift > 0, np.log(np.maximum(codes + self.shift, 1e-300)), codes)


def log_shift(column: SlotColumn) -> float:
    """What makes a code proportional to its label, or 0 for a slot that stays on its own scale."""
    if column.slot.positions is not None or (column.real and column.labels.log) or not (column.real or column.top > 30):
        return 0.0
    low, high = column.label(0), column.label(column.top)
    return float(column.top * low / (high - low)) if 0 < 10 * low < high else 0.0
