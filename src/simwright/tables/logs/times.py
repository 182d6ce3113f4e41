"""A log's columns of times: dates in any one order of day and month, times of day, or plain numbers."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from math import isnan, nan

import numpy as np

from simwright.kernel.errors import brief
from simwright.tables.cells.dates import DAY, read_clock, read_date, read_year_first, split_moment
from simwright.tables.logs.columns import BLANKS, Array, Cell, LogColumn, NumberColumn

_NAIVE, _AWARE = datetime(2000, 1, 1), datetime(2000, 1, 1, tzinfo=UTC)
_NUMBER = re.compile(
    r"-?[0-9]+(?:[.,][0-9]+)?(?:[eE][+-]?[0-9]+)?|[0-9]{1,3}(?:[., ][0-9]{3})+(?:[.,][0-9]+)?"
).fullmatch
_KINDS = {"number": "a plain number", "clock": "a time of day", "local": "a date with no time zone"}
_KINDS |= {"zoned": "a time with a zone"}
_FLAGS = "--day-first or --month-first"
# Plain numbers that all lie in one of these ranges count from an epoch: the seconds in one, and the digits to keep.
_EPOCHS = [
    (3e4, 6e4, DAY, 0, "Excel's dates"),
    (1e9, 3e9, 1, 6, "Unix seconds"),
    (1e12, 3e12, 1e-3, 3, "Unix milliseconds"),
]


class TimeColumn(LogColumn):
    def __init__(self, source: str, title: str, typed: bool, year_first: bool) -> None:
        super().__init__(source, title)
        self.year_first = year_first
        self.short: dict[str, tuple[Cell, float]] = {}  # each date, and its seconds if a short year comes first
        self.numbers = NumberColumn(source, title, typed)
        self.kinds: dict[str, Cell] = {}
        self.only: list[Cell | None] = [None, None]  # the first date that needs the day first, and the month first
        self.either: Cell | None = None
        self._days: dict[str, tuple[float, float]] = {}
        self._clocks: dict[str, float] = {}

    def add(self, rows: Sequence[int], texts: Sequence[str]) -> None:
        if not self._add_iso(rows[0], texts):
            self._batches.append(self._read_all(rows, texts))
        if len(self.kinds) > 1:
            check_alike([self])
        if self.kinds.keys() <= {"number"}:
            self.numbers.add(rows, texts)

    def seconds(self, day_first: bool) -> Array:
        return np.concatenate([batch[:, 0 if day_first else -1] for batch in self._batches])

    def _add_iso(self, row: int, texts: Sequence[str]) -> bool:
        """The usual spelling, at several times the speed."""
        try:
            if not all(text[4] == "-" and (len(text) < 14 or text[13] == ":") for text in texts):
                return False
            moments = list(map(datetime.fromisoformat, texts))
            epoch = _AWARE if moments[0].tzinfo else _NAIVE
            self._batches.append(np.array([(each - epoch).total_seconds() for each in moments])[:, None])
        except (ValueError, TypeError, IndexError):
            return False
        self.kinds.setdefault("zoned" if epoch.tzinfo else "local", (row, texts[0]))
        return True

    def _read_all(self, rows: Sequence[int], texts: Sequence[str]) -> Array:
        """Most cells join a date and a time of day that have both been read before."""
        found: list[float] = []
        days, clocks = self._days.get, self._clocks.get
        for row, text in zip(rows, texts, strict=True):
            cut = text.find(":") - 2
            day, time = days(text[:cut]), clocks(text[cut:])
            found += self._read(row, text) if day is None or time is None else (day[0] + time, day[1] + time)
        return np.array(found).reshape(-1, 2)

    def _read(self, row: int, text: str) -> tuple[float, float]:
        if ":" not in text:
            if text.casefold() in BLANKS:
                return nan, nan
            if _NUMBER(text):
                self.kinds.setdefault("number", (row, text))
                return nan, nan
        day, clock = split_moment(text)
        if day not in self.short:
            self.short[day] = (row, text), read_year_first(day)
        time, zoned = read_clock(clock) if clock else (0.0, False)
        one, other = read_date(day) if day else (0.0, 0.0)
        if self.year_first and not isnan(self.short[day][1]):
            one = other = self.short[day][1]
        if time != time or (one != one and other != other):
            raise self.error(row, f"{brief(text)} is not a date or a time. Write it like 2024-01-31 14:30.")
        kind = "clock" if not day else "zoned" if zoned else "local"
        if kind not in self.kinds:
            self.kinds[kind] = row, text
        if one != other:
            if one == one and other == other:
                self.either = self.either or (row, text)
            elif not self.only[one != one]:
                self.only[one != one] = row, text
        cut = text.find(":") - 2
        if cut > 0 and text[cut:].lstrip() == clock and max(len(self._days), len(self._clocks)) < 100_000:
            self._days[text[:cut]], self._clocks[text[cut:]] = (one, other), time
        return one + time, other + time


def check_alike(columns: Sequence[TimeColumn]) -> str:
    """The one kind of time in the columns."""
    found = sorted((cell, i, kind) for i, each in enumerate(columns) for kind, cell in each.kinds.items())
    for (row, text), i, kind in found:
        (first_row, first), _, usual = found[0]
        if kind != usual:
            problem = f"{brief(text)} is {_KINDS[kind]}, but {brief(first)} in row {first_row} is {_KINDS[usual]}."
            raise columns[i].error(row, f"{problem} Write them alike.")
    return found[0][2] if found else "local"


def read_times(
    columns: Sequence[TimeColumn], day_first: bool | None, numbers: Callable[[NumberColumn], Array], notes: list[str]
) -> tuple[list[Array], bool]:
    """Each column's times, with NaN for none, and whether they are seconds rather than in the log's own unit."""
    if check_alike(columns) == "number":
        return _from_numbers([numbers(each.numbers) for each in columns], notes)
    needs = [[(cell, each) for each in columns if (cell := each.only[order])] for order in (0, 1)]
    if day_first is None and all(needs):
        ((before, other), _), ((row, text), column) = sorted((each[0] for each in needs), key=lambda pair: pair[0])
        problem = f"{brief(text)} and {brief(other)} in row {before} put day and month in different orders."
        raise column.error(row, f"{problem} Write them alike.")
    if day_first is None and not any(needs):
        for column in columns:
            if column.either and _order_matters(columns):
                row, text = column.either
                flags = _FLAGS + ", or else --year-first" * all(not isnan(day) for _, day in column.short.values())
                raise column.error(row, f"{brief(text)} may have the day or the month first. Say which: {flags}.")
    if day_first is None:
        day_first = not needs[1]
        _check_year(columns, day_first)
    for (row, text), column in needs[day_first]:
        first = "day" if day_first else "month"
        raise column.error(row, f"{brief(text)} is no date with the {first} first ({_FLAGS}).")
    return [each.seconds(day_first) for each in columns], True


def _check_year(columns: Sequence[TimeColumn], day_first: bool) -> None:
    """Dates such as 24-01-15 are in doubt if they lie closer together with the year first than with it last."""
    dates = {day: found for each in columns for day, found in each.short.items()}
    if dates and not columns[0].year_first:
        last = [read_date(day)[not day_first] for day in dates]
        if np.ptp([seconds for _, seconds in dates.values()]) < np.ptp(last):
            column = next(each for each in columns if each.short)
            (row, text), _ = next(iter(column.short.values()))
            fix = f"Say which: --year-first, {_FLAGS}."
            raise column.error(row, f"{brief(text)} may have the year first or last. {fix}")


def _order_matters(columns: Sequence[TimeColumn]) -> bool:
    if len(columns) == 1:
        return True
    one, other = (columns[1].seconds(order) - columns[0].seconds(order) for order in (True, False))
    return bool((abs(one - other) > 1).any())


def _compact_seconds(stamps: Array) -> Array:
    """The seconds of numbers such as 20240131233000, or NaN."""
    dates, places = np.unique(stamps // 1e6, return_inverse=True)
    days = np.array([read_date(f"{each:.0f}")[0] for each in dates.tolist()])[places]
    hours, minutes, seconds = (stamps // scale % 100 for scale in (1e4, 100, 1))
    return np.where((hours <= 24) & (minutes < 60) & (seconds <= 60), days + 3600 * hours + 60 * minutes + seconds, nan)


def _from_numbers(columns: list[Array], notes: list[str]) -> tuple[list[Array], bool]:
    every = np.concatenate(columns)
    every = every[~np.isnan(every)]
    low, high = every.min(), every.max()
    for clock in (1, 1e4, 1e6):  # 20240131, and the same with hhmm or hhmmss
        if low >= 19_000_101 * clock and high < 21_010_000 * clock and (every % 1 == 0).all():
            stamps = [_compact_seconds(column * (1e6 / clock)) for column in columns]
            if np.isfinite(np.concatenate(stamps)).sum() == len(every):
                return stamps, True
    for least, most, seconds, digits, name in _EPOCHS:
        if least <= low and high <= most:
            notes.append(
                f"The times are taken as {name}. If they are not, only the scale of activity and credit is off."
            )
            return [((column - least) * seconds).round(digits) for column in columns], True
    return columns, False
