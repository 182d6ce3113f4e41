"""A search's use of a model base: it keeps each run, goes on where it stopped, and learns from other searches.

A search is a function of its settings and of the runs that were stored before it began. So it resumes by
running again from the start, with each outcome that is stored taken from the store.
"""

from __future__ import annotations

import datetime
import json
import os
import time
from collections import defaultdict
from itertools import islice, product
from typing import Any, Self

from simwright.family.design import Design, Slot
from simwright.kernel.errors import ModelError
from simwright.optimize.course import Course
from simwright.optimize.fingerprint import Fingerprinter
from simwright.optimize.frame import Rig
from simwright.optimize.store import Store, Stored, encode
from simwright.optimize.trials import Outcome, Trial

COMMIT_EVERY = 0.25  # seconds
MOST_REUSED = 20_000  # the latest runs
MOST_GUESSES = 32  # at how the slots that a stored design lacks were filled


class Journal:
    def __init__(self, path: str | os.PathLike[str], course: Course, rigs: list[Rig], reuse: bool) -> None:
        self.course, self.family, self.rigs = course, course.family, rigs
        self.digest = Fingerprinter()
        self._conditions = {rig.name: self.digest(rig.score, rig.inputs, rig.schooling) for rig in rigs}
        self._fingerprints: dict[Any, str] = {}
        self._unwritten: list[tuple[int, str, Design, Trial, Outcome]] = []
        self._written_at = time.monotonic()
        self.store = Store(path)
        try:
            self._begin(bool(reuse))
        except BaseException:
            self.store.db.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        try:
            self._flush()
        finally:
            self.store.db.close()

    def recall(self, design: Design, seed: int, rig: Rig) -> Outcome | None:
        """The stored outcome of a run. A failure is not recalled, for its cause may have been mended."""
        stored = self._own.get((self._frames[rig.name], encode(design), seed)) if self._own else None
        return stored if stored and stored.error is None else None

    def add(self, design: Design, trial: Trial, outcome: Outcome, rig: Rig) -> None:
        if outcome.error is not None and (self._frames[rig.name], encode(design), trial.seed) in self._own:
            return
        self._unwritten.append((self._frames[rig.name], self._fingerprint(design, rig), design, trial, outcome))
        if time.monotonic() - self._written_at > COMMIT_EVERY:
            self._flush()

    def _flush(self) -> None:
        with self.store.transaction():
            for entry in self._unwritten:
                self.store.write(self._search, *entry)
        self._unwritten = []
        self._written_at = time.monotonic()

    def _begin(self, reuse: bool) -> None:
        store, family = self.store, self.family
        settings = {**self.course.settings(), "reuse": reuse}
        budget = settings.pop("budget")
        signature = self.digest(encode(settings), family.model, family.constraints, family.limits, self.rigs)
        with store.transaction():
            self._frames = {
                rig.name: store.find(
                    "frame", name=rig.name, until=rig.until, warmup=rig.warmup, resolution=rig.resolution
                )
                for rig in self.rigs
            }
            alike = store.db.execute(
                "SELECT id, budget, horizon FROM search WHERE signature = ?", [signature]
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
        self._own = {(run.frame, run.choices, run.seed): run.outcome for run in store.read("search = ?", self._search)}
        # The same search with a smaller budget is this one's beginning, and what that spent counts.
        smaller = ", ".join(str(int(id_)) for id_, spend, _ in alike if spend < budget)
        carried = store.read(f"run.id <= ? AND search IN ({smaller})", horizon)
        others = store.read(f"run.id <= ? AND search NOT IN ({smaller})", horizon, most=MOST_REUSED) if reuse else []
        self._learn(carried[:budget], spent=True)
        self._learn(others, spent=False)

    def _learn(self, runs: list[Stored], spent: bool) -> None:
        """A run in one of this search's frames counts if its model is unchanged. One in another frame is a hint."""
        course = self.course
        ours = {self._frames[rig.name]: rig for rig in self.rigs}
        rounds: dict[Any, dict[int, tuple[Design, Stored]]] = defaultdict(dict)
        hints: list[tuple[Design, Stored]] = []
        guesses: dict[str, list[Design]] = {}
        for run in runs:
            if run.choices not in guesses:
                guesses[run.choices] = self._designs(json.loads(run.choices))
            designs = guesses[run.choices]
            if not designs or run.outcome.error is not None:
                continue
            if run.frame not in ours:
                hints.append((designs[0], run))
                continue
            for design in designs:
                if self._fingerprint(design, ours[run.frame]) == run.fingerprint and self.family._allows(design):
                    rounds[design._key, run.seed][run.frame] = design, run
                    break
        for found in rounds.values():
            design, first = next(iter(found.values()))
            if len(found) < len(ours):
                hints += found.values()
            elif course.goal.fits(first.outcome.outcomes) and first.seed not in course.ledger.candidate(design).values:
                outcomes = [found[frame][1].outcome for frame in ours]
                for rig, outcome in zip(self.rigs, outcomes, strict=True) if spent else ():
                    course.trials.append(course.trial(design, first.seed, first.phase, rig.name, outcome))
                course.enter(design, first.seed, first.phase, outcomes)
                course.reused += 0 if spent else len(outcomes)
        for design, run in hints:
            if course.goal.fits(run.outcome.outcomes):
                course.hint(design, run.seed, run.frame, run.outcome)
                course.reused += 1

    def _designs(self, choices: dict[str, Any]) -> list[Design]:
        """The designs of this family that agree with stored choices: several, if it has gained slots since."""
        missing: list[Slot] = []
        guess: dict[str, Any] = {}

        def choose(slot: Slot) -> Any:
            if slot.path not in choices:
                missing.append(slot)
                return guess.get(slot.path, slot.label(0))
            stored = choices[slot.path]
            if type(slot.labels) is tuple and not isinstance(stored, (int, float)) and stored not in slot.labels:
                text = encode({"": stored})
                stored = next((label for label in slot.labels if encode({"": label}) == text), stored)
            return slot.own(stored)

        try:
            found = [self.family._walk(choose)]
            if len(missing) == len(found[0]) > 0:
                return []  # it is of another family altogether
            slots = [slot for slot in missing if slot.size <= MOST_GUESSES]
            for labels in islice(product(*[slot.labels for slot in slots]), 1, MOST_GUESSES):
                guess = {slot.path: label for slot, label in zip(slots, labels, strict=True)}
                found.append(self.family._walk(choose))
        except ModelError:  # it has an alternative that the family has lost
            return []
        return found

    def _fingerprint(self, design: Design, rig: Rig) -> str:
        key = rig.name, design._key
        if key not in self._fingerprints:
            try:
                model = rig.model(self.family, design)
            except ModelError as error:
                model = str(error)
            self._fingerprints[key] = self.digest(model, sorted(design.totals.items()), self._conditions[rig.name])
        return self._fingerprints[key]
