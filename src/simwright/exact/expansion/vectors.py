"""A table that numbers vectors of whole numbers, with no object for each."""

from __future__ import annotations

from array import array

MASK = 0xFFFFFFFFFFFFFFFF
MIXER = 0x9E3779B97F4A7C15


class Vectors:
    """The rows lie end to end in `pool`. Write a vector into it from `end`, and call `enter`."""

    def __init__(self, width: int, merge: bool) -> None:
        self.width = width
        self.merge = merge  # if not, every vector counts as new
        self.raw = array("q", bytes(8 * width * 16))
        self.pool = self.raw
        self.count = self.end = 0
        self.room = 16  # rows
        self.slots = array("q", bytes(8 * 64))  # a hash table of row numbers from 1, at most half full
        self.last_slot = 63

    def enter(self) -> int:
        """The number of the vector just written. A new one is kept, and gets the next."""
        if not self.merge:
            return self.append()
        slot = self.first_slot(self.end)
        while self.slots[slot]:
            if self.is_written(self.slots[slot] - 1):
                return self.slots[slot] - 1
            slot = (slot + 1) & self.last_slot
        self.slots[slot] = self.count + 1
        number = self.append()
        if 2 * self.count > self.last_slot:
            self.last_slot = 2 * self.last_slot + 1
            self.fill_slots()
        return number

    def append(self) -> int:
        self.count += 1
        self.end += self.width
        if self.count == self.room:
            more = self.room // 4
            zeros = bytes(8 * self.width * more)
            self.pool = None  # type: ignore[assignment]  # an array cannot grow while a view of it is held
            self.raw.frombytes(zeros)
            self.pool = self.raw
            self.room += more
        return self.count - 1

    def row(self, number: int) -> array[int]:
        return self.raw[number * self.width : (number + 1) * self.width]

    def keep_only(self, numbers: list[int]) -> None:
        """The rows with these rising numbers move to the front, and the others are forgotten."""
        self.count = self.end = 0
        for number in numbers:
            for at in range(self.width):
                self.pool[self.end + at] = self.pool[number * self.width + at]
            self.append()
        if self.merge:
            self.fill_slots()

    def fill_slots(self) -> None:
        self.slots = array("q", bytes(8 * (self.last_slot + 1)))
        for number in range(self.count):
            slot = self.first_slot(number * self.width)
            while self.slots[slot]:
                slot = (slot + 1) & self.last_slot
            self.slots[slot] = number + 1

    def first_slot(self, start: int) -> int:
        code = 0
        for at in range(start, start + self.width):
            entry = self.pool[at]
            code = ((code ^ (code >> 29) ^ entry) * MIXER) & MASK
        code = ((code ^ (code >> 32)) * MIXER) & MASK
        last = self.last_slot
        return (code >> 32) & last

    def is_written(self, number: int) -> bool:
        start = number * self.width
        for at in range(self.width):  # noqa: SIM110
            if self.pool[start + at] != self.pool[self.end + at]:
                return False
        return True
