"""The rows of a table whose reader takes far fewer than a log has."""

from __future__ import annotations

import os
import re
from itertools import islice

from simwright.kernel.errors import SettingError
from simwright.tables.sheet import Row, read_rows
from simwright.tables.text import read_bytes

_FILLED_LINE = re.compile(rb"[0-9A-Za-z][^\r\n]*")


def bounded_rows(
    path: str | os.PathLike[str], most_bytes: int, most_lines: int, sheet: str | None, encoding: str | None
) -> list[Row]:
    """As `read_rows`, but a file that is too large, or text with too many filled lines, is refused unparsed."""
    if os.path.isfile(path) if isinstance(path, (str, os.PathLike)) else False:  # a pipe can be read only once
        data = read_bytes(path, most_bytes, SettingError)
        if not data.startswith((b"PK\x03\x04", b"\xd0\xcf")) and any(
            islice(_FILLED_LINE.finditer(data), most_lines, None)
        ):
            raise SettingError(f"{path}: the file has more lines than the limit of {most_lines:,}.")
    return read_rows(path, sheet=sheet, encoding=encoding)


def in_file(path: object, error: SettingError) -> SettingError:
    return SettingError(f"{path}{',' if str(error).startswith('row') else ':'} {error}")
