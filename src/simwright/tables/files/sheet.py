"""The rows and numbers of a table, from CSV or xlsx as people and spreadsheets save them."""

from __future__ import annotations

import csv
import io
import math
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from decimal import Decimal
from itertools import chain, islice
from typing import NamedTuple

from simwright.kernel.errors import SettingError, brief
from simwright.tables.files.lines import text_blocks
from simwright.tables.files.text import read_bytes

Row = tuple[int, list[str]]

MOST_BYTES = 50_000_000
MOST_ROWS = 1_100_000
MOST_CELLS = 10_000_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_INVISIBLE = re.compile("[\u200b\u2060\ufeff]")


class SizeLimits(NamedTuple):
    size: int
    rows: int
    cells: int
    unpacked: int | None = None  # of a workbook, if not the usual


class Stream(NamedTuple):
    """`rows` keep the empty cells at their ends. `separator` is None where cells have types, as in a workbook."""

    rows: Generator[Row]
    separator: str | None


class Rows(list[Row]):
    separator: str | None = None
    widths: dict[int, int]
    """The cells on each line of a CSV file, with the empty ones at its end."""


def read_rows(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    most_bytes: int = MOST_BYTES,
    most_lines: int = MOST_ROWS,
    units: bool = False,
) -> Rows:
    """Each row that is not empty: its number as a spreadsheet shows it, and the stripped texts of its cells.

    Rows may differ in length, as empty cells at the end are left off. A workbook's numbers have a decimal point,
    and with `units` the unit of time that their format shows.
    """
    stream = stream_rows(path, SizeLimits(most_bytes, MOST_ROWS, MOST_CELLS), sheet, encoding, units=units)
    with closing(stream.rows):
        rows = Rows(islice(stream.rows, most_lines + 1))
    if len(rows) > most_lines:
        raise SettingError(f"{path}: the file has more lines than the limit of {most_lines:,}.")
    rows.separator = stream.separator
    rows.widths = {number: len(cells) for number, cells in rows} if stream.separator else {}
    for _, cells in rows:
        while not cells[-1]:
            cells.pop()
    return rows


def stream_rows(
    path: str | os.PathLike[str],
    limits: SizeLimits,
    sheet: str | None,
    encoding: str | None,
    flag: str = "--sheet",
    units: bool = False,
) -> Stream:
    """As `read_rows`, a row at a time. `flag` is the one that names this file's sheet."""
    data = read_bytes(path, limits.size, SettingError)
    if data.startswith(_OLD_EXCEL):
        raise SettingError(f"{path}: this is an .xls workbook, or one with a password. Save it as plain .xlsx or CSV.")
    if data.startswith(_ZIP):
        from simwright.tables.files.workbook import workbook_rows

        rows = workbook_rows(path, data, sheet, limits.unpacked, flag, units)
        return Stream(_kept(path, ((number, list(map(visible, cells))) for number, cells in rows), limits), None)
    if sheet is not None:
        raise SettingError(f"{path}: this is not a workbook, so it has no sheet {brief(sheet)}.")
    if b"\0" not in data[:1000] and data.count(b"\n") > limits.rows:
        raise SettingError(f"{path}: the table is past the limit of {limits.rows:,} rows.")
    blocks = map(visible, text_blocks(path, data, encoding))
    head, skipped = next(blocks, ""), 0
    declared = re.match(r'(\s*)"?sep=([^\n"])"?[,;\t ]*(?:\n|$)', head, re.IGNORECASE)
    if declared:
        head, skipped = head[declared.end() :], declared[1].count("\n") + 1
    separator = declared[2] if declared else max("\t;,|", key=lambda each: _fit(head[:200_000], each))
    return Stream(_kept(path, _csv_rows(path, chain([head], blocks), separator, skipped), limits), separator)


def visible(text: str) -> str:
    return text if text.isascii() else _INVISIBLE.sub("", text)


def parse_number(text: str, decimal_comma: bool | None = None) -> float:
    """A finite number such as `1.5`, `1,234.5`, `2e-3`, `85%` or `1/3`. Anything else is a SettingError.

    `decimal_comma` says which mark is the decimal one. With None either may be, and `1,234` is refused.
    """
    bare = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2044", "/").strip()
    top, slash, bottom = bare.partition("/")
    if slash and re.fullmatch(r"[+-]?\d{1,18}", top.strip()) and re.fullmatch(r"0*[1-9]\d{0,17}", bottom.strip()):
        return int(top) / int(bottom)
    digits = bare.removesuffix("%").rstrip()
    point, comma = _plain(digits, ".", ","), _plain(digits, ",", ".")
    if decimal_comma is None and point and comma and point != comma and "," in digits:
        raise SettingError(f"{brief(text)} may be {point} or {comma}. Say whether the comma is the decimal mark.")
    plain = (point or comma) if decimal_comma is None else comma if decimal_comma else point
    if not plain and (point or comma):
        raise SettingError(f"{brief(text)} is not a number with a decimal {'comma' if decimal_comma else 'point'}.")
    if not plain or not math.isfinite(float(plain)):
        raise SettingError(f"{brief(text)} is not a number.")
    return float(Decimal(plain) / 100) if bare.endswith("%") else float(plain)


def _plain(text: str, mark: str, group: str) -> str | None:
    """The number as Python spells it, if `mark` can be its decimal mark."""
    between = f"[{group} '\u2019]"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{between}\d{{3}})+)"
    if len(text) > 400 or not re.fullmatch(
        rf"[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?", text
    ):
        return None
    return re.sub(between, "", text).replace(mark, ".")


def _kept(path: object, rows: Iterable[Row], limits: SizeLimits) -> Generator[Row]:
    found, count, most_cells, most_rows = False, 0, limits.cells, limits.rows
    for number, raw in rows:
        count += len(raw)
        if count > most_cells or number > most_rows:
            raise SettingError(f"{path}: the table is past the limit of {most_rows:,} rows or {most_cells:,} cells.")
        cells = list(map(str.strip, raw))
        if any(cells):
            found = True
            yield number, cells
    if not found:
        raise SettingError(f"{path}: the file has no rows.")


def _csv_rows(path: object, blocks: Iterable[str], separator: str, number: int) -> Iterator[Row]:
    # Spaces after a closing quote are harmless, but a strict reader refuses them.
    mark = re.escape(separator)
    padding = re.compile(rf'(?<=[^"\s{mark}]") +(?={mark}|\n|$)')
    lines = chain.from_iterable(io.StringIO(padding.sub("", text) if '" ' in text else text) for text in blocks)
    try:
        for cells in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            number += 1
            yield number, cells
    except csv.Error as error:
        cause = "a cell is too long, or its quote is" if "limit" in str(error) else "a quote is misplaced or"
        raise SettingError(f"{path}, row {number + 1}: {cause} not closed.") from None


def _fit(text: str, separator: str) -> int:
    """How well a separator explains the first rows: those that it splits, and those that it splits alike."""
    try:
        rows = list(islice(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), 200))
    except csv.Error:
        return 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return widths.total() + max(widths.values(), default=0)
