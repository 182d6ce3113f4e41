"""The cells of an xlsx workbook, as text."""

from __future__ import annotations

import datetime
import functools
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing
from itertools import islice
from typing import IO, Any

import openpyxl
from openpyxl.cell import Cell
from openpyxl.utils import column_index_from_string

from simwright.kernel.errors import SettingError, brief, suggest
from simwright.tables.cells.durations import UNITS

MOST_UNPACKED = 200_000_000
_MERGE = re.compile(rb"""mergeCell\s+ref=["'](([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7}))["']""")
_CellRows = Iterator[tuple[Cell, ...]]


def workbook_rows(
    path: object, data: bytes, sheet: str | None, most_unpacked: int | None, flag: str, units: bool
) -> Iterator[tuple[int, list[str]]]:
    """The rows of the named sheet, or of the first visible one that has any."""
    most = most_unpacked or MOST_UNPACKED
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > most:
                raise SettingError(f"{path}: the workbook unpacks to more than the limit of {most:,} bytes.")
            computed = any(_has_formulas(archive.open(name)) for name in archive.namelist() if name.endswith(".xml"))
        with ExitStack() as stack:
            with _quiet():
                book = stack.enter_context(closing(_open(data, values=True)))
                name, *others = _sheet_names(path, book, sheet)
                rows = _rows(book[name])
                if computed:
                    formulas = stack.enter_context(closing(_open(data, values=False)))
                    rows = _with_saved_values(path, rows, _rows(formulas[name]))
                merges, reader = _MergedCells(book[name]._get_source()), _CellReader(units)
            numbered = enumerate(rows, 1)
            while True:
                with _quiet():
                    batch = [(number, list(map(reader.text, cells))) for number, cells in islice(numbered, 100)]
                if not batch:
                    break
                yield from map(merges.fill, batch)
    except SettingError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in the zip or XML readers
        raise SettingError(f"{path}: this is not a sound xlsx workbook ({error}). Save it as .xlsx or CSV.") from None
    for remark in filter(None, [merges.remark(), reader.remark]):
        warnings.warn(f"{path}: {remark}", stacklevel=2)
    if others:
        unread = ", ".join(map(brief, others))
        warnings.warn(f"{path}: read the sheet {brief(name)}, and not {unread}. {flag} names another.", stacklevel=2)


def _quiet() -> warnings.catch_warnings[None]:
    """Silences openpyxl's warnings about styles and extensions, which are not read."""
    return warnings.catch_warnings(action="ignore")


def _xml_blocks(source: IO[bytes]) -> Iterator[bytes]:
    """A part of the workbook in blocks that overlap, so that every short tag is whole in one of them."""
    with source:
        tail = b""
        while block := source.read(1 << 20):
            yield tail + block
            tail = block[-100:]


def _has_formulas(source: IO[bytes]) -> bool:
    """A quick look, which spares most workbooks a second reading."""
    return any(b"\0" in block[:4] or re.search(rb"f(?<=[<:]f)[\s>/]", block) for block in _xml_blocks(source))


def _with_saved_values(path: object, values: _CellRows, formulas: _CellRows) -> _CellRows:
    for cells, sources in zip(values, formulas, strict=True):
        for cell, source in zip(cells, sources, strict=True):
            if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                raise SettingError(
                    f"{path}, cell {source.coordinate}: the formula has no saved value. "
                    "Open the workbook in a spreadsheet and save it again."
                )
        yield cells


def _open(data: bytes, *, values: bool) -> Any:
    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)


def _rows(sheet: Any) -> _CellRows:
    sheet.reset_dimensions()  # some writers state a wrong size
    yield from sheet.iter_rows()


def _sheet_names(path: object, book: openpyxl.Workbook, sheet: str | None) -> list[str]:
    if sheet is not None:
        names = [each.title for each in book.worksheets]
        found = [name for name in names if name.strip().casefold() == str(sheet).strip().casefold()]
        if not found:
            raise SettingError(f"{path}: there is no sheet {brief(sheet)}. {suggest(sheet, names, 'sheets')}")
        return found[:1]
    visible = [each for each in book.worksheets if each.sheet_state == "visible"]
    found = [each.title for each in visible if any(cell.value is not None for row in _rows(each) for cell in row)]
    if not found:
        raise SettingError(f"{path}: the file has no rows.")
    return found


class _MergedCells:
    """The cells that are merged over several rows. A file has their value in the first row alone.

    openpyxl gives them only for a sheet that it holds whole in memory, so they are found in the sheet's XML.
    """

    def __init__(self, source: IO[bytes]) -> None:
        self.starting: dict[int, dict[int, tuple[int, str]]] = {}  # by first row and column: the last row, the name
        self.open: dict[int, tuple[int, str, str]] = {}  # the same, and the value
        self.used: dict[int, str] = {}  # the first in each column
        for block in _xml_blocks(source):
            for name, letters, first, last in _MERGE.findall(block):
                if int(last) > int(first):
                    column = column_index_from_string(letters.decode()) - 1
                    self.starting.setdefault(int(first), {})[column] = int(last), name.decode()

    def fill(self, row: tuple[int, list[str]]) -> tuple[int, list[str]]:
        """A row with nothing of its own only adds height to the one above, and stays empty."""
        number, cells = row
        if self.open and any(map(str.strip, cells)):
            self.open = {column: merge for column, merge in self.open.items() if number <= merge[0]}
            for column, (_, name, value) in self.open.items():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = cells[column] or value
                self.used.setdefault(column, name)
        for column, (last, name) in self.starting.pop(number, {}).items():
            if column < len(cells) and cells[column]:
                self.open[column] = last, name, cells[column]
        return row

    def remark(self) -> str:
        names = ", ".join(list(self.used.values())[:10])
        return names and f"a cell that is merged over several rows counts in each of them, a cost too: as in {names}."


class _CellReader:
    """Cells as they show. Without `units` a format's unit is left off, with a remark if a column has several."""

    def __init__(self, units: bool) -> None:
        self.units, self.remark = units, ""
        self.shown: dict[int, str] = {}  # the first unit in each column

    def text(self, cell: Cell) -> str:
        value = cell.value
        if value is None:
            return ""
        if isinstance(value, (int, float)) and not isinstance(value, bool):
            unit = _unit_in(cell.number_format)
            if unit == "%":
                return f"{value * 100:.15g}%"
            text = repr(value).removesuffix(".0")
            if unit and self.units:
                return f"{text} {unit}"
            if unit and (first := self.shown.setdefault(cell.column, unit)) != unit and not self.remark:
                self.remark = (
                    f"cell {cell.coordinate} is formatted as {unit}, and others in its column as {first}. "
                    "The numbers are read without their units, so give them all in one."
                )
            return text
        if isinstance(value, datetime.timedelta) and self.units:
            return f"{value.total_seconds() / 3600:.15g} hours"
        if isinstance(value, (datetime.date, datetime.time)):
            return value.isoformat().removesuffix("T00:00:00")
        return unicodedata.normalize("NFC", str(value))


@functools.lru_cache(maxsize=1000)
def _unit_in(form: str) -> str:
    """A per cent sign that scales the number, or the unit of time that follows it, as in `0" weeks"`."""
    if "%" in form and '"%' not in form and "\\%" not in form:
        return "%"
    word = re.search(r"[0#?] *([^\W\d_]+)\.? *$", re.sub(r'["\\]', "", form[:300].partition(";")[0]))
    return UNITS.get(word[1].casefold(), "") if word else ""
