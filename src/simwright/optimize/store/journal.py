"""A search's use of a model base: it keeps each run, and goes on where it stopped.

A search is a function of its settings and of the runs that were stored before it began. So it resumes by
running again from the start, with each outcome that is stored taken from the store.
"""

from __future__ import annotations

import contextlib
import dataclasses
import datetime
import json
import time
from typing import Self

from simwright.family.design import Design
from simwright.kernel.errors import SettingError
from simwright.optimize.evaluation import ResolvedFrame
from simwright.optimize.record import as_record
from simwright.optimize.result import SearchResult
from simwright.optimize.state import SearchState
from simwright.optimize.store.database import StorePath, claim, explained
from simwright.optimize.store.model_base import ModelBase, RunKey, StoredRun, encode_design, encode_outcome, storable
from simwright.optimize.store.replay_check import ReplayCheck, Replayer
from simwright.optimize.store.reuse import Reuse
from simwright.optimize.trials import Outcome, Trial
from simwright.workers.settings import WorkerSettings

COMMIT_EVERY = 0.25  # seconds
RESULT_EVERY, RESULT_SHARE = 5.0, 0.01  # the result so far is stored this often, or in this share of the time
MOST_RECORDED = 100  # alternatives of a slot, and failures, in a stored result


class Journal:
    """Its methods take a frame by its place among `frames`."""

    def __init__(
        self, path: StorePath, state: SearchState, frames: list[ResolvedFrame], workers: WorkerSettings, reuse: bool
    ) -> None:
        self.store, self.state = ModelBase(path), state
        with contextlib.ExitStack() as stack:
            stack.callback(self.store.db.close)
            self._reuse = Reuse(self.store, state, frames, workers, reuse)
            stack.enter_context(claim(self.store.path, self._reuse.signature))
            self._closing = stack.pop_all()
        self._frames = list(self._reuse.frames)
        self._search = 0
        self._own: dict[RunKey, StoredRun] = {}
        self._last_failures: dict[RunKey, StoredRun] = {}  # which are tried again, and not stored twice
        self._unwritten: list[tuple[int, str, Design, Trial, Outcome]] = []
        self._early: dict[RunKey, Outcome] = {}  # that are not written yet
        self._doubtful = 0  # the last run of a transaction that may have been committed
        self._written_at = time.monotonic()
        self._result_due = self._written_at + RESULT_EVERY

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, *error: object) -> None:
        with self._closing, contextlib.suppress(*[SettingError] if kind is SettingError else []):
            self._write()

    def begin(self, replayer: Replayer) -> None:
        """Checks the stored runs by replays, and gives the search those that stand."""
        store, reuse = self.store, self._reuse
        with explained(store.path):
            evidence = ReplayCheck(reuse, replayer).checked_evidence()
        with store.transaction():
            self._search = evidence.search or store.insert(
                "search",
                started=datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
                settings=reuse.settings,
                budget=self.state.options.budget or 0,
                signature=reuse.signature,
                horizon=evidence.horizon,
            )
        self._own = {run.key: run for _, run in evidence.own}
        failures = store.read("search = ? AND error IS NOT NULL", self._search)
        self._last_failures = {run.key: run for run in failures if run.fingerprint and run.key not in self._own}
        reuse.learn(evidence.spent, [], spent=True)
        reuse.learn(evidence.others, evidence.hints, spent=False)

    def recall(self, frame: int, design: Design, seed: int) -> Outcome | None:
        run = self._own.get((self._frames[frame], encode_design(design), seed)) if self._own else None
        return run and self.store.outcome(run)

    def add(self, frame: int, design: Design, trial: Trial, outcome: Outcome) -> None:
        """Keeps a run in its turn, unless it is stored already."""
        frame = self._frames[frame]
        if self._own or self._early or self._last_failures:
            key = frame, encode_design(design), trial.seed
            self._early.pop(key, None)
            run, failure = self._own.pop(key, None), self._last_failures.get(key)
            if failure and failure.error == storable(trial.error or ""):
                run = self._last_failures.pop(key)
            if run and not run.early:
                return
        self._unwritten.append((frame, self._reuse.fingerprint(design, frame), design, trial, outcome))

    def add_early(self, frame: int, design: Design, seed: int, outcome: Outcome) -> None:
        """Keeps a run that has finished before its turn."""
        if outcome.error is None:
            self._early[self._frames[frame], encode_design(design), seed] = outcome

    def write_if_due(self) -> None:
        """To be called between rounds."""
        now = time.monotonic()
        if now - self._written_at < COMMIT_EVERY or not (self._unwritten or self._early):
            return
        self._write()
        if now > self._result_due and self.state.history.scored():
            self.conclude(self.state.result())
            self._result_due = now + max(RESULT_EVERY, (time.monotonic() - now) / RESULT_SHARE)

    def conclude(self, result: SearchResult) -> None:
        self._write()
        text = json.dumps(as_record(result, MOST_RECORDED))
        with self.store.transaction():
            self.store.db.execute("UPDATE search SET result = ? WHERE id = ?", [text, self._search])
            if self.state.options.is_timed:
                self._record_pace(result)
            if self.state.finished:
                self.store.db.execute("DELETE FROM early WHERE search = ?", [self._search])

    def _record_pace(self, result: SearchResult) -> None:
        """A finished timed search is stored under the settings that repeat it, which then need no run."""
        db, options = self.store.db, self.state.options
        db.execute("UPDATE search SET budget = ? WHERE id = ?", [options.budget or result.runs, self._search])
        if self.state.finished:
            identity = self._reuse.identity(dataclasses.replace(options, seconds=None, pace=result.repeat["pace"]))
            db.execute("UPDATE search SET settings = ?, signature = ? WHERE id = ?", [*identity, self._search])

    def _write(self) -> None:
        if not self._unwritten and not self._early:
            return
        db = self.store.db
        goes_on = self._last_failures and any(trial.error is None for *_, trial, _ in self._unwritten)
        left_behind = list(self._last_failures.values()) if goes_on else []
        with self.store.transaction():
            # Ctrl-C may come between a commit and the lines after it.
            if db.execute("SELECT 1 FROM run WHERE id = ? AND search = ?", [self._doubtful, self._search]).fetchone():
                self._unwritten = []
            for entry in self._unwritten:
                self._doubtful = self.store.write(self._search, *entry)
            # The search has gone on without these failures, so they stand for no model.
            db.executemany("UPDATE run SET fingerprint = '' WHERE id = ?", [[run.id] for run in left_behind])
            early = [(self._search, *key, encode_outcome(each)) for key, each in self._early.items()]
            db.executemany("INSERT OR REPLACE INTO early VALUES (?, ?, ?, ?, ?)", early)
        self._unwritten, self._early, self._doubtful = [], {}, 0
        if goes_on:
            self._last_failures = {}
        self._written_at = time.monotonic()
