"""Reading a log, from a file or a DataFrame, into columns."""

from __future__ import annotations

import datetime
import os
import re
import unicodedata
from collections.abc import Collection, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

import numpy as np

from simwright.kernel.errors import SettingError, brief
from simwright.tables.files.sheet import Row, SizeLimits, Stream, stream_rows, visible
from simwright.tables.headers import MENTIONS_SUM, SUMS
from simwright.tables.logs.amounts import AmountColumn
from simwright.tables.logs.columns import BLANKS, Array, LogColumn, NameColumn, NumberColumn, OutcomeColumn
from simwright.tables.logs.header import MOST_TITLE_ROWS, LogHeader, find_header, same
from simwright.tables.logs.times import TimeColumn
from simwright.tables.output.display import counted

LIMITS = SizeLimits(size=600_000_000, rows=5_000_000, cells=150_000_000, unpacked=1_000_000_000)
MOST_COLUMNS = 2000
BATCH = 2000  # rows
_SUMMARIES = SUMS | {"average", "average:", "mean", "count"}
_SUBTOTALS = frozenset(each for each in SUMS if each.startswith(("sub", "grand")))  # "Total" may be a firm
_OF_ALL = re.compile(r"\(?(?:all|\d+)\b", re.IGNORECASE).match  # as in "All staff" or "3 people"


@dataclass(frozen=True)
class Reading:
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


@dataclass
class Log:
    source: str
    reading: Reading
    separator: str | None
    notes: list[str]
    columns: dict[str, Any] = field(default_factory=dict)  # by role
    rows: Array = field(default_factory=lambda: np.empty(0))  # their numbers

    def numbers(self, column: NumberColumn) -> Array:
        peers = [each.numbers if isinstance(each, TimeColumn) else each for each in self.columns.values()]
        table = [each for each in peers if isinstance(each, NumberColumn)]
        return column.values(self.reading.decimal_comma, table, self.separator == ",", self.notes)


def read_log(
    given: Any, reading: Reading, needed: Sequence[str], roles: Collection[str], elsewhere: Collection[str] = ()
) -> Log:
    """The columns for `roles`, of which the first two `needed` are on every row that is not a total."""
    is_log = "component" in roles
    if isinstance(given, (str, os.PathLike)):
        sheet, flag = (reading.sheet, "--sheet") if is_log else (reading.outcomes_sheet, "--outcomes-sheet")
        source, stream = str(given), stream_rows(given, LIMITS, sheet, reading.encoding, flag)
    elif hasattr(given, "iloc") and hasattr(given, "columns"):
        source = "the log" if is_log else "the outcomes"
        stream = Stream(_frame_rows(source, given), None)
    else:
        raise SettingError(f"{brief(given)} is neither the path of a CSV or xlsx file nor a DataFrame.")
    with closing(stream.rows) as rows:
        head = list(islice(rows, MOST_TITLE_ROWS))
        if max(len(cells) for _, cells in head) > MOST_COLUMNS and stream.separator:
            raise SettingError(f"{source}: the table is past the limit of {MOST_COLUMNS:,} columns.")
        header = find_header(source, head, reading.columns, needed, roles, elsewhere)
        log = Log(source, reading, stream.separator, list(header.notes))
        for role, index in header.columns.items():
            log.columns[role] = _column(role, source, header.titles[index], stream.separator is None, reading)
        _fill(log, header, needed, chain(head[header.position + 1 :], rows))
    return log


def _column(role: str, source: str, title: str, typed: bool, reading: Reading) -> LogColumn:
    if role == "outcome":
        return OutcomeColumn(source, title, typed, reading.success)
    if role in ("amount", "cost"):
        kind = AmountColumn if role == "amount" else NumberColumn
        return kind(source, title, typed, f" To do without this column, give --column {role}=")
    return (
        TimeColumn(source, title, typed, reading.year_first) if role in ("start", "end") else NameColumn(source, title)
    )


def _fill(log: Log, header: LogHeader, needed: Sequence[str], rows: Iterable[Row]) -> None:
    titles, width = header.titles, len(header.titles)
    case, second = (header.columns[role] for role in needed[:2])
    heading = titles[case].casefold()
    odd: dict[str, list[int]] = {"short": [], "header": [], "total": []}
    numbers: list[int] = []
    batch: list[str] = []  # flat, as many small lists would keep the garbage collector busy
    done, before = [], ""

    def hand_over() -> None:
        for role, index in header.columns.items():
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
        if name == heading and same(cells[second], titles[second]):
            odd["header"].append(number)
        elif cells[second].casefold() in _SUBTOTALS or (
            (not name or not cells[second] or name.rpartition(" ")[2] in _SUMMARIES)
            and _is_total(cells, name, cells[second], before, needed[1])
        ):
            odd["total"].append(number)
        else:
            before = name
            if short and log.separator:
                odd["short"].append(number)
            numbers.append(number)
            batch += cells[:width]
            if len(numbers) == BATCH:
                hand_over()
    if batch:
        hand_over()
    if not done:
        raise SettingError(f"{log.source}: there are no rows below the header.")
    log.rows = np.concatenate(done)
    words = {"short": "Filled out {} with empty cells", "header": "Left out {} repeating the header"}
    for kind, found in odd.items():
        if found:
            what = words.get(kind, "Left out {} of totals").format(counted(len(found), "row"))
            log.notes.append(f"{what} ({log.source}, {'from ' * (len(found) > 1)}row {found[0]}).")


def _is_total(cells: list[str], case: str, second: str, before: str, role: str) -> bool:
    """`second` is the row's cell for that `role`, and `before` the case of the row above."""
    if role == "outcome" and case:  # such a row looks like a case, so nothing but the bare word will do
        return case.rstrip(":") in ("total", "totals", "grand total", "sum")
    if case and second and second.casefold() not in {*BLANKS, *SUMS, "all"}:
        return bool(_OF_ALL(second)) and case.removeprefix(f"{before} ") in _SUMMARIES
    label = case or next(filter(None, cells))
    return label.casefold() in _SUMMARIES or bool(MENTIONS_SUM(label))


def _frame_rows(source: str, frame: Any) -> Generator[Row]:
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


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip() if value.isascii() else visible(unicodedata.normalize("NFC", value)).strip()
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds() / 3600
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)
