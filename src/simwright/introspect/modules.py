"""Where code comes from: the user's own files, or installed packages."""

from __future__ import annotations

import contextlib
import dis
import functools
import importlib.util
import types
from collections.abc import Iterator
from importlib.machinery import PathFinder

from simwright.introspect.ownership import is_installed

# The code that all generic functions share.
GENERIC: types.CodeType = functools.singledispatch(len).__code__  # type: ignore[attr-defined]


def locate(module: str) -> tuple[str | None, list[str] | None]:
    """The file of a module of the user's, and its folders if it is a package. It imports nothing to find them."""
    top, *inner = module.split(".")
    spec = importlib.util.find_spec(top)
    while spec is not None and not (spec.origin and (not spec.has_location or is_installed(spec.origin))):
        folders = None if spec.submodule_search_locations is None else list(spec.submodule_search_locations)
        if not inner:
            return spec.origin, folders
        # By its full name, a folder with no __init__.py is found only once its parent is imported.
        spec = PathFinder.find_spec(inner.pop(0), folders) if folders else None
    return None, None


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
