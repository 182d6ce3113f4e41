"""The user's code that a model's transitions may run. Where it cannot tell, it takes in more."""

from __future__ import annotations

import dis
import functools
import gc
import operator
import re
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from types import CellType, CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

from simwright.introspect.ownership import is_installed
from simwright.kernel.node import Component

HOOKS = ("start", "output", "internal", "external", "confluent")
OPERATORS = [f"__{name}__" for name in "lt le gt ge call bool len iter contains getitem setitem".split()]  # noqa: SIM905
MAKERS = ("__init__", "__post_init__")
BY_TEXT = frozenset(["getattr", "attrgetter", "methodcaller"])
_LITERAL = re.compile(
    r"getattr LOAD_\w+(?: LOAD_ATTR)* LOAD_CONST(?: LOAD_\w+(?: LOAD_ATTR)*| BUILD_\w+)? (?:PRE)?CALL"
)
HOLDERS = (
    *(list, tuple, dict, set, frozenset, deque, MappingProxyType, CellType, MethodType),
    *(property, staticmethod, classmethod, functools.partial, functools.partialmethod, functools.cached_property),
    functools.singledispatchmethod,
)


def is_users(cls: type) -> bool:
    """Whether a class that a model is made of is not Simwright's or one of Python's built-ins."""
    module = str(cls.__module__)
    return module.startswith("simwright.examples") or module.partition(".")[0] not in ("simwright", "builtins")


def texts_in(code: CodeType) -> Iterator[str]:
    for constant in code.co_consts:
        for each in constant if type(constant) is tuple else (constant,):
            yield from each.split(".") if type(each) is str else ()


def _works_out_names(code: CodeType) -> bool:
    """Whether it calls `getattr` with more than a plain object, a literal name and perhaps a plain default."""
    steps = " ".join("getattr" if each.argval == "getattr" else each.opname for each in dis.get_instructions(code))
    return len(_LITERAL.findall(steps)) < steps.count("getattr")


class Reach:
    """`codes` has that code, and `fetched` the names that ready-made getters read.

    A name that any of the code mentions is looked up in each of the user's classes and modules that it has met.
    """

    def __init__(self, classes: list[type], values: Iterable[Any]) -> None:
        self.codes: list[CodeType] = []
        self.fetched: set[str] = set()
        self._homes = {str(base.__module__).partition(".")[0] for cls in classes for base in cls.__mro__}
        self._names = {*HOOKS, *OPERATORS}
        self._spaces: list[Any] = []
        self._by_any_name = False  # whether it may call a method whose name it works out
        self._found: list[Any] = [*classes, *values]
        seen = set()
        for each in self._found:  # it grows
            if id(each) not in seen:
                seen.add(id(each))
                self._open(each)

    def _is_own(self, module: Any) -> bool:
        """An installed package is the user's if the model's classes come from it."""
        top = str(module).partition(".")[0]
        if top == "simwright":
            return str(module).startswith("simwright.examples")
        file = getattr(sys.modules.get(top), "__file__", None)
        if top in sys.stdlib_module_names and (file is None or is_installed(file)):
            return False
        return top in self._homes or top == "__main__" or not is_installed(file or "")

    def _open(self, value: Any) -> None:
        if isinstance(value, FunctionType):
            self._hold([value.__closure__, value.__defaults__, value.__kwdefaults__, vars(value)])
            if self._is_own(value.__globals__.get("__name__")):
                self._read(value.__code__, value.__globals__)
        elif isinstance(value, type):
            if self._is_own(value.__module__):
                self._enter(value, () if issubclass(value, Component) else MAKERS)
            self._found += value.__bases__
        elif isinstance(value, ModuleType):
            if self._is_own(value.__name__):
                self._enter(value, ())
        elif isinstance(value, (operator.attrgetter, operator.methodcaller)):
            self.fetched.update(re.findall(r"\w+", repr(value)))
            self._look_up(self.fetched)
        elif isinstance(value, Component):  # a part to add, or the owner of a method
            self._found.append(type(value))
        elif isinstance(value, HOLDERS) or self._is_own(type(value).__module__):
            self._found.append(type(value))
            self._hold(gc.get_referents(value))
        elif callable(value):
            self._hold([getattr(value, "__wrapped__", None)])

    def _hold(self, values: Iterable[Any]) -> None:
        self._found += filter(gc.is_tracked, values)  # what is untracked holds no function

    def _enter(self, owner: Any, names: Iterable[str]) -> None:
        space = vars(owner)
        self._spaces.append(owner)
        self._hold([space[name] for name in self._names.union(names) if name in space])
        if self._by_any_name:
            self._take_methods(owner)

    def _take_methods(self, owner: Any) -> None:
        members = vars(owner).items() if isinstance(owner, type) else ()
        self._hold([each for name, each in members if callable(each) and not name.startswith("__")])

    def _look_up(self, names: Iterable[str]) -> None:
        fresh = set(names) - self._names
        self._names |= fresh
        self._hold([vars(owner)[name] for owner in self._spaces for name in fresh if name in vars(owner)])

    def _read(self, code: CodeType, namespace: dict[str, Any]) -> None:
        self.codes.append(code)
        self._hold([namespace.get(name) for name in code.co_names])
        self._look_up(code.co_names)
        if BY_TEXT.intersection(code.co_names):
            self._look_up(texts_in(code))
        if "getattr" in code.co_names and not self._by_any_name and _works_out_names(code):
            self._by_any_name = True
            for owner in self._spaces:
                self._take_methods(owner)
        for inner in code.co_consts:
            if isinstance(inner, CodeType):
                self._read(inner, namespace)
