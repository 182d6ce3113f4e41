"""The `report` command."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from simwright.cli.output import Printer
from simwright.optimize.summary import StoredSearch, read_store


def show_store(out: Printer, store: Path) -> None:
    searches = read_store(store)
    if out.as_json:
        out.data([vars(each) for each in searches])
        return
    headers = ["search", "started", "strategy", "runs", "failed", "stopped", "score", "best design"]
    out.section(f"Searches in {store}", headers, map(_row, searches))


def _row(search: StoredSearch) -> list[Any]:
    result = search.result or {}
    best = ", ".join(f"{slot} = {label}" for slot, label in result.get("best", {}).items())
    found = [result.get("stopped", "unfinished"), result.get("estimate", {}).get("mean", ""), best]
    return [search.number, search.started, search.settings.get("strategy"), search.runs, search.failed, *found]
