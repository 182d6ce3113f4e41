"""Making the runs that a search asks for: from its store if they are there, and else here or on workers."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from simwright.family.design import Design, Slot, slots_of
from simwright.family.family import Family, space_of
from simwright.kernel.errors import ModelError, SettingError
from simwright.optimize.allocation.plan import RunOrder
from simwright.optimize.evaluation import ResolvedFrame
from simwright.optimize.result import SearchResult
from simwright.optimize.state import SearchState
from simwright.optimize.trials import Outcome, RunTask, Trial
from simwright.workers.pool import Lost, Pool, Waiting
from simwright.workers.settings import WorkerSettings

if TYPE_CHECKING:
    from simwright.optimize.store.journal import Journal

Progress = Callable[[Trial], object] | None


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


def run_search(
    state: SearchState,
    frames: list[ResolvedFrame],
    workers: WorkerSettings,
    store: str | os.PathLike[str] | None,
    reuse: bool,
    progress: Progress,
) -> SearchResult:
    journal = None
    with contextlib.ExitStack() as stack:
        if store is not None:
            from simwright.optimize.store.journal import Journal

            journal = stack.enter_context(Journal(store, state, frames, reuse))
        try:
            with workers.start(Evaluation(state.family, frames)) as pool:
                runner = Runner(state, pool, workers.is_here, journal, progress)
                if journal:
                    journal.begin(workers, runner.outcomes)
                for batch in state:
                    runner.run(batch)
            result = state.result()
            if journal:
                journal.conclude(result)
        except (KeyboardInterrupt, SettingError) as error:
            _attach_result(error, state, journal)
            raise
    return result


def _attach_result(error: BaseException, state: SearchState, journal: Journal | None) -> None:
    result = None
    with contextlib.suppress(Exception):  # nothing has run yet, or the interruption came in the middle of a round
        result = state.result()
        error.add_note(f"The search is unfinished. So far:\n{result}")
    error.__dict__["result"] = result
    if journal and result:
        with contextlib.suppress(SettingError):
            journal.conclude(result)


@dataclass
class Runner:
    """Outcomes count in the order of asking, whoever finishes first."""

    state: SearchState
    pool: Pool
    is_here: bool
    journal: Journal | None
    progress: Progress

    def outcomes(self, tasks: Sequence[RunTask], waiting: Waiting | None = None) -> Generator[Outcome, None, None]:
        """Makes some runs. To close the generator drops those that are left."""
        sent = tasks if self.is_here else [(frame, codes(design), seed) for frame, design, seed in tasks]
        with contextlib.closing(self.pool.map(sent, waiting)) as results:
            for each in results:
                yield Outcome(error=ModelError(each.reason)) if isinstance(each, Lost) else each

    def run(self, batch: Sequence[RunOrder]) -> None:
        state, journal = self.state, self.journal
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
        with contextlib.closing(self.outcomes(missing, keep if journal else None)) as fresh:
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
