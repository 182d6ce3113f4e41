"""Whose code a module is: Simwright's, an installed package's, or the user's."""

from __future__ import annotations

import enum
import functools
import site
import sys
import sysconfig


class Owner(enum.Enum):
    SIMWRIGHT = enum.auto()
    INSTALLED = enum.auto()  # the standard library too
    USER = enum.auto()


def owner_of(module: str | None, file: str | None = None) -> Owner:
    """The owner of a module, by its name and its file. With no `file`, that of the loaded package is taken.

    The examples count as the user's, because they stand for the user's models. So does code with no known source.
    """
    top, *inner = str(module).split(".")
    if top == "simwright":
        return Owner.USER if inner[:1] == ["examples"] else Owner.SIMWRIGHT
    if file is None and top != "__main__":
        file = getattr(sys.modules.get(top), "__file__", None)
    if file is None:
        return Owner.INSTALLED if top in sys.stdlib_module_names else Owner.USER
    return Owner.INSTALLED if is_installed(file) else Owner.USER


def is_installed(file: str) -> bool:
    return file.startswith(_library_folders()) or "site-packages" in file or "dist-packages" in file


@functools.cache
def _library_folders() -> tuple[str, ...]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    return (*folders, site.getusersitepackages(), "<frozen")
