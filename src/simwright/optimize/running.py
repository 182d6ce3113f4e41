"""Making the runs that a search asks for: from its store if they are there, and else here or on workers."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from simwright.family.design import Design, Slot
from simwright.family.family import Family
from simwright.kernel.errors import ModelError, SettingError
from simwright.optimize.allocation.plan import RunOrder
from simwright.optimize.evaluation import ResolvedFrame
from simwright.optimize.result import SearchResult
from simwright.optimize.state import SearchState
from simwright.optimize.trials import Outcome, Trial
from simwright.workers.pool import Lost, Pool
from simwright.workers.settings import WorkerSettings

if TYPE_CHECKING:
    from simwright.optimize.store.journal import Journal

Progress = Callable[[Trial], object] | None


@dataclass
class Evaluation:
    """The job of a search. A task is the number of a frame, a design or its `codes`, and a seed."""

    family: Family
    rigs: list[ResolvedFrame]

    def __call__(self, task: tuple[int, Any, int]) -> Outcome:
        frame, design, seed = task
        if not isinstance(design, Design):
            following = iter(design)
            design = self.family._walk(lambda slot: _label(slot, next(following)))
        return self.rigs[frame].evaluate(self.family, design, seed)


def codes(design: Design) -> list[Any]:
    """Listed labels go by their places, for a copy of one need not equal it."""
    pairs = zip(design._slots, design.values(), strict=True)
    return [label if slot._index is None else slot._index[label] for slot, label in pairs]


def _label(slot: Slot, code: Any) -> Any:
    return code if slot._index is None else slot.labels[code]


def run_search(
    state: SearchState,
    rigs: list[ResolvedFrame],
    worker_settings: WorkerSettings,
    store: str | os.PathLike[str] | None,
    reuse: bool,
    progress: Progress,
) -> SearchResult:
    journal = None
    with contextlib.ExitStack() as stack:
        if store is not None:
            from simwright.optimize.store.journal import Journal

            journal = stack.enter_context(Journal(store, state, rigs, reuse, worker_settings.time_limit))
        try:
            with worker_settings.start(Evaluation(state.family, rigs)) as pool:
                runner = Runner(state, rigs, pool, worker_settings.is_here, journal, progress)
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
    rigs: list[ResolvedFrame]
    pool: Pool
    is_here: bool
    journal: Journal | None
    progress: Progress

    def run(self, batch: Sequence[RunOrder]) -> None:
        state, journal, rigs = self.state, self.journal, self.rigs
        wanted = [(frame, each.candidate.design, each.seed) for each in batch for frame in range(len(rigs))]
        stored = [journal and journal.recall(design, seed, rigs[frame]) for frame, design, seed in wanted]
        missing = [task for task, outcome in zip(wanted, stored, strict=True) if outcome is None]
        tasks = missing if self.is_here else [(frame, codes(design), seed) for frame, design, seed in missing]
        kept: set[int] = set()

        def keep(early: Mapping[int, Any]) -> None:
            assert journal is not None
            for index in early.keys() - kept:
                frame, design, seed = missing[index]
                if isinstance(early[index], Outcome):
                    journal.set_aside(design, seed, rigs[frame], early[index])
                kept.add(index)
            journal.write_if_due()

        recalled = iter(stored)
        with contextlib.closing(self.pool.map(tasks, keep if journal else None)) as fresh:
            for done, (candidate, seed, phase) in enumerate(batch, 1):
                design, outcomes, trials = candidate.design, [], []
                for rig in rigs:
                    outcome = next(recalled) or next(fresh)
                    outcomes.append(Outcome(error=ModelError(outcome.reason)) if isinstance(outcome, Lost) else outcome)
                    trials.append(state.trial(design, seed, phase, rig.name, outcomes[-1]))
                    if journal:
                        journal.add(design, trials[-1], outcomes[-1], rig)
                state.trials += trials
                state.enter(design, seed, phase, outcomes)
                if journal:
                    journal.write_if_due()
                for trial in trials if self.progress else ():
                    self.progress(trial)  # type: ignore[misc]
                if state.cuts_short(batch, done):
                    break
