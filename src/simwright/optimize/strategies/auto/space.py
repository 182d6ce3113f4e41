"""A family as the columns of an array, so that thousands of designs can be varied and checked at once."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np

from simwright.family.design import Design, Slot, slots_of
from simwright.family.family import Family, space_of
from simwright.family.tree import Number, Repeat, Tree, TreeBranch, settle
from simwright.optimize.numerics import Array
from simwright.optimize.ordering import ordered_labels

KNOTS = 257  # at which a range that is too long to list is tabulated


class SlotColumn:
    """The slots that share a path and labels. A code is a label's rank, or how far through a real range it lies."""

    def __init__(self, slot: Slot, twin: Hashable) -> None:
        self.slot = slot
        self.twin = twin  # columns of interchangeable copies have the same
        self.real = slot.size == math.inf
        self.top = 1.0 if self.real else float(slot.size - 1)
        self.attributes: dict[str, Array] = {}  # by code, where its labels carry them
        self.labels = slot.labels
        self.ordered = type(slot.labels) is not tuple
        if not self.ordered and (in_order := ordered_labels(slot)):
            self.labels, self.ordered = in_order, True
        self._codes = {label: code for code, label in enumerate(self.labels)} if type(slot.labels) is tuple else None

    def code(self, label: Hashable) -> float:
        return self.slot.code(label) if self._codes is None else self._codes[label]

    def label(self, code: float) -> Any:
        return self.slot.label(code) if self._codes is None else self.labels[int(code)]

    def knots(self) -> Array:
        """The codes at which its tables are worked out: all, or enough to interpolate."""
        few = not self.real and (self.top < KNOTS or not self.ordered)
        return np.arange(self.top + 1) if few else np.linspace(0, self.top, KNOTS)


class Space:
    """A row holds a design's codes, with NaN in the columns that it does not have."""

    def __init__(self, family: Family) -> None:
        self.family, self.designs = family, space_of(family)
        self.columns: list[SlotColumn] = []
        self.names = self.designs.tree.attribute_names()
        self._index: dict[Hashable, int] = {}
        self._places: dict[Slot, int] = {}
        self._loose: list[int] = []  # columns that were found in designs, since the tree could not show them
        nodes = _top_down(self.designs.tree)
        self._steps = [(node, self._step(node, twin)) for node, twin in nodes.items()]
        self._steps = [(node, step) for node, step in self._steps if node.count() != 1 or node.attribute_names()]

    def place(self, slot: Slot, twin: Hashable = None, loose: bool = True) -> int:
        if slot not in self._places:
            key = slot.path, slot.labels
            if key not in self._index:
                self._index[key] = len(self.columns)
                self._loose += [len(self.columns)] * loose
                self.columns.append(SlotColumn(slot, twin or key))
            self._places[slot] = self._index[key]
        return self._places[slot]

    def encode(self, design: Design) -> Array:
        places = [self.place(slot) for slot in slots_of(design)]
        row = np.full(len(self.columns), np.nan)
        row[places] = [self.columns[at].code(label) for at, label in zip(places, design.values(), strict=True)]
        return row

    def stack(self, rows: list[Array]) -> Array:
        """Rows as one array. Those from before a column was found are widened."""
        width = len(self.columns)
        rows = [row if len(row) == width else np.append(row, np.full(width - len(row), np.nan)) for row in rows]
        return np.array(rows).reshape(len(rows), width)

    def decode(self, row: Array, otherwise: Callable[[Slot], object]) -> Design:
        codes = row.tolist()

        def choose(slot: Slot) -> object:
            at = self._places.get(slot, self._index.get((slot.path, slot.labels), len(codes)))
            known = at < len(codes) and codes[at] == codes[at]
            return self.columns[at].label(codes[at]) if known else otherwise(slot)

        return self.designs.walk(choose)

    def settle(self, codes: Array) -> tuple[Array, Array]:
        """Blanks the columns that each row's choices leave out. Also returns the totals of the attributes."""
        state = _State(np.nan_to_num(codes).T.copy(), len(self.names))
        state.weights[self.designs.tree] = np.ones(len(codes))
        for node, step in self._steps:
            if node in state.weights:
                step(state, state.weights.pop(node))
        state.used[[at for at in self._loose if at < codes.shape[1]]] = True
        return np.where(state.used.T, codes, np.nan), state.totals

    def fits(self, totals: Array) -> Array:
        """Which rows keep within the limits, as far as the tree can tell."""
        fitting, limits = np.ones(len(totals), dtype=bool), self.designs.limits
        for name, low, high in zip(limits.names, limits.low, limits.high, strict=True):
            if self.designs.tree.is_known():
                total = totals[:, self.names.index(name)]
                fitting &= (low <= total) & (total <= high)
        return fitting

    def slacks(self, totals: Array) -> list[Array]:
        """For each end of each limit, the share of it by which the rows are within it."""
        limits, found = self.designs.limits, []
        for name, low, high in zip(limits.names, limits.low, limits.high, strict=True):
            if self.designs.tree.is_known():
                total = totals[:, self.names.index(name)]
                ends = [(end, side) for end, side in ((low, 1), (high, -1)) if math.isfinite(end)]
                found += [side * (total - end) / (abs(end) or 1.0) - 1e-10 for end, side in ends]
        return found

    def _vector(self, attributes: Mapping[str, float]) -> list[float]:
        return [attributes.get(name, 0) for name in self.names]

    def _step(self, node: Tree, twin: Hashable) -> Callable[[_State, Array], None]:
        if isinstance(node, Number) and not node.is_listable():
            return self._range_step(node, twin)
        branches = node.table if node.is_listable() else [TreeBranch((), {}, node.below())]
        slots = {slot for branch in branches for slot, _ in branch.choices}
        if len(slots) == 1 and len(branches) == next(iter(slots)).size:
            return self._table_step(slots.pop(), branches, twin)
        cases = []
        for branch in branches:
            places = [self.place(slot, None, loose=False) for slot, _ in branch.choices]
            codes = [self.columns[at].code(label) for at, (_, label) in zip(places, branch.choices, strict=True)]
            cases.append((list(zip(places, codes, strict=True)), np.array(self._vector(branch.attributes)), branch))

        def step(state: _State, above: Array) -> None:
            for conditions, own, branch in cases:
                weight = above
                for at, code in conditions:
                    weight = weight * (state.codes[at] == code)
                for at, _ in conditions:
                    state.used[at] |= weight > 0
                if branch.attributes:
                    state.totals += weight[:, None] * own
                for part in branch.parts:
                    state.reach(part, weight if branch.times == 1 else weight * branch.times)

        return step

    def _table_step(self, slot: Slot, branches: list[TreeBranch], twin: Hashable) -> Callable[[_State, Array], None]:
        at = self.place(slot, twin, loose=False)
        column = self.columns[at]
        own = np.zeros((len(branches), len(self.names)))
        parts: dict[Tree, Array] = {}
        for branch in branches:
            code = int(column.code(branch.choices[0][1]))
            own[code] = self._vector(branch.attributes)
            for part in branch.parts:
                if part.count() == 1:  # it has no choice, so its attributes are this label's
                    own[code] += np.array(self._vector(settle(part, lambda slot: slot.label(0)).totals)) * branch.times
                else:
                    parts.setdefault(part, np.zeros(len(branches)))[code] = branch.times
        column.attributes = {name: own[:, index] for index, name in enumerate(self.names) if np.ptp(own[:, index])}
        priced = bool(own.any())

        def step(state: _State, weight: Array) -> None:
            codes = state.codes[at].astype(np.intp)
            state.used[at] |= weight > 0
            if priced:
                state.totals += weight[:, None] * own[codes]
            for part, times in parts.items():
                state.reach(part, weight * times[codes])

        return step

    def _range_step(self, node: Number, twin: Hashable) -> Callable[[_State, Array], None]:
        at = self.place(node.slot, twin, loose=False)
        knots = self.columns[at].knots()
        knots = knots if self.columns[at].real else np.round(knots)
        own = np.array([self._vector(node.branch(node.slot.label(code)).attributes) for code in knots])

        def step(state: _State, weight: Array) -> None:
            state.used[at] |= weight > 0
            for index in range(len(self.names) if node.rates else 0):
                state.totals[:, index] += weight * np.interp(state.codes[at], knots, own[:, index])

        return step


class _State:
    """`weights` says how many times each row includes a node."""

    def __init__(self, codes: Array, attributes: int) -> None:
        self.codes = codes
        self.used = np.zeros(codes.shape, dtype=bool)
        self.totals = np.zeros((codes.shape[1], attributes))
        self.weights: dict[Tree, Array] = {}

    def reach(self, node: Tree, weight: Array) -> None:
        self.weights[node] = self.weights[node] + weight if node in self.weights else weight


def _top_down(root: Tree) -> dict[Tree, Hashable]:
    """The nodes, parents first. Those at the same place in interchangeable copies get the same key."""
    found: dict[Tree, Hashable] = {}
    stack: list[tuple[Tree, Hashable]] = [(root, None)]
    while stack:
        node, twin = stack.pop()
        found[node] = twin
        merges = isinstance(node, Repeat) and node.choices == "unordered"
        for index, part in reversed(list(enumerate(node.below()))):
            stack.append((part, (twin or len(found), 0) if merges else twin and (twin, index)))
    return found
