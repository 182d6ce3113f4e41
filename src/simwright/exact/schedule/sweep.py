"""The exact finish time and criticality, by a sweep over the stages that merges equal states.

A state is the value of each open bound. Going forwards, a stage splits each state by its duration, raises the bounds
that wait for it, and forgets its own. Going backwards, each state gets the distribution of the set of its bounds that
lie on a longest path; a stage is critical when it set one of those.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from simwright.exact.distribution import Distribution
from simwright.exact.masses import Floats, Ints, TooLarge, gathered
from simwright.exact.schedule.grid import TickGrid
from simwright.exact.schedule.ordering import sweep_order
from simwright.exact.schedule.stages import END, Stage, StageBounds, stages_of
from simwright.tables.tasks.reading import TaskRow

SPENT = -1  # in place of a bound that can no longer be on a longest path
BITS = 62
# Multiples of the budget of states, which bound the memory of one stage and the time of all.
BRANCHES_AT_ONCE, VALUES_AT_ONCE, VALUES_IN_ALL, BRANCHES_KEPT = 8, 40, 300, 8


class _SweepStep(NamedTuple):
    """One stage's branches, a row for each state and duration. Sets of bounds are bit masks."""

    stage: int
    before: Floats
    leads_to: Ints
    unchanged: Ints
    """The bounds that the stage left as they were."""
    raised: Ints
    """The bounds whose value the stage gave, ties included."""
    binding: Ints
    """The stage's own bounds that held it back."""


class ExactFinish(NamedTuple):
    times: Distribution
    critical: list[float] | None
    """By task, unless that passed the budget."""
    step: float | None
    peak: int
    transitions: int


def sweep(tasks: list[TaskRow], grid: TickGrid, budget: int) -> ExactFinish:
    stages, limits = stages_of(tasks, grid, budget)
    bounds: dict[int, Ints] = {}
    chances: Floats = np.ones(1)
    bits = {END: 0}
    steps: list[_SweepStep] | None = []
    peak = transitions = effort = 0
    for number in sweep_order(stages):
        stage = stages[number]
        count = len(stage.duration.ticks)
        rows = len(chances) * count
        values = rows * (len(bounds) + len(stage.edges))
        transitions, effort = transitions + rows, effort + values
        if rows > BRANCHES_AT_ONCE * budget or values > VALUES_AT_ONCE * budget or effort > VALUES_IN_ALL * budget:
            raise TooLarge
        old = {bound: np.repeat(times, count) for bound, times in bounds.items()}
        duration = np.tile(stage.duration.ticks, len(chances))
        own = [old.pop(2 * number + side, np.full(rows, SPENT)) for side in (0, 1)]
        start = np.maximum(np.maximum(own[0], 0), own[1] - duration)
        ends = (start, start + duration)
        new = dict(old)
        for edge in stage.edges:
            new[edge.bound] = np.maximum(new.get(edge.bound, SPENT), ends[edge.from_finish] + edge.lag)
        new = _still_open(new, limits)
        leads_to, examples = _groups(new.values(), rows)
        if len(examples) > budget:
            raise TooLarge
        if transitions > BRANCHES_KEPT * budget or len(new) >= BITS:
            steps = None
        if steps is not None:
            held = [(bits[b], own[b % 2] == ends[b % 2]) for b in (2 * number, 2 * number + 1) if b in bits]
            bits = _renumbered(bits, new)
            same = [(bits[b], new[b] == times) for b, times in old.items() if b in new]
            gave = [(bits[b], new[b] == ends[side] + lag) for side, b, lag in stage.edges if b in new]
            steps.append(_SweepStep(number, chances, leads_to, *(_mask(each, rows) for each in (same, gave, held))))
        bounds = {bound: times[examples] for bound, times in new.items()}
        chances = np.bincount(leads_to, np.outer(chances, stage.duration.chances).ravel()).astype(float)
        peak = max(peak, len(chances))
    critical = None if steps is None else _criticality(stages, steps, len(chances), budget)
    ticks, chances = gathered(bounds[END], chances)
    pmf = dict(zip((ticks / grid.per_unit).tolist(), (chances / chances.sum()).tolist(), strict=True))
    step = grid.step if grid.granular else None
    return ExactFinish(Distribution(pmf, granular=grid.granular), critical, step, peak, transitions)


def _still_open(bounds: dict[int, Ints], limits: StageBounds) -> dict[int, Ints]:
    """Marks a bound as SPENT if, even with the longest tasks after it, it falls short of another with the shortest."""
    certain: Ints = np.array(limits.floor[END])
    for bound, times in bounds.items():
        certain = np.maximum(certain, np.where(times == SPENT, 0, times + limits.shortest[bound]))
    kept = {}
    for bound, times in bounds.items():
        matters = (times >= limits.floor[bound]) & (times + limits.longest[bound] >= certain)
        if matters.any():
            kept[bound] = np.where(matters, times, SPENT)
    return kept


def _groups(columns: Iterable[Ints], rows: int) -> tuple[Ints, Ints]:
    """For each row, its rank among the distinct rows; and one row of each rank."""
    key, span = np.zeros(rows, dtype=np.int64), 1
    for column in columns:
        digits = column - column.min()
        if span * (int(digits.max()) + 1) >= 2**63:
            key = np.unique(key, return_inverse=True)[1]
            span = int(key.max()) + 1
        if span * (int(digits.max()) + 1) >= 2**63:
            digits = np.unique(digits, return_inverse=True)[1]
        base = int(digits.max()) + 1
        key, span = key * base + digits, span * base
    distinct, ranks = np.unique(key, return_inverse=True)
    examples = np.empty(len(distinct), dtype=np.int64)
    examples[ranks] = np.arange(rows)
    return ranks, examples


def _renumbered(bits: dict[int, int], bounds: Iterable[int]) -> dict[int, int]:
    """A bound keeps its bit while it is open."""
    kept = {END: 0} | {bound: bits[bound] for bound in bounds if bound in bits}
    free = iter(sorted(set(range(BITS)) - set(kept.values())))
    return kept | {bound: next(free) for bound in bounds if bound not in kept}


def _mask(flags: Iterable[tuple[int, Ints]], rows: int) -> Ints:
    mask = np.zeros(rows, dtype=np.int64)
    for bit, flag in flags:
        mask |= flag.astype(np.int64) << bit
    return mask


def _criticality(stages: list[Stage], steps: list[_SweepStep], last: int, budget: int) -> list[float] | None:
    # Sorted by state: the chance, given the state, that exactly these of its bounds are on a longest path.
    states: Ints = np.arange(last)
    sets: Ints = np.ones(last, dtype=np.int64)
    given: Floats = np.ones(last)
    critical, effort = [0.0] * sum(len(stage.tasks) for stage in stages), 0
    for step in reversed(steps):
        weights = stages[step.stage].duration.chances
        sizes = np.bincount(states)
        counts = sizes[step.leads_to]
        total = int(counts.sum())
        effort += total
        if total > BRANCHES_AT_ONCE * budget or effort > VALUES_AT_ONCE * budget:
            return None
        row = np.repeat(np.arange(len(counts)), counts)
        entry = np.arange(total) + np.repeat(np.cumsum(sizes)[step.leads_to] - np.cumsum(counts), counts)
        states, branch = np.divmod(row, len(weights))
        sets, given = sets[entry], given[entry] * weights[branch]
        on_path = (sets & step.raised[row]) != 0
        chance = min(float((step.before[states] * given)[on_path].sum()), 1.0)
        for task in stages[step.stage].tasks:
            critical[task] = chance
        sets = (sets & step.unchanged[row]) | np.where(on_path, step.binding[row], 0)
        ranks, examples = _groups([states, sets], total)
        states, sets, given = states[examples], sets[examples], np.bincount(ranks, given).astype(float)
    return critical
