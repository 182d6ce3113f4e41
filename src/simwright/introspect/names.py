"""The names that code uses, and what they stand for.

Code can also reach things by names that it computes. So what is found here may give a hint, and never an answer.
"""

from __future__ import annotations

import contextlib
import dis
import functools
import inspect
from collections.abc import Iterable, Iterator
from itertools import pairwise
from types import CodeType, FunctionType

from simwright.introspect.ownership import Owner, owner_of


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """Some code, and that of the functions, classes and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def names_in(code: CodeType) -> Iterator[str]:
    """The names of the globals and attributes that some code uses, nested code included."""
    return (name for each in nested_code(code) for name in each.co_names)


def closure_of(function: FunctionType) -> Iterator[tuple[str, object]]:
    """The name and value of each variable that a function takes from the functions around it."""
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # it has no value yet
            yield name, cell.cell_contents


def captured_by(function: FunctionType) -> list[object]:
    """The values in a function's closure and its default arguments."""
    defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
    return [*dict(closure_of(function)).values(), *defaults]


@functools.lru_cache(maxsize=1024)
def assigned_by(cls: type) -> frozenset[str]:
    """The attributes that the methods and properties of `cls` assign to any object, apart from those of `__init__`."""
    members = [member for name, member in _members(cls) if name != "__init__"]
    members += [each for member in members if isinstance(member, property) for each in (member.fget, member.fset)]
    members += [inspect.unwrap(each) for each in members if inspect.getattr_static(each, "__wrapped__", None)]  # type: ignore[arg-type]
    codes = [code for each in members if inspect.isfunction(each) for code in nested_code(each.__code__)]
    return frozenset(
        step.argval for code in codes for step in dis.get_instructions(code) if step.opname == "STORE_ATTR"
    )


def mentions(cls: type, name: str) -> bool:
    """Whether the code of any method or property of `cls` uses `name`."""
    members = [each.fget if isinstance(each, property) else each for _, each in _members(cls)]
    functions = [inspect.unwrap(each) for each in members if inspect.isfunction(each)]
    return any(name in names_in(each.__code__) for each in functions if inspect.isfunction(each))


def values_named_by(roots: Iterable[object]) -> Iterator[tuple[str, object]]:
    """The globals and closure variables that some functions and classes use, with their names.

    It goes on into the functions among them that are from the same module, and leaves out Simwright's own.
    """
    functions: list[object] = []
    for root in roots:
        functions += (
            [each for name, each in _members(root) if not name.startswith("__")] if inspect.isclass(root) else [root]
        )
    for function in functions:  # it grows
        if inspect.isfunction(function) and owner_of(function.__module__) is not Owner.SIMWRIGHT:
            named = [(name, function.__globals__.get(name)) for name in names_in(function.__code__)]
            for name, value in (*named, *closure_of(function)):
                yield name, value
                is_near = inspect.isfunction(value) and value.__module__ == function.__module__
                if is_near and not any(value is other for other in functions):
                    functions.append(value)


def returns_value(code: CodeType) -> bool:
    """Whether some code returns a display, an attribute or an item. The result of a call may well be None."""
    return any(
        last.opname == "RETURN_VALUE"
        and (made.opname.startswith(("LOAD_ATTR", "BINARY_")) or (made.opname.startswith("BUILD_") and made.arg))
        for made, last in pairwise(dis.get_instructions(code))
    )


def _members(cls: type) -> list[tuple[str, object]]:
    return [member for base in cls.__mro__ for member in vars(base).items()]
