"""What a command prints: tables or one JSON value, a progress bar, and users' mistakes."""

from __future__ import annotations

import json
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, redirect_stdout, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from simwright.kernel.errors import ModelError, SettingError, harmless
from simwright.kernel.presenting import Presentable
from simwright.tables.files.text import to_be_written, writable
from simwright.tables.output.display import cell
from simwright.tables.output.json_data import jsonable

if TYPE_CHECKING:
    from simwright.report.page import Page


@dataclass
class Printer:
    as_json: bool
    stream: TextIO
    report: Path | None
    csv: Path | None

    def check_files(self, inputs: Iterable[str | Path | None], other: Path | None) -> list[Path]:
        """Finds a wrong path before the long work, and one that would be written over a file that is read."""
        if self.csv and self.csv.suffix.lower() in (".xlsx", ".xls"):
            raise SettingError(f"cannot write {self.csv}: --csv writes text. Name a .csv file, which Excel opens too.")
        outputs = [path for path in (other, self.report, self.csv) if path]
        taken = [Path(each).expanduser().resolve() for each in inputs if each]
        taken += [path.with_name(path.name.rpartition(":")[0] or path.name) for path in taken if path.name]
        for path in outputs:
            target = writable(path).resolve()
            if target in taken or any(each.exists() and target.exists() and each.samefile(target) for each in taken):
                raise SettingError(f"cannot write {path}: the command uses that file already. Name another.")
            if target.suffix == ".py":
                raise SettingError(f"cannot write {path}: that is the name of a Python file. Name another.")
            if _is_database(target):
                raise SettingError(f"cannot write {path}: it is a database, such as a store. Name another.")
            taken.append(target)
        return taken[len(taken) - len(outputs) :]

    @property
    def wants_page(self) -> bool:
        """Whether --report or --csv was given. Only then is `report`, which is slow to import, needed."""
        return bool(self.report or self.csv)

    def publish_result(self, result: Presentable, subject: str | Path) -> None:
        if self.wants_page:
            from simwright.report.pages import page_of

            self.publish(page_of(result), subject)

    def publish(self, page: Page, subject: str | Path) -> None:
        """Writes the files that --report and --csv ask for. Call it after printing, so that a failure loses nothing."""
        page.subject = Path(subject).name
        for path, write in ((self.report, page.write), (self.csv, lambda path: page.table(None).write(path))):
            if path:
                write(path)
                if not self.as_json:
                    self.line(f"Wrote {path}.")

    def data(self, value: object) -> None:
        print(json.dumps(jsonable(value), indent=2, allow_nan=False), file=self.stream)

    def line(self, text: str = "") -> None:
        print(harmless(text), file=self.stream)

    def section(self, title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """A table under a title; nothing if it has no rows."""
        rows = list(rows)
        if rows:
            self.line(f"{title}\n")
            self.table(headers, rows)
            self.line()

    def table(self, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Numbers stand to the right. Text is shown as it is, never read as markup."""
        from rich import box
        from rich.console import Console
        from rich.table import Table
        from rich.text import Text

        rows = list(rows)
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for index, header in enumerate(headers):
            numeric = any(isinstance(row[index], (int, float)) for row in rows)
            table.add_column(Text(harmless(header)), justify="right" if numeric else "left", overflow="fold")
        for row in rows:
            table.add_row(*[Text(harmless(cell(value))) for value in row])
        Console(file=self.stream, width=None if self.stream.isatty() else 200).print(table)


def _is_database(path: Path) -> bool:
    with suppress(OSError), open(path if path.is_file() else os.devnull, "rb") as file:
        return file.read(15) == b"SQLite format 3"
    return False


@contextmanager
def _exclusive_stdout() -> Iterator[TextIO]:
    """Standard output, while all else that is written there, by child processes too, goes to standard error."""
    stream: TextIO = sys.stdout
    with ExitStack() as stack:
        if sys.stdout is sys.__stdout__ and sys.__stderr__ is not None:
            stream.flush()
            number = stream.fileno()
            stream = stack.enter_context(open(os.dup(number), "w", encoding="utf-8"))
            stack.callback(os.dup2, stream.fileno(), number)
            os.dup2(sys.__stderr__.fileno(), number)
        stack.enter_context(redirect_stdout(sys.stderr))
        yield stream


@contextmanager
def command_output(
    as_json: bool,
    report: Path | None = None,
    csv: Path | None = None,
    inputs: Iterable[str | Path | None] = (),
    other: Path | None = None,
) -> Iterator[Printer]:
    """Ends with status 2 and a plain message at a user's mistake. With JSON, models print to standard error.

    `other` is one more file that the command writes.
    """
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with (
            _exclusive_stdout() if as_json else nullcontext(sys.stdout) as output,
            warnings.catch_warnings(),
            _sigterm_as_interrupt(),
        ):
            printer = Printer(as_json, output, report, csv)
            warnings.showwarning = lambda message, *args, **kwargs: warn(str(message))
            with to_be_written(printer.check_files(inputs, other)):
                yield printer
    except (ModelError, SettingError) as error:
        print(harmless("\n".join([f"Error: {error}", *getattr(error, "__notes__", ())])), file=sys.stderr)
        raise SystemExit(2) from None
    except KeyboardInterrupt as error:
        print(" ".join(["Interrupted.", *getattr(error, "__notes__", ())]), file=sys.stderr)
        raise SystemExit(130) from None


@contextmanager
def _sigterm_as_interrupt() -> Iterator[None]:
    """SIGTERM, with which a batch system ends a job, acts as Ctrl-C."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def warn(text: str) -> None:
    print(harmless(f"Warning: {text}"), file=sys.stderr)


@contextmanager
def progress_bar(total: int | None, unit: str = "runs") -> Iterator[Callable[[object], None] | None]:
    """Gives a function to call after each run, or None when standard error is not a terminal.

    With no `total`, the bar pulses and the runs are only counted.
    """
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    count = "{task.completed:,.0f}" if total is None else progress.MofNCompleteColumn()
    columns = (progress.BarColumn(), count, unit, progress.TimeElapsedColumn())
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=total)
        yield lambda _: bar.advance(task)
