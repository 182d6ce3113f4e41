"""Write-only stand-ins for statistics.

A state holds a stand-in in place of the value, so states that differ only in that value are equal. A stand-in takes
what only records: sums, appends, observations. Whatever could reveal its value, or could fail for some values, starts
the expansion again with the real value kept. No model's code is looked at.
"""

from __future__ import annotations

import numbers
from collections import Counter, deque
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import NoReturn, Protocol

from simwright.exact.expansion.needs import Need
from simwright.kernel.statistics import Tally, TimeWeighted
from simwright.kernel.write_only import WriteOnly, is_write_only

Sources = frozenset[Need]
"""What has to be kept for a stand-in's value to be known."""


class Reader(Protocol):
    is_closed: bool

    def read(self, sources: Sources) -> NoReturn:
        """Something wants the real value."""

    def guess(self, sources: Sources) -> bool:
        """The result of a comparison. The caller must go on to check that the other result would change nothing."""


class _StandIn(WriteOnly):
    """Every operation reads it, unless a subclass takes that operation over."""

    __slots__ = ("_reader", "_sources", "_shape")

    def __init__(self, reader: Reader, sources: Sources, shape: Hashable = "number") -> None:
        self._reader, self._sources, self._shape = reader, sources, shape

    def _read(self, *args: object, **kwargs: object) -> NoReturn:
        self._reader.read(self._sources)

    def __repr__(self) -> str:
        return "<a statistic that was left out>" if self._reader.is_closed else self._read()

    __class__ = property(_read)


_OPERATORS = "add sub mul matmul truediv floordiv mod divmod pow lshift rshift and xor or"
_OTHERS = "getattr dir sizeof format hash bool eq ne lt le gt ge neg pos abs invert copy deepcopy reduce reduce_ex"
_PROTOCOLS = "len iter reversed contains getitem setitem delitem bytes int float complex index round trunc floor ceil"
for _name in [*_OTHERS.split(), "array_ufunc", *[side + name for name in _OPERATORS.split() for side in ("", "r")]]:
    setattr(_StandIn, f"__{_name}__", _StandIn._read)
for _name in _PROTOCOLS.split():  # as properties, so that `hasattr` reads it too
    setattr(_StandIn, f"__{_name}__", property(_StandIn._read))


def is_number(value: object) -> bool:
    return type(value) is WriteOnlyNumber if is_write_only(value) else isinstance(value, numbers.Real)


class WriteOnlyNumber(_StandIn):
    __slots__ = ()

    def _combined(self, other: object) -> WriteOnlyNumber:
        if type(other) is WriteOnlyNumber and not other._sources <= self._sources:
            return WriteOnlyNumber(self._reader, self._sources | other._sources)
        return self if type(other) is int or is_number(other) else self._read()

    def _divided(self, divisor: object) -> WriteOnlyNumber:
        if type(divisor) is WriteOnlyNumber:
            divisor._read()  # it may be zero
        return self._combined(divisor) if divisor else self._read()

    def _compared(self, other: object) -> bool:
        return self._reader.guess(self._combined(other)._sources)

    def _same(self, *args: object) -> WriteOnlyNumber:
        return self

    def __pow__(self, exponent: object) -> WriteOnlyNumber:
        return self if type(exponent) is int and 0 <= exponent <= 4 else self._read()

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = _combined
    __truediv__ = __floordiv__ = __mod__ = _divided
    __neg__ = __pos__ = __abs__ = __copy__ = __deepcopy__ = _same
    __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _compared
    __hash__ = _StandIn._read

    def __bool__(self) -> bool:
        return self._compared(0)


# The methods that add one item, and those that add several.
_WRITERS: dict[type, tuple[tuple[str, ...], str]] = {
    list: (("append",), "extend"),
    deque: (("append", "appendleft"), "extend"),
    set: (("add",), "update"),
    Counter: ((), "update"),
}


class WriteOnlyCollection(_StandIn):
    """`entries` has stand-ins for the items that are sure to be there, and `default` is that for a missing key."""

    __slots__ = ("_type", "_entries", "_default", "_counts")

    def __init__(
        self,
        reader: Reader,
        sources: Sources,
        cls: type,
        entries: Mapping[Hashable, WriteOnly],
        default: WriteOnly | None = None,
    ) -> None:
        shapes = frozenset((key, each._shape) for key, each in entries.items())
        super().__init__(reader, sources, (cls, shapes, None if default is None else default._shape))
        self._type, self._entries, self._default = cls, entries, default
        items = [*entries.values(), *([] if default is None else [default])]
        self._counts = issubclass(cls, dict) and all(map(is_number, items))  # any key may then be given a number

    def __getattr__(self, name: str) -> Callable[..., object]:
        one, several = _WRITERS.get(self._type, ((), ""))
        if name in one:
            return lambda item: None
        if name == several:
            return self._add_all
        return self._number_or if name in ("get", "setdefault") and self._counts else self._read()

    def _add_all(self, items: Iterable[object]) -> None:
        deque(items, maxlen=0)  # making the items may do things

    def _number_or(self, key: Hashable, default: object = None) -> WriteOnlyNumber:
        hash(key)
        return WriteOnlyNumber(self._reader, self._sources)._combined(default)

    def __iadd__(self, items: Iterable[object]) -> WriteOnlyCollection:
        self.__getattr__("extend")(items)
        return self

    def __getitem__(self, key: object) -> WriteOnly:
        entry = None if isinstance(key, slice) else self._entries.get(key, self._default)
        return self._read() if entry is None else entry

    def __setitem__(self, key: Hashable, value: object) -> None:
        if self._counts and is_number(value):
            hash(key)
        elif value is not self[key] and not (is_number(value) and is_number(self[key])):
            self._read()


class _WriteOnlyStatistic(WriteOnly):
    """It is of the real class too, so that compiled components can hold it."""

    _unknown: WriteOnlyNumber

    def __init__(self, reader: Reader) -> None:
        self._unknown, self._shape = WriteOnlyNumber(reader, frozenset(["statistics"])), type(self).__name__

    def _record(self, *args: object, **kwargs: object) -> None:
        if not all(map(is_number, (*args, *kwargs.values()))):
            self._read()

    def _read(self, *args: object, **kwargs: object) -> NoReturn:
        self._unknown._read()

    def __repr__(self) -> str:
        return repr(self._unknown)

    _restart = _begin = _close = _record
    _summary = __reduce__ = __reduce_ex__ = __getstate__ = _read
    mean = min = max = property(lambda self: self._unknown, _read)


class WriteOnlyTally(_WriteOnlyStatistic, Tally):
    add = _WriteOnlyStatistic._record
    quantile = _WriteOnlyStatistic._read
    count = total = variance = std = _WriteOnlyStatistic.mean
    values = property(_WriteOnlyStatistic._read)


class WriteOnlyLevel(_WriteOnlyStatistic, TimeWeighted):
    set = _WriteOnlyStatistic._record
    mean_at = area_at = _WriteOnlyStatistic._read
    value = area = _WriteOnlyStatistic.mean
