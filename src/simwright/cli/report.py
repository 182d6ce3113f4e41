"""The `report` command."""

from __future__ import annotations

import contextlib
from pathlib import Path

from simwright.cli.output import Printer
from simwright.kernel.errors import SettingError
from simwright.optimize.store.summary import StoredSearch, as_listing, read_store
from simwright.tables.output.display import choices, when

GENERATOR = b'<meta name="generator" content="Simwright'


def show_store(out: Printer, store: Path, number: int | None) -> None:
    searches = read_store(store)
    chosen = [each for each in searches if each.number == number or (number is None and each.runs)] or (
        searches[-1:] if number is None else []
    )
    chosen = [each for each in chosen if not each.set_aside] or chosen
    if not chosen:
        raise SettingError(f"{store} has no search{'' if number is None else f' {number}'}: it has {len(searches)}.")
    if out.as_json:
        out.data([as_listing(each) for each in searches])
    else:
        out.report = out.report or _default_page(store)
        headers = ["search", "started", "strategy", "runs", "failed", "stopped", "score", "best design"]
        out.section(f"Searches in {store}", headers, map(_row, searches))
    out.publish_result(chosen[-1], store)


def _default_page(store: Path) -> Path:
    """Where the page goes if no file is named. It replaces an earlier report, and nothing else."""
    path = store.with_suffix(".html")
    if path.exists():
        with contextlib.suppress(OSError), path.open("rb") as file:
            if GENERATOR in file.read(300):
                return path
        raise SettingError(f"{path} is there already, and is no report. Name the page with --report FILE.")
    return path


def _row(search: StoredSearch) -> list[object]:
    result = search.result or {}
    best = choices(result.get("best", {}))
    stopped = "set aside: out of date" if search.set_aside else result.get("stopped", "unfinished")
    found = [stopped, result.get("estimate", {}).get("mean", ""), best]
    return [search.number, when(search.started), search.settings.get("strategy"), search.runs, search.failed, *found]
