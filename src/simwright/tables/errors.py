"""Errors that say where in a file the trouble is: `plan.csv, row 4, column 'Duration': ...`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from simwright.kernel.errors import SettingError, brief


def cell_error(row: object, title: str, problem: object) -> SettingError:
    return SettingError(f"row {row}, column {brief(title)}: {problem}")


@contextmanager
def in_file(source: object) -> Iterator[None]:
    """Puts the name of the file in front of any SettingError that is raised inside."""
    try:
        yield
    except SettingError as error:
        raise SettingError(f"{source}{',' if str(error).startswith('row') else ':'} {error}") from None
