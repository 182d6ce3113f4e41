"""Making the runs that a search asks for: from its store if they are there, and else here or on workers."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from simwright.family.design import Design, Slot, slots_of
from simwright.family.family import Family, space_of
from simwright.kernel.errors import ModelError, SettingError
from simwright.optimize.allocation.ledger import RunOrder
from simwright.optimize.evaluation import ResolvedFrame
from simwright.optimize.result import SearchResult
from simwright.optimize.state import SearchState
from simwright.optimize.trials import Outcome, RunTask, Trial
from simwright.workers.pool import Lost, Pool, Waiting
from simwright.workers.settings import WorkerSettings

if TYPE_CHECKING:
    from simwright.optimize.store.journal import Journal


@dataclass
class Evaluation:
    """The job of a search. A task is the number of a frame, a design or its `codes`, and a seed."""

    family: Family
    frames: list[ResolvedFrame]

    def __call__(self, task: tuple[int, Design | list[object], int]) -> Outcome:
        frame, design, seed = task
        if not isinstance(design, Design):
            following = iter(design)
            design = space_of(self.family).walk(lambda slot: _label(slot, next(following)))
        return self.frames[frame].evaluate(self.family, design, seed)


def codes(design: Design) -> list[object]:
    """Listed labels go by their places, for a copy of one need not equal it."""
    pairs = zip(slots_of(design), design.values(), strict=True)
    return [label if slot.positions is None else slot.positions[label] for slot, label in pairs]


def _label(slot: Slot, code: Any) -> object:
    return code if slot.positions is None else slot.labels[code]


@dataclass
class Runner:
    """Outcomes count in the order of asking, whoever finishes first."""

    state: SearchState
    frames: list[ResolvedFrame]
    workers: WorkerSettings
    progress: Callable[[Trial], object] | None

    def search(self, journal: Journal | None = None) -> SearchResult:
        """Runs the search to its end. If it is stopped, the exception has the best so far as its `result`."""
        result = None
        try:
            with self.workers.start(Evaluation(self.state.family, self.frames)) as pool:
                if journal:
                    journal.begin(partial(self._outcomes, pool))
                for batch in self.state:
                    self._run_batch(pool, batch, journal)
            result = self.state.result()
            if journal:
                journal.conclude(result)
        except (KeyboardInterrupt, SettingError) as error:
            with contextlib.suppress(Exception):  # nothing has run yet, or it was stopped in the middle of a round
                result = self.state.result()
                error.add_note(f"The search is unfinished. So far:\n{result}")
            error.__dict__["result"] = result
            if journal and result:
                with contextlib.suppress(SettingError):
                    journal.conclude(result)
            raise
        return result

    def _outcomes(
        self, pool: Pool, tasks: Sequence[RunTask], waiting: Waiting | None = None
    ) -> Generator[Outcome, None, None]:
        """Makes some runs. To close the generator drops those that are left."""
        sent = tasks if self.workers.is_here else [(frame, codes(design), seed) for frame, design, seed in tasks]
        with contextlib.closing(pool.map(sent, waiting)) as results:
            for each in results:
                yield Outcome(error=ModelError(each.reason)) if isinstance(each, Lost) else each

    def _run_batch(self, pool: Pool, batch: Sequence[RunOrder], journal: Journal | None) -> None:
        state = self.state
        wanted = [(frame, each.candidate.design, each.seed) for each in batch for frame in range(len(state.weights))]
        stored = [journal.recall(*task) if journal else None for task in wanted]
        missing = [task for task, outcome in zip(wanted, stored, strict=True) if outcome is None]
        kept: set[int] = set()

        def keep(early: Mapping[int, object]) -> None:
            assert journal is not None
            for index in early.keys() - kept:
                if isinstance(outcome := early[index], Outcome):
                    journal.add_early(*missing[index], outcome)
                kept.add(index)
            journal.write_if_due()

        recalled = iter(stored)
        with contextlib.closing(self._outcomes(pool, missing, keep if journal else None)) as fresh:
            for done, (candidate, seed, phase) in enumerate(batch, 1):
                design, outcomes, trials = candidate.design, [], []
                for frame, name in enumerate(state.weights):
                    outcomes.append(next(recalled) or next(fresh))
                    trials.append(state.trial(design, seed, phase, name, outcomes[-1]))
                    if journal:
                        journal.add(frame, design, trials[-1], outcomes[-1])
                state.trials += trials
                state.enter(design, seed, phase, outcomes)
                if journal:
                    journal.write_if_due()
                if self.progress:
                    for trial in trials:
                        self.progress(trial)
                if state.cuts_short(batch, done):
                    break
