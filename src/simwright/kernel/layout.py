"""What the kernel knows about a type: how its instances are copied, and where they keep their data."""

from __future__ import annotations

import collections
import datetime
import decimal
import enum
import fractions
import types
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from simwright.introspect.ownership import Owner, owner_of
from simwright.kernel.constants import CONSTANT, DEQUE, DICT, FUNCTION, LIST, OBJECT, OTHER, SET, STAND_IN, TUPLE
from simwright.kernel.marks import marked
from simwright.migration import upgraded

_KINDS: dict[type, int] = {
    list: LIST,
    dict: DICT,
    collections.defaultdict: DICT,
    collections.deque: DEQUE,
    set: SET,
    frozenset: SET,
    tuple: TUPLE,
    types.FunctionType: FUNCTION,
    types.MethodType: FUNCTION,
    types.BuiltinFunctionType: FUNCTION,
}
_CONSTANTS = frozenset(
    [
        *(type(None), bool, int, float, complex, str, bytes, range, object),
        *(fractions.Fraction, decimal.Decimal, types.ModuleType, types.MappingProxyType),
        *(datetime.date, datetime.time, datetime.datetime, datetime.timedelta),
    ]
)
_COPY_PROTOCOL = ("__deepcopy__", "__reduce__", "__reduce_ex__", "__getstate__", "__setstate__", "__new__")

_read_only: set[type] = set()
_plain_data: set[type] = set()

T = TypeVar("T")
ClassT = TypeVar("ClassT", bound=type)


def read_only(cls: ClassT) -> ClassT:
    """A class decorator. Its instances never change, so that copies of a model share them."""
    _read_only.add(cls)
    return cls


def plain_data(cls: ClassT) -> ClassT:
    """A class decorator. Its attributes are all of its state, even if it is compiled or has its own __new__."""
    _plain_data.add(cls)
    return cls


def is_plain_data(cls: type) -> bool:
    return not _plain_data.isdisjoint(cls.__mro__)


class Layout:
    """The facts about one type. A class can choose how it is copied with `read_only` or `plain_data`."""

    def __init__(self, cls: type) -> None:
        self.kind = _kind(cls)
        self.slots: tuple[str, ...] = ()
        self.shared: frozenset[str] = frozenset()
        self.statistics: frozenset[str] = frozenset()
        self.library_statistics: frozenset[str] = frozenset()  # those that a class of Simwright's declares
        self.trusted: frozenset[str] = frozenset()  # those that no code of the user's can reach during a run
        self.has_dict = cls.__dictoffset__ != 0
        self.owns_dict = any(
            base.__dictoffset__ and not _is_python(base) for base in cls.__mro__
        )  # a compiled class's cannot be replaced
        self.entity = _inherits(cls, "__eq__")  # known by identity, so that a copy would not equal it
        self.hashed_by_value = not _inherits(cls, "__hash__") and getattr(cls, "__hash__", None) is not None
        self.new: Callable[[type], Any] = object.__new__
        if self.kind != STAND_IN and (self.kind == OBJECT or is_plain_data(cls)):
            self.slots = _slots(cls)
            self.shared = marked(cls, "Shared")
            self.statistics = marked(cls, "Stat")
            self.new = _allocator(cls)
        if self.statistics:
            ours = [base for base in cls.__mro__ if owner_of(base.__module__) is Owner.SIMWRIGHT]
            self.library_statistics = self.statistics & frozenset().union(*[marked(base, "Stat") for base in ours])
            self.trusted = frozenset([name for name in self.library_statistics if cls in ours or name[0] == "_"])
        # Whether all of its data is in a dict that can simply be assigned.
        self.plain = self.has_dict and not self.owns_dict and not self.slots and _inherits(cls, "__setattr__")


_layouts: dict[type, Layout] = {}
_UNSET = object()


def layout_of(cls: type) -> Layout:
    layout = _layouts.get(cls)
    if layout is None:
        if len(_layouts) > 4096:  # classes made on the fly must not pile up
            _layouts.clear()
        layout = _layouts[cls] = Layout(cls)
    return layout


def attributes(value: object) -> dict[str, Any]:
    """An object's data by name, whether it is kept in slots or in a dict."""
    layout = layout_of(type(value))
    found = {}
    for name in layout.slots:
        item = getattr(value, name, _UNSET)
        if item is not _UNSET:
            found[name] = item
    if layout.has_dict:
        found.update(value.__dict__)
    return found


def assign(value: object, layout: Layout, data: dict[str, Any]) -> None:
    """Gives `data` to a blank object, past any __setattr__ of its own. It takes over the dict."""
    if layout.plain:
        value.__dict__ = data
        return
    if layout.has_dict and not layout.owns_dict:
        _set(value, "__dict__", data)
    for name in layout.slots:
        if name in data:
            _set(value, name, data.pop(name))
    if layout.owns_dict:
        value.__dict__.update(data)


def blank(cls: type[T]) -> T:
    """An instance that has run neither __new__ nor __init__."""
    instance: T = layout_of(cls).new(cls)
    return instance


class WriteOnly:
    """The base of the stand-ins that an expansion puts in place of statistics. Two with one `_shape` behave alike.

    To ask one for its class is to read it, so test for it with `is_write_only` and not with `isinstance`.
    """

    __slots__ = ()
    _shape: Hashable

    def _renewed(self, memo: dict[int, object]) -> WriteOnly:
        """Another object, for a copy. Tuples and lists take an item to equal itself without asking it."""
        raise NotImplementedError


class Record:
    """A base for compiled classes whose `__slots__` name their data, so that they copy and pickle."""

    __slots__ = ()

    def __reduce__(self) -> tuple[object, ...]:
        return blank, (type(self),), self.__getstate__()

    def __getstate__(self) -> dict[str, object]:
        return attributes(self)

    def __setstate__(self, state: dict[str, object]) -> None:
        assign(self, layout_of(type(self)), upgraded(type(self), state))


plain_data(Record)


class Canonical(Record):
    """A record whose data can differ between two instances that behave alike."""

    __slots__ = ()

    def canonical_state(self) -> object:
        """The part of its data that decides how it behaves, in a form that is equal for such instances."""
        return attributes(self)

    def exposed_stamps(self) -> str | None:
        """If users can read its stamps, such as a serial number: the attribute that takes a stand-in for them."""
        return None


_set = object.__setattr__


def _allocator(cls: type) -> Callable[..., object]:
    for base in cls.__mro__:
        if isinstance(vars(base).get("__new__"), types.BuiltinFunctionType):
            return base.__new__
    return object.__new__


def _inherits(cls: type, method: str) -> bool:
    return getattr(cls, method, None) is getattr(object, method, None)


def _kind(cls: type) -> int:
    if cls in _KINDS:
        return _KINDS[cls]
    if issubclass(cls, WriteOnly):
        return STAND_IN
    if cls in _CONSTANTS or issubclass(cls, (type, enum.Enum)) or not _read_only.isdisjoint(cls.__mro__):
        return CONSTANT
    if str(cls.__module__).startswith("scipy.stats."):
        return CONSTANT
    if issubclass(cls, tuple) and hasattr(cls, "_make"):
        return TUPLE
    if is_plain_data(cls):
        return OBJECT
    written_in_python = all(base is object or _is_python(base) for base in cls.__mro__)
    return OBJECT if written_in_python and all(_inherits(cls, name) for name in _COPY_PROTOCOL) else OTHER


def _is_python(cls: type) -> bool:
    heap_type, immutable_type = 1 << 9, 1 << 8
    return cls.__flags__ & (heap_type | immutable_type) == heap_type and "__module__" in vars(cls)


def _slots(cls: type) -> tuple[str, ...]:
    names = []
    for base in reversed(cls.__mro__):
        declared = vars(base).get("__slots__", ())
        for name in [declared] if isinstance(declared, str) else declared:
            if name not in ("__dict__", "__weakref__", "_kernel_node"):
                private = name.startswith("__") and not name.endswith("__")
                names.append(f"_{base.__name__.lstrip('_')}{name}" if private else name)
    return tuple(dict.fromkeys(names))
