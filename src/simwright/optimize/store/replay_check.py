"""Checking stored runs by replaying a few, and setting aside the searches of a model that has changed.

A fingerprint cannot see a data file or a constant that a model reaches indirectly, but a run is a function of its
model and its seed. So one replay that differs proves a change, and the whole search that stored the run is set aside.
The run is kept with it, as the test of whether the model has been changed back.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Generator, Iterator, Sequence
from contextlib import closing

from simwright.family.design import Design
from simwright.optimize.goal import OTHER_OUTCOMES
from simwright.optimize.store.evidence import MOST_REUSED, SearchIdentity, StoredEvidence, gather, standing
from simwright.optimize.store.model_base import (
    MARK,
    Mismatch,
    Observation,
    SearchRow,
    StoredRun,
    encode_design,
    storable,
)
from simwright.optimize.store.replay_sample import LOST_WORKER, OUTSIDE_CAUSE, choose_replays
from simwright.optimize.store.reuse import MatchedRun, Reuse
from simwright.optimize.trials import Outcome, RunTask
from simwright.tables.output.display import choices, counted
from simwright.workers.settings import WorkerSettings

Replayer = Callable[[Sequence[RunTask]], Generator[Outcome, None, None]]  # of frames by their places in the search

TOLERANCE = 1e-12  # relative: the rounding of another machine, or of a sum that is taken in another order
MOST_RETRIED = 3  # the latest changes, of which it is asked whether they have been undone
ACTIVITY = ("number of internal transitions", "number of external transitions", "busy time")


class ReplayCheck:
    def __init__(self, reuse: Reuse, identity: SearchIdentity, workers: WorkerSettings, replayer: Replayer) -> None:
        self.reuse, self.store, self.identity = reuse, reuse.store, identity
        self.workers, self.replayer = workers, replayer
        self.notes = reuse.state.store_notes
        self._aside = self.store.mismatches()
        self._replayed: dict[tuple[int, str, int], Outcome] = {}

    def checked_evidence(self) -> StoredEvidence:
        """What the search may start from, once the stale searches have been set aside."""
        restored: set[int] = set()
        while undone := next(self._undone_changes(), None):
            mismatch, searches = undone
            if self._still_differ(searches):
                continue
            reason = f"The model has changed back to what it was for {_numbered(searches)}."
            reverse = mismatch._replace(reason=reason, expected=mismatch.found, found=mismatch.expected)
            self._set_aside_with(searches, reverse, spared=restored)
            self._restore(searches)
            restored.update(searches)
        self._adopt_old_runs()
        while self._drop_stale(evidence := self._gather()):
            pass
        return evidence

    def _gather(self) -> StoredEvidence:
        return gather(self.reuse, self.identity, self.workers.time_limit, self._aside)

    def _drop_stale(self, evidence: StoredEvidence) -> bool:
        """Whether it found a change."""
        # A template can read a file as it builds a design, which the signature of the search does not show.
        made = [each for each in (*evidence.spent, *evidence.own) if each.run.fingerprint]
        changed = next((each for each in made if not self.reuse.fingerprint_fits(*each)), None)
        if changed and self.reuse.builds_alike(changed.design):
            found = self._first_mismatch([changed], is_changed=True)
        else:
            found = self._first_mismatch(self._sample([*evidence.spent, *evidence.others, *evidence.own]))
        if found:
            self._set_aside_with([found[0]], found[1])
        return found is not None

    def _still_differ(self, searches: list[int]) -> bool:
        """Checks searches that are set aside. If a run differs, it becomes their test of a change back."""
        stored = [
            run for each in searches for run in standing(self.store.read("search = ?", each), self.workers.time_limit)
        ]
        found = self._first_mismatch(self._sample(self.reuse.unchanged(stored, ())))
        if found:
            self._aside |= dict.fromkeys(searches, found[1])
            self.store.set_aside(searches, found[1])
        return found is not None

    def _sample(self, runs: list[MatchedRun]) -> list[MatchedRun]:
        if self.workers.is_here:  # a run that killed its worker would kill the search
            runs = [each for each in runs if not LOST_WORKER.match(each.run.error or "")]
        suspects = list(dict.fromkeys((each.choices, each.frame) for each in self._aside.values()))[:MOST_RETRIED]
        return choose_replays(runs, self.reuse.state.goal, self.reuse.frames, suspects)

    def _first_mismatch(self, runs: list[MatchedRun], is_changed: bool = False) -> tuple[int, Mismatch] | None:
        """The first run that its replay belies, by its search. With `is_changed`, its fingerprint has done so."""
        with closing(self._replay([(run.frame, design, run.seed) for design, run in runs])) as replays:
            for (design, run), found in zip(runs, replays, strict=True):
                stored = self.store.outcome(run)
                what = difference(stored, found)
                if what and OUTSIDE_CAUSE.search(run.error or "") and not is_changed:
                    self._note(
                        f"{self._named(design, run)} succeeded when it was replayed, but still counts as failed "
                        f"({run.error}). To try the design again, search with another seed."
                    )
                elif what or is_changed:
                    break
            else:
                return None
        if what:
            reason = f"{self._cause(design, run, found)}. {self._named(design, run)} was replayed, and {what}."
        else:
            reason = f"The model has changed. {self._named(design, run)} was made with other code or parameters."
        now = self.reuse.fingerprint(design, run.frame)
        then = run.fingerprint[-len(now) :] if is_changed or (run.fingerprint and MARK not in run.fingerprint) else now
        mismatch = Mismatch(
            reason, run.frame, run.choices, run.seed, Observation(then, stored), Observation(now, found)
        )
        return run.search, mismatch

    def _cause(self, design: Design, run: StoredRun, found: Outcome) -> str:
        if OUTSIDE_CAUSE.search(str(found.error)):
            return "The stored runs could not be confirmed"
        (again,) = self._run([(run.frame, design, run.seed)])
        if difference(found, again):
            return "The model's runs do not repeat from their seeds, so the stored ones cannot be checked"
        return "The model or its score has changed"

    def _named(self, design: Design, run: StoredRun) -> str:
        frame = f' in the frame "{self.reuse.frames[run.frame].name}"' * (len(self.reuse.frames) > 1)
        return f"The stored run of {choices(design) or 'the one design'}{frame} with seed {run.seed}"

    def _run(self, tasks: Sequence[RunTask]) -> Generator[Outcome, None, None]:
        places = list(self.reuse.frames)
        return self.replayer([(places.index(frame), design, seed) for frame, design, seed in tasks])

    def _replay(self, tasks: Sequence[RunTask]) -> Generator[Outcome, None, None]:
        """Each is run once, however often it is asked for."""
        keys = [(frame, encode_design(design), seed) for frame, design, seed in tasks]
        new = {key: task for key, task in zip(keys, tasks, strict=True) if key not in self._replayed}
        with closing(self._run(list(new.values()))) as outcomes:
            for key in keys:
                if key not in self._replayed:
                    self._replayed[key] = next(outcomes)
                yield self._replayed[key]

    def _set_aside_with(self, searches: Collection[int], mismatch: Mismatch, spared: Collection[int] = ()) -> None:
        """Sets aside the searches in use that are of the same model as `searches`, even if their replays agree.

        A search that reuses runs has found the earlier ones to be of its model, so they stand and fall together.
        """
        rows = {each.id: each for each in self.store.searches()}
        linked = {
            number
            for number, row in rows.items()
            for other in searches
            if number not in spared and (row.signature == rows[other].signature or rows[max(number, other)].reuses)
        }
        dropped: set[int] = set()
        while stale := self._gather().searches & linked:  # once its own is set aside, a search would use later ones
            self._aside |= dict.fromkeys(stale, mismatch)
            dropped |= stale
        self._set_aside(dropped, mismatch)

    def _set_aside(self, searches: set[int], mismatch: Mismatch) -> None:
        if searches:
            self._aside = dict.fromkeys(searches, mismatch) | self._aside
            runs = counted(self.store.set_aside(searches, mismatch), "stored run")
            self._note(
                f"{mismatch.reason} So this search has set aside {runs} of {_numbered(searches)}. Nothing is deleted."
            )

    def _restore(self, searches: Collection[int]) -> None:
        self.store.restore(searches)
        self._aside = {search: each for search, each in self._aside.items() if search not in searches}

    def _note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def _undone_changes(self) -> Iterator[tuple[Mismatch, list[int]]]:
        """The searches that were set aside together, if the run that differed then agrees again."""
        alike = {each.id for each in self.store.searches() if each.signature.endswith(self.identity.signature)}
        groups: dict[tuple[object, ...], list[int]] = defaultdict(list)
        for search, mismatch in sorted(self._aside.items(), reverse=True):
            groups[mismatch.as_row()].append(search)
        possible = [
            (mismatch, searches)
            for searches in groups.values()
            if (self.identity.reuse or alike.intersection(searches))
            and (task := self._task_of(mismatch := self._aside[searches[0]]))
            and self.reuse.fingerprint(task[1], task[0]) == mismatch.expected.fingerprint
        ]
        return (each for each in possible[:MOST_RETRIED] if self._agrees_again(each[0]))

    def _task_of(self, mismatch: Mismatch) -> RunTask | None:
        design = self.reuse.design_of(mismatch.choices)
        if design is None or mismatch.frame not in self.reuse.frames or not self.reuse.designs.allows(design):
            return None
        return mismatch.frame, design, mismatch.seed

    def _agrees_again(self, mismatch: Mismatch) -> bool:
        task, errors = self._task_of(mismatch), (mismatch.expected.outcome.error, mismatch.found.outcome.error)
        if task is None or (self.workers.is_here and any(LOST_WORKER.match(str(each)) for each in errors)):
            return False
        (found,) = self._replay([task])
        return not difference(mismatch.expected.outcome, found)

    def _adopt_old_runs(self) -> None:
        """Gives runs with a fingerprint of release 1.0.0 a new one, search by search, if their replays agree."""
        old = [each for each in self.store.searches() if not each.signature.startswith(MARK)]
        latest: dict[tuple[int, str], str] = {}
        left = MOST_REUSED * self.identity.reuse
        while old and (left > 0 or any(each.settings == self.identity.settings for each in old)):
            row = old.pop()
            stored = self.store.read("search = ?", row.id)
            # Old fingerprints still tell each other apart. Of two models for one design, only the later is tried.
            marks = {(run.frame, run.choices): mark for run in stored if (mark := run.fingerprint.partition(MARK)[0])}
            is_outdated = any(latest.get(key, mark) != mark for key, mark in marks.items())
            if not is_outdated and (left > 0 or row.settings == self.identity.settings):
                self._adopt(row, stored)
            latest, left = marks | latest, left - len(stored)

    def _adopt(self, row: SearchRow, stored: list[StoredRun]) -> None:
        """If it had this search's settings and frames, and designs of this family only, it gets its signature too."""
        reuse = self.reuse
        runs = [each for each in reuse.with_designs(stored) if reuse.designs.allows(each.design)]
        if new := [each for each in runs if each.run.fingerprint and MARK not in each.run.fingerprint]:
            if not self._old_runs_agree(row.id, new):
                return
            fingerprints = {run.id: reuse.fingerprint(design, run.frame) for design, run in new}
            self.store.extend_digests("run", "fingerprint", fingerprints)
        if (
            MARK not in row.signature
            and row.settings == self.identity.settings
            and len(runs) == len(stored)
            and {run.frame for run in stored} == reuse.frames.keys()
            and all(reuse.fingerprint_fits(*each) for each in runs if MARK in each.run.fingerprint)
        ):
            self.store.extend_digests("search", "signature", {row.id: self.identity.signature})

    def _old_runs_agree(self, search: int, runs: list[MatchedRun]) -> bool:
        earlier = self._aside.get(search)
        if earlier and not self._agrees_again(earlier):
            return False
        counting = {run.id for run in standing([each.run for each in runs], self.workers.time_limit)}
        found = self._first_mismatch(self._sample([each for each in runs if each.run.id in counting]))
        if found:
            self._set_aside({search}, found[1])
        elif earlier:
            self._restore([search])
        return bool(counting) and not found


def difference(stored: Outcome, found: Outcome) -> str | None:
    """How a replay differs from a stored run, as the end of a sentence. Two failures are alike, whatever their text."""
    if found.error is not None:
        return None if stored.error else f"it failed ({found.error})"
    if stored.error is not None:  # it is the search, and not the run, that fails for outcomes with other names
        return (
            None if str(stored.error).startswith(f"{OTHER_OUTCOMES} {list(found.outcomes)}") else "it no longer fails"
        )
    then, now = _figures(stored), _figures(found)
    for name in then | now:
        if name not in then or name not in now:
            return f"{name} is {'new' if name in now else 'gone'}"
        if not math.isclose(then[name], now[name], rel_tol=TOLERANCE):
            digits = 6 if f"{then[name]:.6g}" != f"{now[name]:.6g}" else 15
            return f"{name} is {now[name]:.{digits}g} where the store has {then[name]:.{digits}g}"
    if (bool(stored.deterministic), stored.granular) != (bool(found.deterministic), found.granular):
        return "it differs in its use of chance"
    return None


def _figures(outcome: Outcome) -> dict[str, float]:
    figures = {f'the outcome "{name}"': value for name, value in outcome.outcomes.items()}
    for path, row in reversed(list(outcome.activity.items())):  # a part says more than the model around it
        part = f'"{storable(path)}"' if path else "the model"
        figures |= {f"the {name} of {part}": value for name, value in zip(ACTIVITY, row, strict=False)}
    return figures | {"its duration": outcome.duration}


def _numbered(searches: Collection[int]) -> str:
    return f"search{'es' * (len(searches) > 1)} {', '.join(map(str, sorted(searches)))}"
