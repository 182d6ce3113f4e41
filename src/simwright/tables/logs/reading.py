"""Reading a log, from a file or a DataFrame, into columns."""

from __future__ import annotations

import datetime
import math
import os
import re
import unicodedata
from collections.abc import Collection, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import numpy as np

from simwright.kernel.errors import SettingError, brief
from simwright.tables.errors import cell_error, in_file
from simwright.tables.files.sheet import Row, SizeLimits, stream_rows, visible
from simwright.tables.headers import HEADER_ROWS, MENTIONS_SUM, SUMS, find_header, same_title, unused_titles
from simwright.tables.logs.columns import BLANKS, AmountColumn, Array, NameColumn, NumberColumn, OutcomeColumn
from simwright.tables.logs.roles import ROLES, log_columns, log_layout
from simwright.tables.logs.times import TimeColumn
from simwright.tables.output.display import counted, listed

if TYPE_CHECKING:
    import pandas

LIMITS = SizeLimits(size=600_000_000, rows=5_000_000, cells=150_000_000, unpacked=1_000_000_000)
MOST_COLUMNS = 2000
BATCH = 2000  # rows
_SUMMARIES = SUMS | {"average", "average:", "mean", "count"}
_SUBTOTALS = frozenset(each for each in SUMS if each.startswith(("sub", "grand")))  # "Total" may be a firm
_OF_ALL = re.compile(r"\(?(?:all|\d+)\b", re.IGNORECASE).match  # as in "All staff" or "3 people"


@dataclass(frozen=True)
class LogSettings:
    """How to read a log: the settings of `credit` that are about its files."""

    columns: Mapping[str, str]
    success: Sequence[str]
    skip_incomplete: bool
    decimal_comma: bool | None
    day_first: bool | None
    year_first: bool
    sheet: str | None
    outcomes_sheet: str | None
    encoding: str | None


class Log:
    """A table's `columns` by role, the numbers of its `rows`, and which of those are `kept` so far."""

    rows: Array
    kept: Array

    def __init__(self, source: str, settings: LogSettings, separator: str | None) -> None:
        self.source, self.settings, self.separator = source, settings, separator
        self.notes: list[str] = []
        self.columns: dict[str, Any] = {}

    def numbers(self, column: NumberColumn) -> Array:
        peers = [each.numbers if isinstance(each, TimeColumn) else each for each in self.columns.values()]
        table = [each for each in peers if isinstance(each, NumberColumn)]
        return column.values(self.settings.decimal_comma, table, self.separator == ",", self.notes)

    def error(self, role: str, at: int | np.integer, problem: str) -> SettingError:
        """An error about the entry at an index of a role's column."""
        return SettingError(f"{self.source}, {cell_error(self.rows[at], self.columns[role].title, problem)}")

    def incomplete(self, rows: Array, role: str, problem: str, which: str) -> None:
        """Refuses the rows of a mask, which lack something, or on request leaves them out."""
        rows = rows & self.kept
        if rows.any() and not self.settings.skip_incomplete:
            fix = "Fill it in, or leave such rows out with --skip-incomplete."
            raise self.error(role, rows.argmax(), f"{problem} {fix}")
        self.leave_out(rows, which)

    def leave_out(self, rows: Array, which: str) -> None:
        self.note_rows(f"Left out {{}} {which}", self.rows[rows & self.kept].tolist())
        self.kept &= ~rows

    def note_rows(self, what: str, rows: Sequence[int]) -> None:
        """Notes what was done with the rows of these numbers, if any. `what` has a {} where their count goes."""
        if rows:
            where = f"{self.source}, {'from ' * (len(rows) > 1)}row {rows[0]}"
            self.notes.append(f"{what.format(counted(len(rows), 'row'))} ({where}).")


def read_log(
    given: Any, settings: LogSettings, needed: Sequence[str], roles: Collection[str], elsewhere: Collection[str] = ()
) -> Log:
    """The columns for `roles`, of which the first two `needed` are on every row that is not a total.

    A title that the user has chosen for a role in `elsewhere` may be in another file.
    """
    is_log = "component" in roles
    if isinstance(given, (str, os.PathLike)):
        sheet, flag = (settings.sheet, "--sheet") if is_log else (settings.outcomes_sheet, "--outcomes-sheet")
        source = str(given)
        rows, separator = stream_rows(given, LIMITS, sheet, settings.encoding, flag)
    elif hasattr(given, "iloc") and hasattr(given, "columns"):
        source = "the log" if is_log else "the outcomes"
        rows, separator = _frame_rows(source, given), None
    else:
        raise SettingError(f"{brief(given)} is neither the path of a CSV or xlsx file nor a DataFrame.")
    log = Log(source, settings, separator)
    layout = log_layout(needed, MOST_COLUMNS if separator else math.inf)
    with closing(rows):
        head = list(islice(rows, HEADER_ROWS))
        with in_file(source):
            header = find_header(head, layout, settings.columns, {*ROLES}.difference(roles).union(elsewhere))
            places = log_columns(header, layout, roles, log.notes)
        if unused := unused_titles(header.titles, places):
            log.notes.append(f"Columns of {source} that are not read: {listed(unused, 20)}.")
        log.columns = {role: _column(log, role, header.titles[index]) for role, index in places.items()}
        _fill(log, header.titles, places, needed, chain(head[header.position + 1 :], rows))
    return log


def _column(log: Log, role: str, title: str) -> NameColumn | NumberColumn | TimeColumn:
    source, typed = log.source, log.separator is None
    if role == "outcome":
        return OutcomeColumn(source, title, typed, log.settings.success)
    if role in ("amount", "cost"):
        kind = AmountColumn if role == "amount" else NumberColumn
        return kind(source, title, typed, f" To do without this column, give --column {role}=")
    if role in ("start", "end"):
        return TimeColumn(source, title, typed, log.settings.year_first)
    return NameColumn(source, title)


def _fill(log: Log, titles: list[str], places: Mapping[str, int], needed: Sequence[str], rows: Iterable[Row]) -> None:
    width, case, second = len(titles), places[needed[0]], places[needed[1]]
    heading = titles[case].casefold()
    padded, repeats, totals = list[int](), list[int](), list[int]()
    numbers: list[int] = []
    batch: list[str] = []  # flat, as many small lists would keep the garbage collector busy
    done, before = [], ""

    def flush() -> None:
        for role, index in places.items():
            log.columns[role].add(numbers, batch[index::width])
        done.append(np.array(numbers, np.int32))
        numbers.clear()
        batch.clear()

    for number, cells in rows:
        short = len(cells) < width
        if short:
            cells += [""] * (width - len(cells))
        elif len(cells) > width and log.separator and any(cells[width:]):
            raise SettingError(
                f"{log.source}, row {number}: {brief(next(filter(None, cells[width:])))} lies beyond the last column, "
                f"{brief(titles[-1])}. Put quotes around a cell with {log.separator!r} in it, or add a title."
            )
        name = cells[case].casefold()
        if name == heading and same_title(cells[second], titles[second]):
            repeats.append(number)
        elif cells[second].casefold() in _SUBTOTALS or (
            (not name or not cells[second] or name.rpartition(" ")[2] in _SUMMARIES)
            and _is_total(cells, name, cells[second], before, needed[1])
        ):
            totals.append(number)
        else:
            before = name
            if short and log.separator:
                padded.append(number)
            numbers.append(number)
            batch += cells[:width]
            if len(numbers) == BATCH:
                flush()
    if batch:
        flush()
    if not done:
        raise SettingError(f"{log.source}: there are no rows below the header.")
    log.rows = np.concatenate(done)
    log.kept = np.ones(len(log.rows), bool)
    log.note_rows("Filled out {} with empty cells", padded)
    log.note_rows("Left out {} repeating the header", repeats)
    log.note_rows("Left out {} of totals", totals)


def _is_total(cells: list[str], case: str, second: str, before: str, role: str) -> bool:
    """`second` is the row's cell for that `role`, and `before` the case of the row above."""
    if role == "outcome" and case:  # such a row looks like a case, so nothing but the bare word will do
        return case.rstrip(":") in ("total", "totals", "grand total", "sum")
    if case and second and second.casefold() not in {*BLANKS, *SUMS, "all"}:
        return bool(_OF_ALL(second)) and case.removeprefix(f"{before} ") in _SUMMARIES
    label = case or next(filter(None, cells))
    return label.casefold() in _SUMMARIES or bool(MENTIONS_SUM(label))


def _frame_rows(source: str, frame: pandas.DataFrame) -> Generator[Row]:
    """Rows are numbered as for `iloc`. A named index is a column."""
    if len(frame) > LIMITS.rows:
        raise SettingError(f"{source}: the table is past the limit of {LIMITS.rows:,} rows.")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    titles = [_text(title) for title in frame.columns]
    if not any(titles):
        raise SettingError(f"{source}: the DataFrame has no columns.")
    yield -1, titles
    for start in range(0, len(frame), 10 * BATCH):
        part = frame.iloc[start : start + 10 * BATCH]
        columns = [_texts(part.iloc[:, index]) for index in range(len(titles))]
        yield from (
            (number, list(cells)) for number, cells in enumerate(zip(*columns, strict=True), start) if any(cells)
        )


def _texts(column: Any) -> list[str]:
    if column.dtype.kind == "M":
        zone = "Z" if column.dt.tz else ""
        moments = (column.dt.tz_convert(None) if zone else column).to_numpy("datetime64[us]")
        return ["" if text == "NaT" else text + zone for text in np.datetime_as_string(moments).tolist()]
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return ["" if missing else _text(value) for value, missing in pairs]


def _text(value: object) -> str:
    if isinstance(value, str):
        return value.strip() if value.isascii() else visible(unicodedata.normalize("NFC", value)).strip()
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds() / 3600
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)
