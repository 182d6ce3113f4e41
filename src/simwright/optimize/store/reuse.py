"""Which stored runs are of a search's model, as far as fingerprints can tell, and what it learns from them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from itertools import islice, product
from typing import NamedTuple

from simwright.family.design import Design, DesignKey, Slot, key_of
from simwright.family.family import Family, space_of
from simwright.introspect.fingerprint import hashed
from simwright.kernel.errors import ModelError
from simwright.optimize.evaluation import ResolvedFrame
from simwright.optimize.options import SearchOptions
from simwright.optimize.state import SearchState
from simwright.optimize.store.design_fingerprints import DesignFingerprints, ModelFingerprinter
from simwright.optimize.store.model_base import MARK, ModelBase, StoredRun, decode, encode, encode_design, stored_label
from simwright.workers.pool import OVERDUE, overdue
from simwright.workers.settings import WorkerSettings

METHOD = 2  # the version of the search method
MOST_REUSED = 20_000  # the latest runs
MOST_GUESSES = 32  # at how the slots that a stored design lacks were filled


class MatchedRun(NamedTuple):
    """A stored run, and the design of this family that it stands for."""

    design: Design
    run: StoredRun


class StoredEvidence(NamedTuple):
    """The stored runs that a search would start from."""

    search: int  # the one to resume, or 0
    horizon: int  # the last run that was stored when it began
    own: list[MatchedRun]  # those that it has made
    spent: list[MatchedRun]  # those of the same search with a smaller budget or an earlier method: this one's beginning
    others: list[MatchedRun]
    hints: list[MatchedRun]
    searches: set[int]  # all that it would rest on
    outdated: list[StoredRun]  # of designs of this family, in its frames, but with another fingerprint


class Reuse:
    """`settings`, which is JSON, and `signature` tell this search from the others in the store, but for its budget."""

    def __init__(
        self, store: ModelBase, state: SearchState, frames: list[ResolvedFrame], workers: WorkerSettings, reuse: bool
    ) -> None:
        self.store, self.state, self.workers, self.takes_others = store, state, workers, reuse
        self.designs = designs = space_of(state.family)
        digest, pruning = ModelFingerprinter(), designs.earlier_pruning()
        self._digest, self._subject = digest, (designs.model, designs.constraints, designs.bounds, frames, *pruning)
        self.settings, self.signature = self.identity(state.options)
        self.first_signature = MARK + digest(self.settings, *self._subject)  # under the method of release 1.0.0
        self.frames = store.frames_by_id(frames)
        self._of_design = DesignFingerprints(designs, digest)
        self._conditions = {
            number: digest(each.score, each.inputs, each.training, each.granules, each.parts, *pruning)
            for number, each in self.frames.items()
        }
        self._latest: tuple[Design | None, str] = None, ""
        self._guesses: dict[str, list[Design]] = {}

    def identity(self, options: SearchOptions) -> tuple[str, str]:
        """The settings and the signature of this search, if it had these options."""
        settings = {**options.identity(), **self.state.goal.settings(), "reuse": self.takes_others}
        if self.state.history.baseline:
            settings["baseline"] = decode(encode_design(self.state.history.baseline.design))
        # A search resumes by making the same choices again, which one that an earlier method began cannot do.
        is_changed = options.strategy == "auto" or settings["require"] or self.state.goal.names_several()
        return encode(settings), MARK + self._digest(encode(settings), *self._subject, *[METHOD] * bool(is_changed))

    def gather(self, aside: Container[int]) -> StoredEvidence:
        """Searches that are set `aside` can only give hints, and only from other frames."""
        store, options = self.store, self.state.options
        standing = [row for row in store.searches() if row.id not in aside and options.seconds is None]
        alike = [row for row in standing if row.signature.endswith(self.signature)]
        budget = 0 if options.is_timed else options.budget or 0
        same = (row for row in alike if options.is_timed or row.budget == budget)
        search, horizon = next(((row.id, row.horizon) for row in same), (0, store.last_run()))
        earlier = [row for row in standing if row.signature.endswith(self.first_signature) and row not in alike]
        smaller = [row.id for row in alike if row.budget < budget] + [row.id for row in earlier if row.budget <= budget]
        listed = ", ".join(map(str, smaller))
        own = self.with_designs([*store.read_early(search), *self.standing("search = ?", search)])
        spent = self.allowed(self.standing(f"run.id <= ? AND search IN ({listed})", horizon)[:budget])
        rest = store.read(f"run.id <= ? AND search NOT IN ({listed})", horizon, most=MOST_REUSED * self.takes_others)
        rest = [run for run in rest if run.error is None]
        others = self.unchanged(run for run in rest if run.search not in aside)
        elsewhere = [run for run in rest if run.frame not in self.frames]
        hints = [MatchedRun(design, run) for run in elsewhere for design in self._fitting(run.choices)[:1]]
        searches = {search, *smaller, *[each.run.search for each in others]} - {0}
        used = {each.run.id for each in others}
        outdated = [run for run in rest if run.id not in used and run.search not in aside and self._is_outdated(run)]
        return StoredEvidence(search, horizon, own, spent, others, hints, searches, outdated)

    def _is_outdated(self, run: StoredRun) -> bool:
        designs = self._fitting(run.choices) if run.frame in self.frames else []
        return bool(designs) and not any(self.fingerprint_fits(design, run) for design in designs)

    def standing(self, condition: str, value: int) -> list[StoredRun]:
        """The runs that meet an SQL condition, less the failures that have been tried again or are to be.

        The latter are those under another time limit, and the last ones, whose cause may be what stopped the search.
        """
        runs = self.store.read(condition, value)
        last_success = max((run.id for run in runs if run.error is None), default=0)
        in_time = self.workers.time_limit and overdue(self.workers.time_limit).reason

        def stands(run: StoredRun) -> bool:
            if run.error is None:
                return True
            is_same_limit = OVERDUE not in run.error or run.error == in_time
            return run.id < last_success and bool(run.fingerprint) and is_same_limit

        return list({run.key: run for run in runs if stands(run)}.values())

    def fingerprint(self, design: Design, frame: int) -> str:
        if design is not self._latest[0]:
            self._latest = design, f"{self._of_design(design)}{sorted(design.totals.items())!a}"
        return MARK + hashed(self._conditions[frame] + self._latest[1])

    def fingerprint_fits(self, design: Design, run: StoredRun) -> bool:
        return run.fingerprint.endswith(self.fingerprint(design, run.frame))

    def builds_alike(self, design: Design) -> bool:
        """False for a model that takes in a time or a serial number as it is built. Its fingerprint says nothing."""
        anew = space_of(Family(self.designs.model))  # a family keeps what it has built
        return DesignFingerprints(anew, self._of_design.digest)(design) == self._of_design(design)

    def design_of(self, choices: str) -> Design | None:
        """The design of this family that has just these choices."""
        return next((each for each in self._fitting(choices)[:1] if encode_design(each) == choices), None)

    def with_designs(self, runs: Iterable[StoredRun]) -> list[MatchedRun]:
        """Those that have a design of this family and one of its frames, whatever their fingerprints."""
        found = ((self.design_of(run.choices), run) for run in runs if run.frame in self.frames)
        return [MatchedRun(design, run) for design, run in found if design is not None]

    def allowed(self, runs: Iterable[StoredRun]) -> list[MatchedRun]:
        """Those of `with_designs` whose design this family allows."""
        return [each for each in self.with_designs(runs) if self.designs.allows(each.design)]

    def unchanged(self, runs: Iterable[StoredRun]) -> list[MatchedRun]:
        """The runs in this search's frames of allowed designs whose fingerprint is what it was."""
        found = []
        for run in runs:
            if run.frame in self.frames:
                same = (each for each in self._fitting(run.choices) if self.fingerprint_fits(each, run))
                found += [MatchedRun(design, run) for design in islice(filter(self.designs.allows, same), 1)]
        return found

    def learn(self, runs: Iterable[MatchedRun], hints: list[MatchedRun], spent: bool) -> None:
        """Enters `runs` as evidence, which may be `spent` from the budget. A round that lacks a frame is a hint."""
        state = self.state
        rounds: dict[tuple[DesignKey, int], dict[int, MatchedRun]] = defaultdict(dict)
        for each in runs:
            rounds[key_of(each.design), each.run.seed][each.run.frame] = each
        for found in rounds.values():
            design, first = next(iter(found.values()))
            if len(found) < len(self.frames):
                hints += [each for each in found.values() if each.run.error is None]
                continue
            outcomes = [self.store.outcome(found[frame].run) for frame in self.frames]
            fits = all(each.error is not None or state.goal.fits(each.outcomes) for each in outcomes)
            if fits and first.seed not in state.history.candidate(design).values:
                for frame, outcome in zip(self.frames.values(), outcomes, strict=True) if spent else ():
                    state.trials.append(state.trial(design, first.seed, first.phase, frame.name, outcome))
                state.enter(design, first.seed, first.phase, outcomes)
                state.reused += 0 if spent else len(outcomes)
        for design, run in hints:
            outcome = self.store.outcome(run)
            if state.goal.fits(outcome.outcomes):
                state.hint(design, run.seed, run.frame, outcome)
                state.reused += 1

    def _fitting(self, choices: str) -> list[Design]:
        if choices not in self._guesses:
            self._guesses[choices] = self._guess(decode(choices))
        return self._guesses[choices]

    def _guess(self, choices: Mapping[str, object]) -> list[Design]:
        """The designs of this family that agree with stored choices: several, if it has gained slots since."""
        missing: list[Slot] = []
        guess: dict[str, object] = {}

        def choose(slot: Slot) -> object:
            if slot.path not in choices:
                missing.append(slot)
                return guess.get(slot.path, slot.label(0))
            stored = choices[slot.path]
            if type(slot.labels) is tuple and not isinstance(stored, (int, float)) and stored not in slot.labels:
                text = encode(stored)
                stored = next((label for label in slot.labels if encode(stored_label(slot, label)) == text), stored)
            return slot.own(stored)

        try:
            found = [self.designs.walk(choose)]
            if len(missing) == len(found[0]) > 0:
                return []  # it is of another family altogether
            slots = [slot for slot in missing if slot.size <= MOST_GUESSES]
            for labels in islice(product(*[slot.labels for slot in slots]), 1, MOST_GUESSES):
                guess = {slot.path: label for slot, label in zip(slots, labels, strict=True)}
                found.append(self.designs.walk(choose))
        except ModelError:  # it has an alternative that the family has lost
            return []
        return found
