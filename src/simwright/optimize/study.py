"""Ask and tell: the same search for a simulator that is not ours."""

from __future__ import annotations

import math
import numbers
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from simwright.family.design import Design, slots_of
from simwright.family.family import Family
from simwright.family.growing import Site, grow
from simwright.family.space import Bounds, Constraint
from simwright.family.tree import Group
from simwright.kernel.errors import ModelError, SettingError, brief, suggest
from simwright.kernel.slots import OneOf, Open
from simwright.optimize.allocation.ledger import RunOrder
from simwright.optimize.evaluation import read_outcomes
from simwright.optimize.goal import CONFIDENCE, Goal, Names
from simwright.optimize.options import SearchOptions
from simwright.optimize.result import SearchResult
from simwright.optimize.state import SearchState
from simwright.optimize.trials import Outcome


class Ask:
    """A run that a study wants: simulate `design` with `seed`, and tell the study the score.

    Attributes:
        design: The label chosen in each slot.
        phase: What the run is for: "explore", "select" or "confirm".
    """

    def __init__(self, request: RunOrder) -> None:
        self._request = request
        self._outcome: Outcome | None = None
        self._seed_was_read = False
        self.design = request.candidate.design.copy()  # which the caller may change
        self.phase = request.phase

    @property
    def seed(self) -> int:
        """The seed to give the simulator. It is below 2**31, so that any generator takes it."""
        self._seed_was_read = True
        return self._request.seed

    def __repr__(self) -> str:
        return f"<Trial of {dict(self.design)}, seed {self._request.seed}>"


class Study:
    """A search for any simulator: you ask for a trial, run it yourself, and tell the score.

    Iterating over a study asks for one trial after another. A study lives in memory, and has no store.

    Args:
        space: `{slot: values}`, where the values are a sequence, a `OneOf` or a `Range`. Or a family.
        budget: The most runs to make, those that select and confirm the winner included.
        seconds: How long to search, instead of a budget or as well. The result's `repeat` has the settings that give
            the same result again without the clock.
        pace: In place of `seconds`: the text from a timed search's `repeat`, to make that search again.
        baseline: Today's design, as a dict from slot to label. The search starts from it, returns it unless another
            is better, and reports the `gain`.
        seed: With the other settings, it decides the whole search.
        strategy: How designs are proposed: "auto", "aca", "model-base", "evolution" or "random".
        target: A score that is good enough. The search stops at a design that is sure to reach it.
        minimize: True to look for the lowest score, or the names of the outcomes to lower.
        maximize: The names of the outcomes to raise. If none is named here or in `minimize`, every outcome that is
            not in `require` is an objective.
        require: Bounds on the means of outcomes, by name. A number is the most, and a pair is `(least, most)`.
        confidence: How sure the search has to be that a design meets `require`, and the confidence of its verdict.
        constraints: Functions of a design that return true if it is allowed.
        limits: Bounds on the totals of attributes, as for a `Family`.
        deterministic: Whether the simulator uses no chance. If you do not say, a few runs are repeated to find out.
        batch: How many designs are proposed at a time. By default it grows as the search goes on.
        activity: The measure of activity that credit is based on: "transitions", "busy", "used" or None.
        center: Whether credit counts each score from the mean score. By default it does when minimising.
        share_credit: Whether slots that offer the same alternatives pool their credit.
        bias_start: The trial from which "aca" and "model-base" reuse components. Before it they draw at random.
        level: The depth at which those two strategies reuse whole components. By default each slot is chosen alone.

    Example:
        >>> study = sw.Study({"tellers": range(1, 6)}, budget=10, minimize=True, deterministic=True)
        >>> for trial in study:
        ...     study.tell(trial, trial.design["tellers"] + 9 / trial.design["tellers"])
        >>> study.result().best
        {'tellers': 3}
    """

    def __init__(
        self,
        space: object,
        *,
        budget: int | None = None,
        seconds: float | None = None,
        pace: str | None = None,
        baseline: Mapping[str, object] | None = None,
        seed: int = 0,
        strategy: str = "auto",
        target: float | None = None,
        minimize: bool | Names = False,
        maximize: bool | Names = (),
        require: Mapping[str, Bounds] | None = None,
        confidence: float = CONFIDENCE,
        constraints: Iterable[Constraint] | Constraint = (),
        limits: Mapping[str, Bounds] | None = None,
        deterministic: bool | None = None,
        batch: int | None = None,
        activity: str | None = "transitions",
        center: bool | None = None,
        share_credit: bool = False,
        bias_start: int = 0,
        level: int | None = None,
    ) -> None:
        if isinstance(space, Family) and (constraints or limits):
            raise SettingError("this space is a Family, so give the constraints and limits to that.")
        if isinstance(space, Mapping):
            space = _BareSlots(space, constraints, limits=limits)
        elif not isinstance(space, Family):
            space = Family(space, constraints, limits=limits)
        options = SearchOptions(
            budget, seed, strategy, target, batch, activity, center, share_credit, bias_start, level, seconds, pace
        )
        goal = Goal(maximize, minimize, require, confidence)
        self._state = SearchState(space, goal, options, {"default": 1.0}, baseline)
        self._deterministic = None if deterministic is None else bool(deterministic)
        self._batches = iter(self._state)
        self._batch: list[Ask] = []
        self._entered = 0  # of the batch
        self._unasked: deque[Ask] = deque()

    def ask(self) -> Ask | None:
        """Gives the next trial to run.

        It is an error to ask while the study is waiting for a score that decides what comes next.

        Returns:
            A trial with its `design` and `seed`, or None when the study is over.
        """
        if not self._unasked:
            untold = [each for each in self._batch if each._outcome is None]
            if untold:
                raise SettingError(
                    f"the study waits for the score of {untold[0]!r}. Tell it first; if that run failed, call "
                    f"study.fail(trial, reason). To have several trials out at once, use ask_batch()."
                )
            self._advance()
        return self._unasked.popleft() if self._unasked else None

    def ask_batch(self) -> list[Ask]:
        """Gives all the trials that can be run side by side now.

        Returns:
            The trials, whose scores may be told in any order. The list is empty when the study is over.
        """
        first = self.ask()
        trials = [] if first is None else [first, *self._unasked]
        self._unasked.clear()
        return trials

    def __iter__(self) -> Iterator[Ask]:
        return iter(self.ask, None)

    def tell(self, trial: Ask, score: object, activity: Mapping[str, float] | None = None) -> None:
        """Records the score of a trial.

        Args:
            trial: A trial that this study gave, and that has not been told yet.
            score: A number, or a dict of outcomes by name. NaN or infinity makes it a failed run.
            activity: How much each slot's component did, in any unit. A slot that is left out did nothing.
        """
        self._check(trial)
        rows = self._rows(trial._request.candidate.design, activity)
        try:
            outcome = Outcome(read_outcomes(score), None, self._deterministic, 1.0, rows)
        except ModelError as error:
            given = score.values() if isinstance(score, Mapping) else [score]
            if not given or not all(hasattr(each, "__float__") and getattr(each, "shape", ()) == () for each in given):
                raise SettingError(f"a score is a number or a dict of numbers, not {brief(score)}.") from None
            outcome = Outcome(error=error)
        if outcome.error is None and not self._state.goal.names:
            self._state.goal.values(outcome.outcomes)  # refuses a misspelt objective while the trial is still out
        self._enter(trial, outcome)

    def fail(self, trial: Ask, reason: object = "the run failed") -> None:
        """Records that a trial gave no score.

        Args:
            trial: A trial that this study gave, and that has not been told yet.
            reason: A message or an exception, which becomes the trial's `error`.
        """
        self._check(trial)
        text = f"{type(reason).__name__}: {reason}" if isinstance(reason, BaseException) else str(reason)
        self._enter(trial, Outcome(error=ModelError(text)))

    def result(self) -> SearchResult:
        """Gives the best design so far, at any time after the first score.

        Returns:
            The same kind of result as `search` gives. Its interval is unbounded until the winner is confirmed.
        """
        state = self._state
        if not self._batch and state.plan and state.plan.ledger.made >= state.plan.ledger.allowance.rounds:
            self._advance()
        return state.result()

    def _advance(self) -> None:
        self._batch = [Ask(request) for request in next(self._batches, [])]
        self._unasked.extend(self._batch)

    def _check(self, trial: Ask) -> None:
        if isinstance(trial, Ask) and trial._outcome is not None:
            raise SettingError(f"{trial!r} has been told already.")
        if not any(trial is each for each in self._batch):
            raise SettingError(f"{brief(trial)} is not a trial that this study has out. Pass the one that it gave.")

    def _enter(self, trial: Ask, outcome: Outcome) -> None:
        """Outcomes count in the order of asking, whatever the order of telling."""
        trial._outcome = outcome
        self._state.history.reads_seeds |= trial._seed_was_read
        state, batch = self._state, self._batch
        while self._entered < len(batch) and (told := batch[self._entered]._outcome) is not None:
            candidate, seed, phase = batch[self._entered]._request
            state.trials.append(state.trial(candidate.design, seed, phase, "default", told))
            state.enter(candidate.design, seed, phase, [told])
            self._entered += 1
        none_out = self._entered + len(self._unasked) == len(batch)
        if none_out and (not self._unasked or state.cuts_short([each._request for each in batch], self._entered)):
            self._batch, self._entered = [], 0
            self._unasked.clear()

    def _rows(self, design: Design, activity: Mapping[str, float] | None) -> dict[str, list[float]]:
        if activity is None:
            return {}
        if not isinstance(activity, Mapping):
            raise SettingError(f"activity must be a dict of amounts by slot, not {brief(activity)}.")
        slots = {name: slot for slot in slots_of(design) for name in (slot.owner, slot.path)}
        rows = {path: [0.0, 0.0, 0.0] for slot in slots_of(design) for path in slot.lineage}
        for name, amount in activity.items():
            if not isinstance(amount, numbers.Real) or not 0 <= float(amount) < math.inf:
                raise SettingError(f'the activity of "{name}" must be a number, zero or more, not {brief(amount)}.')
            if name not in slots and amount:
                raise SettingError(f'activity names "{name}", which is no slot. {suggest(name, slots, "slots")}')
            for path in slots[name].lineage if amount else ():
                rows[path][0] = rows[path][2] = rows[path][0] + float(amount)
        return rows


class _BareSlots(Family):
    """Slots with no model around them."""

    def __init__(
        self,
        space: Mapping[str, Any],
        constraints: Iterable[Constraint] | Constraint,
        *,
        limits: Mapping[str, Bounds] | None,
    ) -> None:
        children = {}
        for name, values in space.items():
            if not isinstance(name, str) or not name:
                raise SettingError(f"the name of a slot must be text, not {brief(name)}.")
            try:
                children[name] = grow(values if isinstance(values, Open) else OneOf(values), Site(name, name))
            except ModelError as error:
                raise SettingError(f'the slot "{name}": {error}') from None
        self.model = None
        self._constrain(Group("", children, dict), constraints, limits)
