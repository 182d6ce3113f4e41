"""Tables as CSV that a spreadsheet cannot mistake for formulas."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Iterable

_NUMBER = re.compile(r"-\d+(?:\.\d*)?(?:[eE][+-]?\d+)?")
_FORMULA = re.compile(r"[\s\x00-\x1f\u200b\ufeff]*[=+\-@\uff1d\uff0b\uff0d\uff20]")
# A spreadsheet that splits at semicolons or tabs starts a cell after each.
_INNER_FORMULA = re.compile(r"(?<=[;\t\r\n])(?= *[\"]*[=+@]| *-(?![\d. ]*(?:[;,\t\r\n]|$)))")


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) for cell in row] for row in rows)
    return text.getvalue()


def _inert(cell: object) -> object:
    """A number stays one, and a missing one leaves its cell empty."""
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    if isinstance(cell, (int, float)):
        return cell
    text = _INNER_FORMULA.sub("'", str(cell))
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
