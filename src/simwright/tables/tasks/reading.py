"""A table of tasks: their times, their chances of success and the links between them."""

from __future__ import annotations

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

from simwright.kernel.errors import SettingError, brief
from simwright.tables.cells.durations import UNITS, Calendar, split_unit
from simwright.tables.cells.numbers import MAY_BE_THOUSANDS, find_decimal_comma
from simwright.tables.errors import cell_error
from simwright.tables.files.sheet import Rows, read_rows
from simwright.tables.headers import MENTIONS_SUM, SUMS, NumberedRows, RoleTable, is_sum, read_table, title_words
from simwright.tables.output.display import counted
from simwright.tables.tasks.links import LinkReader, Predecessor
from simwright.tables.tasks.roles import TASK_LAYOUT, TIMES, TaskColumn, task_column

MOST_TASKS, MOST_LINES, MOST_BYTES = 50_000, 100_000, 20_000_000
LONGEST = 1e9
_OF_SUMS = ("project", "phase", "duration", "time", "effort", "length", "work", "estimated", "of", "in")


@dataclass
class TaskRow:
    name: str
    row: int
    duration: object
    """A number, a tuple of three estimates, or whatever else a row from Python held."""
    success: float
    links: list[Predecessor] = field(default_factory=list)


def rows_of(source: object, sheet: str | None, encoding: str | None) -> NumberedRows[object]:
    """The rows of a file, or of a list: dicts count from 1, and lists from their header."""
    if isinstance(source, (str, os.PathLike)):
        return read_rows(source, sheet, encoding, MOST_BYTES, MOST_LINES, units=True)
    given = list(source) if isinstance(source, Iterable) and not isinstance(source, Mapping) else []
    first = 1
    if given and all(isinstance(row, Mapping) for row in given):
        titles = list(dict.fromkeys(title for row in given for title in row))
        given, first = [titles, *[[row.get(title) for title in titles] for row in given]], 0
    if not given or not all(isinstance(row, (list, tuple)) for row in given):
        raise SettingError(f"tasks must be a path, a list of dicts, or rows under a header, not {brief(source)}.")
    rows = [(number, [_cell(value) for value in row]) for number, row in enumerate(given, first)]
    return [row for row in rows if any(cell != "" for cell in row[1])] or rows


def _cell(value: object) -> object:
    if value is None or (isinstance(value, float) and value != value):
        return ""
    return value.strip() if isinstance(value, str) else value


def _label(value: object) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else " ".join(str(value).split())


def _sum_error(row: int, name: str) -> SettingError:
    return SettingError(f"row {row}: {brief(name)} looks like a sum. Remove it, or rename the task.")


class TaskTable:
    """Reads the `tasks` from rows. Its `notes` say what was assumed or left out.

    If the `calendar` has no unit it gets the header's, and if it has no decimal mark it gets that of the numbers.
    """

    def __init__(
        self, rows: NumberedRows[object], calendar: Calendar, chosen: Mapping[str, str], percent: bool | None
    ) -> None:
        table = read_table(rows, TASK_LAYOUT, chosen)
        if not 0 < (count := len(table.body)) <= MOST_TASKS:
            raise SettingError(f"there must be from 1 to {MOST_TASKS:,} tasks under the header, not {count:,}.")
        self.columns = {role: task_column(table.titles[index]) for role, index in table.columns.items()}
        self.calendar, self.percent, self.notes = calendar, percent, table.notes
        blank = dict.fromkeys(TASK_LAYOUT.roles, "")
        self.rows = [(number, blank | table.by_role(cells)) for number, cells in table.body]
        timed = [self.columns[role] for role in TIMES if role in self.columns]
        units = {column.unit for column in timed} - {None}
        self.bare_unit = units.pop() if len(units) == 1 else None
        calendar.unit = calendar.unit or self.bare_unit or "days"
        if calendar.decimal_comma is None:
            calendar.decimal_comma = self._decimal_comma()
        for column in [each for each in timed if each.unknown_unit]:
            self.notes.append(
                f"Column {brief(column.title)}: {brief(column.unknown_unit)} is no unit of working time, so its "
                f"numbers are taken as {column.unit or self.bare_unit or calendar.unit}."
            )
        self.ids, self.names = ([_label(row[role]) for _, row in self.rows] for role in ("id", "name"))
        self.links = LinkReader(self.ids, self.names, self.calendar)
        self.tasks = self._tasks()
        if isinstance(rows, Rows):
            self._refuse_unquoted_links(table, rows.widths)

    def _tasks(self) -> list[TaskRow]:
        self._check_labels()
        repeats = Counter(name or code for code, name in zip(self.ids, self.names, strict=True))
        tasks = []
        for (number, row), code, name in zip(self.rows, self.ids, self.names, strict=True):
            label = name or code
            if _label(row["summary"]).casefold() in ("yes", "true"):
                raise SettingError(f"row {number}: {brief(label)} sums up other tasks. Remove it, and link those.")
            label = label if repeats[label] == 1 else f"{label} (row {number})"
            tasks.append(TaskRow(label, number, self._duration(number, row), self._success(number, row)))
        self._link(tasks)
        self._check_sums(tasks)
        if idle := [number for number, row in self.rows if _label(row["active"]).casefold() in ("no", "false")]:
            self.notes.append(
                f"Tasks that are marked as not active are scheduled too ({counted(len(idle), 'row')}, from row "
                f"{idle[0]}). Remove those that will not be done."
            )
        return tasks

    def _refuse_unquoted_links(self, table: RoleTable[object], widths: Mapping[int, int]) -> None:
        """A list of links with no quotes around it runs on into the next column, and makes its line longer."""
        usual = max(statistics.mode(widths.values() or [0]), len(table.titles))
        for role in {"predecessors", "successors"} & self.columns.keys():
            after = table.columns[role] + 1
            for number, cells in table.body:
                if widths.get(number, 0) > usual and len(cells) > after and self.links.is_one(str(cells[after])):
                    problem = f"the row has a cell too many, and {brief(cells[after])} may belong here."
                    raise cell_error(number, self.columns[role].title, f"{problem} Put quotes around a list of links.")

    @contextmanager
    def _at(self, number: int, role: str) -> Iterator[TaskColumn]:
        try:
            yield self.columns[role]
        except SettingError as error:
            problem, cells, fix = str(error), (str(row[role]) for _, row in self.rows), ""
            if problem.endswith("is not a number.") and not any(re.search(r"\d", cell) for cell in cells):
                fix = f" If this is not the {role} column, give --column {role}="
            elif re.match(r"there is no task '\d", problem) and "id" not in self.columns:
                fix = " To refer to tasks by number, add an ID column."
            raise cell_error(number, self.columns[role].title, problem + fix) from None

    def _decimal_comma(self) -> bool | None:
        """Which mark the numbers use, from those in which it cannot group thousands."""
        texts = {
            split_unit(cell)[0]: (number, role)
            for number, row in reversed(self.rows)
            for role in (*TIMES, "success", "failure")
            if isinstance(cell := row[role], str)
        }
        comma = find_decimal_comma(texts)
        if comma is None and (doubtful := [(*place, text) for text, place in texts.items() if MAY_BE_THOUSANDS(text)]):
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
            if not row["predecessors"] and (is_sum(code) or is_sum(name)):
                raise _sum_error(number, key)
            if seen.setdefault(key, number) != number:
                raise SettingError(f"row {number}: the task {brief(key)} is in row {seen[key]} too. Rename one.")

    def _check_sums(self, tasks: list[TaskRow]) -> None:
        """A sum has no links. One with both the name and the time of a sum is refused, and one with either is noted."""
        awaited = {link.task for task in tasks for link in task.links}
        likely = [task.duration[1] if isinstance(task.duration, tuple) else task.duration for task in tasks]
        times = [time for time in likely if isinstance(time, float)]
        if len(tasks) < 3 or len(times) < len(tasks):
            return
        for index, task in enumerate(tasks):
            if task.links or index in awaited:
                continue
            named = any(MENTIONS_SUM(text) for text in (self.ids[index], self.names[index]))
            if named and not set(title_words(re.sub(r"\d", "", task.name))) - {*SUMS, *UNITS, *_OF_SUMS}:
                raise _sum_error(task.row, task.name)
            if named or (task is tasks[-1] and awaited):
                sums = list(accumulate(reversed(times[max(index - 1000, 0) : index])))[1 if named else -1 :]
                adds_up = any(math.isclose(times[index], each) for each in sums)
                if named and adds_up:
                    raise _sum_error(task.row, task.name)
                if named or adds_up:
                    self.notes.append(f"Row {task.row} is read as a task, though it looks like a sum.")

    def _duration(self, number: int, row: Mapping[str, object]) -> object:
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

    def _length(self, number: int, role: str, cell: object) -> object:
        if isinstance(cell, (tuple, list)):
            return tuple(self._length(number, role, each) for each in cell)
        if isinstance(cell, str) and not cell:
            return None
        with self._at(number, role) as column:
            calendar, unit = self.calendar, column.unit or self.bare_unit
            if not isinstance(cell, (str, numbers.Real)):
                if calendar.convert(1.0, unit) != 1:
                    raise SettingError(f"a distribution must be in the unit of the result, {calendar.unit}.")
                return cell
            value = calendar.length(cell, unit) if isinstance(cell, str) else calendar.convert(float(cell), unit)
            if not 0 <= value <= LONGEST:
                raise SettingError(f"a duration must be from 0 to {LONGEST:,.0f}, not {brief(cell)}.")
            return value

    def _success(self, number: int, row: Mapping[str, object]) -> float:
        chances = []
        for role in ("success", "failure"):
            if row[role] != "":
                with self._at(number, role) as column:
                    chance = self._chance(row[role], column)
                chances.append(chance if role == "success" else 1 - chance)
        if chances and abs(chances[0] - chances[-1]) > 1e-9:
            raise SettingError(f"row {number}: the chances of success and of failure do not sum to 1.")
        return chances[0] if chances else 1.0

    def _chance(self, cell: object, column: TaskColumn) -> float:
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

    def _links(self, cell: object) -> list[Predecessor]:
        listed = cell if isinstance(cell, Iterable) and not isinstance(cell, str) else [cell]
        found = [link for each in listed for link in self.links.read(each if isinstance(each, str) else _label(each))]
        if any(abs(link.lag) > LONGEST for link in found):
            raise SettingError(f"a lag must be at most {LONGEST:,.0f}.")
        return found
