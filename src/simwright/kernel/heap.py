"""A binary heap whose items know their place in it, so that any of them can move or leave."""

from __future__ import annotations

from typing import Any

from simwright.kernel.constants import NEVER
from simwright.kernel.layout import Canonical


class Item(Canonical):
    """Ordered by `key`, then `rank`, then `order`. `place` counts from 1; 0 is outside any heap."""

    __slots__ = ("key", "rank", "order", "place")
    key: int
    rank: float
    order: int
    place: int


def precedes(a: Item, b: Item) -> bool:
    if a.key != b.key:
        return a.key < b.key
    if a.rank != b.rank:
        return a.rank < b.rank
    return a.order < b.order


class Heap(Canonical):
    """`top` is `items[1]`, and `least` its key or NEVER. The list never shrinks, which spares allocations."""

    __slots__ = ("items", "size", "top", "least")

    def __init__(self) -> None:
        self.items: list[Any] = [None]
        self.size = 0
        self.top: Any = None
        self.least = NEVER

    def put(self, item: Item) -> None:
        """Adds `item`, or moves it after a change of its key."""
        if item.place == 0:
            self.size += 1
            if self.size == len(self.items):
                self.items.append(None)
            item.place = self.size
        if self.size == 1:
            self.items[1] = self.top = item
            self.least = item.key
        else:
            self.settle(item, item.place)

    def remove(self, item: Item) -> None:
        place = item.place
        if place != 0:
            item.place = 0
            last = self.items[self.size]
            self.items[self.size] = None
            self.size -= 1
            if last is not item:
                self.settle(last, place)
            elif place == 1:
                self.top, self.least = None, NEVER

    def only_due(self, key: int) -> bool:
        """Whether `key` is the least, and just one item has it."""
        if self.least != key:
            return False
        for place in range(2, min(self.size, 3) + 1):
            item = self.items[place]
            if item.key == key:
                return False
        return True

    def due(self, key: int) -> list[Any]:
        """The items whose key is `key`, in order, if no key is less."""
        found = [self.items[1]] if self.least == key else []
        for item in found:  # it grows as the children that tie are found
            for place in range(2 * item.place, min(2 * item.place + 1, self.size) + 1):
                child = self.items[place]
                if child.key == key:
                    found.append(child)
        if len(found) > 1:
            found.sort(key=_sort_key)
        return found

    def settle(self, item: Item, place: int) -> None:
        items = self.items
        start = place
        while place > 1:
            other = items[place >> 1]
            if not precedes(item, other):
                break
            items[place] = other
            other.place = place
            place >>= 1
        if place == start:
            while 2 * place <= self.size:
                child = 2 * place
                other = items[child]
                if child < self.size:
                    right = items[child + 1]
                    if precedes(right, other):
                        child += 1
                        other = right
                if not precedes(other, item):
                    break
                items[place] = other
                other.place = place
                place = child
        items[place] = item
        item.place = place
        if place == 1 or start == 1:
            self.top = item if place == 1 else items[1]
            self.least = self.top.key

    def canonical_state(self) -> list[Item]:
        """The items in order: two heaps that hold the same behave alike, whatever their shapes."""
        return sorted(self.items[1 : self.size + 1], key=_sort_key)


def _sort_key(item: Item) -> tuple[int, float, int]:
    return item.key, item.rank, item.order
