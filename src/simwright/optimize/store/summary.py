"""Reading what a model base holds, without disturbing a search that is writing to it."""

from __future__ import annotations

import os
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from simwright.kernel.presenting import Presentable
from simwright.optimize.store.database import DamageError, explained, open_to_read, store_path
from simwright.optimize.store.model_base import decode
from simwright.optimize.trials import Trial


@dataclass(frozen=True, kw_only=True)
class StoredSearch(Presentable):
    """One search of a store. `runs` and `failed` count those that it made itself.

    `result` is what `simwright search --json` prints. That of an unfinished search may be some seconds behind its
    runs, or None.
    """

    number: int
    started: str
    budget: int
    settings: dict[str, Any] = field(repr=False)
    runs: int
    failed: int
    result: dict[str, Any] | None = field(repr=False)
    _path: Path = field(repr=False)


def read_store(path: str | os.PathLike[str]) -> list[StoredSearch]:
    """The searches in a model base, oldest first."""
    path = store_path(path)
    with closing(open_to_read(path)) as db, explained(path):
        counted = db.execute("SELECT search, count(*), count(error) FROM run GROUP BY search")
        counts = {search: (runs, failed) for search, runs, failed in counted}
        return [
            StoredSearch(
                number=number,
                started=started,
                budget=budget,
                settings=decode(settings),
                runs=counts.get(number, (0, 0))[0],
                failed=counts.get(number, (0, 0))[1],
                result=None if result is None else decode(result),
                _path=path.absolute(),
            )
            for number, started, budget, settings, result in db.execute(
                "SELECT id, started, budget, settings, result FROM search ORDER BY id"
            )
        ]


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
