"""What `rng.random()` gives during an expansion: a number that is only narrowed down as it is looked at."""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from simwright.kernel.layout import read_only

if TYPE_CHECKING:
    from numpy.typing import DTypeLike


class _Span:
    """What is known of one draw: it lies from `low` to `high`, or has been given a `value`."""

    def __init__(self, stream: Any) -> None:
        self.stream = stream
        self.round = stream.round
        self.low, self.high = stream.one * 0, stream.one
        self.value: float | None = None

    def is_open(self) -> bool:
        return self.value is None and self.round == self.stream.round

    def below(self, edge: float) -> bool:
        if not self.low < edge < self.high:
            return bool(edge >= self.high)
        if self.stream.split((edge - self.low) / (self.high - self.low)):
            self.high = edge
            return True
        self.low = edge
        return False

    def settle(self) -> float:
        if self.value is None:
            share = 0.5
            if self.is_open():
                self.stream.granular = True
                count = self.stream.granules
                share = (self.stream.randint(0, count - 1) + 0.5) / count
            self.value = float(self.low + (self.high - self.low) * share)
        return self.value


@read_only
class LazyUniform:
    """`scale` times a uniform draw, plus `shift`.

    Comparing it with a number, and rounding it, branch exactly. Any other use cuts what is left of its range into
    granules, after which it is an ordinary number.
    """

    __slots__ = ("span", "scale", "shift")
    __array_priority__ = 100  # so that a NumPy number on the left leaves the operation to this

    def __init__(self, source: Any, scale: float = 1, shift: float = 0) -> None:
        self.span: _Span = source if type(source) is _Span else _Span(source)
        self.scale, self.shift = scale, shift

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return float

    def __getattr__(self, name: str) -> object:
        if name.startswith("_") or not hasattr(float, name):
            raise AttributeError(f"'float' object has no attribute '{name}'")
        return getattr(float(self), name)

    def __float__(self) -> float:
        return float(self.scale * self.span.settle() + self.shift)

    def _is_linear_with(self, other: Any) -> bool:
        plain = type(other) in (float, int) or (isinstance(other, numbers.Real) and not isinstance(other, LazyUniform))
        return plain and self.span.is_open() and math.isfinite(other)

    def _less(self, other: float, compare: Callable[[float, float], bool], less: bool) -> bool:
        if not self._is_linear_with(other):
            return compare(float(self), other)
        below = self.span.below((self.span.stream.number(other) - self.shift) / self.scale)
        return below == (bool(self.scale > 0) == less)

    def __lt__(self, other: float) -> bool:
        return self._less(other, operator.lt, True)

    def __le__(self, other: float) -> bool:
        return self._less(other, operator.le, True)

    def __gt__(self, other: float) -> bool:
        return self._less(other, operator.gt, False)

    def __ge__(self, other: float) -> bool:
        return self._less(other, operator.ge, False)

    def __eq__(self, other: object) -> bool:
        return not self._is_linear_with(other) and float(self) == other

    def __hash__(self) -> int:
        return hash(float(self))

    def __bool__(self) -> bool:
        return self.span.is_open() or bool(float(self))

    def __add__(self, other: float) -> Any:
        if not self._is_linear_with(other):
            return float(self) + other
        return LazyUniform(self.span, self.scale, self.shift + self.span.stream.number(other))

    def __mul__(self, other: float) -> Any:
        if not self._is_linear_with(other):
            return float(self) * other
        factor = self.span.stream.number(other)
        return LazyUniform(self.span, self.scale * factor, self.shift * factor) if factor else 0.0

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Any:
        return self * -1

    def __sub__(self, other: float) -> Any:
        return self + -other

    def __rsub__(self, other: float) -> Any:
        return -self + other

    def __truediv__(self, other: float) -> Any:
        return self * (1 / self.span.stream.number(other)) if self._is_linear_with(other) else float(self) / other

    def __floordiv__(self, other: float) -> Any:
        return float(math.floor(self / other)) if self._is_linear_with(other) else float(self) // other

    def __floor__(self) -> int:
        if not self.span.is_open():
            return math.floor(float(self))
        ends = [self.scale * end + self.shift for end in (self.span.low, self.span.high)]
        low, high = math.floor(min(ends)), math.ceil(max(ends))
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if self < middle else (middle, high)
        return int(low)

    def __ceil__(self) -> int:
        return -math.floor(-self)  # type: ignore[no-any-return]

    def __int__(self) -> int:
        return math.ceil(self) if self < 0 else math.floor(self)

    __trunc__ = __int__

    def __round__(self, digits: int | None = None) -> Any:
        if not self.span.is_open():
            return round(float(self), digits)
        return math.floor(self + 0.5) if digits is None else math.floor(self * 10**digits + 0.5) / 10**digits

    def __array__(self, dtype: DTypeLike | None = None, copy: object = None) -> object:
        import numpy

        return numpy.array(float(self), dtype)

    def __repr__(self) -> str:
        return repr(float(self))

    def __format__(self, spec: str) -> str:
        return format(float(self), spec)


def _as_float(name: str) -> Callable[..., object]:
    def method(self: LazyUniform, *others: object) -> object:
        return getattr(float(self), name)(*[float(each) if isinstance(each, LazyUniform) else each for each in others])

    return method


for _name in ("pow", "rpow", "mod", "rmod", "rfloordiv", "divmod", "rtruediv", "abs", "pos"):
    setattr(LazyUniform, f"__{_name}__", _as_float(f"__{_name}__"))
numbers.Real.register(LazyUniform)
