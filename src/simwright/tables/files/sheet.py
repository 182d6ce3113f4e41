"""The rows of a table, from CSV or xlsx as people and spreadsheets save them."""

from __future__ import annotations

import csv
import io
import os
import re
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from itertools import chain, islice
from typing import NamedTuple

from simwright.kernel.errors import SettingError, brief
from simwright.tables.files.text import read_bytes, table_text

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


class Rows(list[Row]):
    separator: str | None = None
    widths: dict[int, int]
    """The cells on each line of a CSV file, with the empty ones at its end."""


def read_rows(
    path: str | os.PathLike[str],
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
    stream, separator = stream_rows(path, SizeLimits(most_bytes, MOST_ROWS, MOST_CELLS), sheet, encoding, units=units)
    with closing(stream):
        rows = Rows(islice(stream, most_lines + 1))
    if len(rows) > most_lines:
        raise SettingError(f"{path}: the file has more lines than the limit of {most_lines:,}.")
    rows.separator = separator
    rows.widths = {number: len(cells) for number, cells in rows} if separator else {}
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
) -> tuple[Generator[Row], str | None]:
    """As `read_rows`, a row at a time and with the empty cells at the end of each, and the separator.

    That is None for a workbook, whose cells have types. `flag` is the one that names this file's sheet.
    """
    data = read_bytes(path, limits.size, SettingError)
    if data.startswith(_OLD_EXCEL):
        raise SettingError(f"{path}: this is an .xls workbook, or one with a password. Save it as plain .xlsx or CSV.")
    if data.startswith(_ZIP):
        from simwright.tables.files.workbook import workbook_rows

        rows = workbook_rows(path, data, sheet, limits.unpacked, flag, units)
        cleaned = ((number, list(map(visible, cells))) for number, cells in rows)
        return _non_empty(path, cleaned, limits), None
    if sheet is not None:
        raise SettingError(f"{path}: this is not a workbook, so it has no sheet {brief(sheet)}.")
    if b"\0" not in data[:1000] and data.count(b"\n") > limits.rows:
        raise SettingError(f"{path}: the table is past the limit of {limits.rows:,} rows.")
    blocks = map(visible, table_text(path, data, encoding))
    head, skipped = next(blocks, ""), 0
    declared = re.match(r'(\s*)"?sep=([^\n"])"?[,;\t ]*(?:\n|$)', head, re.IGNORECASE)
    if declared:
        head, skipped = head[declared.end() :], declared[1].count("\n") + 1
    separator = declared[2] if declared else max("\t;,|", key=lambda each: _separator_score(head[:200_000], each))
    return _non_empty(path, _csv_rows(path, chain([head], blocks), separator, skipped), limits), separator


def visible(text: str) -> str:
    return text if text.isascii() else _INVISIBLE.sub("", text)


def _non_empty(path: object, rows: Iterable[Row], limits: SizeLimits) -> Generator[Row]:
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


def _separator_score(text: str, separator: str) -> int:
    """How well a separator explains the first rows: those that it splits, and those that it splits alike."""
    try:
        rows = list(islice(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), 200))
    except csv.Error:
        return 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return widths.total() + max(widths.values(), default=0)
