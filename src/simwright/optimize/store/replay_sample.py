"""Choosing the few stored runs that are replayed, so that they cover as many kinds of change as they can."""

from __future__ import annotations

import copy
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from statistics import fmean
from typing import TypeVar

from simwright.family.design import Design, slots_of
from simwright.optimize.store.model_base import checked, decode
from simwright.optimize.store.reuse import MatchedRun, Reuse
from simwright.optimize.trials import Candidate, Outcome, TrialHistory
from simwright.workers.pool import OVERDUE

FEWEST_REPLAYS, MOST_REPLAYS = 8, 24  # of runs that succeeded
MOST_FAILURES = 4
LEADERS = 3
STRETCHES = 8  # into which a range is cut if it has more values than there are replays
MOST_COMPARED = 40  # runs, of those that would cover the same thing

LOST_WORKER = re.compile(r"it killed its worker|every Dask worker")
# Such a failure depends on the machine and the moment, so a replay that succeeds shows no change of the model.
OUTSIDE_CAUSE = re.compile(rf"{LOST_WORKER.pattern}|{OVERDUE}|\b(OS|Connection\w*|Timeout|Memory)Error\b")

T = TypeVar("T")
Suspects = Iterable[tuple[str, int]]  # the choices and the frame of runs in which a change has shown before


def choose_replays(runs: Sequence[MatchedRun], reuse: Reuse, suspects: Suspects) -> list[MatchedRun]:
    scored = [each for each in runs if each.run.error is None]
    # One failure from outside stands for all of its kind, since each may take the whole time limit.
    failed = {
        each.run.error if OUTSIDE_CAUSE.search(each.run.error) else (each.run.choices, each.run.frame): each
        for each in runs
        if each.run.error is not None
    }
    return [*_successes(scored, reuse, suspects), *_failures(list(failed.values()))]


def _successes(runs: list[MatchedRun], reuse: Reuse, suspects: Suspects) -> list[MatchedRun]:
    """Each thing that should be covered is `wanted`, as the places in `runs` of those that cover it."""
    places, stored = range(len(runs)), [each.run for each in runs]
    outcomes = [checked(Outcome(decode(run.outcomes))).outcomes for run in stored]
    latest = {(run.choices, run.frame): place for place, run in enumerate(stored)}
    leaders = [[latest[choices, frame] for frame in reuse.frames] for choices in _leaders(runs, outcomes, reuse)]
    distinct = {(run.search, run.frame, run.choices): place for place, run in enumerate(stored)}.values()
    alternatives = [(each, place) for place in distinct for each in _alternatives(runs[place].design)]
    wanted: list[Iterable[int]] = [[latest[each]] for each in suspects if each in latest]
    wanted += leaders
    wanted += [places[:1], places[-1:]]  # in case the change came while they were being made
    wanted += reversed(_grouped(((run.search, run.frame), place) for place, run in enumerate(stored)).values())
    wanted += _grouped(alternatives).values()
    for name, having in _grouped((name, place) for place in places for name in outcomes[place]).items():
        by_value = _grouped((outcomes[place][name], place) for place in having)
        wanted += [by_value[min(by_value)], by_value[max(by_value)]]
    wanted += _grouped(((each, stored[place].frame), place) for each, place in alternatives).values()
    wanted += _grouped(((each, stored[place].search), place) for each, place in alternatives).values()
    chosen = _cover(wanted, leaders[0] if leaders else [], MOST_REPLAYS)
    # What is left of the fewest goes to other designs, and then to other seeds.
    designs = list(_grouped((choices, place) for (choices, _), place in latest.items()).values())
    others = [*_spread(designs, FEWEST_REPLAYS), *[[place] for place in _spread(places, FEWEST_REPLAYS)]]
    return [runs[place] for place in _cover(others, chosen, FEWEST_REPLAYS)]


def _failures(runs: list[MatchedRun]) -> list[MatchedRun]:
    pairs = [(each, at) for at, (design, run) in enumerate(runs) for each in (run.error, *_alternatives(design))]
    # A cause, or an alternative, that many failures share comes first.
    wanted = [*sorted(_grouped(pairs).values(), key=len, reverse=True), *[[place] for place in range(len(runs))]]
    return [runs[place] for place in _cover(wanted, [], MOST_FAILURES)]


def _leaders(runs: list[MatchedRun], outcomes: list[Mapping[str, float]], reuse: Reuse) -> list[str]:
    """The choices of the designs that are likeliest to be returned, the likeliest first."""
    goal, candidates = copy.copy(reuse.state.goal), {}  # a goal learns the names of the outcomes from the first it sees
    by_design = _grouped((each.run.choices, place) for place, each in enumerate(runs))
    for choices, places in by_design.items():
        found, frames = _grouped((runs[at].run.frame, at) for at in places), reuse.frames
        if len(found) == len(frames) and all(goal.fits(outcomes[at]) and goal.values(outcomes[at]) for at in places):
            means = [
                sum(frames[frame].weight * fmean([outcomes[at][name] for at in found[frame]]) for frame in found)
                for name in goal.names
            ]
            candidates[choices] = Candidate(runs[places[0]].design, means=tuple(means))
    history = TrialHistory(goal)
    ranked = sorted(candidates, key=lambda choices: history.merit(candidates[choices]), reverse=True)
    means_of = [candidates[choices].means for choices in ranked]
    front = goal.front(means_of) if len(goal.objectives) > 1 else []
    compromise = [ranked[front[goal.compromise([means_of[row] for row in front])]]] if front else []
    # With noise the best mean may be luck, and the winner is the design that was run most.
    most_run = sorted(ranked, key=lambda choices: -len(by_design[choices]))[:1]
    return list(dict.fromkeys([*compromise, *most_run, *ranked[:LEADERS]]))


def _grouped(pairs: Iterable[tuple[T, int]]) -> dict[T, list[int]]:
    groups = defaultdict(list)
    for key, place in pairs:
        groups[key].append(place)
    return groups


def _alternatives(design: Design) -> Iterable[tuple[str, Hashable]]:
    for slot, label in zip(slots_of(design), design.values(), strict=True):
        if slot.positions is None and slot.size > MOST_REPLAYS:
            share = slot.code(label) / (1 if slot.size == float("inf") else slot.size)
            label = min(int(share * STRETCHES), STRETCHES - 1)
        yield slot.path, label


def _cover(wanted: Iterable[Iterable[int]], chosen: list[int], most: int) -> list[int]:
    """Adds to `chosen`, up to `most`, a member of each set in turn: the one that is in the most other sets."""
    unmet = [each for each in map(set, wanted) if each and each.isdisjoint(chosen)]
    while unmet and len(chosen) < most:
        best = max(_spread(sorted(unmet[0]), MOST_COMPARED), key=lambda place: sum(place in each for each in unmet))
        chosen, unmet = [*chosen, best], [each for each in unmet if best not in each]
    return chosen


def _spread(items: Sequence[T], most: int) -> Sequence[T]:
    return items[:: max(len(items) // most, 1)]
