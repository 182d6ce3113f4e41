"""The names that code uses, and what they stand for.

Code can also reach things by names that it computes. So what is found here may give a hint, and never an answer.
"""

from __future__ import annotations

import contextlib
import dis
import inspect
from collections.abc import Iterable, Iterator
from itertools import pairwise
from types import CodeType, FunctionType

from simwright.introspect.ownership import Owner, owner_of


def names_in(code: CodeType) -> Iterator[str]:
    """The names of the globals and attributes that some code uses, that of its nested functions included."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from names_in(constant)


def closure_of(function: FunctionType) -> Iterator[tuple[str, object]]:
    """The name and value of each variable that a function takes from the functions around it."""
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # it has no value yet
            yield name, cell.cell_contents


def mentions(cls: type, name: str) -> bool:
    """Whether the code of any method or property of `cls` uses `name`."""
    members = [member.fget if isinstance(member, property) else member for _, member in _members(cls)]
    functions = [inspect.unwrap(member) for member in members if inspect.isfunction(member)]
    return any(inspect.isfunction(function) and name in names_in(function.__code__) for function in functions)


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
