"""Noting which attributes of a component have changed, and which of them others have read."""

from __future__ import annotations

from itertools import repeat
from typing import Any

from simwright.kernel.errors import ModelError
from simwright.kernel.layout import Record, attributes, layout_of, read_only

UNSUPPORTED = "is not supported: each component runs on its own copy. Send it through a port."


class Watch(Record):
    """The notes on one stand-in. All runs, forks and branches of a model share them, so they are no part of a state."""

    __slots__ = ("stand_in", "first", "unchanged", "readers", "place", "running", "owner")

    def __init__(self, stand_in: object, known: dict[str, object], withheld: set[str]) -> None:
        self.stand_in = stand_in
        self.first = dict.fromkeys(withheld, ...) | known  # with an ellipsis for what has changed in any run
        self.unchanged = len(known)
        self.readers: dict[str, str] = {}  # by the attribute, which must then never change
        self.place: tuple[str, int] | None = None  # an atomic model's path, and an index into its members
        self.owner = self  # for a port, the watch of its model
        self.running: Any = None  # the adapter that ran last, whose changes may not have been noted yet

    def catch_up(self) -> None:
        running, self.owner.running = self.owner.running, None  # it registers again when it next runs
        if running is not None:
            running.note_changes()

    def __getstate__(self) -> dict[str, object]:
        self.catch_up()
        return attributes(self)

    def note_change(self, name: str) -> None:
        if name in self.readers:
            raise ModelError(
                f'"{name}" of {self.stand_in} has changed, and {self.readers[name]} reads it. Reading the state of '
                f"another component {UNSUPPORTED}"
            )
        self.unchanged -= self.first.get(name, ...) is not ...
        self.first[name] = ...


read_only(Watch)


def compare(members: tuple[object, ...], watches: tuple[Watch, ...]) -> None:
    """Compares a running model and its ports, the `members`, with what their stand-ins show."""
    for index in range(min(len(members), len(watches))):
        member, watch, count = members[index], watches[index], 0
        data = attributes(member) if layout_of(type(member)).slots else member.__dict__
        for name, value in data.items():
            first = watch.first.get(name, watch)  # a new attribute matches nothing
            if first is not ...:
                if value is first or is_same(value, first, members, watches):
                    count += 1
                else:
                    watch.note_change(name)
        if count != watch.unchanged:
            for name in watch.first.keys() - data.keys():
                watch.note_change(name)


def is_same(value: Any, first: Any, members: tuple[object, ...], watches: tuple[Watch, ...]) -> bool:
    """Whether `value` is still `first`, in which each of the `members` appears as its stand-in."""
    if type(value) is not type(first):
        for index in range(min(len(members), len(watches))):
            if members[index] is value:
                watch = watches[index]
                return watch.stand_in is first
        return False
    if isinstance(value, tuple):
        return len(value) == len(first) and all(map(is_same, value, first, repeat(members), repeat(watches)))
    return value is first or bool(value == first or (value != value and first != first))  # NaN stays NaN
