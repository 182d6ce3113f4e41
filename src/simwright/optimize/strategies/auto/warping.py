"""Transformations of the scores, so that a few dreadful designs do not hide the differences among good ones."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np

from simwright.optimize.numerics import Array


class ScoreWarp(Protocol):
    """A rising function from gains to what a Gaussian process models."""

    @property
    def pole(self) -> float | None: ...

    def __call__(self, gains: Any) -> Any: ...

    def undo(self, warped: Array) -> Array: ...

    def slope(self, warped: Array) -> Array: ...


class Warp:
    """The log of a gain's distance from `pole`, rising and standardised. With no pole, only standardised."""

    def __init__(self, gains: Array, pole: float | None = None, cost: float = 0.0) -> None:
        self.pole = pole
        self.cost = cost  # in log likelihood, against the plain scores
        self._side = 1.0 if pole is None or pole < gains.min() else -1.0
        bent = self._bend(gains)
        self._mean, self._spread = float(bent.mean()), float(bent.std()) or 1.0

    def __call__(self, gains: Any) -> Any:
        return (self._bend(gains) - self._mean) / self._spread

    def undo(self, warped: Array) -> Array:
        bent = warped * self._spread + self._mean
        return bent if self.pole is None else self.pole + self._side * np.exp(np.minimum(self._side * bent, 340))

    def slope(self, warped: Array) -> Array:
        """The derivative of `undo`."""
        return self._spread * (np.ones(len(warped)) if self.pole is None else np.abs(self.undo(warped) - self.pole))

    def log_slope(self, gains: Array) -> float:
        bending = 0.0 if self.pole is None else float(np.log(np.abs(gains - self.pole)).sum())
        return -bending - len(gains) * math.log(self._spread)

    def _bend(self, gains: Array) -> Array:
        if self.pole is None:
            return gains
        return self._side * np.log(np.maximum(self._side * (gains - self.pole), 1e-300))


def warps(gains: Array) -> Iterator[Warp]:
    yield Warp(gains)
    low, high = float(gains.min()), float(gains.max())
    if len(gains) < 6 or len(np.unique(gains)) == 2 or high - low <= 1e-9 * max(abs(low), abs(high)):
        return
    if low > 0 or high < 0:
        yield Warp(gains, 0.0, 1.0)
    typical = float(np.median(high - gains[gains < high]))
    for factor in (10, 3, 1, 0.3):
        if high + factor * typical > high:
            yield Warp(gains, high + factor * typical, 2.0)
