"""The `reproduce` command."""

from __future__ import annotations

import contextlib
import importlib

from simwright.cli.output import Printer, progress_bar
from simwright.kernel import settings
from simwright.kernel.errors import SettingError, suggest
from simwright.workers.settings import WorkerSettings

PAPERS = ("aca", "opem", "pursuit", "tree")


def run_reproduction(out: Printer, name: str, seed: int, seeds: int | None, workers: WorkerSettings) -> None:
    if name not in PAPERS:
        raise SettingError(f'there is no paper "{name}" to reproduce. {suggest(name, PAPERS, "papers")}')
    paper = importlib.import_module(f"simwright.reproduce.{name}")
    seeds = paper.SEEDS if seeds is None else settings.whole("--seeds", seeds, 2)
    with progress_bar(seeds, "seeds") if name != "tree" else contextlib.nullcontext() as advance:
        found = paper.reproduce(seed, seeds, workers, advance)
    if out.as_json:
        out.data(found.claims)
    else:
        for table in found.tables:
            out.section(table.title, table.headers, table.rows)
            if table.note:
                out.line(table.note)
                out.line()
        out.line(found.answer)
    if out.wants_page:
        out.publish(found.as_page(), name)
