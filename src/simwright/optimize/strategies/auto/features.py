"""What the surrogate sees of a design.

Each slot has a few functions of its label. The hierarchy adds their products within one component, and their
sums over slots with the same labels, so that what is learnt of one slot carries over to its like.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from scipy import sparse

from simwright.optimize.numerics import Array
from simwright.optimize.strategies.auto.space import SlotColumn, Space

MOST_INDICATORS = 48  # for one slot; more labels than this share random signs
MOST_PRODUCTS = 1200
WAVES = 3


class Term(NamedTuple):
    """A feature. Those of one `sort` share a weight, and so do those of one `source`. `share` is its prior part."""

    sort: str
    source: Hashable
    share: float
    distance: bool = False  # whether it also counts in the distance between designs


def _standard(values: Array) -> Array:
    centred = values - values.mean()
    return centred / (centred.std() or 1.0)


def basis(column: SlotColumn) -> list[tuple[str, Array]]:
    """Functions of the column's label, at its knots. Each sort has about unit variance in all."""
    knots = column.knots()
    size = len(knots)
    if size == 1:
        return []
    found = []
    if column.ordered:
        along = knots / column.top
        low, high = float(column.label(0)), float(column.label(column.top))
        if not column.real and size == column.top + 1:
            values = np.array([float(column.label(code)) for code in knots])
        else:
            values = low + along * (high - low)
        found.append(("line", _standard(along)))
        # Amounts mostly act by their ratios, with diminishing returns.
        shifted = values if low > 0 and high > 2 * low else values - low + (high - low) / min(size - 1, 8)
        is_spread = column.real and column.labels.log  # its low end has its share of the knots already
        shifted = np.maximum(shifted, shifted[-1] / (50 if is_spread else 1e9))
        if size > 2:
            found += [("log", _standard(np.log(shifted))), ("steep", _standard(shifted**-2.0))]
            bent = np.log(shifted / shifted[0]) / np.log(shifted[-1] / shifted[0])
            middle = (along + bent) / 2
            found += [("wave", _standard(np.cos(k * np.pi * middle)) * 1.7 / k) for k in range(2, min(size, 2 + WAVES))]
        if size <= 12:
            found += [("spot", each) for each in _indicators(size)]
    else:
        found += [("label", each) for each in _indicators(size)]
        if size > 2:
            found += [("attribute", _standard(each)) for each in column.attributes.values()]
    return found


def _indicators(size: int) -> Array:
    if size == 2:
        return np.array([[-1.0, 1.0]])
    if size > MOST_INDICATORS:
        signs = np.random.default_rng(size).choice([-1.0, 1.0], (MOST_INDICATORS, size))
        return signs / math.sqrt(MOST_INDICATORS)
    return (np.eye(size) - 1 / size) * math.sqrt(size / (size - 1))


SHARES = {"line": 0.3, "log": 0.3, "steep": 0.2, "wave": 0.1, "spot": 0.02, "label": 0.7, "attribute": 0.2}
IN_DISTANCE = ("line", "log", "label", "attribute")
IN_PRODUCTS = ("log", "steep", "label")


class Features:
    def __init__(self, space: Space) -> None:
        self.width = len(space.columns)
        self.terms: list[Term] = []
        self.by_owner: dict[str, list[int]] = defaultdict(list)  # the terms of a component's own slots
        self.amounts: list[tuple[int, str, Hashable]] = []  # the "log" term of each ordered slot, its owner and labels
        tables: list[Array] = []
        self._columns: list[int] = []
        merged: dict[Hashable, int] = {}
        pooled: dict[Hashable, dict[int, None]] = defaultdict(dict)
        links = []
        slots = max(len({column.twin for column in space.columns}), 1)
        for at, column in enumerate(space.columns):
            for rank, (sort, values) in enumerate(basis(column)):
                if (column.twin, rank) not in merged:
                    merged[column.twin, rank] = len(self.terms)
                    self.by_owner[column.slot.owner].append(len(self.terms))
                    self.amounts += [(len(self.terms), column.slot.owner, column.slot.labels)] * (sort == "log")
                    self.terms.append(Term(sort, column.twin, SHARES[sort] / slots, sort in IN_DISTANCE))
                links.append((merged[column.twin, rank], len(tables)))
                pooled[column.slot.labels, sort, rank][merged[column.twin, rank]] = None
                tables.append(np.append(values, [0.0, 0.0]))  # for a design without the slot, and to interpolate
                self._columns.append(at)
        self._own = len(self.terms)
        self._table = np.concatenate(tables) if tables else np.zeros(0)
        self._offsets = np.cumsum([0, *map(len, tables)])[:-1]
        self._absent = np.array([len(column.knots()) for column in space.columns], dtype=float)
        self._stretch = (self._absent - 1) / np.array([column.top or 1.0 for column in space.columns])
        self._smooth = bool((self._stretch[self._absent > 1] != 1).any())
        self._merge = None if len(links) == self._own else _sums(links, self._own, len(tables))
        self._pairs = self._products(slots)
        groups = [(key, list(members)) for key, members in pooled.items() if len(members) > 1]
        pools = [(row, each) for row, (_, members) in enumerate(groups) for each in members]
        self._pools = _sums(pools, len(groups), self._own)
        self.terms += [Term("alike", key[0], SHARES[key[1]] / slots) for key, _ in groups]  # type: ignore[index]

    def _products(self, slots: int) -> Array:
        pairs = []
        for owner, members in self.by_owner.items():
            by_slot = defaultdict(list)
            for index in members:
                if self.terms[index].sort in IN_PRODUCTS:
                    by_slot[self.terms[index].source].append(index)
            for first, second in combinations(by_slot.values(), 2) if len(by_slot) <= 8 else ():
                if len(first) * len(second) <= 64:
                    pairs += [(a, b, owner, len(by_slot) - 1) for a, b in product(first, second)]
        pairs = pairs if len(pairs) <= MOST_PRODUCTS else []
        self.terms += [Term("product", owner, 0.15 / slots / others) for _, _, owner, others in pairs]
        return np.array([pair[:2] for pair in pairs], dtype=np.intp).reshape(-1, 2)

    def __call__(self, codes: Array) -> Array:
        """One row for each term, and one column for each design."""
        knots = np.where(np.isnan(codes), self._absent, codes * self._stretch).T
        whole = knots.astype(np.intp)
        at = whole[self._columns] + self._offsets[:, None]
        own = self._table.take(at)
        if self._smooth:
            own += (knots - whole)[self._columns] * (self._table.take(at + 1) - own)
        if self._merge is not None:
            own = self._merge @ own
        return np.concatenate([own, own[self._pairs[:, 0]] * own[self._pairs[:, 1]], self._pools @ own])


def _sums(cells: list[tuple[int, int]], rows: int, columns: int) -> sparse.csr_array:
    places = np.array(cells, dtype=np.intp).reshape(-1, 2)
    return sparse.csr_array((np.ones(len(places)), (places[:, 0], places[:, 1])), shape=(rows, columns))
