"""Limits on the totals of attributes, and the least and the most that each part of a tree can add to them."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping
from operator import add
from typing import Any

from simwright.family.tree import Number, Tree, TreeBranch
from simwright.kernel.errors import brief

Vector = tuple[float, ...]
Span = tuple[Vector, Vector]
SLACK = 1e-9  # relative: sums of decimals such as 0.1 + 0.2 must meet a limit of 0.3


def read_bounds(name: str, given: object, error: type[Exception]) -> tuple[float, float]:
    """`given` is the most, or `(least, most)`, where either may be None."""
    ends = tuple(given) if isinstance(given, (tuple, list)) else (None, given)
    if len(ends) == 2 and all(end is None or isinstance(end, numbers.Real) for end in ends):
        low, high = -math.inf if ends[0] is None else ends[0], math.inf if ends[1] is None else ends[1]
        if low <= high:
            return low, high
    raise error(f'the bounds of "{name}" must be the most, or a pair (least, most), not {brief(given)}.')


def _slack(bound: float) -> float:
    """How far a total may miss a bound. It stays far below 1, so that whole totals are held exactly."""
    return min(SLACK * (abs(bound) or 1), 1e-3)


def plus(a: Vector, b: Vector) -> Vector:
    return tuple(map(add, a, b))


def scaled(a: Vector, factor: float) -> Vector:
    return tuple([each * factor for each in a])


class AttributeLimits:
    """The `bounds` of the attributes in `names`. `low` and `high` are the same as vectors, with slack for rounding."""

    def __init__(self, bounds: Mapping[str, tuple[float, float]]) -> None:
        self.bounds = bounds
        self.names = tuple(bounds)
        self.zero: Vector = (0,) * len(bounds)
        self.low = tuple(low - _slack(low) for low, _ in bounds.values())
        self.high = tuple(high + _slack(high) for _, high in bounds.values())
        self._spans: dict[Tree, Span] = {}
        self.tilt_terms: dict[Tree, Any] = {}  # a cache that all tilts of these limits share
        self.tilt_keys: dict[object, int] = {}

    def vector(self, attributes: Mapping[str, float]) -> Vector:
        return tuple([attributes.get(name, 0) for name in self.names])

    def broken(self, totals: Mapping[str, float]) -> str | None:
        """The first attribute whose total is out of bounds."""
        for name, low, high in zip(self.names, self.low, self.high, strict=True):
            if not low <= totals.get(name, 0) <= high:
                return name
        return None

    def span(self, tree: Tree) -> Span:
        """For each attribute by itself, the least and the most total of a design of `tree`."""
        if not self.names:
            return (), ()
        if tree not in self._spans:
            if isinstance(tree, Number) and (tree.linear(self.names) or not tree.is_listable()):
                spans = [_reach(tree, name) for name in self.names]
                self._spans[tree] = tuple(map(min, spans)), tuple(map(max, spans))
            elif tree.is_listable():
                self._spans[tree] = _hull(map(self.branch_span, tree.table))
            else:
                self._spans[tree] = (-math.inf,) * len(self.names), (math.inf,) * len(self.names)
        return self._spans[tree]

    def branch_span(self, branch: TreeBranch) -> Span:
        low = high = self.vector(branch.attributes)
        for part in branch.parts:
            least, most = self.span(part)
            low, high = plus(low, scaled(least, branch.times)), plus(high, scaled(most, branch.times))
        return low, high


def _reach(number: Number, name: str) -> list[float]:
    rates = number.linear([name])
    return [rates[0] * end for end in number.ends()] if rates else [-math.inf, math.inf]


def _hull(spans: Iterable[Span]) -> Span:
    lows, highs = zip(*spans, strict=True)
    return tuple(map(min, zip(*lows, strict=True))), tuple(map(max, zip(*highs, strict=True)))
