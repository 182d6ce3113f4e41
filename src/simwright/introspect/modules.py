"""The user's own modules: where they are, what they import, and their source."""

from __future__ import annotations

import contextlib
import dis
import functools
import importlib.util
import sys
import types
from collections.abc import Iterable, Iterator
from importlib.machinery import PathFinder
from pathlib import Path
from typing import NamedTuple

from simwright.introspect.ownership import Owner, owner_of

# The code that all generic functions share.
GENERIC: types.CodeType = functools.singledispatch(len).__code__  # type: ignore[attr-defined]


class ModuleLocation(NamedTuple):
    """A module's file, and its folders if it is a package."""

    file: str | None
    folders: list[str] | None


class ModuleSource(NamedTuple):
    file: str
    text: bytes
    is_package: bool


def location_of(module: object) -> ModuleLocation:
    """Where a loaded module came from. It reads the namespace itself, since a lazy module may import on any access."""
    names = getattr(module, "__dict__", {})
    return ModuleLocation(names.get("__file__"), list(names["__path__"]) if "__path__" in names else None)


def locate(module: str) -> ModuleLocation:
    """Where a module of the user's would be loaded from. It imports nothing to find out."""
    top, *inner = module.split(".")
    spec = importlib.util.find_spec(top)
    while spec and (not spec.origin or (spec.has_location and owner_of(top, spec.origin) is Owner.USER)):
        folders = None if spec.submodule_search_locations is None else list(spec.submodule_search_locations)
        if not inner:
            return ModuleLocation(spec.origin, folders)
        # By its full name, a folder with no __init__.py is found only once its parent is imported.
        spec = PathFinder.find_spec(inner.pop(0), folders) if folders else None
    return ModuleLocation(None, None)


def is_user_source(module: str, location: ModuleLocation) -> bool:
    """Whether a module is a Python file or a plain folder in a package of the user's. The running script is not."""
    package, (file, folders) = module.partition(".")[0], location
    if file is None:  # a package with no __init__.py
        return bool(folders) and all(owner_of(package, folder) is Owner.USER for folder in folders or ())
    return (
        isinstance(file, str)
        and not file.endswith((".so", ".pyd", ".pyc"))
        and package not in ("__main__", "__mp_main__")
        and owner_of(package, file) is Owner.USER
    )


def user_sources(modules: Iterable[str]) -> dict[str, ModuleSource]:
    """The source of the user's modules among these, of their packages, and of those that they import in turn."""
    found: dict[str, ModuleSource] = {}
    names = list(dict.fromkeys(modules))
    for name in names:  # it grows
        if name and (source := _source(name)):
            found[name], above = source, name.rpartition(".")[0]
            reached = [above]
            with contextlib.suppress(SyntaxError, ValueError):
                code = compile(source.text, source.file, "exec", dont_inherit=True)
                reached += imported_by(code, name if source.is_package else above)
            names += [each for each in dict.fromkeys(reached) if each not in names]
    return found


def _source(name: str) -> ModuleSource | None:
    package = name.partition(".")[0]
    if package != name and _source(package) is None:
        return None
    with contextlib.suppress(ImportError, AttributeError, OSError, ValueError):
        file, folders = location = location_of(sys.modules[name]) if name in sys.modules else locate(name)
        if is_user_source(name, location):
            return ModuleSource(file or name, Path(file).read_bytes() if file else b"", folders is not None)
    return None


def imported_by(code: types.CodeType, package: str | None) -> Iterator[str]:
    """The modules that some code imports. `from a import b` gives "a" and "a.b", which may be no module."""
    module, constants = "", [None, None]
    for instruction in dis.get_instructions(code):
        if instruction.opname == "IMPORT_NAME":
            module = ""
            with contextlib.suppress(ImportError, TypeError):
                module = importlib.util.resolve_name("." * (constants[-2] or 0) + instruction.argval, package)
                yield module
        elif instruction.opname == "IMPORT_FROM" and module:
            yield f"{module}.{instruction.argval}"
        elif isinstance(instruction.argval, types.CodeType):
            yield from imported_by(instruction.argval, package)
        elif instruction.opname in ("LOAD_CONST", "LOAD_SMALL_INT"):
            constants = [constants[-1], instruction.argval]
