"""The state of one search, apart from who runs the simulations: it asks for batches, and is told the outcomes."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Mapping, Sequence

from simwright.family.design import Design, DesignKey, key_of
from simwright.family.family import Family, space_of
from simwright.kernel.errors import ModelError, SettingError
from simwright.kernel.rng import derive_seed
from simwright.optimize.allocation.ledger import Ledger, RunOrder
from simwright.optimize.allocation.plan import BudgetPlan
from simwright.optimize.conclusion import conclude
from simwright.optimize.credit import CreditBook
from simwright.optimize.goal import Goal
from simwright.optimize.options import SearchOptions
from simwright.optimize.result import SearchResult
from simwright.optimize.strategies.protocol import Strategy, StrategyInputs
from simwright.optimize.strategies.registry import STRATEGIES
from simwright.optimize.trials import CONFIRM, EXPLORE, Candidate, Outcome, Trial, TrialHistory

FAILURES_TO_GIVE_UP = 20


class SearchState:
    """`weights` has each frame's share of a score, by its name."""

    def __init__(
        self,
        family: Family,
        goal: Goal,
        options: SearchOptions,
        weights: Mapping[str, float],
        baseline: Mapping[str, object] | None,
    ) -> None:
        if options.budget is not None and options.budget < len(weights):
            raise SettingError(f"a budget of {options.budget} cannot run one design in all {len(weights)} frames.")
        self.family, self.goal, self.options, self.weights = family, goal, options, weights
        self.history = TrialHistory(goal)
        if baseline is not None:
            try:
                self.history.baseline = self.history.candidate(space_of(family).read(baseline))
            except ModelError as error:
                raise SettingError(f"the baseline is not a design of this family: {error}") from None
        self.started: float | None = None  # when the clock of a timed search began, if before its first run
        self.trials: list[Trial] = []
        self.reused = 0
        self.title = "Score"
        self.store_notes: list[str] = []  # what the replays of stored runs have shown
        self.book = self._new_book()
        self.books = {name: self.book if len(weights) == 1 else self._new_book() for name in weights}
        self.guide = self.book  # what "aca" goes by; it has the credit from other frames too, if there is any
        self.plan: BudgetPlan | None = None
        self.finished = self.granular = False
        self._first_error: Exception | None = None
        self._hints: dict[tuple[int, DesignKey], Candidate] = {}
        self._named_by_hints = False

    def __iter__(self) -> Iterator[list[RunOrder]]:
        options = self.options
        self.history.hints = sorted(self._hints.values(), key=self.history.merit, reverse=True)
        ledger = Ledger(
            self.history, options.allowance(len(self.weights), len(self.trials), self.started), options.seed
        )
        self.plan = BudgetPlan(self._strategy(), ledger, options.target, options.batch)
        for trial in self.trials[:: len(self.weights)]:  # those of the same search with a smaller budget
            if trial.phase != CONFIRM:
                ledger.fresh.clear()
            elif isinstance(trial.design, Design):
                ledger.fresh.setdefault(self.history.candidate(trial.design), []).append(trial.seed)
        for batch in self.plan:
            yield batch
            if self._is_hopeless():
                break
        self.finished = True

    def cuts_short(self, batch: Sequence[RunOrder], done: int) -> bool:
        """Whether the rest of a batch is not needed after `done` of its rounds. If so it is withdrawn."""
        candidate, _, phase = batch[done - 1]
        if phase != EXPLORE or not (self._is_hopeless() or (self.plan and self.plan.exploration.hits(candidate))):
            return False
        for request in batch[done:]:
            request.candidate.pending = False
        return True

    def _is_hopeless(self) -> bool:
        trials = self.trials
        failed = len(trials) >= FAILURES_TO_GIVE_UP and not any(each.error is None for each in trials)
        return failed and trials[0].seed != trials[-1].seed

    def trial(self, design: Design, seed: int, phase: str, frame: str, outcome: Outcome) -> Trial:
        """The record of a run. An outcome that does not fit the goal is turned into a failure."""
        if outcome.error is None:
            if self._named_by_hints and not self.goal.fits(outcome.outcomes):  # they were of other outcomes
                self.reused -= sum(each.runs for each in self.history.hints)
                self.goal.names, self.history.hints = (), []
            self._named_by_hints = False
            try:
                values = self.goal.values(outcome.outcomes)
            except ModelError as error:
                outcome.error, outcome.outcomes = error, {}
            else:
                if self.options.target is not None and len(self.goal.objectives) > 1:
                    raise SettingError("a target is for one objective. Bound the others with require=.")
                return Trial(design, seed, phase, values[self.goal.objectives[0][0]], None, frame, outcome.outcomes)
        self._first_error = self._first_error or outcome.error
        return Trial(design, seed, phase, None, str(outcome.error), frame)

    def enter(self, design: Design, seed: int, phase: str, outcomes: Sequence[Outcome]) -> None:
        """Takes in one round: an outcome for each frame."""
        candidate = self.history.candidate(design)
        if any(each.error is not None for each in outcomes):
            self.history.pool(candidate, seed, None, False)
            return
        rows = [self.goal.values(each.outcomes) for each in outcomes]
        self.granular |= any(each.granular for each in outcomes)
        if phase == EXPLORE:
            for (name, weight), outcome, row in zip(self.weights.items(), outcomes, rows, strict=True):
                for book in {self.book, self.guide, self.books[name]}:
                    self._credit(book, design, outcome, row, 1.0 if book is self.books[name] else weight)
        if not candidate.activity and STRATEGIES[self.options.strategy].reads_activity:
            candidate.activity = _rates(outcomes, list(self.weights.values()))
        exact = [each.deterministic for each in outcomes]
        values = rows[0] if len(rows) == 1 else _weighted(rows, list(self.weights.values()))
        self.history.pool(candidate, seed, values, None if None in exact else all(exact))

    def hint(self, design: Design, seed: int, frame: int, outcome: Outcome) -> None:
        """Takes in a run under another frame. It guides the search, and counts in no result."""
        if self.guide is self.book:
            self.guide = self._new_book()
        self._named_by_hints |= not self.goal.names
        candidate = self._hints.setdefault((frame, key_of(design)), Candidate(design, frame=frame))
        values = self.goal.values(outcome.outcomes)
        candidate.add(seed, values)
        candidate.deterministic = bool(outcome.deterministic)
        candidate.activity = candidate.activity or _rates([outcome], [1.0])
        self._credit(self.guide, design, outcome, values, 1.0)

    def result(self) -> SearchResult:
        if self.plan is None or not self.history.scored():
            raise self._nothing_ran()
        return conclude(self, self.plan)

    def _new_book(self) -> CreditBook:
        return CreditBook(self.options.activity, bool(self.options.center), self.options.share_credit)

    def _credit(self, book: CreditBook, design: Design, outcome: Outcome, row: Sequence[float], weight: float) -> None:
        if self.options.center is None:
            book.center = self.goal.objectives[0][1] < 0
        book.add(design, outcome, self.goal.gain(row), weight)

    def _strategy(self) -> Strategy:
        options, rng = self.options, random.Random(derive_seed(self.options.seed, "search"))
        inputs = StrategyInputs(
            self.family, self.history, rng, self.guide, options.activity is not None, options.bias_start, options.level
        )
        return STRATEGIES[options.strategy].make(inputs)

    def _nothing_ran(self) -> Exception:
        error = self._first_error
        if error is None:
            return (
                space_of(self.family).no_design_found()
                if self.finished
                else SettingError("there is no result before the first runs are told.")
            )
        first = next(trial for trial in self.trials if trial.error is not None)
        what = "Every run failed" if all(each.error for each in self.trials) else "Every design failed in some frame"
        for note in self.store_notes:
            error.add_note(note)
        error.add_note(
            f"{what} ({len(self.trials)} tried). This was the design {dict(first.design)}, seed {first.seed}."
        )
        error.__dict__["trial"] = first
        return error


def first_failure(error: BaseException) -> Trial | None:
    """The run that raised `error`, if a search ended with it because no design could be scored."""
    trial = getattr(error, "trial", None)
    return trial if isinstance(trial, Trial) else None


def _weighted(rows: Sequence[Sequence[float]], weights: Sequence[float]) -> tuple[float, ...]:
    return tuple(math.fsum(map(float.__mul__, weights, map(float, column))) for column in zip(*rows, strict=True))


def _rates(outcomes: Sequence[Outcome], weights: Sequence[float]) -> dict[str, tuple[float, ...]]:
    """Activity for each unit of time, as a weighted mean over the frames."""
    shares = [weight / (each.duration or 1.0) for weight, each in zip(weights, outcomes, strict=True)]
    paths = dict.fromkeys(path for each in outcomes for path in each.activity)
    return {path: _weighted([each.activity.get(path, (0, 0, 0)) for each in outcomes], shares) for path in paths}
