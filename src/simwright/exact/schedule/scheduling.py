"""The verb `schedule`. NumPy and the readers load when it is called."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext

from simwright.exact.schedule.result import Schedule
from simwright.kernel import settings
from simwright.kernel.errors import SettingError, brief, suggest

METHODS = ("auto", "exact", "sampled")
MOST_SAMPLES = 10_000_000


def schedule(
    tasks: str | os.PathLike[str] | Iterable[Mapping[str, object]] | Iterable[Sequence[object]],
    *,
    deadline: float | str | None = None,
    shape: str = "pert",
    method: str = "auto",
    step: float | str | None = None,
    max_states: int = 500_000,
    samples: int = 20_000,
    seed: int = 0,
    unit: str | None = None,
    hours_per_day: float = 8,
    days_per_week: float = 5,
    days_per_month: float = 20,
    columns: Mapping[str, str] | None = None,
    decimal_comma: bool | None = None,
    percent: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Schedule:
    """Finds when a network of tasks will finish, and how often each task is critical.

    Durations are independent, and each task starts as soon as its links allow. Times are working time from the
    start: there are no dates, holidays or limits on resources. The project fails if any task does.

    Args:
        tasks: The path of a CSV or xlsx file, a list of dicts, or a list of rows under a header. A task has a name or
            an id, a duration or three estimates, and perhaps predecessors and a chance of success. A duration is a
            number or a text such as "2 wks"; in a list it may also be a tuple of three estimates or a distribution.
        deadline: A time such as 40 or "8w", for the result's `on_time`.
        shape: The distribution that three estimates stand for: "pert", "triangular", "uniform", or "three-point",
            which weighs just those values 1, 4 and 1.
        method: With "auto" the result is exact if that fits in `max_states`, and sampled otherwise. With "exact", a
            finish time that does not fit is an error. "sampled" always samples.
        step: The grid that the exact method moves continuous durations to. By default it is small beside their
            spread. If you give it, discrete distributions move to it too.
        max_states: The most states that the exact method may hold at once.
        samples: The number of samples, if any are needed.
        seed: The seed for those samples.
        unit: The unit of results, of bare lags, and of bare numbers under a title that names no unit. By default it
            is the header's, or else days.
        hours_per_day: The working hours in a day, for converting units.
        days_per_week: The working days in a week.
        days_per_month: The working days in a month. A year is 12 months.
        columns: The titles of columns that are not recognised, by role, as in `{"duration": "Dauer"}`. The main roles
            are "id", "name", "duration", "optimistic", "likely", "pessimistic", "success", "failure", "predecessors"
            and "successors". An empty title does without the role.
        decimal_comma: Whether the comma is the decimal mark. By default the table's own numbers decide.
        percent: Whether chances with no % sign are percentages. By default their column's title decides.
        sheet: The sheet of a workbook. By default it is the first visible one that has rows.
        encoding: The encoding of a CSV file. By default it is detected.

    Returns:
        The distribution of the finish time, and each task's chance of being critical.

    Example:
        >>> tasks = [
        ...     {"task": "design", "duration": sw.dist.discrete([3, 5])},
        ...     {"task": "build", "duration": "1 wk", "after": "design"},
        ...     {"task": "permit", "duration": 9},
        ... ]
        >>> result = sw.schedule(tasks, deadline=9)
        >>> result.mean().mean, result.on_time.mean, result.critical["permit"].mean
        (9.5, 0.5, 0.5)
    """
    from simwright.exact.schedule.graph import SHAPES, network
    from simwright.exact.schedule.solving import ScheduleSettings, solve
    from simwright.tables.cells.durations import Calendar, unit_named
    from simwright.tables.errors import in_file
    from simwright.tables.headers import chosen_titles
    from simwright.tables.tasks.reading import LONGEST, TaskTable, rows_of
    from simwright.tables.tasks.roles import TASK_LAYOUT

    for name, value, known in (("shape", shape, list(SHAPES)), ("method", method, list(METHODS))):
        if value not in known:
            raise SettingError(f"there is no {name} {brief(value)}. {suggest(value, known, f'{name}s')}")
    states, samples = settings.whole("max_states", max_states, 1), settings.whole("samples", samples, 2)
    seed = settings.whole("seed", seed)
    if samples > MOST_SAMPLES:
        raise SettingError(f"samples must be at most {MOST_SAMPLES:,}, not {samples:,}.")
    chosen = chosen_titles(columns, TASK_LAYOUT.roles)
    calendar = Calendar(
        "" if unit is None else unit_named(unit),
        _rate("hours_per_day", hours_per_day, 24),
        _rate("days_per_week", days_per_week, 7),
        _rate("days_per_month", days_per_month, 31),
        decimal_comma,
    )
    rows = rows_of(tasks, sheet, encoding)
    with in_file(tasks) if isinstance(tasks, (str, os.PathLike)) else nullcontext():
        table = TaskTable(rows, calendar, chosen, percent)
        has_estimates = any(isinstance(task.duration, tuple) for task in table.tasks)
        ordered = network(table.tasks, shape)
    calendar.decimal_comma = decimal_comma  # a flag need not be written as the file is

    def length(name: str, value: float | str) -> float:
        try:
            return settings.instant("it", calendar.length(value) if isinstance(value, str) else value)
        except SettingError as error:
            raise SettingError(f"{name} is a working time from the start, such as 40 or 8w: {error}") from None

    due = None if deadline is None else length("deadline", deadline)
    grid = None if step is None else length("step", step)
    if grid is not None and not 1e-6 <= grid <= LONGEST:
        raise SettingError(f"step must be from 1e-6 to {LONGEST:,.0f} {calendar.unit}, not {grid:g}.")
    notes = [*table.notes, *calendar.notes()]
    if has_estimates:
        notes.append(f"Three-point estimates have the shape {shape} (--shape).")
    return solve(ordered, ScheduleSettings(method, grid, states, samples, seed, calendar.unit, due), notes)


def _rate(name: str, value: float, most: int) -> float:
    if not 0.01 <= settings.positive(name, value) <= most:
        raise SettingError(f"{name} must be from 0.01 to {most}, not {value:g}.")
    return float(value)
