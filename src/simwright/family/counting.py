"""Counting and listing the designs that keep within limits, without visiting those that cannot."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count, islice
from operator import add, le

from simwright.family.limits import AttributeLimits, Span, Vector, plus, scaled
from simwright.family.tree import Number, Tree, TreeBranch
from simwright.kernel.errors import ModelError

MOST_STEPS = 100_000_000

Histogram = dict[Vector, int]  # the number of designs with each total
PartialDesign = tuple[tuple[object, ...], Vector]  # the labels in the order of a walk, and their total
_Next = Iterator[tuple[PartialDesign, int]]  # what can fill the next place, each with the state after it


class TooManyTotals(ModelError):
    """Counting would take too many steps."""


class DesignCounter:
    """Each method takes a `room`: the bounds that its part of the total must keep for the whole to have a chance."""

    def __init__(self, limits: AttributeLimits, most_steps: int = MOST_STEPS) -> None:
        self.limits = limits
        self.steps_left = most_steps
        # Sums that differ only by rounding error are merged, at a precision far finer than any limit.
        least = min([abs(end) for ends in limits.bounds.values() for end in ends if end] + [1])
        self.digits = 12 - math.floor(math.log10(least))

    def count(self, tree: Tree) -> int:
        return sum(self.histogram(tree, (self.limits.low, self.limits.high)).values())

    def histogram(self, tree: Tree, room: Span) -> Histogram:
        """How many designs of `tree` have each total, among those that fit."""
        least, most = self.limits.span(tree)
        if least == most:
            return {least: tree.count()} if _fits(least, room) else {}
        if isinstance(tree, Number):
            self._spend(10 * len(self._labels(tree, room)))
        elif not tree.is_listable():
            self._spend(500 * tree.count())
        found: Histogram = defaultdict(int)
        for branch, own, inner in self._feasible_branches(tree, room):
            parts = branch.parts
            if branch.unordered and parts:
                totals = self._multisets(parts[0], len(parts), inner)
            else:
                totals = {self.limits.zero: 1}
                before = self.limits.zero, self.limits.zero
                for part, after in zip(parts, self._spans_after(parts), strict=True):
                    own_room = _room_left(_room_left(inner, after), before)
                    totals = self._product(totals, self.histogram(part, own_room), _room_left(inner, after))
                    before = _add_spans(before, self.limits.span(part))
            for total, number in totals.items():
                if _fits(total, inner):
                    found[plus(own, scaled(total, branch.times))] += number
        return found

    def designs(self, tree: Tree, room: Span) -> Iterator[PartialDesign]:
        """In the order of declaration: the last slot turns fastest."""
        for branch, own, inner in self._feasible_branches(tree, room):
            head = tuple(label for _, label in branch.choices)
            listing = self._unordered if branch.unordered else self._ordered
            for labels, total in listing(branch.parts, inner) if branch.parts else [((), self.limits.zero)]:
                if _fits(total, inner):
                    yield head + labels, plus(own, scaled(total, branch.times))

    def _feasible_branches(self, tree: Tree, room: Span) -> Iterator[tuple[TreeBranch, Vector, Span]]:
        """The branches that can fit, each with its own total and the room left for one round of its parts."""
        for branch in self._branches(tree, room):
            least, most = self.limits.branch_span(branch)
            if all(map(le, least, room[1])) and all(map(le, room[0], most)):
                own = self.limits.vector(branch.attributes)
                low, high = _room_left(room, (own, own))
                yield branch, own, (scaled(low, 1 / (branch.times or 1)), scaled(high, 1 / (branch.times or 1)))

    def _branches(self, tree: Tree, room: Span) -> Iterable[TreeBranch]:
        if tree.is_listable():
            return tree.table
        return map(tree.branch, self._labels(tree, room)) if isinstance(tree, Number) else tree.branches()

    def _labels(self, number: Number, room: Span) -> Sequence[float]:
        """The part of a long range that can fit."""
        if number.is_listable():
            return number.slot.labels  # type: ignore[no-any-return]
        first, last = number.ends()
        for name, low, high in zip(self.limits.names, *room, strict=True):
            (rate,) = number.linear([name]) or [0]
            if rate:
                least, most = sorted((low / rate, high / rate))
                first, last = max(first, least), min(last, most)
        return range(math.floor(first), math.ceil(last) + 1) if first <= last else ()

    def _spans_after(self, parts: Sequence[Tree]) -> list[Span]:
        """For each part, the span of those that follow it."""
        rests = [(self.limits.zero, self.limits.zero)]
        for part in reversed(parts[1:]):
            rests.append(_add_spans(rests[-1], self.limits.span(part)))
        return rests[::-1][: len(parts)]

    def _ordered(self, parts: Sequence[Tree], room: Span) -> Iterator[PartialDesign]:
        rooms = [_room_left(room, rest) for rest in self._spans_after(parts)]

        def following(place: int, before: Vector, state: int) -> _Next:
            return ((each, 0) for each in self.designs(parts[place], _room_left(rooms[place], (before, before))))

        return self._sequences(len(parts), following)

    def _unordered(self, parts: Sequence[Tree], room: Span) -> Iterator[PartialDesign]:
        rooms = [_room_left(room, rest) for rest in self._spans_after(parts)]
        coming = self.designs(parts[0], rooms[0])
        variants: list[PartialDesign] = []

        def following(place: int, before: Vector, first: int) -> _Next:
            for index in count(first):
                variants.extend(islice(coming, int(index == len(variants))))
                if index == len(variants):
                    return
                if _fits(plus(before, variants[index][1]), rooms[place]):
                    yield variants[index], index

        return self._sequences(len(parts), following)

    def _sequences(self, length: int, following: Callable[[int, Vector, int], _Next]) -> Iterator[PartialDesign]:
        """Depth first. `following(place, total, state)` lists what can come next. No dead end is entered twice."""
        dead, found = set(), 0
        start = 0, self.limits.zero, 0
        stack: list[tuple[_Next, tuple[int, Vector, int], tuple[object, ...], int]] = [
            (following(*start), start, (), found)
        ]
        while stack:
            candidates, here, head, found_before = stack[-1]
            for (labels, own), state in candidates:
                there = len(stack), plus(here[1], own), state
                if len(stack) == length:
                    found += 1
                    yield head + labels, there[1]
                elif there not in dead:
                    stack.append((following(*there), there, head + labels, found))
                    break
            else:
                stack.pop()
                if found == found_before:
                    self._spend(50)
                    dead.add(here)

    def _multisets(self, part: Tree, size: int, room: Span) -> Histogram:
        """k variants that share a total can fill j places in C(k + j - 1, j) ways."""
        by_size: list[Histogram] = [defaultdict(int) for _ in range(size + 1)]
        by_size[0][self.limits.zero] = 1
        for total, variants in self.histogram(part, _room_left(room, self._spans_after([part] * size)[0])).items():
            for filled in range(size, 0, -1):
                for taken in range(1, filled + 1):
                    self._spend(len(by_size[filled - taken]))
                    ways, added = math.comb(variants + taken - 1, taken), scaled(total, taken)
                    for before, number in by_size[filled - taken].items():
                        by_size[filled][plus(before, added)] += number * ways
        return by_size[size]

    def _product(self, a: Histogram, b: Histogram, room: Span) -> Histogram:
        if len(a) * len(b) > 2000 and (whole := self._product_on_grid(a, b, room)) is not None:
            return whole
        self._spend(4 * len(a) * len(b))
        sums: Histogram = defaultdict(int)
        for first, many in a.items():
            for second, more in b.items():
                sums[tuple(map(add, first, second))] += many * more
        merged: Histogram = defaultdict(int)
        for total, number in sums.items():
            if _fits(total, room):
                merged[tuple([round(each, self.digits) for each in total])] += number
        return merged

    def _product_on_grid(self, a: Histogram, b: Histogram, room: Span) -> Histogram | None:
        """The product by shifting and adding arrays, if the totals are whole and lie close together."""
        import numpy as np

        a, b = (a, b) if len(a) >= len(b) else (b, a)
        totals = np.array([*a, *b], dtype=float)
        if (totals % 1).any() or np.abs(totals).max() > 1e15:
            return None
        cells, shifts = np.split(totals.astype(np.int64), [len(a)])
        first, last = cells.min(0), cells.max(0)
        low = np.maximum(first + shifts.min(0), np.ceil(room[0])).astype(np.int64)
        high = np.minimum(last + shifts.max(0), np.floor(room[1])).astype(np.int64)
        if (low > high).any():
            return {}
        size = math.prod((last - first + 1).tolist())
        if size > 20 * len(a) or math.prod((high - low + 1).tolist()) > 100 * len(a):
            return None
        self._spend(size * len(b) // 4 + 20 * len(a))
        grid, sums = np.zeros(last - first + 1, dtype=object), np.zeros(high - low + 1, dtype=object)
        grid[tuple((cells - first).T)] = np.array(list(a.values()), dtype=object)
        for shift, number in zip(shifts, b.values(), strict=True):
            start, stop = np.maximum(first + shift, low), np.minimum(last + shift, high) + 1
            if (start < stop).all():
                piece = grid[tuple(map(slice, start - shift - first, stop - shift - first))]
                sums[tuple(map(slice, start - low, stop - low))] += piece if number == 1 else piece * number
        filled = np.nonzero(sums)
        return dict(zip(map(tuple, (np.transpose(filled) + low).tolist()), sums[filled].tolist(), strict=True))

    def _spend(self, steps: int) -> None:
        self.steps_left -= steps
        if self.steps_left < 0:
            raise TooManyTotals(
                "cannot count or list the designs: their totals take too many values. "
                "Round the attributes, or shorten the ranges. Sampling and searching need no count."
            )


def _fits(total: Vector, room: Span) -> bool:
    return all(map(le, room[0], total)) and all(map(le, total, room[1]))


def _add_spans(a: Span, b: Span) -> Span:
    return plus(a[0], b[0]), plus(a[1], b[1])


def _room_left(room: Span, others: Span) -> Span:
    """The room for one part, when the others add something within their span."""
    return plus(room[0], scaled(others[1], -1)), plus(room[1], scaled(others[0], -1))
