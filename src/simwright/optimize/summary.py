"""Reading what a model base holds, without disturbing a search that is writing to it."""

from __future__ import annotations

import os
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from simwright.optimize.database import explained, open_to_read, store_path
from simwright.optimize.store import decode


@dataclass(frozen=True, kw_only=True)
class StoredSearch:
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


def read_store(store: str | os.PathLike[str]) -> list[StoredSearch]:
    """The searches in a model base, oldest first."""
    path = store_path(store)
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
            )
            for number, started, budget, settings, result in db.execute(
                "SELECT id, started, budget, settings, result FROM search ORDER BY id"
            )
        ]
