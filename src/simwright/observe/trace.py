"""A record of every transition and message: as a table, as text or as CSV."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple, TextIO

from simwright.kernel.errors import SettingError, brief, harmless
from simwright.kernel.interfaces import ListsParameters
from simwright.kernel.layout import attributes, layout_of
from simwright.kernel.observer import Observer
from simwright.kernel.ports import Port
from simwright.kernel.rng import Sampler
from simwright.kernel.statistics import Statistic
from simwright.migration import moved_names
from simwright.tables.output.csv_text import csv_text

BUFFERED_ROWS = 1000


class TraceRow(NamedTuple):
    """One transition or one message in a trace.

    Attributes:
        time: When it happened.
        path: The component. The whole model is "".
        kind: For a transition, "start", "internal", "external", "confluent" or "removed". For a message, "send" at
            an output and "message" at an input.
        port: The port that the message passed, or "" for a transition.
        value: The message or the new state, as text.
        deadline: The time of the component's next internal transition, which is infinite if it is passive. It is
            None for a message.
    """

    time: float
    path: str
    kind: str
    port: str
    value: str
    deadline: float | None


class Trace(Observer):
    """An observer that records every transition and message, as a table or in a file.

    A block's parameters are shown at its start, and when they change. Make a new trace for each run.

    Args:
        to: A file name or a text stream, to write to as the run goes. Without one, the trace keeps its `rows` and
            prints as text.
        format: "text" or "csv". By default it is "csv" for a file name that ends in .csv, and otherwise "text".
        paths: The components to trace, each with all its parts. By default it is the whole model.

    Attributes:
        rows: If there is no `to`, a row for each transition and message, with `time`, `path`, `kind`, `port`,
            `value` and `deadline`.

    Example:
        >>> trace = sw.Trace()
        >>> run = sw.simulate(sw.blocks.Source(interval=2), until=3, observers=[trace, sw.Trace("door.csv")])
        >>> [(row.time, row.kind) for row in trace.rows]
        [(0.0, 'start'), (2.0, 'send'), (2.0, 'internal')]
    """

    def __init__(
        self,
        to: str | os.PathLike[str] | TextIO | None = None,
        *,
        format: str | None = None,
        paths: Iterable[str] | None = None,
    ) -> None:
        self.rows: list[TraceRow] = []
        self._to = Path(to) if isinstance(to, (str, os.PathLike)) else to
        is_csv = isinstance(self._to, Path) and self._to.suffix.lower() == ".csv"
        self._format = format or ("csv" if is_csv else "text")
        if self._format not in ("text", "csv"):
            raise SettingError(f'the format of a trace is "text" or "csv", not {format!r}.')
        listed = [""] if paths is None else [paths] if isinstance(paths, str) else paths
        self._watched_paths = tuple(listed)
        if not all(isinstance(path, str) for path in self._watched_paths):
            raise SettingError(f'the paths of a trace are names such as "shop.till", not {brief(paths)}.')
        self._prefixes = tuple(path and path + "." for path in self._watched_paths)
        self._parameters: dict[str, set[str]] = {}  # by path, as they were last shown
        self._begun = False

    def message(self, time: float, port: str, value: object) -> None:
        self._add_message(time, port, "message", value)

    def transition(self, time: float, path: str, kind: str, state: object, deadline: float) -> None:
        if f"{path}.".startswith(self._prefixes):
            parameters = _parameters(state)
            shown = set() if kind == "start" else self._parameters.get(path, set())
            self._parameters[path] = set(parameters)
            fields = [each for each in parameters if each not in shown] + _fields(state)
            self._add(TraceRow(time, path, kind, "", ", ".join(fields), deadline))

    def finish(self, time: float) -> None:
        if self._to is None:
            return
        header = [] if self._begun else [TraceRow._fields]
        text = csv_text([*header, *self.rows]) if self._format == "csv" else _text(self.rows)
        if isinstance(self._to, Path):
            try:
                with self._to.open("a" if self._begun else "w", encoding="utf-8", newline="") as file:
                    file.write(text)
            except OSError as error:
                raise SettingError(f"cannot write the trace {self._to}: {error.strerror}.") from error
        else:
            self._to.write(text)
        self.rows, self._begun = [], True

    def __str__(self) -> str:
        return _text(self.rows)

    def _at_outputs(self) -> Observer:
        return SendObserver(self)

    def _add_message(self, time: float, port: str, kind: str, value: object) -> None:
        path, _, name = port.rpartition(".")
        if f"{path}.".startswith(self._prefixes):
            self._add(TraceRow(time, path, kind, name, repr(value), None))

    def _add(self, row: TraceRow) -> None:
        self.rows.append(row)
        # The first row is written at once, so that a bad destination shows before a long run.
        if not isinstance(self._to, Path) or len(self.rows) >= BUFFERED_ROWS or not self._begun:
            self.finish(row.time)


class SendObserver(Observer):
    """Passes the messages at outputs to a trace, which shows them as sent."""

    def __init__(self, trace: Trace) -> None:
        self.trace = trace

    def message(self, time: float, port: str, value: object) -> None:
        self.trace._add_message(time, port, "send", value)


def _parameter_names(state: object) -> tuple[str, ...]:
    return type(state).parameter_names if isinstance(state, ListsParameters) else ()


def _parameters(state: object) -> list[str]:
    values = {name: getattr(state, name) for name in _parameter_names(state)}
    return [
        f"{name}={value!r}" for name, value in values.items() if value not in (None, ()) and not _is_behaviour(value)
    ]


def _is_behaviour(value: object) -> bool:
    return isinstance(value, (Sampler, Port)) or callable(value)


def _fields(state: object) -> list[str]:
    hidden = layout_of(type(state)).shared.union(_parameter_names(state))
    return [
        f"{name}={value.value:g}" if isinstance(value, Statistic) else f"{name}={value!r}"  # type: ignore[attr-defined]
        for name, value in attributes(state).items()
        if not name.startswith("_")
        and name not in hidden
        and not _is_behaviour(value)
        and (not isinstance(value, Statistic) or hasattr(value, "value"))
    ]


def _text(rows: list[TraceRow]) -> str:
    return "".join(map(_line, rows))


def _line(row: TraceRow) -> str:
    if row.kind in ("send", "message"):
        what = f"{row.port} {'->' if row.kind == 'send' else '<-'} {row.value}"
    else:
        outlook = "passive" if row.deadline == float("inf") else f"until {row.deadline:.15g}"
        what = f"{row.value}; {outlook}" if row.value else outlook
    return harmless(f"{row.time:<14.15g} {row.path or '(model)':<16} {row.kind:<9} {what}".replace("\n", " ")) + "\n"


__getattr__ = moved_names(__name__)
