"""A digest of code and parameters: a quick first test of whether a stored run is of the same model.

The user's functions and classes count by their compiled code and the globals that they name, and installed packages
by name and version. Equal digests prove nothing, since a model can also read files, so stored runs are replayed too.
"""

from __future__ import annotations

import contextlib
import copyreg
import dis
import enum
import functools
import sys
from collections.abc import Iterator
from hashlib import blake2b
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any, cast

from simwright.introspect.modules import GENERIC, imported_by, user_sources
from simwright.introspect.names import closure_of, names_in, nested_code
from simwright.introspect.ownership import Owner, owner_of

Definition = type | FunctionType
Description = tuple[str, list[object]]  # a name for a value, and the other values that it consists of

PLAIN = {type(None), bool, int, float, complex, str, bytes, range}
PROCESS_STATE = ("logging.", "random.", "numpy.random.", "_io.", "threading.", "_thread.")  # no part of a model


def hashed(text: str) -> str:
    return blake2b(text.encode("utf-8", "surrogatepass"), digest_size=16).hexdigest()


class Fingerprinter:
    """It remembers each function and class as it first saw it, so a cache that a run fills does not count."""

    def __init__(self) -> None:
        self._definitions: dict[Definition, tuple[str, list[Definition]]] = {}
        self._reached: dict[Definition, str] = {}

    def __call__(self, *values: object) -> str:
        text, used = self._spell(values)
        return hashed(text + "".join(map(self._with_all_it_uses, used)))

    def _with_all_it_uses(self, root: Definition) -> str:
        if root not in self._reached:
            order, numbers, texts = [root], {root: 0}, []
            for each in order:  # it grows
                if each not in self._definitions:
                    self._definitions[each] = self._spell(_describe_definition(each))
                text, used = self._definitions[each]
                order += [new for new in dict.fromkeys(used) if new not in numbers]
                texts.append(f"{text}{[numbers.setdefault(other, len(numbers)) for other in used]}")
            self._reached[root] = hashed("".join(texts))
        return self._reached[root]

    def _spell(self, root: object, opens_sets: bool = True) -> tuple[str, list[Definition]]:
        """A digest of a value, and apart from it the functions and classes in it. It walks without recursion."""
        tokens, used, stack = [], [], [root]
        seen: dict[int, tuple[int, object]] = {}  # an object that comes again counts by when it first came
        while stack:
            value = stack.pop()
            if type(value) in PLAIN:
                tokens.append(hex(value) if type(value) is int else repr(value))
            elif isinstance(value, Definition):
                tokens.append("code")
                used.append(value)
            elif id(value) in seen:
                tokens.append(f"@{seen[id(value)][0]}")
            elif opens_sets or not isinstance(value, (set, frozenset)):
                if type(value) is not tuple:
                    seen[id(value)] = len(seen), value
                name, inner = self.describe(value)
                tokens.append(f"{name}/{len(inner)}")
                stack += inner
        return hashed("\0".join(tokens)), used

    def describe(self, value: object) -> Description:
        """What counts of a value. A subclass can know better for some classes."""
        cls = type(value)
        if isinstance(value, (list, tuple)) and cls in (list, tuple):
            return _listed(cls.__name__, list(value))
        if isinstance(value, (dict, MappingProxyType)) and cls in (dict, MappingProxyType):
            return _listed("dict", [*value, *value.values()])
        if isinstance(value, (set, frozenset)):
            return "set", sorted(value, key=self._place_in_set)
        if isinstance(value, CodeType):
            code = value.co_code + value.co_exceptiontable
            return code.hex(), [*value.co_consts, value.co_names, value.co_varnames]
        if isinstance(value, ModuleType):  # held as a value, so any of it may be read
            return value.__name__, [_without_dunders(value)] * _is_users(value)
        if isinstance(value, (MethodType, staticmethod, classmethod)):
            return "method", [value.__func__, getattr(value, "__self__", None)]
        if isinstance(value, (property, functools.cached_property)):
            return "property", [value.fget, value.fset] if isinstance(value, property) else [value.func]
        if callable(value) and hasattr(value, "__wrapped__"):
            return "wrapper", [cls, value.__wrapped__, _without_dunders(value)]
        if isinstance(value, enum.Enum):  # it is pickled without its attributes
            return str(value.name), [cls, value.value, {k: v for k, v in vars(value).items() if not k.endswith("_")}]
        if cls.__name__ == "ndarray" and (array := cast(Any, value)).dtype != object:
            return f"{array.dtype}{array.shape}{blake2b(array.tobytes()).hexdigest()}", []
        if f"{cls.__module__}.".startswith(PROCESS_STATE):
            return cls.__name__, []
        return _as_pickled(value)

    def _place_in_set(self, member: object) -> str:
        """It sorts a set in the same way in every process."""
        if type(member) in PLAIN:
            return repr(member)
        if isinstance(member, frozenset):
            return repr(sorted(map(self._place_in_set, member)))
        text, used = self._spell(member, opens_sets=False)  # they may lead back to this one, as neighbours do
        return text + "".join(each.__qualname__ for each in used)


def _listed(name: str, items: list[object]) -> Description:
    """Plain items are spelt out in one go, which is much quicker than walking to each."""
    try:
        spelt = repr([each if type(each) in PLAIN else ... for each in items])
    except ValueError:  # a whole number of thousands of digits
        return name, items
    return name + spelt, [each for each in items if type(each) not in PLAIN]


def _as_pickled(value: object) -> Description:
    try:
        reduced = copyreg.dispatch_table.get(type(value), lambda each: each.__reduce_ex__(4))(value)
    except Exception:  # it cannot be pickled, so only a replay can tell whether it has changed
        return "opaque", [type(value), getattr(value, "__name__", None)]
    if isinstance(reduced, str):
        return reduced, []
    parts = [list(each) if isinstance(each, Iterator) else each for each in reduced[:5]]
    return "object", parts


def _describe_definition(code: Definition) -> tuple[object, ...]:
    if isinstance(code, type):
        # Of the names like __x__, Python keeps its records in all but the methods, and in __annotate__ too.
        methods = {name: each for name, each in vars(code).items() if isinstance(each, (FunctionType, staticmethod))}
        members = _without_dunders(code) | {name: methods[name] for name in methods if "__annotate" not in name}
        return _library_name(code, code.__module__) or (code.__name__, code.__bases__, members)
    if code.__code__ is GENERIC:  # its closure has a cache, which fills as it is used
        return (vars(code)["registry"],)
    cells = dict(closure_of(code))
    # A wrapper takes on the module and the name of what it wraps.
    module = code.__globals__.get("__name__") if "__wrapped__" in vars(code) else code.__module__
    if name := _library_name(code, module):
        return name, cells
    compiled = code.__code__
    if code.__doc__ is not None and compiled.co_consts[:1] == (code.__doc__,):
        compiled = compiled.replace(co_consts=(None, *compiled.co_consts[1:]))
    sources = user_sources(imported_by(compiled, code.__globals__.get("__package__"))).values()
    own = compiled, code.__defaults__, code.__kwdefaults__, vars(code), cells
    return *own, *_named_values(code), *[each.text for each in sources]


def _named_values(function: FunctionType) -> Iterator[object]:
    """The globals that a function reads, and what it may read inside the user's own modules among them."""
    names = [name for name in dict.fromkeys(names_in(function.__code__)) if not name.startswith("__")]
    steps = [step for code in nested_code(function.__code__) for step in dis.get_instructions(code)]
    # An attribute, such as run.time, has nothing to do with a global of the same name.
    read = {x.argval for x in steps if x.opcode in dis.hasname and not x.opname.endswith(("_ATTR", "_METHOD"))}
    spaces = [{name: function.__globals__[name] for name in read & function.__globals__.keys()}]
    for space in spaces:  # it grows
        for value in [space[name] for name in names if name in space]:
            if not isinstance(value, ModuleType) or not _is_users(value):
                yield value
            elif not any(vars(value) is each for each in spaces):
                spaces.append(vars(value))


def _without_dunders(value: object) -> dict[str, object]:
    return {name: each for name, each in getattr(value, "__dict__", {}).items() if not name.startswith("__")}


def _is_users(module: ModuleType) -> bool:
    return owner_of(module.__name__) is Owner.USER


def _library_name(code: Definition, module: str | None) -> tuple[str, ...]:
    """The name and release of what is not the user's. Simwright gives the same digits in every release."""
    owner = owner_of(module)
    release = _release(str(module).partition(".")[0]) if owner is Owner.INSTALLED else ""
    return () if owner is Owner.USER else (code.__module__, code.__qualname__, release)


@functools.cache
def _release(package: str) -> str:
    version = getattr(sys.modules.get(package), "__version__", "")
    if version or package in sys.stdlib_module_names:
        return str(version)
    from importlib import metadata

    with contextlib.suppress(metadata.PackageNotFoundError):
        return metadata.version(package)
    return " ".join(sorted(map(metadata.version, metadata.packages_distributions().get(package, ()))))
