"""Drawing designs whose totals keep within limits, however few do.

Each alternative's odds are multiplied by exp(-prices · attributes), with prices at which the mean design just
meets the limits. About half of the draws then meet a limit that plain draws would all but never meet.
"""

from __future__ import annotations

import math
import random
from bisect import bisect
from itertools import pairwise
from operator import mul
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simwright.family.design import Slot
from simwright.family.limits import AttributeLimits, Vector
from simwright.family.tree import Number, Tree, TreeBranch

Array = NDArray[np.float64]

# A long range with no closed form is cut into cells, which get ever narrower towards its ends.
_NARROW = [2.0**-power for power in range(50, 8, -1)]
CUTS = [0, *_NARROW, *[cell / 256 for cell in range(1, 256)], *[1 - cut for cut in reversed(_NARROW)], 1]


class _NodeTerms(NamedTuple):
    """What a node's weight is worked out from, apart from the prices. Nodes with one `key` weigh the same."""

    branches: list[TreeBranch]  # none for a range whose tilt has a closed form
    amounts: Array  # a row of attributes for each branch, or those for a unit of the range
    log_shares: Array | float
    parts: list[tuple[int, Tree, int]]  # with a branch's index, and how many times the part stands
    key: int


class Tilt:
    """The odds of every alternative at some `prices`, one for each attribute of the limits."""

    def __init__(self, limits: AttributeLimits, prices: ArrayLike) -> None:
        self.limits = limits
        self.prices = np.asarray(prices, dtype=float)
        self._weighed: dict[tuple[int, int], tuple[float, Array, list[float]]] = {}

    def weigh(self, tree: Tree, times: int = 1) -> tuple[float, Array, list[float]]:
        """The log of the mean weight of a design, its mean total, and the cumulative odds of the branches."""
        terms = self._terms(tree)
        if (terms.key, times) not in self._weighed:
            means = terms.amounts * times
            logs = terms.log_shares - means @ self.prices
            if not terms.branches:
                assert isinstance(tree, Number)
                log, number = _weigh_range(tree, -float(logs))
                return log, means * number, []
            for index, part, each in terms.parts:
                log, mean, _ = self.weigh(part, times * each)
                logs[index] += log
                means[index] += mean
            if len(logs) == 1:
                self._weighed[terms.key, times] = float(logs[0]), means[0], [1.0]
            else:
                odds = np.exp(logs - logs.max())
                shares = odds / odds.sum()
                weight = float(logs.max()) + math.log(odds.sum())
                self._weighed[terms.key, times] = weight, shares @ means, shares.cumsum().tolist()
        return self._weighed[terms.key, times]

    def draw(self, tree: Tree, rng: random.Random, picked: dict[Slot, object], times: int = 1) -> None:
        """Picks a label for each slot that bears on an attribute."""
        terms = self._terms(tree)
        if not terms.branches:
            assert isinstance(tree, Number)
            picked[tree.slot] = _draw_range(tree, float(terms.amounts @ self.prices) * times, rng)
            return
        index = 0
        if len(terms.branches) > 1:
            odds = (self._weighed.get((terms.key, times)) or self.weigh(tree, times))[2]
            index = min(bisect(odds, rng.random()), len(odds) - 1)
        branch = terms.branches[index]
        if isinstance(tree, Number) and not tree.is_listable():
            picked[tree.slot] = tree.slot.at(rng.uniform(CUTS[index], CUTS[index + 1]))
        else:
            picked.update(branch.choices)
        for part in branch.parts:
            if part._names:
                self.draw(part, rng, picked, times * branch.times)

    def acceptance(self, total: Vector) -> float:
        """The chance with which to keep a draw that meets the limits, so that the tilt leaves no bias."""
        edges = zip(self.prices.tolist(), total, self.limits.low, self.limits.high, strict=True)
        log = sum(price * (each - (high if price > 0 else low)) for price, each, low, high in edges if price)
        return math.exp(min(log, 0))

    def proves_conflict(self, tree: Tree) -> bool:
        """Whether the prices prove that no design meets the limits: even the cheapest costs more than they allow."""
        edges = zip(self.prices.tolist(), self.limits.low, self.limits.high, strict=True)
        terms = [price * (high if price > 0 else low) for price, low, high in edges if price]
        return self._cheapest(tree) > sum(terms) + 1e-9 * sum(map(abs, terms))

    def _cheapest(self, tree: Tree) -> float:
        if isinstance(tree, Number) and (rates := tree.linear(self.limits.names)):
            return min(float(rates @ self.prices * end) for end in tree.ends())
        if not tree.is_listable():
            return -math.inf
        least = {part: self._cheapest(part) for part in tree.below()}
        prices = self.prices.tolist()
        costs = [
            sum(map(mul, prices, self.limits.vector(each.attributes)))
            + each.times * sum(least[part] for part in each.parts)
            for each in tree.table
        ]
        return float(min(costs))

    def _terms(self, tree: Tree) -> _NodeTerms:
        known: dict[Tree, _NodeTerms] = self.limits.tilt_terms
        if tree not in known:
            known[tree] = self._find_terms(tree)
        return known[tree]

    def _find_terms(self, tree: Tree) -> _NodeTerms:
        keys = self.limits.tilt_keys
        if isinstance(tree, Number) and tree.slot.size > 32:
            rates = tree.linear(self.limits.names)
            if rates and not getattr(tree.slot.labels, "log", False):
                return _NodeTerms([], np.array(rates, dtype=float), 0.0, [], -1)
        log_shares: Array | float
        if isinstance(tree, Number) and not tree.is_listable():
            branches = [tree.branch(tree.slot.at((low + high) / 2)) for low, high in pairwise(CUTS)]
            log_shares = np.log(np.diff(CUTS))
        else:
            branches = tree.table if tree.is_listable() else [TreeBranch((), {}, tree.below())]
            log_shares = -math.log(len(branches))
        rows = tuple(self.limits.vector(each.attributes) for each in branches)
        parts = [(index, part, each.times) for index, each in enumerate(branches) for part in each.parts if part._names]
        shape = rows, tree.is_listable(), tuple((index, self._terms(part).key, each) for index, part, each in parts)
        return _NodeTerms(branches, np.array(rows, dtype=float), log_shares, parts, keys.setdefault(shape, len(keys)))


def _weigh_range(number: Number, price: float) -> tuple[float, float]:
    """The log of the mean weight, and the mean, of a truncated exponential or geometric distribution."""
    low, high = number.ends()
    step = int(number.slot.size != math.inf)
    width, rate = high - low + step, abs(price)
    if rate * width < 1e-6:
        return -price * (low + high) / 2, (low + high) / 2
    mass, unit = -math.expm1(-rate * width), -math.expm1(-rate) if step else rate
    inward = math.exp(-rate * step) / unit - width * math.exp(-rate * width) / mass
    end = low if price > 0 else high
    return math.log(mass / unit / width) - price * end, end + math.copysign(inward, price)


def _draw_range(number: Number, price: float, rng: random.Random) -> object:
    low, high = number.ends()
    step = int(number.slot.size != math.inf)
    width, rate = high - low + step, abs(price)
    if rate * width < 1e-6:
        return number.slot.at(rng.random())
    inward = -math.log1p(rng.random() * math.expm1(-rate * width)) / rate
    inward = int(inward) if step else inward
    return min(low + inward, high) if price > 0 else max(high - inward, low)


def scale_of(limits: AttributeLimits, tree: Tree) -> Array:
    """For each attribute, an amount that is a fair part of the range of its total."""
    least, most = np.array(limits.span(tree), dtype=float)
    mean = np.abs(Tilt(limits, limits.zero).weigh(tree)[1])
    return np.where(np.isfinite(most - least) & (most > least), most - least, np.maximum(mean, 1.0)) / 10


def fit_tilt(limits: AttributeLimits, tree: Tree) -> Tilt:
    """Finds the prices. Where a limit leaves a sliver of a long range, they are found again on a finer scale."""
    scale, tilt = scale_of(limits, tree), Tilt(limits, limits.zero)
    for _ in range(6):
        tilt = _refine(tilt, tree, scale)
        strengths = np.abs(tilt.prices) * scale
        if strengths.max() < 100 or tilt.proves_conflict(tree):
            break
        scale = scale / np.maximum(strengths, 1)
    return tilt


def _refine(start: Tilt, tree: Tree, scale: Array) -> Tilt:
    """The prices minimise a convex function, with one variable for each finite bound."""
    from scipy.optimize import minimize

    limits = start.limits
    sides = [(index, 1.0, high) for index, high in enumerate(limits.high) if high != math.inf]
    sides += [(index, -1.0, low) for index, low in enumerate(limits.low) if low != -math.inf]
    spread = np.zeros((len(sides), len(scale)))
    for row, (index, sign, _) in enumerate(sides):
        spread[row, index] = sign / scale[index]
    edges = np.array([sign * edge / scale[index] for index, sign, edge in sides])

    def dual(strengths: Array) -> tuple[float, Array]:
        log, mean, *_ = Tilt(limits, strengths @ spread).weigh(tree)
        return log + float(strengths @ edges), edges - spread @ mean

    if not sides:
        return start
    first = [max(sign * start.prices[index] * scale[index], 0) for index, sign, _ in sides]
    bounds = [(0.0, 1e5)] * len(sides)
    found = minimize(dual, first, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-7, options={"maxfun": 100})
    return Tilt(limits, np.round(found.x, 4) @ spread)
