"""The model base: one SQLite file that keeps every run of any number of searches."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from simwright.family.design import Design
from simwright.kernel.errors import ModelError
from simwright.optimize.credit import variants
from simwright.optimize.store.database import DamageError, explained, open_to_write, store_path
from simwright.optimize.trials import Outcome, Trial

MOST_REMEMBERED = 50_000  # ids of components
GRANULAR = 2  # added to a run's `deterministic`


class Stored(NamedTuple):
    """A run, less its activity."""

    id: int
    frame: int
    choices: str
    fingerprint: str
    seed: int
    phase: str
    outcomes: str
    error: str | None
    deterministic: int
    duration: float


def _shown(label: Any) -> str:
    return re.sub(r" at 0x\w+", "", repr(label))


_ENCODER = json.JSONEncoder(sort_keys=True, default=_shown)


def encode(choices: Mapping[str, Any]) -> str:
    """The same text for the same choices, in whatever order their slots were declared."""
    return _ENCODER.encode(choices)


def decode(text: Any) -> dict[str, Any]:
    try:
        found = json.loads(text)
    except (ValueError, TypeError, RecursionError):
        raise DamageError from None
    if not isinstance(found, dict):
        raise DamageError
    return found


def storable(text: str) -> str:
    """SQLite takes no lone surrogate, such as Python makes of a file name that is not UTF-8."""
    return text.encode("utf-8", "backslashreplace").decode()


def checked(outcome: Outcome) -> Outcome:
    rows = outcome.activity.values()
    numbers = [outcome.duration, *outcome.outcomes.values(), *[each for row in rows for each in row]]
    if not {*map(type, numbers)} <= {int, float} or (outcome.error is None and not outcome.outcomes):
        raise DamageError
    return outcome


class ModelBase:
    """An open model base. It is written in short transactions, so that others can read and write it too."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = store_path(path)
        self.db = open_to_write(self.path)
        self._components: dict[Any, int] = {}

    @contextmanager
    def transaction(self) -> Iterator[None]:
        try:
            with explained(self.path), self.db:
                self.db.execute("BEGIN IMMEDIATE")
                yield
        except BaseException:
            self._components.clear()  # some were rolled back
            raise

    def insert(self, table: str, **row: Any) -> int:
        marks = ", ".join("?" * len(row))
        cursor = self.db.execute(f"INSERT INTO {table} ({', '.join(row)}) VALUES ({marks})", tuple(row.values()))
        return cursor.lastrowid or 0

    def find(self, table: str, **row: Any) -> int:
        """The id of the row with these values, which is added if it is new."""
        match = " AND ".join(f"{column} = ?" for column in row)
        found = self.db.execute(f"SELECT id FROM {table} WHERE {match}", tuple(row.values())).fetchone()
        return found[0] if found else self.insert(table, **row)

    def write(self, search: int, frame: int, fingerprint: str, design: Design, trial: Trial, outcome: Outcome) -> int:
        run = self.insert(
            "run",
            search=search,
            frame=frame,
            design=self.find("design", choices=encode(design)),
            fingerprint=fingerprint,
            seed=trial.seed,
            phase=trial.phase,
            score=trial.score,
            outcomes=json.dumps(outcome.outcomes),
            error=trial.error and storable(trial.error),
            deterministic=bool(outcome.deterministic) + GRANULAR * outcome.granular,
            duration=outcome.duration,
        )
        if len(self._components) > MOST_REMEMBERED:
            self._components.clear()
        known, rows = self._components, []
        for place, key in enumerate(variants(design, outcome.activity).items()):
            path, choices = key
            if key not in known:
                depth = path.count(".") + bool(path)
                known[key] = self.find("component", path=storable(path), depth=depth, choices=encode(dict(choices)))
            rows.append((run, place, known[key], *outcome.activity[path]))
        self.db.executemany("INSERT INTO activity VALUES (?, ?, ?, ?, ?, ?)", rows)
        return run

    def read(self, condition: str, *values: Any, most: int = -1) -> list[Stored]:
        """The latest runs that meet an SQL condition, oldest first."""
        with explained(self.path):
            rows = self.db.execute(
                "SELECT run.id, frame, choices, fingerprint, seed, phase, outcomes, error, deterministic, duration "
                f"FROM run JOIN design ON design.id = design WHERE {condition} ORDER BY run.id DESC LIMIT {int(most)}",
                values,
            )
            return [*map(Stored._make, rows)][::-1]

    def outcome(self, run: Stored) -> Outcome:
        with explained(self.path):
            rows = self.db.execute(
                "SELECT path, internal, external, busy FROM activity JOIN component ON component.id = component "
                "WHERE run = ? ORDER BY place",
                [run.id],
            )
            failure = None if run.error is None else ModelError(str(run.error))
            activity = {path: counts for path, *counts in rows}
            exact, granular = run.deterministic in (1, 1 + GRANULAR), run.deterministic in (GRANULAR, 1 + GRANULAR)
            return checked(Outcome(decode(run.outcomes), failure, exact, run.duration, activity, granular))
