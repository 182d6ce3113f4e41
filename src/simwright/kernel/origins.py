"""Where code comes from: the user's own files, or installed packages."""

from __future__ import annotations

import contextlib
import dis
import importlib.util
import site
import sysconfig
import types
from collections.abc import Iterator
from functools import cache
from importlib.machinery import PathFinder


@cache
def _libraries() -> tuple[str, ...]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    return (*folders, site.getusersitepackages())


def is_installed(file: str) -> bool:
    return file.startswith(_libraries()) or "site-packages" in file or "dist-packages" in file


def own_file(module: str) -> str | None:
    """The file of a module of the user's. It imports nothing to find it."""
    folders, spec, name = None, None, ""
    for part in module.split("."):
        name += f".{part}" if name else part
        if spec is not None and not (folders := spec.submodule_search_locations):
            return None
        spec = PathFinder.find_spec(name, folders) if spec else importlib.util.find_spec(name)
        if spec is None or (spec.origin and (not spec.has_location or is_installed(spec.origin))):
            return None
    return spec.origin if spec else None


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
