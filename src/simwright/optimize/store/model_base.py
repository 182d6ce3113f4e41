"""The model base: one SQLite file that keeps every run of any number of searches."""

from __future__ import annotations

import json
import os
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, NamedTuple

from simwright.family.design import Design, Slot, slots_of
from simwright.kernel.errors import ModelError
from simwright.optimize.credit import Variant, variants
from simwright.optimize.evaluation import ResolvedFrame
from simwright.optimize.store.database import DamageError, explained, format_of, open_to_write, store_path, upgrade
from simwright.optimize.trials import Outcome, Trial

MOST_REMEMBERED = 50_000  # ids of components
MARK = ":"  # begins a fingerprint or a signature. Those of release 1.0.0 lack it, and get a new one appended
GRANULAR = 2  # added to a run's `deterministic`
PLAIN_LABELS = frozenset([str, int, float])

RunKey = tuple[int, str, int]  # the frame's id, the choices and the seed


class StoredRun(NamedTuple):
    """A run, less its activity. One that finished before its turn has no fingerprint, and is whole in `early`."""

    id: int
    search: int
    frame: int
    choices: str
    fingerprint: str
    seed: int
    phase: str
    outcomes: str
    error: str | None
    deterministic: int
    duration: float
    early: Outcome | None = None

    @property
    def key(self) -> RunKey:
        return self.frame, self.choices, self.seed


class SearchRow(NamedTuple):
    id: int
    settings: str
    signature: str
    budget: int
    horizon: int


class Observation(NamedTuple):
    """What one run gave, and the fingerprint of the model that gave it."""

    fingerprint: str
    outcome: Outcome


class Mismatch(NamedTuple):
    """Why a search is set aside: a run that gives `expected` with its model gave `found`."""

    reason: str
    frame: int
    choices: str
    seed: int
    expected: Observation
    found: Observation

    def as_row(self) -> tuple[object, ...]:
        sides = [encode_outcome(each, fingerprint=mark) for mark, each in (self.expected, self.found)]
        return storable(self.reason), self.frame, self.choices, self.seed, *sides


def _shown(label: object) -> str:
    return re.sub(r" at 0x\w+", "", repr(label))


_ENCODER = json.JSONEncoder(sort_keys=True, default=_shown)


def encode(choices: object) -> str:
    """The same text for the same choices, in whatever order their slots were declared."""
    return _ENCODER.encode(choices)


def encode_design(design: Design) -> str:
    if PLAIN_LABELS.issuperset(map(type, design.values())):  # the usual case, which is much quicker
        return encode(design)
    pairs = zip(slots_of(design), design.values(), strict=True)
    return encode({slot.path: stored_label(slot, label) for slot, label in pairs})


def stored_label(slot: Slot, label: object) -> object:
    """Labels that print alike, such as two lambdas, are numbered from the second on."""
    return label if isinstance(label, (str, int, float)) else _numbered_labels(slot).get(label, label)


@lru_cache(maxsize=4096)
def _numbered_labels(slot: Slot) -> dict[object, str]:
    alike = defaultdict(list)
    for label in slot.positions or ():
        alike[encode(label)].append(label)
    return {label: f"{_shown(label)} #{n}" for labels in alike.values() for n, label in enumerate(labels[1:], 2)}


def decode(text: str) -> dict[str, Any]:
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


def encode_outcome(outcome: Outcome, **more: str) -> str:
    data = {name: getattr(outcome, name) for name in ("outcomes", "deterministic", "duration", "activity", "granular")}
    return json.dumps(more | data | ({} if outcome.error is None else {"error": str(outcome.error)}))


def _observation(text: str) -> Observation:
    data = decode(text)
    fingerprint, error = str(data.pop("fingerprint", "")), data.pop("error", None)
    try:
        return Observation(fingerprint, checked(Outcome(error=error and ModelError(str(error)), **data)))
    except (TypeError, AttributeError):
        raise DamageError from None


def _typed(rows: Iterable[tuple[Any, ...]], *types: type | tuple[type, ...]) -> Iterator[tuple[Any, ...]]:
    """The rows, of which the first columns must have these types."""
    for row in rows:
        if not all(map(isinstance, row, types)):
            raise DamageError
        yield row


class ModelBase:
    """An open model base. It is written in short transactions, so that others can read and write it too."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = store_path(path)
        self.db = open_to_write(self.path)
        self._components: dict[tuple[str, Variant], int] = {}

    @contextmanager
    def transaction(self) -> Iterator[None]:
        try:
            with explained(self.path), self.db:
                self.db.execute("BEGIN IMMEDIATE")
                yield
        except BaseException:
            self._components.clear()  # some were rolled back
            raise

    def insert(self, table: str, **row: object) -> int:
        marks = ", ".join("?" * len(row))
        cursor = self.db.execute(f"INSERT INTO {table} ({', '.join(row)}) VALUES ({marks})", tuple(row.values()))
        return cursor.lastrowid or 0

    def find(self, table: str, **row: object) -> int:
        """The id of the row with these values, which is added if it is new."""
        match = " AND ".join(f"{column} = ?" for column in row)
        found = self.db.execute(f"SELECT id FROM {table} WHERE {match}", tuple(row.values())).fetchone()
        return found[0] if found else self.insert(table, **row)

    def frames_by_id(self, frames: Iterable[ResolvedFrame]) -> dict[int, ResolvedFrame]:
        with self.transaction():
            return {
                self.find("frame", name=storable(x.name), until=x.until, warmup=x.warmup, resolution=x.resolution): x
                for x in frames
            }

    def write(self, search: int, frame: int, fingerprint: str, design: Design, trial: Trial, outcome: Outcome) -> int:
        run = self.insert(
            "run",
            search=search,
            frame=frame,
            design=self.find("design", choices=encode_design(design)),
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

    def read(self, condition: str, *values: object, most: int = -1) -> list[StoredRun]:
        """The latest runs that meet an SQL condition, oldest first."""
        with explained(self.path):
            rows = self.db.execute(
                "SELECT run.id, search, frame, choices, fingerprint, seed, phase, outcomes, error, deterministic, "
                f"duration FROM run JOIN design ON design.id = design WHERE {condition} ORDER BY run.id DESC LIMIT ?",
                [*values, most],
            )
            types = int, int, int, str, str, int, str, str, (str, type(None))
            return [StoredRun(*row) for row in _typed(rows, *types)][::-1]

    def read_early(self, search: int) -> list[StoredRun]:
        rows = self.db.execute("SELECT frame, choices, seed, outcome FROM early WHERE search = ?", [search])
        found = []
        for frame, choices, seed, text in _typed(rows, int, str, int):
            whole = _observation(text).outcome
            outcomes = json.dumps(whole.outcomes)
            found.append(StoredRun(0, search, frame, choices, "", seed, "", outcomes, None, 0, 0, whole))
        return found

    def searches(self) -> list[SearchRow]:
        query = "SELECT id, settings, signature, CAST(budget AS INTEGER), horizon FROM search ORDER BY id"
        return [SearchRow(*row) for row in _typed(self.db.execute(query), int, str, str, int, int)]

    def last_run(self) -> int:
        return int(self.db.execute("SELECT coalesce(max(id), 0) FROM run").fetchone()[0])

    def mismatches(self) -> dict[int, Mismatch]:
        """For each search that is set aside, the latest first."""
        rows = self.db.execute("SELECT * FROM set_aside ORDER BY search DESC") if format_of(self.db) > 1 else ()
        return {
            search: Mismatch(reason, frame, choices, seed, _observation(expected), _observation(found))
            for search, reason, frame, choices, seed, expected, found in _typed(rows, int, str, int, str, int)
        }

    def set_aside(self, searches: Collection[int], mismatch: Mismatch) -> int:
        """Returns the number of their runs."""
        with self.transaction():
            upgrade(self.db, 2)
            rows = [(search, *mismatch.as_row()) for search in searches]
            self.db.executemany("INSERT OR REPLACE INTO set_aside VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
            counting = "SELECT count(*) FROM run WHERE search = ?"
            return sum(self.db.execute(counting, [search]).fetchone()[0] for search in searches)

    def restore(self, searches: Collection[int]) -> None:
        with self.transaction():
            self.db.executemany("DELETE FROM set_aside WHERE search = ?", [[search] for search in searches])

    def extend_digests(self, table: str, column: str, digests: Mapping[int, str]) -> None:
        """Appends new fingerprints or signatures, by the id of the row, to those of release 1.0.0."""
        with self.transaction():
            update = f"UPDATE {table} SET {column} = {column} || ? WHERE id = ?"
            self.db.executemany(update, [(digest, row) for row, digest in digests.items()])

    def outcome(self, run: StoredRun) -> Outcome:
        if run.early:
            return run.early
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
