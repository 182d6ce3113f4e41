"""A model's state as a hashable value: equal for two states exactly when they hold the same behaviour."""

from __future__ import annotations

import contextlib
import datetime
import decimal
import functools
import pickle
from collections.abc import Hashable, Iterable
from types import MappingProxyType
from typing import Any, NamedTuple

from simwright.kernel.constants import CONSTANT, DEQUE, DICT, FUNCTION, LIST, OBJECT, OTHER, SET, STAND_IN, TUPLE
from simwright.kernel.errors import ModelError, brief
from simwright.kernel.layout import Canonical, Layout, attributes, layout_of
from simwright.kernel.statistics import Statistic

_EQUAL_BUT_UNLIKE = frozenset([decimal.Decimal, datetime.datetime, datetime.time, range])  # as in 1.0 and 1.00


def state_key(model: object) -> Hashable:
    return Keyer(False).key(model)


class _Same:
    """Stands for one object, and keeps it alive so that its id is not reused."""

    def __init__(self, value: object) -> None:
        self.value = value

    def __hash__(self) -> int:
        return id(self.value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.value is self.value


def _captured(function: object) -> list[int]:
    found = []
    for cell in getattr(function, "__closure__", None) or ():
        with contextlib.suppress(ValueError):  # an empty cell
            found.append(id(cell.cell_contents))
    return found


def _is_simple(value: Any) -> bool:
    kind = layout_of(type(value)).kind
    return kind == CONSTANT or (kind == TUPLE and all(map(_is_simple, value)))


class Exposed(NamedTuple):
    """A statistic that still has its real value. It is within the `Stat` attribute `root`, if there is one."""

    holder: object  # the object whose attribute it is; None for a tally or a level, which is known by itself
    name: str
    value: object
    root: tuple[object, str] | None


class Keyer:
    """Makes keys, in which what is `Shared` counts by its identity.

    Unless it is to take `everything`, it leaves out the statistics that only Simwright's code can reach, and lists in
    `exposed` those that a stand-in could replace. It leaves out no other value, so equal keys never rest on a guess.
    """

    def __init__(self, everything: bool) -> None:
        self.everything = everything
        self.size = 0  # the values that it has taken in
        self.seen: dict[int, tuple[int, object]] = {}
        self.depth = 0
        self.exposed: list[Exposed] = []
        self.root: tuple[object, str] | None = None  # the `Stat` attribute that it is in
        self.ties: list[int] = []  # the ids of what this key's closures and array views refer to

    def forget(self) -> None:
        """Begins a new key. Within one, an object that comes again counts as the same object."""
        self.depth, self.root = 0, None
        if self.seen:
            self.seen, self.ties = {}, []

    def is_tied(self) -> bool:
        """Whether a closure or a view in this key refers to another part of it, which a copy would not follow."""
        return bool(self.ties) and not self.seen.keys().isdisjoint(self.ties)

    def key(self, value: object) -> Hashable:
        self.size += 1
        cls: Any = type(value)
        if value is None or cls is int or cls is str:
            return value
        if cls is float:
            return float, value if value == value and value else repr(value)  # NaN equals nothing, and 0.0 equals -0.0
        if cls is bool:
            return bool, value
        self.depth += 1
        if self.depth > 250:
            raise ModelError("is nested more than 250 deep, which is too deep to compare. Use a flat list.")
        found = self.compound(value, cls, layout_of(cls))
        self.depth -= 1
        return found

    def compound(self, value: Any, cls: Any, layout: Layout) -> Hashable:
        if layout.kind == TUPLE:
            return cls, *[self.key(item) for item in value]
        if layout.kind == FUNCTION and hasattr(value, "__self__"):
            return getattr(value, "__func__", value.__name__), self.key(value.__self__)
        if layout.kind == FUNCTION:
            self.ties.extend(_captured(value))
        if layout.kind == STAND_IN:
            if issubclass(cls, Statistic):
                return cls, self.seen.setdefault(id(value), (len(self.seen), value))[0]
            return hash(value) if self.root is None else value._shape  # to store it elsewhere is to read it
        if layout.kind == CONSTANT and cls in _EQUAL_BUT_UNLIKE:
            return cls, repr(value)
        if layout.kind == CONSTANT or layout.kind == FUNCTION:
            return (cls, value) if cls.__hash__ is not None and cls is not MappingProxyType else _Same(value)
        if not self.everything and isinstance(value, Statistic):
            self.exposed.append(Exposed(None, "", value, None))
        if not layout.hashed_by_value:
            # One list under two names behaves otherwise than two equal lists.
            if id(value) in self.seen:
                return "again", self.seen[id(value)][0]
            self.seen[id(value)] = len(self.seen), value
        if layout.kind == OBJECT:
            return cls, self.record(value, layout)
        if layout.kind == SET:
            return cls, self.members(value)
        if cls is dict:  # in order, since a model can see the order
            return cls, *[(self.key(name), self.key(item)) for name, item in value.items()]
        if isinstance(value, dict):
            factory = getattr(value, "default_factory", None)
            own = getattr(factory, "__code__", None) or self.key(factory), self.record(value, layout)
            return cls, own, *[(self.key(name), self.key(item)) for name, item in value.items()]
        if layout.kind == OTHER:
            return cls, self.opaque(value)
        return cls, value.maxlen if layout.kind == DEQUE else None, *[self.key(item) for item in value]

    def members(self, items: Iterable[object]) -> Hashable:
        """Objects are numbered as they come, so any order gives a true key. One by their looks lets equal sets meet."""
        if not all(map(_is_simple, items)):
            items = sorted(items, key=self.looks)
        before = len(self.seen)
        keys = [self.key(item) for item in items]
        return frozenset(keys) if len(self.seen) == before else tuple(keys)

    def looks(self, value: Any, depth: int = 2) -> str:
        layout = layout_of(type(value))
        if id(value) in self.seen:
            return f"#{self.seen[id(value)][0]}"
        if layout.kind == CONSTANT:
            return repr(value)
        parts = value if depth and layout.kind in (TUPLE, LIST, DEQUE, SET) else []
        if depth and layout.kind == OBJECT:
            data = attributes(value)
            parts = [data[name] for name in sorted(data if self.everything else data.keys() - layout.statistics)]
        elif depth and layout.kind == DICT:
            parts = [*value, *value.values()]
        inner = [self.looks(part, depth - 1) for part in parts]
        return f"{type(value).__name__}({','.join(sorted(inner) if layout.kind == SET else inner)})"

    def record(self, value: object, layout: Layout) -> Hashable:
        if not self.everything and isinstance(value, Canonical):
            if attribute := value.exposed_stamps():
                self.exposed.append(Exposed(value, attribute, 0, None))
            return self.key(value.canonical_state())
        data = attributes(value)
        keys: list[Hashable] = []
        for name in sorted(data if self.everything else data.keys() - layout.trusted):
            if name in layout.shared:
                keys.append((name, _Same(data[name])))
            elif not self.everything and (self.root is not None or name in layout.statistics):
                keys.append((name, self.statistic(value, name, data[name])))
            else:
                keys.append((name, self.key(data[name])))
        return tuple(keys)

    def statistic(self, holder: object, name: str, value: object) -> Hashable:
        """The key of an attribute that is marked `Stat`, or that lies within one."""
        outer = self.root
        self.root = outer or (holder, name)
        kind = layout_of(type(value)).kind
        if kind != OBJECT and kind != STAND_IN and value is not None and type(value) is not bool:
            self.exposed.append(Exposed(holder, name, value, self.root))
        key = self.key(value)
        self.root = outer
        return key

    def opaque(self, value: Any) -> Hashable:
        if type(value).__name__ == "ndarray":
            if not value.flags.writeable:
                return _Same(value)
            self.size += value.size // 4
            self.ties.append(id(value.base))
            return value.shape, value.dtype, self.key(value.tolist()) if value.dtype == object else value.tobytes()
        if type(value) is functools.partial:
            return self.key((value.func, value.args, value.keywords))
        try:
            data = pickle.dumps(value)
        except Exception as error:
            raise ModelError(f"holds {brief(value)}, which cannot be compared ({error}). Use plain data.") from None
        self.size += len(data) // 32
        return data
