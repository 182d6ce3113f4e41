"""What a search can learn from the stored runs of others."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from hashlib import blake2b
from itertools import islice, product
from typing import Any

from simwright.family.design import Design, Slot
from simwright.introspect.fingerprint import Fingerprinter
from simwright.kernel.errors import ModelError
from simwright.optimize.evaluation import ResolvedFrame
from simwright.optimize.state import SearchState
from simwright.optimize.store.design_fingerprints import DesignFingerprints
from simwright.optimize.store.model_base import ModelBase, Stored, decode, encode

MOST_GUESSES = 32  # at how the slots that a stored design lacks were filled


class Reuse:
    """`frames` has the id in the store of each rig, by its name."""

    def __init__(
        self,
        store: ModelBase,
        state: SearchState,
        rigs: list[ResolvedFrame],
        frames: Mapping[str, int],
        digest: Fingerprinter,
    ) -> None:
        self.store, self.state, self.family, self.rigs, self.frames = store, state, state.family, rigs, frames
        self._prints = DesignFingerprints(self.family, digest)
        self._conditions = {
            rig.name: digest(
                rig.score, rig.inputs, rig.training, rig.granules or False, rig.parts, *self.family._pruned_as()
            )
            for rig in rigs
        }
        self._latest: tuple[Design | None, str] = None, ""

    def learn(self, runs: list[Stored], spent: bool) -> None:
        """A run in one of this search's frames counts if its model is unchanged. One in another frame is a hint.

        Failures count only among the runs that are `spent` from this search's budget.
        """
        state = self.state
        ours = {self.frames[rig.name]: rig for rig in self.rigs}
        rounds: dict[Any, dict[int, tuple[Design, Stored]]] = defaultdict(dict)
        hints: list[tuple[Design, Stored]] = []
        guesses: dict[str, list[Design]] = {}
        for run in runs:
            if run.choices not in guesses:
                guesses[run.choices] = self._designs(decode(run.choices))
            designs = guesses[run.choices]
            if not designs or (run.error is not None and not spent):
                continue
            if run.frame not in ours:
                hints.append((designs[0], run))
                continue
            for design in designs:
                if self.fingerprint(design, ours[run.frame]) == run.fingerprint and self.family._allows(design):
                    rounds[design._key, run.seed][run.frame] = design, run
                    break
        for found in rounds.values():
            design, first = next(iter(found.values()))
            if len(found) < len(ours):
                hints += [each for each in found.values() if each[1].error is None]
                continue
            outcomes = [self.store.outcome(found[frame][1]) for frame in ours]
            fits = all(each.error is not None or state.goal.fits(each.outcomes) for each in outcomes)
            if fits and first.seed not in state.history.candidate(design).values:
                for rig, outcome in zip(self.rigs, outcomes, strict=True) if spent else ():
                    state.trials.append(state.trial(design, first.seed, first.phase, rig.name, outcome))
                state.enter(design, first.seed, first.phase, outcomes)
                state.reused += 0 if spent else len(outcomes)
        for design, run in hints:
            outcome = self.store.outcome(run)
            if state.goal.fits(outcome.outcomes):
                state.hint(design, run.seed, run.frame, outcome)
                state.reused += 1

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

    def fingerprint(self, design: Design, rig: ResolvedFrame) -> str:
        if design is not self._latest[0]:
            self._latest = design, f"{self._prints(design)}{sorted(design.totals.items())!a}"
        return blake2b((self._conditions[rig.name] + self._latest[1]).encode(), digest_size=16).hexdigest()
