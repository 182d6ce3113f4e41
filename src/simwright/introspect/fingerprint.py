"""A digest of a model's code and parameters, to tell whether a stored score still stands for it.

The user's own functions and classes count by their compiled code and the globals that they name, so comments
and layout do not matter. Installed libraries count by name and version. Files that a model reads are not seen.
"""

from __future__ import annotations

import contextlib
import copyreg
import dis
import enum
import functools
import pickle
import sys
import types
from collections import deque
from collections.abc import Iterator, Mapping
from hashlib import blake2b
from pathlib import Path
from typing import Any

from simwright.introspect.modules import GENERIC, imported_by, locate
from simwright.introspect.ownership import is_installed
from simwright.kernel.coupled import Coupled
from simwright.kernel.layout import attributes, is_plain_data

PLAIN = {type(None), bool, int, float, complex, str, bytes, range}
DERIVED = {"_links", "_face", "_declared", "_has_slots", "_unchecked", "_pruned_design"}  # of a Coupled
UNSEEN = {"__dict__", "__weakref__", "__doc__", "__module__", "__qualname__", "__firstlineno__", "__slotnames__"}
UNSEEN |= {"__annotations__", "__dataclass_fields__", "__dataclass_params__", "__static_attributes__", "_abc_impl"}
GLOBAL_READS = {"LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS"}


class Fingerprinter:
    """It remembers each function and class as it first saw it."""

    def __init__(self) -> None:
        self._code: dict[Any, bytes] = {}

    def __call__(self, *values: Any) -> str:
        return self._digest(values, self._named).hex()

    def _named(self, code: Any) -> bytes:
        if code not in self._code:
            self._code[code] = self._digest(code, None)
        return self._code[code]

    def _digest(self, root: Any, named: Any) -> bytes:
        """Walks without recursion. An object that comes again counts by when it first came."""
        tokens = []
        seen: dict[int, tuple[int, Any]] = {}
        stack = [root]
        while stack:
            value = stack.pop()
            if type(value) in PLAIN:
                token = repr(value) if type(value) is not int else hex(value)
            elif named and isinstance(value, (type, types.FunctionType)):
                token = named(value).hex()
            elif id(value) in seen:
                token = f"@{seen[id(value)][0]}"
            else:
                if type(value) is not tuple:
                    seen[id(value)] = len(seen), value
                token, inner = self._open(value)
                stack += inner
                token = f"{token}/{len(inner)}"
            tokens.append(token)
        return blake2b("\0".join(tokens).encode("utf-8", "surrogatepass"), digest_size=16).digest()

    def _open(self, value: Any) -> tuple[str, list[Any]]:
        """A name for `value`, and what else it consists of."""
        cls = type(value)
        if cls in (list, tuple, deque):
            return _listed(cls.__name__, list(value))
        if cls in (dict, types.MappingProxyType):
            return _listed("dict", [*value, *value.values()])
        if isinstance(value, (set, frozenset)):
            return "set", sorted(
                repr(each) if type(each) in PLAIN else self._digest(each, _name).hex() for each in value
            )
        if isinstance(value, types.ModuleType):
            own = vars(value) if _is_own(value) else {}  # held as a value, so any of it may be read
            return value.__name__, [{name: each for name, each in own.items() if not name.startswith("__")}]
        if isinstance(value, types.CodeType):
            constants = list(value.co_consts)
            return value.co_code.hex(), [*constants, value.co_names, value.co_varnames]
        if isinstance(value, (type, types.FunctionType)):
            return _definition(value)
        if isinstance(value, enum.Enum):
            own = {
                name: each for name, each in vars(value).items() if not name.endswith("_") and not hasattr(cls, name)
            }
            return str(value.name), [cls, own] if own else [cls]
        return _instance(value)


def _listed(name: str, items: list[Any]) -> tuple[str, list[Any]]:
    """Plain items are spelt out in one go, which is much quicker than walking to each."""
    try:
        spelt = repr([each if type(each) in PLAIN else ... for each in items])
    except ValueError:  # a whole number of thousands of digits
        return name, items
    return name + spelt, [each for each in items if type(each) not in PLAIN]


def _name(code: Any) -> bytes:
    return str(code.__qualname__).encode()


def _instance(value: Any) -> tuple[str, list[Any]]:
    cls = type(value)
    if hasattr(cls, "_incidental"):
        return cls.__name__, []
    if isinstance(value, (types.MethodType, staticmethod, classmethod)):
        return "method", [value.__func__, getattr(value, "__self__", None)]
    if isinstance(value, property):
        return "property", [value.fget, value.fset]
    if isinstance(value, (functools.partial, functools.cached_property)):
        return "partial", [value.func, getattr(value, "args", ()), getattr(value, "keywords", {})]
    if callable(value) and hasattr(value, "__wrapped__"):
        own = {name: each for name, each in getattr(value, "__dict__", {}).items() if not name.startswith("__")}
        return "wrapper", [cls, value.__wrapped__, own]
    if isinstance(value, Coupled):
        own = {name: each for name, each in vars(value).items() if name not in DERIVED}
        return "coupled", [cls, {**own, "_link_list": tuple(map(tuple, value._link_list))}]
    if hasattr(value, "kwds") and hasattr(value, "dist"):  # a frozen scipy.stats distribution holds a generator
        table = [getattr(value.dist, name, None) for name in ("xk", "pk", "_histogram", "a", "b")]
        return "frozen", [type(value.dist), value.args, value.kwds, *table]
    if cls.__name__ == "ndarray" and value.dtype != object:
        return f"{value.dtype}{value.shape}{blake2b(value.tobytes()).hexdigest()}", []
    if is_plain_data(cls):
        own = {**attributes(value)}
        own.pop("_pruned_design", None)
        return _listed(f"record {list(own)}", [cls, *own.values()])
    if isinstance(value, tuple):
        return "tuple", [cls, *value, *getattr(value, "__dict__", {}).items()]
    if cls.__module__.partition(".")[0] in ("logging", "random", "_io", "threading", "_thread"):
        return cls.__name__, []  # their state is the process's, and not the model's
    try:
        reducer: Any = copyreg.dispatch_table.get(cls)
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    except (TypeError, pickle.PicklingError, AttributeError, ValueError, NotImplementedError):
        return "opaque", [cls, getattr(value, "__name__", None)]
    if isinstance(reduced, str):
        return reduced, []
    return "object", [list(each) if isinstance(each, Iterator) else each for each in reduced[:5]]


def _definition(code: Any) -> tuple[str, list[Any]]:
    if getattr(code, "__code__", None) is GENERIC:  # its closure has a cache, which fills as it is used
        return "generic", [code.registry]
    # A wrapper takes on the module and the name of what it wraps.
    package = _library(
        code.__globals__.get("__name__")
        if hasattr(code, "__wrapped__") and not isinstance(code, type)
        else code.__module__
    )
    cells = [_contents(cell) for cell in getattr(code, "__closure__", None) or ()] if not isinstance(code, type) else []
    if package is not None:
        return f"{package} {code.__module__}.{code.__qualname__}", cells
    if isinstance(code, type):
        members = {name: each for name, each in vars(code).items() if name not in UNSEEN}
        return f"class {code.__name__}", [code.__bases__, members]
    compiled = code.__code__
    if code.__doc__ is not None and compiled.co_consts[:1] == (code.__doc__,):
        compiled = compiled.replace(co_consts=(None, *compiled.co_consts[1:]))
    return "function", [
        compiled,
        code.__defaults__,
        code.__kwdefaults__,
        vars(code),
        *cells,
        *_imported(compiled, code.__globals__.get("__package__")),
        *_reached(code.__globals__, compiled),
    ]


def _reached(namespace: Mapping[str, Any], code: types.CodeType) -> list[Any]:
    """The globals that some code names, and what it may name inside the user's own modules among them."""
    names = list(dict.fromkeys(_names(code)))
    # An attribute, such as run.time, has nothing to do with a global of the same name.
    found, spaces, opened = [], [{name: namespace[name] for name in _globals(code) if name in namespace}], set()
    while spaces:
        space = spaces.pop()
        for value in [space[name] for name in names if name in space and not name.startswith("__")]:
            is_own = isinstance(value, types.ModuleType) and _is_own(value)
            found.append(value.__name__ if is_own else value)
            if is_own and value not in opened:
                opened.add(value)
                spaces.append(vars(value))
    return found


def _imported(code: types.CodeType, package: str | None) -> Iterator[bytes]:
    """The source of the user's modules that a function imports as it runs, and of those that they import."""
    names = list(dict.fromkeys(imported_by(code, package)))
    for name in names:  # it grows
        top = name.partition(".")[0]
        if top != "simwright" and top not in sys.stdlib_module_names:
            with contextlib.suppress(ImportError, AttributeError, ValueError, OSError, SyntaxError):
                file, folders = locate(name)
                if file:
                    yield (text := Path(file).read_bytes())
                    above = name.rpartition(".")[0]
                    inner = imported_by(compile(text, file, "exec", dont_inherit=True), name if folders else above)
                    names += [each for each in dict.fromkeys([above, *inner]) if each and each not in names]


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _globals(code: types.CodeType) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname in GLOBAL_READS:
            yield instruction.argval
        elif isinstance(instruction.argval, types.CodeType):
            yield from _globals(instruction.argval)


def _contents(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # an empty cell
        return None


def _is_own(module: types.ModuleType) -> bool:
    return _library(module.__name__) is None


def _library(module: str | None) -> str | None:
    """The version of the installed package that `module` is in, or None if it is the user's own."""
    top = (module or "").partition(".")[0]
    package = sys.modules.get(top)
    file = getattr(package, "__file__", None)
    if top in sys.stdlib_module_names and (file is None or is_installed(file)):
        return "python"
    ours = top == "simwright" and not (module or "").startswith("simwright.examples")
    if ours or (top != "__main__" and is_installed(file or "")):
        return str(getattr(package, "__version__", "")) or _released_as(top)
    return None


@functools.cache
def _released_as(top: str) -> str:
    from importlib import metadata

    with contextlib.suppress(metadata.PackageNotFoundError):
        return metadata.version(top)
    return " ".join(sorted(metadata.version(name) for name in metadata.packages_distributions().get(top, ())))
