"""What the problems share."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, wraps
from typing import Any

import numpy as np

import simwright as sw
from testbed.problem import Design, Outcomes

Truth = Callable[[Design], Outcomes | None]


class Settings(sw.Atomic):
    """An alternative in a family. It only holds slots, and is never simulated."""

    def __init__(self, **settings: Any) -> None:
        self.settings = settings


def memoised(truth: Truth) -> Truth:
    """Keep the true values of the designs last asked for."""

    @lru_cache(maxsize=20_000)
    def stored(labels: tuple[tuple[str, Any], ...]) -> Outcomes | None:
        return truth(dict(labels))

    @wraps(truth)
    def lookup(design: Design) -> Outcomes | None:
        outcomes = stored(tuple(sorted(design.items())))
        return None if outcomes is None else {name: float(value) for name, value in outcomes.items()}

    return lookup


def numbered(stem: str, count: int) -> tuple[str, ...]:
    return tuple(f"{stem}_{index}" for index in range(1, count + 1))


def labelled(slots: Sequence[str], labels: Iterable[Any]) -> dict[str, Any]:
    return dict(zip(slots, labels, strict=True))


def vector(design: Design, slots: Sequence[str]) -> np.ndarray:
    return np.array([design[slot] for slot in slots])


def poisson_chances(mean: float, count: int) -> np.ndarray:
    """The chances of 0 to `count` - 1."""
    steps = np.log(max(mean, 1e-300) / np.arange(1, count))
    return np.exp(np.concatenate([[0.0], steps.cumsum()]) - mean)


def non_dominated(points: Iterable[Sequence[float]]) -> list[tuple[float, ...]]:
    """The distinct points that no other beats, in ascending order."""
    left = np.array(sorted({tuple(point) for point in points}), dtype=float)
    kept = []
    while len(left):
        kept.append(tuple(left[0].tolist()))
        left = left[(left < left[0]).any(axis=1)]
    return kept
