"""Reading what a model base holds, without disturbing a search that is writing to it."""

from __future__ import annotations

import os
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from simwright.kernel.presenting import Presentable
from simwright.optimize.store.database import DamageError, explained, format_of, open_to_read, store_path
from simwright.optimize.store.model_base import decode
from simwright.optimize.trials import Trial


@dataclass(frozen=True, kw_only=True)
class StoredSearch(Presentable):
    """One search of a store, as it was last written.

    Attributes:
        number: Its number in the store, from 1.
        started: When it began, as an ISO time in UTC.
        budget: The most runs that it was allowed. For a timed search with no budget, it is the runs made.
        settings: Its other settings, by name.
        runs: The number of runs that it made itself.
        failed: How many of those failed.
        result: What `simwright search --json` prints. For a running search it may be some seconds old, or None.
        set_aside: Why a later search has found that its runs are out of date, or None if none has.
    """

    number: int
    started: str
    budget: int
    settings: dict[str, Any] = field(repr=False)
    runs: int
    failed: int
    result: dict[str, Any] | None = field(repr=False)
    set_aside: str | None = field(default=None, repr=False)
    _path: Path = field(repr=False)


def read_store(path: str | os.PathLike[str]) -> list[StoredSearch]:
    """Lists the searches in a store, without running anything or disturbing a search that is writing to it.

    Args:
        path: The file that was given to `search` as its `store`.

    Returns:
        The searches, oldest first.

    Example:
        >>> door = sw.blocks.Source(interval=sw.OneOf([1, 2, 5]))
        >>> shop = sw.Coupled({"door": door, "exit": sw.blocks.Sink()}, [("door.out", "exit.job")])
        >>> result = sw.search(shop, lambda run: run["exit"].count, until=10, budget=10, store="runs.db")
        >>> [(each.runs, each.result["best"]) for each in sw.read_store("runs.db")]
        [(3, {'door.interval': 1})]
    """
    path = store_path(path)
    with closing(open_to_read(path)) as db, explained(path):
        counted = db.execute("SELECT search, count(*), count(error) FROM run GROUP BY search")
        counts = {search: (runs, failed) for search, runs, failed in counted}
        reasons = dict(db.execute("SELECT search, reason FROM set_aside")) if format_of(db) > 1 else {}
        return [
            StoredSearch(
                number=number,
                started=started,
                budget=budget,
                settings=decode(settings),
                runs=counts.get(number, (0, 0))[0],
                failed=counts.get(number, (0, 0))[1],
                result=None if result is None else _with_note(decode(result), reasons.get(number)),
                set_aside=reasons.get(number),
                _path=path.absolute(),
            )
            for number, started, budget, settings, result in db.execute(
                "SELECT id, started, budget, settings, result FROM search ORDER BY id"
            )
        ]


def _with_note(result: dict[str, Any], reason: str | None) -> dict[str, Any]:
    if reason is not None and isinstance(result.setdefault("notes", []), list):
        result["notes"].insert(0, f"A later search has set this one aside, so its result may be out of date. {reason}")
    return result


def store_file(search: StoredSearch) -> Path:
    """The model base that a search was read from."""
    return search._path


def as_listing(search: StoredSearch) -> dict[str, object]:
    """What `simwright report --json` prints of a search."""
    return {name: value for name, value in vars(search).items() if name != "_path"}


def sampled_runs(search: StoredSearch, most: int) -> list[tuple[int, Trial]]:
    """Up to `most` of a search's runs, evenly spread, each with its number."""
    with closing(open_to_read(search._path)) as db, explained(search._path):
        ids = [each for (each,) in db.execute("SELECT id FROM run WHERE search = ? ORDER BY id", [search.number])]
        query = (
            "SELECT choices, seed, phase, score, error, name, outcomes FROM run "
            "JOIN design ON design.id = design JOIN frame ON frame.id = frame WHERE run.id = ?"
        )
        found, count = [], min(len(ids), search.runs)
        for index in (count * step // min(count, most) for step in range(min(count, most))):
            row = db.execute(query, [ids[index]]).fetchone()
            if row is None or not isinstance(row[3], (float, type(None))):
                raise DamageError
            choices, seed, phase, score, error, frame, outcomes = row
            found.append((index + 1, Trial(decode(choices), seed, phase, score, error, frame, decode(outcomes))))
        return found
