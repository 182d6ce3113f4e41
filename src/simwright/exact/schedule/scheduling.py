"""The verb `schedule`. NumPy and the readers load when it is called."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from simwright.exact.schedule.result import Schedule
from simwright.kernel import settings
from simwright.kernel.errors import SettingError, brief, suggest

METHODS = ("auto", "exact", "sampled")
MOST_SAMPLES = 10_000_000


def schedule(
    tasks: str | os.PathLike[str] | Iterable[Mapping[str, Any]] | Iterable[Sequence[Any]],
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
    """When a network of tasks finishes, and how often each task is critical.

    `tasks` is a CSV or xlsx file, a list of dicts, or a list of rows under a header. A duration is a number, a text
    such as "2 wks", three estimates, which get the `shape`, or a distribution. The result is exact if it takes at
    most `max_states` states, with continuous durations on a grid of `step`, and otherwise comes from `samples` samples.
    `columns` maps roles to titles, and `percent` says whether bare chances are percentages.
    """
    from simwright.exact.schedule.graph import SHAPES, network
    from simwright.exact.schedule.solving import NetworkSolver, solve
    from simwright.tables.cells.durations import Calendar, unit_named
    from simwright.tables.tasks.reading import LONGEST, read_tasks, rows_of

    for name, value, known in (("shape", shape, list(SHAPES)), ("method", method, list(METHODS))):
        if value not in known:
            raise SettingError(f"there is no {name} {brief(value)}. {suggest(value, known, f'{name}s')}")
    states, samples = settings.whole("max_states", max_states, 1), settings.whole("samples", samples, 2)
    seed = settings.whole("seed", seed)
    if samples > MOST_SAMPLES:
        raise SettingError(f"samples must be at most {MOST_SAMPLES:,}, not {samples:,}.")
    if not isinstance(columns, (Mapping, type(None))):
        raise SettingError(f'columns must be like {{"duration": "Dauer"}}, not {brief(columns)}.')
    calendar = Calendar(
        "" if unit is None else unit_named(unit),
        _rate("hours_per_day", hours_per_day, 24),
        _rate("days_per_week", days_per_week, 7),
        _rate("days_per_month", days_per_month, 31),
        decimal_comma,
    )
    rows = rows_of(tasks, sheet, encoding)
    try:
        table = read_tasks(rows, calendar, columns or {}, percent)
        ordered = network(table.tasks, shape)
    except SettingError as error:
        if not isinstance(tasks, (str, os.PathLike)):
            raise
        raise SettingError(f"{tasks}{',' if str(error).startswith('row') else ':'} {error}") from None
    calendar = table.calendar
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
    if any(isinstance(task.duration, tuple) for task in table.tasks):
        notes.append(f"Three-point estimates have the shape {shape} (--shape).")
    return solve(ordered, NetworkSolver(method, grid, states, samples, seed), calendar.unit, due, notes)


def _rate(name: str, value: float, most: int) -> float:
    if not 0.01 <= settings.positive(name, value) <= most:
        raise SettingError(f"{name} must be from 0.01 to {most}, not {value:g}.")
    return float(value)
