"""A search's use of a model base: it keeps each run, and goes on where it stopped.

A search is a function of its settings and of the runs that were stored before it began. So it resumes by
running again from the start, with each outcome that is stored taken from the store.
"""

from __future__ import annotations

import contextlib
import datetime
import json
import os
import time
from typing import Self

from simwright.family.design import Design
from simwright.introspect.fingerprint import Fingerprinter
from simwright.kernel.errors import SettingError
from simwright.optimize.evaluation import ResolvedFrame
from simwright.optimize.record import as_record
from simwright.optimize.result import SearchResult
from simwright.optimize.state import SearchState
from simwright.optimize.store.database import DamageError, claim, explained
from simwright.optimize.store.model_base import ModelBase, Stored, checked, decode, encode, storable
from simwright.optimize.store.reuse import Reuse
from simwright.optimize.trials import Outcome, Trial
from simwright.workers.pool import OVERDUE, overdue

COMMIT_EVERY = 0.25  # seconds
RESULT_EVERY, RESULT_SHARE = 5.0, 0.01  # the result so far is stored this often, or in this share of the time
MOST_REUSED = 20_000  # the latest runs
MOST_RECORDED = 100  # alternatives of a slot, and failures, in a stored result

Key = tuple[int, str, int]  # the frame, the choices and the seed


class Journal:
    def __init__(
        self,
        path: str | os.PathLike[str],
        state: SearchState,
        rigs: list[ResolvedFrame],
        reuse: bool,
        time_limit: float | None,
    ) -> None:
        self.state, self.rigs = state, rigs
        self._overdue = time_limit and overdue(time_limit).reason
        self._unwritten: list[tuple[int, str, Design, Trial, Outcome]] = []
        self._early: dict[Key, Outcome] = {}  # that are not written yet
        self._doubtful = 0  # the last run of a transaction that may have been committed
        self._written_at = time.monotonic()
        self._result_due = self._written_at + RESULT_EVERY
        self.store = ModelBase(path)
        with contextlib.ExitStack() as stack, explained(self.store.path):
            stack.callback(self.store.db.close)
            self._begin(reuse, stack)
            self._closing = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, *error: object) -> None:
        with self._closing, contextlib.suppress(*[SettingError] if kind is SettingError else []):
            self._write()

    def recall(self, design: Design, seed: int, rig: ResolvedFrame) -> Outcome | None:
        if not self._own and not self._stored_early:
            return None
        key = self._frames[rig.name], encode(design), seed
        run = self._own.get(key)
        if run is not None and (run.error is None or self._stands(run, self._last_success)):
            return self.store.outcome(run)
        return self._stored_early.get(key)

    def add(self, design: Design, trial: Trial, outcome: Outcome, rig: ResolvedFrame) -> None:
        """Keeps a run in its turn, unless it is stored already."""
        frame = self._frames[rig.name]
        if self._own or self._early:
            key = frame, encode(design), trial.seed
            self._early.pop(key, None)
            run = self._own.pop(key, None)
            if run is not None and (run.error is None or run.error == storable(trial.error or "")):
                return
        self._unwritten.append((frame, self._reuse.fingerprint(design, rig), design, trial, outcome))

    def set_aside(self, design: Design, seed: int, rig: ResolvedFrame, outcome: Outcome) -> None:
        """Keeps a run that has finished before its turn."""
        if outcome.error is None:
            self._early[self._frames[rig.name], encode(design), seed] = outcome

    def write_if_due(self) -> None:
        """To be called between rounds."""
        now = time.monotonic()
        if now - self._written_at < COMMIT_EVERY or not (self._unwritten or self._early):
            return
        self._write()
        if now > self._result_due and self.state.history.scored():
            self._write_result(self.state.result())
            self._result_due = now + max(RESULT_EVERY, (time.monotonic() - now) / RESULT_SHARE)

    def conclude(self, result: SearchResult) -> None:
        self._write()
        self._write_result(result)

    def _stands(self, failure: Stored, last_success: int) -> bool:
        """The last failures are tried again, for their cause may be what stopped the search, and have been fixed."""
        under_other_limit = str(failure.error).startswith(OVERDUE) and failure.error != self._overdue
        return failure.id < last_success and not under_other_limit

    def _write(self) -> None:
        if not self._unwritten and not self._early:
            return
        db = self.store.db
        with self.store.transaction():
            # Ctrl-C may come between a commit and the lines after it.
            if db.execute("SELECT 1 FROM run WHERE id = ? AND search = ?", [self._doubtful, self._search]).fetchone():
                self._unwritten = []
            for entry in self._unwritten:
                self._doubtful = self.store.write(self._search, *entry)
            for key, each in self._early.items():
                names = ("outcomes", "deterministic", "duration", "activity", "granular")
                text = json.dumps({name: getattr(each, name) for name in names})
                db.execute("INSERT OR REPLACE INTO early VALUES (?, ?, ?, ?, ?)", [self._search, *key, text])
        self._unwritten, self._early, self._doubtful = [], {}, 0
        self._written_at = time.monotonic()

    def _write_result(self, result: SearchResult) -> None:
        text = json.dumps(as_record(result, MOST_RECORDED))
        with self.store.transaction():
            self.store.db.execute("UPDATE search SET result = ? WHERE id = ?", [text, self._search])
            if self.state.finished:
                self.store.db.execute("DELETE FROM early WHERE search = ?", [self._search])

    def _begin(self, reuse: bool, stack: contextlib.ExitStack) -> None:
        store, family, digest = self.store, self.state.family, Fingerprinter()
        settings = {**self.state.settings(), "reuse": reuse}
        budget = settings.pop("budget")
        signature = digest(
            encode(settings), family.model, family.constraints, family.limits, self.rigs, *family._pruned_as()
        )
        stack.enter_context(claim(store.path, signature))
        with store.transaction():
            self._frames = {
                rig.name: store.find(
                    "frame", name=storable(rig.name), until=rig.until, warmup=rig.warmup, resolution=rig.resolution
                )
                for rig in self.rigs
            }
            alike = store.db.execute(
                "SELECT id, CAST(budget AS INTEGER), horizon FROM search WHERE signature = ?", [signature]
            ).fetchall()
            self._search: int
            self._search, horizon = next(((id_, last) for id_, spend, last in alike if spend == budget), (0, 0))
            if not self._search:
                horizon = store.db.execute("SELECT coalesce(max(id), 0) FROM run").fetchone()[0]
                started = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
                self._search = store.insert(
                    "search",
                    started=started,
                    settings=encode(settings),
                    budget=budget,
                    signature=signature,
                    horizon=horizon,
                )
        self._read_own()
        self._reuse = Reuse(store, self.state, self.rigs, self._frames, digest)
        # The same search with a smaller budget is this one's beginning, and what that spent counts.
        smaller = ", ".join(str(id_) for id_, spend, _ in alike if spend < budget)
        made = store.read(f"run.id <= ? AND search IN ({smaller})", horizon)
        last = _last_success(made)
        self._reuse.learn([run for run in made if run.error is None or self._stands(run, last)][:budget], spent=True)
        if reuse:
            others = store.read(f"run.id <= ? AND search NOT IN ({smaller})", horizon, most=MOST_REUSED)
            self._reuse.learn(others, spent=False)

    def _read_own(self) -> None:
        runs = self.store.read("search = ?", self._search)
        self._own = {(run.frame, run.choices, run.seed): run for run in runs}
        self._last_success = _last_success(runs)
        early = self.store.db.execute(
            "SELECT frame, choices, seed, outcome FROM early WHERE search = ?", [self._search]
        )
        try:
            self._stored_early = {tuple(key): checked(Outcome(**decode(text))) for *key, text in early}
        except (TypeError, AttributeError):
            raise DamageError from None


def _last_success(runs: list[Stored]) -> int:
    return next((run.id for run in reversed(runs) if run.error is None), 0)
