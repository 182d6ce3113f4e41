"""Checking stored runs by replaying a few, and setting aside the searches of a model that has changed.

A fingerprint cannot see a data file or a constant that a model reaches indirectly, but a run is a function of its
model and its seed. So one replay that differs proves a change, and the whole search that stored the run is set aside.
The run is kept with it, as the test of whether the model has been changed back.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Generator, Sequence
from contextlib import closing

from simwright.family.design import Design
from simwright.optimize.goal import OTHER_OUTCOMES
from simwright.optimize.store.model_base import MARK, Mismatch, Observation, StoredRun, decode, encode_design, storable
from simwright.optimize.store.replay_sample import LOST_WORKER, OUTSIDE_CAUSE, choose_replays
from simwright.optimize.store.reuse import MOST_REUSED, MatchedRun, Reuse, StoredEvidence
from simwright.optimize.trials import Outcome, RunTask
from simwright.tables.output.display import choices, counted

Replayer = Callable[[Sequence[RunTask]], Generator[Outcome, None, None]]  # of frames by their places in the search

TOLERANCE = 1e-12  # relative: the rounding of another machine, or of a sum that is taken in another order
MOST_RETRIED = 3  # the latest changes, of which it is asked whether they have been undone
ACTIVITY = ("number of internal transitions", "number of external transitions", "busy time")


class ReplayCheck:
    def __init__(self, reuse: Reuse, replayer: Replayer) -> None:
        self.reuse, self.store, self.replayer = reuse, reuse.store, replayer
        self._aside = self.store.mismatches()
        self._replayed: dict[tuple[int, str, int], Outcome] = {}

    def checked_evidence(self) -> StoredEvidence:
        """What the search may start from, once the stale searches have been set aside."""
        self._restore_undone_changes()
        self._adopt_old_runs()
        while stale := self._stale_run(evidence := self.reuse.gather(self._aside)):
            self._set_aside(self._linked_with([stale.run.search]), self._mismatch(*stale))
        if evidence.outdated and not evidence.search:
            runs, searches = counted(len(evidence.outdated), "stored run"), {run.search for run in evidence.outdated}
            self._note(
                f"The model or its score has changed, in its code or its parameters. So this search does not use "
                f"{runs} of {_numbered(searches)}. Nothing is deleted."
            )
        return evidence

    def _stale_run(self, evidence: StoredEvidence) -> MatchedRun | None:
        # A template can read a file as it builds a design, which the signature of the search does not show.
        made = [each for each in (*evidence.spent, *evidence.own) if each.run.fingerprint]
        changed = next((each for each in made if not self.reuse.fingerprint_fits(*each)), None)
        if changed and self.reuse.builds_alike(changed.design):
            return changed
        return self._first_to_differ([*evidence.spent, *evidence.others, *evidence.own])

    def _first_to_differ(self, runs: list[MatchedRun]) -> MatchedRun | None:
        """Replays a sample of `runs`, until one differs."""
        suspects = list(dict.fromkeys((each.choices, each.frame) for each in self._aside.values()))[:MOST_RETRIED]
        sample = choose_replays([each for each in runs if self._can_replay(each.run.error)], self.reuse, suspects)
        with closing(self._replay([(run.frame, design, run.seed) for design, run in sample])) as replays:
            for (design, run), found in zip(sample, replays, strict=True):
                if difference(self.store.outcome(run), found):
                    if not OUTSIDE_CAUSE.search(run.error or ""):
                        return MatchedRun(design, run)
                    self._note(
                        f"{self._named(design, run)} succeeded when it was replayed, but still counts as failed "
                        f"({run.error}). To try the design again, search with another seed."
                    )
        return None

    def _can_replay(self, error: object) -> bool:
        """A run that killed its worker would kill a search that has none."""
        return not (self.reuse.workers.is_here and LOST_WORKER.match(str(error)))

    def _replay(self, tasks: Sequence[RunTask]) -> Generator[Outcome, None, None]:
        """Each is run once, however often it is asked for."""
        keys = [(frame, encode_design(design), seed) for frame, design, seed in tasks]
        new = {key: task for key, task in zip(keys, tasks, strict=True) if key not in self._replayed}
        with closing(self._run(*new.values())) as outcomes:
            for key in keys:
                if key not in self._replayed:
                    self._replayed[key] = next(outcomes)
                yield self._replayed[key]

    def _run(self, *tasks: RunTask) -> Generator[Outcome, None, None]:
        places = list(self.reuse.frames)
        return self.replayer([(places.index(frame), design, seed) for frame, design, seed in tasks])

    def _mismatch(self, design: Design, run: StoredRun) -> Mismatch:
        """Says what has changed for a run that differs in its replay or in its fingerprint."""
        task, stored = (run.frame, design, run.seed), self.store.outcome(run)
        (found,) = self._replay([task]) if self._can_replay(run.error) else [stored]
        if what := difference(stored, found):
            reason = f"{self._cause(task, found)}. {self._named(design, run)} was replayed, and {what}."
        else:
            reason = f"The model has changed. {self._named(design, run)} was made with other code or parameters."
        now = self.reuse.fingerprint(design, run.frame)
        then = run.fingerprint[-len(now) :] or now
        return Mismatch(reason, *run.key, Observation(then, stored), Observation(now, found))

    def _cause(self, task: RunTask, found: Outcome) -> str:
        if OUTSIDE_CAUSE.search(str(found.error)):
            return "The stored runs could not be confirmed"
        (again,) = self._run(task)
        if difference(found, again):
            return "The model's runs do not repeat from their seeds, so the stored ones cannot be checked"
        return "The model or its score has changed"

    def _named(self, design: Design, run: StoredRun) -> str:
        frame = f' in the frame "{self.reuse.frames[run.frame].name}"' * (len(self.reuse.frames) > 1)
        return f"The stored run of {choices(design) or 'the one design'}{frame} with seed {run.seed}"

    def _linked_with(self, searches: Collection[int], spared: Collection[int] = ()) -> set[int]:
        """The searches in use that are of the same model as `searches`, even if their replays agree.

        A search that reuses runs has found the earlier ones to be of its model, so they stand and fall together.
        """
        rows = {each.id: each for each in self.store.searches()}
        reusing = {number for number, row in rows.items() if decode(row.settings).get("reuse")}
        linked = {
            number
            for number in rows.keys() - spared
            for other in searches
            if rows[number].signature == rows[other].signature or max(number, other) in reusing
        }
        found: set[int] = set()
        # Once its own is set aside, a search would use later ones.
        while in_use := self.reuse.gather({*self._aside, *found}).searches & linked:
            found |= in_use
        return found

    def _set_aside(self, searches: set[int], mismatch: Mismatch) -> None:
        if searches:
            self._aside = dict.fromkeys(searches, mismatch) | self._aside
            runs = counted(self.store.set_aside(searches, mismatch), "stored run")
            self._note(
                f"{mismatch.reason} So this search has set aside {runs} of {_numbered(searches)}. Nothing is deleted."
            )

    def _note(self, text: str) -> None:
        if text not in self.reuse.state.store_notes:
            self.reuse.state.store_notes.append(text)

    def _restore_undone_changes(self) -> None:
        restored: set[int] = set()
        while searches := self._undone_change():
            stored = [run for each in searches for run in self.reuse.standing("search = ?", each)]
            if stale := self._first_to_differ(self.reuse.unchanged(stored)):  # it becomes their test of a change back
                self._aside |= dict.fromkeys(searches, mismatch := self._mismatch(*stale))
                self.store.set_aside(searches, mismatch)
                continue
            mismatch = self._aside[searches[0]]
            reason = f"The model has changed back to what it was for {_numbered(searches)}."
            reverse = mismatch._replace(reason=reason, expected=mismatch.found, found=mismatch.expected)
            self._set_aside(self._linked_with(searches, spared=restored), reverse)
            self._restore(searches)
            restored.update(searches)

    def _undone_change(self) -> list[int] | None:
        """Some searches that were set aside together, if the run that differed then agrees again."""
        reuse = self.reuse
        alike = {each.id for each in self.store.searches() if each.signature.endswith(reuse.signature)}
        groups: dict[tuple[object, ...], list[int]] = defaultdict(list)
        for search, mismatch in sorted(self._aside.items(), reverse=True):
            groups[mismatch.as_row()].append(search)
        possible = [
            searches
            for searches in groups.values()
            if (reuse.takes_others or alike.intersection(searches))
            and (design := self._design_of(mismatch := self._aside[searches[0]])) is not None
            and reuse.fingerprint(design, mismatch.frame) == mismatch.expected.fingerprint
        ]
        return next((each for each in possible[:MOST_RETRIED] if self._agrees_again(self._aside[each[0]])), None)

    def _design_of(self, mismatch: Mismatch) -> Design | None:
        design = self.reuse.design_of(mismatch.choices) if mismatch.frame in self.reuse.frames else None
        return design if design is not None and self.reuse.designs.allows(design) else None

    def _agrees_again(self, mismatch: Mismatch) -> bool:
        design, expected = self._design_of(mismatch), mismatch.expected.outcome
        if design is None or not all(map(self._can_replay, (expected.error, mismatch.found.outcome.error))):
            return False
        (found,) = self._replay([(mismatch.frame, design, mismatch.seed)])
        return not difference(expected, found)

    def _restore(self, searches: Collection[int]) -> None:
        self.store.restore(searches)
        self._aside = {search: each for search, each in self._aside.items() if search not in searches}

    def _adopt_old_runs(self) -> None:
        """Gives runs with a fingerprint of release 1.0.0 a new one, search by search, if their replays agree."""
        old = [each for each in self.store.searches() if not each.signature.startswith(MARK)]
        latest: dict[tuple[int, str], str] = {}
        left = MOST_REUSED * self.reuse.takes_others
        while old and (left > 0 or any(each.settings == self.reuse.settings for each in old)):
            row = old.pop()
            stored, has_settings = self.store.read("search = ?", row.id), row.settings == self.reuse.settings
            # Old fingerprints still tell each other apart. Of two models for one design, only the later is tried.
            marks = {(run.frame, run.choices): mark for run in stored if (mark := run.fingerprint.partition(MARK)[0])}
            is_outdated = any(latest.get(key, mark) != mark for key, mark in marks.items())
            if not is_outdated and (left > 0 or has_settings):
                self._adopt(row.id, stored, may_resume=has_settings and MARK not in row.signature)
            latest, left = marks | latest, left - len(stored)

    def _adopt(self, search: int, stored: list[StoredRun], may_resume: bool) -> None:
        """If it had this search's settings and frames, and designs of this family only, it gets its signature too."""
        reuse = self.reuse
        runs = reuse.allowed(stored)
        if new := [each for each in runs if each.run.fingerprint and MARK not in each.run.fingerprint]:
            if not self._old_runs_agree(search, new):
                return
            fingerprints = {run.id: reuse.fingerprint(design, run.frame) for design, run in new}
            self.store.extend_digests("run", "fingerprint", fingerprints)
        if (
            may_resume
            and len(runs) == len(stored)
            and {run.frame for run in stored} == reuse.frames.keys()
            and all(reuse.fingerprint_fits(*each) for each in runs if MARK in each.run.fingerprint)
        ):
            self.store.extend_digests("search", "signature", {search: reuse.first_signature})

    def _old_runs_agree(self, search: int, runs: list[MatchedRun]) -> bool:
        earlier = self._aside.get(search)
        if earlier and not self._agrees_again(earlier):
            return False
        standing = set(self.reuse.standing("search = ?", search))
        runs = [each for each in runs if each.run in standing]
        if stale := self._first_to_differ(runs):
            self._set_aside({search}, self._mismatch(*stale))
        elif earlier:
            self._restore([search])
        return bool(runs) and not stale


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
