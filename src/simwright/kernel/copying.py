"""Deep copies of state and messages. Read-only values are shared."""

from __future__ import annotations

import copy
from collections import defaultdict, deque
from types import CellType, FunctionType, MethodType
from typing import Any, TypeVar

from simwright.kernel import layout as layouts
from simwright.kernel.constants import CONSTANT, DEQUE, DICT, FUNCTION, LIST, OBJECT, OTHER, SET, STAND_IN, TUPLE
from simwright.kernel.errors import ModelError, brief
from simwright.kernel.layout import Layout

T = TypeVar("T")


def is_scalar(value: object) -> bool:
    cls = type(value)
    return cls is float or cls is int or cls is str or value is None or cls is bool


class Copier:
    """Makes copies that keep the aliasing among everything that one copier has seen.

    Its memo is the one that `copy.deepcopy` takes, which copies the types that it does not know.
    """

    def __init__(self) -> None:
        self.memo: dict[Any, Any] = {}
        self.keep_entities = False  # leave uncopied the objects that are known by identity
        self.owner: object = None  # the component being copied
        self.depth = 0
        self.postponed: list[tuple[object, object]] | None = None

    def copy(self, value: T) -> T:
        result: T = self.visit(value)
        self.finish()
        return result

    def copy_component(self, model: T) -> T:
        """Like `copy`, but an attribute that is not plain data is named in the error."""
        layout = layouts.layout_of(type(model))
        twin: T = layout.new(type(model))
        self.owner = model
        self.memo[id(model)] = twin
        data = layouts.attributes(model)
        for name, value in data.items():
            if is_scalar(value) or name in layout.shared:
                continue
            try:
                data[name] = self.copy(value)
            except ModelError as error:
                raise ModelError(f'attribute "{name}" {error.message}') from None
            except Exception as error:
                raise ModelError(
                    f'attribute "{name}" cannot be copied ({error}). State must be plain data: keep '
                    f"generators, files and locks out of it, or mark a read-only attribute as sw.Shared."
                ) from None
        layouts.assign(twin, layout, data)
        return twin

    def finish(self) -> None:
        while self.postponed:
            value, twin = self.postponed.pop()
            self.fill(value, twin, layouts.layout_of(type(value)))

    def visit(self, value: Any) -> Any:
        if is_scalar(value):
            return value
        cls = type(value)
        layout = layouts.layout_of(cls)
        kind = layout.kind
        if kind == CONSTANT or (self.keep_entities and layout.entity):
            return value
        if kind == FUNCTION:
            return self.function(value)
        if kind == TUPLE:
            return self.items(value)
        if kind == STAND_IN:
            return value._renewed(self.memo)
        key = id(value)
        twin = self.memo.get(key)
        if twin is not None:
            return twin
        if kind == OTHER:
            return self.array(value) if cls.__name__ == "ndarray" else copy.deepcopy(value, self.memo)
        if kind == SET:
            twin = self.memo[key] = cls([self.visit(item) for item in value])
            return twin
        if kind == LIST:
            twin = []
        elif kind == DICT:
            twin = {} if cls is dict else defaultdict(self.visit(value.default_factory))
        elif kind == DEQUE:
            twin = deque(maxlen=value.maxlen)
        else:
            twin = layout.new(cls)
        self.memo[key] = twin
        # A long chain of objects is filled in later, so that it needs no deep recursion.
        if self.depth > 50 and not layout.hashed_by_value:
            if self.postponed is None:
                self.postponed = []
            self.postponed.append((value, twin))
        else:
            self.fill(value, twin, layout)
        return twin

    def fill(self, value: Any, twin: Any, layout: Layout) -> None:
        self.descend()
        if layout.kind == OBJECT:
            data = layouts.attributes(value)
            for name, item in data.items():
                if not is_scalar(item) and name not in layout.shared:
                    data[name] = self.visit(item)
            layouts.assign(twin, layout, data)
        elif layout.kind == DICT:
            for name, item in value.items():
                twin[self.visit(name)] = self.visit(item)
        else:
            twin.extend([self.visit(item) for item in value])
        self.depth -= 1

    def items(self, value: Any) -> Any:
        if _is_flat(value):
            return value
        self.descend()
        copies = [self.visit(item) for item in value]
        self.depth -= 1
        return tuple(copies) if type(value) is tuple else value._make(copies)

    def array(self, value: Any) -> Any:
        """A view of an array that has been copied is a view of the copy."""
        if not value.flags.writeable:
            return value
        cls: Any = type(value)
        base = value.base
        twin: Any = self.memo.get(id(base))
        if type(twin) is not cls or twin.strides != base.strides or value.dtype.hasobject:
            return copy.deepcopy(value, self.memo)
        offset = value.ctypes.data - base.ctypes.data
        self.memo[id(value)] = cls(value.shape, value.dtype, twin.ravel("K"), offset, value.strides)
        return self.memo[id(value)]

    def descend(self) -> None:
        self.depth += 1
        if self.depth > 250:
            raise ModelError("holds tuples or frozen objects nested more than 200 deep. Use a flat list.")

    def function(self, value: Any) -> Any:
        if type(value) is not FunctionType:  # a bound method follows the copy of its object
            holder = self.visit(value.__self__)
            if holder is value.__self__:
                return value
            return MethodType(value.__func__, holder) if type(value) is MethodType else getattr(holder, value.__name__)
        if self.owner is not None and value.__closure__:
            for cell in value.__closure__:
                if _holds(cell, self.owner):
                    raise ModelError(
                        "holds a function that captured `self`, and would go on seeing the original "
                        "model instead of the running copy. Use a method."
                    )
        return value


def flat_copy(model: T) -> T | None:
    """A copy of a component whose attributes need no copying; otherwise None."""
    layout = layouts.layout_of(type(model))
    if not layout.plain:
        return None
    data = {}
    attributes = model.__dict__
    for name, value in attributes.items():
        if not is_scalar(value) and layouts.layout_of(type(value)).kind != CONSTANT and name not in layout.shared:
            return None
        data[name] = value
    twin: T = layout.new(type(model))
    if data:
        twin.__dict__ = data
    return twin


def copy_drawn(value: T) -> T:
    """The value that a draw gives. Like a message, an object that is known by identity is handed over."""
    if is_scalar(value) or (type(value) is not tuple and layouts.layout_of(type(value)).hashed_by_value):
        return value
    return copy_message(value, True)


def copy_message(value: T, sole_receiver: bool) -> T:
    """The value that one receiver gets. A sole receiver is handed the objects that have an identity."""
    if sole_receiver and layouts.layout_of(type(value)).entity:
        return value
    if type(value) is tuple and _is_flat(value):
        return value
    copier = Copier()
    copier.keep_entities = sole_receiver
    try:
        return copier.copy(value)
    except Exception as error:
        raise ModelError(f"the message {brief(value)} cannot be copied ({error}). Send plain data.") from None


def _is_flat(items: Any) -> bool:
    for item in items:  # noqa: SIM110
        if not is_scalar(item):
            return False
    return True


def _holds(cell: CellType, value: object) -> bool:
    try:
        return cell.cell_contents is value
    except ValueError:  # an empty cell
        return False
