"""A table of tasks: their times, their chances of success and the links between them."""

from __future__ import annotations

import dataclasses
import math
import numbers
import os
import re
import statistics
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

from simwright.kernel.errors import SettingError, brief
from simwright.tables.cells.decimal_mark import find_decimal_comma, may_be_thousands
from simwright.tables.cells.durations import UNITS, Calendar, split_unit
from simwright.tables.files.sheet import read_rows
from simwright.tables.headers import MENTIONS_SUM, SUMS, is_sum, refuse_overflow, title_words, unread
from simwright.tables.output.display import counted
from simwright.tables.tasks.header import TIMES, TaskColumn, TaskHeader, find_header
from simwright.tables.tasks.links import Links, Predecessor

MOST_TASKS, MOST_LINES, MOST_BYTES = 50_000, 100_000, 20_000_000
LONGEST = 1e9
_OF_SUMS = ("project", "phase", "duration", "time", "effort", "length", "work", "estimated", "of", "in")
Rows = list[tuple[int, list[Any]]]


@dataclass
class TaskRow:
    name: str
    row: int
    duration: Any
    """A number, a tuple of three estimates, or whatever else a row from Python held."""
    success: float
    links: list[Predecessor] = field(default_factory=list)


@dataclass(frozen=True)
class TaskTable:
    tasks: list[TaskRow]
    calendar: Calendar
    notes: list[str]
    """What the reading assumed or left out."""


def rows_of(source: Any, sheet: str | None, encoding: str | None) -> Rows:
    """The rows of a file, or of a list: dicts count from 1, and lists from their header."""
    if isinstance(source, (str, os.PathLike)):
        return read_rows(
            source, sheet=sheet, encoding=encoding, most_bytes=MOST_BYTES, most_lines=MOST_LINES, units=True
        )
    given = list(source) if isinstance(source, Iterable) and not isinstance(source, Mapping) else []
    first = 1
    if given and all(isinstance(row, Mapping) for row in given):
        titles = list(dict.fromkeys(title for row in given for title in row))
        given, first = [titles, *[[row.get(title) for title in titles] for row in given]], 0
    if not given or not all(isinstance(row, (list, tuple)) for row in given):
        raise SettingError(f"tasks must be a path, a list of dicts, or rows under a header, not {brief(source)}.")
    rows = [(number, [_cell(value) for value in row]) for number, row in enumerate(given, first)]
    return [row for row in rows if any(cell != "" for cell in row[1])] or rows


def read_tasks(rows: Rows, calendar: Calendar, columns: Mapping[str, str], percent: bool | None) -> TaskTable:
    """An empty `calendar.unit` is taken from the header, and an unknown decimal mark from the numbers."""
    header = find_header(rows, columns)
    body = rows[header.position + 1 :]
    if not 0 < len(body) <= MOST_TASKS:
        raise SettingError(f"there must be from 1 to {MOST_TASKS:,} tasks under the header, not {len(body):,}.")
    refuse_overflow(rows[header.position][1], body)
    reader = _Reader(header, body, calendar, percent)
    tasks = reader.tasks()
    reader.refuse_spill(body, getattr(rows, "widths", {}), len(rows[header.position][1]))
    notes = unread(rows, header.position, {column.index for column in header.columns.values()})
    return TaskTable(tasks, reader.calendar, [*notes, *reader.notes])


def _cell(value: Any) -> Any:
    if value is None or (isinstance(value, float) and value != value):
        return ""
    return value.strip() if isinstance(value, str) else value


def _label(value: Any) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else " ".join(str(value).split())


def _a_sum(row: int, name: str) -> SettingError:
    return SettingError(f"row {row}: {brief(name)} looks like a sum. Remove it, or rename the task.")


class _Reader:
    def __init__(self, header: TaskHeader, body: Rows, calendar: Calendar, percent: bool | None) -> None:
        self.columns, self.percent = header.columns, percent
        self.notes: list[str] = []
        self.rows: list[tuple[int, dict[str, Any]]] = []
        for number, cells in body:
            present = {role: cells[column.index] for role, column in self.columns.items() if column.index < len(cells)}
            self.rows.append((number, dict.fromkeys([*TIMES, *self.columns], "") | present))
        units = {self.columns[role].unit for role in TIMES if role in self.columns} - {None}
        self.bare_unit = units.pop() if len(units) == 1 else None
        comma = self._decimal_comma() if calendar.decimal_comma is None else calendar.decimal_comma
        unit = calendar.unit or self.bare_unit or "days"
        self.calendar = dataclasses.replace(calendar, unit=unit, decimal_comma=comma, met=set())
        for column in [self.columns[role] for role in TIMES if role in self.columns and self.columns[role].strange]:
            self.notes.append(
                f"Column {brief(column.title)}: {brief(column.strange)} is no unit of working time, so its numbers "
                f"are taken as {column.unit or self.bare_unit or unit}."
            )
        self.ids, self.names = ([_label(row.get(role, "")) for _, row in self.rows] for role in ("id", "name"))
        self.links = Links(self.ids, self.names, self.calendar)

    def tasks(self) -> list[TaskRow]:
        ids, names = self.ids, self.names
        self._check_labels()
        repeats = Counter(name or code for code, name in zip(ids, names, strict=True))
        tasks = []
        for (number, row), code, name in zip(self.rows, ids, names, strict=True):
            label = name or code
            if _label(row.get("summary", "")).casefold() in ("yes", "true"):
                raise SettingError(f"row {number}: {brief(label)} sums up other tasks. Remove it, and link those.")
            label = label if repeats[label] == 1 else f"{label} (row {number})"
            tasks.append(TaskRow(label, number, self._duration(number, row), self._success(number, row)))
        self._link(tasks)
        self._check_sums(tasks)
        if idle := [number for number, row in self.rows if _label(row.get("active", "")).casefold() in ("no", "false")]:
            self.notes.append(
                f"Tasks that are marked as not active are scheduled too ({counted(len(idle), 'row')}, from row "
                f"{idle[0]}). Remove those that will not be done."
            )
        return tasks

    def refuse_spill(self, body: Rows, widths: Mapping[int, int], titles: int) -> None:
        """A list of links with no quotes around it runs on into the next column, and makes its line longer."""
        usual = max(statistics.mode(widths.values() or [0]), titles)
        for role in {"predecessors", "successors"} & self.columns.keys():
            after = self.columns[role].index + 1
            for number, cells in body:
                if widths.get(number, 0) > usual and len(cells) > after and self.links.is_one(cells[after]):
                    with self._at(number, role):
                        raise SettingError(
                            f"the row has a cell too many, and {brief(cells[after])} may belong here. "
                            "Put quotes around a list of links."
                        )

    @contextmanager
    def _at(self, number: int, role: str) -> Iterator[TaskColumn]:
        try:
            yield self.columns[role]
        except SettingError as error:
            title = self.columns[role].title
            wordy = str(error).endswith("is not a number.") and not any(
                re.search(r"\d", str(row[role])) for _, row in self.rows
            )
            fix = f" If this is not the {role} column, give --column {role}=" * wordy
            raise SettingError(f"row {number}, column {brief(title)}: {error}{fix}") from None

    def _decimal_comma(self) -> bool | None:
        """Which mark the numbers use, from those in which it cannot group thousands."""
        texts = {
            split_unit(row[role])[0]: (number, role)
            for number, row in reversed(self.rows)
            for role in (*TIMES, "success", "failure")
            if isinstance(row.get(role), str)
        }
        comma = find_decimal_comma(texts)
        doubtful = [(*place, text) for text, place in texts.items() if comma is None and may_be_thousands(text)]
        if doubtful:
            number, role, text = min(doubtful)
            self.notes.append(
                f"Row {number}, column {brief(self.columns[role].title)}: {text} is read with a decimal point. "
                f"If it is {text.replace('.', '')}, use --decimal-comma."
            )
        return comma

    def _check_labels(self) -> None:
        seen: dict[str, int] = {}
        for (number, row), code, name in zip(self.rows, self.ids, self.names, strict=True):
            key = code or name
            if not key:
                raise SettingError(f"row {number}: the task has neither an id nor a name.")
            if not row.get("predecessors") and (is_sum(code) or is_sum(name)):
                raise _a_sum(number, key)
            if seen.setdefault(key, number) != number:
                raise SettingError(f"row {number}: the task {brief(key)} is in row {seen[key]} too. Rename one.")

    def _check_sums(self, tasks: list[TaskRow]) -> None:
        """A sum has no links. One with both the name and the time of a sum is refused, and one with either is noted."""
        awaited = {link.task for task in tasks for link in task.links}
        times = [task.duration[1] if isinstance(task.duration, tuple) else task.duration for task in tasks]
        if len(tasks) < 3 or not all(isinstance(time, float) for time in times):
            return
        for index, task in enumerate(tasks):
            if task.links or index in awaited:
                continue
            named = any(MENTIONS_SUM(text) for text in (self.ids[index], self.names[index]))
            if named and not set(title_words(re.sub(r"\d", "", task.name))) - {*SUMS, *UNITS, *_OF_SUMS}:
                raise _a_sum(task.row, task.name)
            if named or (task is tasks[-1] and awaited):
                sums = list(accumulate(reversed(times[max(index - 1000, 0) : index])))[1 if named else -1 :]
                if named and any(math.isclose(times[index], each) for each in sums):
                    raise _a_sum(task.row, task.name)
                if named or any(math.isclose(times[index], each) for each in sums):
                    self.notes.append(f"Row {task.row} is read as a task, though it looks like a sum.")

    def _duration(self, number: int, row: dict[str, Any]) -> Any:
        low, mode, high, fixed = (self._length(number, role, row[role]) for role in TIMES)
        if low is None and high is None:
            if mode is None and fixed is None:
                raise SettingError(f"row {number}: the task has no duration. For a milestone, write 0.")
            if mode is not None and fixed is not None and mode != fixed:
                raise SettingError(f"row {number}: the duration and the most likely time differ. Keep one of them.")
            found = mode if fixed is None else fixed
        elif low == mode == high == 0 and fixed:
            self.notes.append(f"Row {number} has estimates of 0, so its duration is used.")
            found = fixed
        else:
            found = (low, fixed if mode is None else mode, high)
            note = "Where a task has three estimates, they are used in place of its duration."
            if fixed is not None and mode is not None and note not in self.notes:
                self.notes.append(note)
        if isinstance(found, tuple):
            if len(found) != 3 or not all(isinstance(each, float) for each in found):
                empty = [role for role in TIMES[:3] if role in self.columns and row[role] == ""]
                where = f"row {number}, column {brief(self.columns[empty[0]].title)}" if empty else f"row {number}"
                raise SettingError(f"{where}: give three numbers: optimistic, most likely and pessimistic.")
            if not found[0] <= found[1] <= found[2]:
                shown = ", ".join(f"{each:g}" for each in found)
                raise SettingError(f"row {number}: it needs optimistic <= most likely <= pessimistic, not {shown}.")
        return found

    def _length(self, number: int, role: str, cell: Any) -> Any:
        if isinstance(cell, (tuple, list)):
            return tuple(self._length(number, role, each) for each in cell)
        if not isinstance(cell, (str, numbers.Real)):
            with self._at(number, role) as column:
                if self.calendar.convert(1.0, column.unit or self.bare_unit) != 1:
                    raise SettingError(f"a distribution must be in the unit of the result, {self.calendar.unit}.")
            return cell
        if cell == "":
            return None
        with self._at(number, role) as column:
            unit = column.unit or self.bare_unit
            calendar = self.calendar
            value = calendar.length(cell, unit) if isinstance(cell, str) else calendar.convert(float(cell), unit)
            if not 0 <= value <= LONGEST:
                raise SettingError(f"a duration must be from 0 to {LONGEST:,.0f}, not {brief(cell)}.")
            return value

    def _success(self, number: int, row: dict[str, Any]) -> float:
        chances = []
        for role in ("success", "failure"):
            if row.get(role, "") != "":
                with self._at(number, role) as column:
                    chance = self._chance(row[role], column)
                chances.append(chance if role == "success" else 1 - chance)
        if chances and abs(chances[0] - chances[-1]) > 1e-9:
            raise SettingError(f"row {number}: the chances of success and of failure do not sum to 1.")
        return chances[0] if chances else 1.0

    def _chance(self, cell: Any, column: TaskColumn) -> float:
        value = float(cell) if isinstance(cell, numbers.Real) else self.calendar.number(str(cell))
        if not str(cell).endswith(("%", "\uff05")):
            if self.percent is None and column.percent and 0 < value <= 1:
                raise SettingError(f"{brief(cell)} may be a percentage or not. Say which: --percent or --no-percent.")
            if column.percent if self.percent is None else self.percent:
                value /= 100
            elif 1 < value <= 100:
                raise SettingError(f"a chance is at most 1, not {brief(cell)}. Write {value:g}%, or use --percent.")
        if not 0 <= value <= 1:
            raise SettingError(f"a chance must be from 0 to 100%, not {brief(cell)}.")
        return value

    def _link(self, tasks: list[TaskRow]) -> None:
        roles = [role for role in ("predecessors", "successors") if role in self.columns]
        if not roles and len(tasks) > 1:
            self.notes.append(
                "No column gives predecessors, so all tasks start together (--column predecessors=TITLE)."
            )
        for role in roles:
            for index, (number, row) in enumerate(self.rows):
                with self._at(number, role):
                    for link in self._links(row[role]):
                        if role == "predecessors":
                            tasks[index].links.append(link)
                        else:
                            tasks[link.task].links.append(link._replace(task=index))
        for task in tasks:
            task.links = list(dict.fromkeys(task.links))

    def _links(self, cell: Any) -> list[Predecessor]:
        listed = cell if isinstance(cell, Iterable) and not isinstance(cell, str) else [cell]
        try:
            texts = [each if isinstance(each, str) else _label(each) for each in listed]
            found = [link for text in texts for link in self.links.read(text)]
        except SettingError as error:
            numbered = "id" not in self.columns and re.match(r"there is no task '\d", str(error))
            raise SettingError(
                f"{error} To refer to tasks by number, add an ID column." if numbered else error
            ) from None
        if any(abs(link.lag) > LONGEST for link in found):
            raise SettingError(f"a lag must be at most {LONGEST:,.0f}.")
        return found
