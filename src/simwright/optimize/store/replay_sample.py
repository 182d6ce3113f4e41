"""Choosing the few stored runs that are replayed, so that they cover as many kinds of change as they can."""

from __future__ import annotations

import copy
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from statistics import fmean
from typing import TypeVar

from simwright.family.design import Design, slots_of
from simwright.optimize.evaluation import ResolvedFrame
from simwright.optimize.goal import Goal
from simwright.optimize.store.model_base import decode_outcomes
from simwright.optimize.store.reuse import MatchedRun
from simwright.optimize.trials import Candidate, TrialHistory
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
Topics = dict[Hashable, list[int]]  # for each thing that should be covered, the places of the runs that cover it


def choose_replays(
    runs: Sequence[MatchedRun], goal: Goal, frames: Mapping[int, ResolvedFrame], suspects: Suspects
) -> list[MatchedRun]:
    scored = [each for each in runs if each.run.error is None]
    # One failure from outside stands for all of its kind, since each may take the whole time limit.
    failed = {
        each.run.error if OUTSIDE_CAUSE.search(each.run.error) else (each.run.choices, each.run.frame): each
        for each in runs
        if each.run.error is not None
    }
    return [*_successes(scored, goal, frames, suspects), *_failures(list(failed.values()))]


def _successes(
    runs: list[MatchedRun], goal: Goal, frames: Mapping[int, ResolvedFrame], suspects: Suspects
) -> list[MatchedRun]:
    outcomes = [decode_outcomes(each.run.outcomes) for each in runs]
    by_design: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    by_search: Topics = defaultdict(list)
    by_outcome: dict[str, list[int]] = defaultdict(list)
    for place, (_, run) in enumerate(runs):
        by_design[run.choices][run.frame].append(place)
        by_search[run.search, run.frame].append(place)
        for name in outcomes[place]:
            by_outcome[name].append(place)
    leaders = _leaders(runs, outcomes, by_design, goal, frames)
    latest = {choices: [places[-1] for places in found.values()] for choices, found in by_design.items()}
    essential = [place for choices in leaders[:1] for place in latest[choices]]
    wanted: list[Iterable[int]] = [by_design.get(choices, {}).get(frame, [])[-1:] for choices, frame in suspects]
    wanted += [latest[choices] for choices in leaders]
    wanted += [[0], [len(runs) - 1]] if runs else []  # in case the change came while they were being made
    wanted += reversed(by_search.values())
    alternatives: Topics = defaultdict(list)
    in_frames: Topics = defaultdict(list)
    in_searches: Topics = defaultdict(list)
    for place in {(run.search, run.frame, run.choices): place for place, (_, run) in enumerate(runs)}.values():
        design, run = runs[place]
        for alternative in _alternatives(design):
            alternatives[alternative].append(place)
            in_frames[alternative, run.frame].append(place)
            in_searches[alternative, run.search].append(place)
    wanted += alternatives.values()
    for name, places in by_outcome.items():
        values = [outcomes[place][name] for place in places]
        wanted += [
            [at for at, value in zip(places, values, strict=True) if value == end] for end in (min(values), max(values))
        ]
    chosen = _cover([*wanted, *in_frames.values(), *in_searches.values()], essential, MOST_REPLAYS)
    # What is left of the fewest goes to other designs, and then to other seeds.
    others = [
        *_spread(list(latest.values()), FEWEST_REPLAYS),
        *[[at] for at in _spread(range(len(runs)), FEWEST_REPLAYS)],
    ]
    return [runs[place] for place in _cover(others, chosen, FEWEST_REPLAYS)]


def _failures(runs: list[MatchedRun]) -> list[MatchedRun]:
    topics: Topics = defaultdict(list)
    for place, (design, run) in enumerate(runs):
        for topic in (run.error, *_alternatives(design)):
            topics[topic].append(place)
    # A cause, or an alternative, that many failures share comes first.
    wanted = [*sorted(topics.values(), key=len, reverse=True), *[[place] for place in range(len(runs))]]
    return [runs[place] for place in _cover(wanted, [], MOST_FAILURES)]


def _leaders(
    runs: list[MatchedRun],
    outcomes: list[dict[str, float]],
    by_design: Mapping[str, Mapping[int, list[int]]],
    goal: Goal,
    frames: Mapping[int, ResolvedFrame],
) -> list[str]:
    """The choices of the designs that are likeliest to be returned, the likeliest first."""
    goal, candidates = copy.copy(goal), {}  # a goal learns the names of the outcomes from the first that it sees
    for choices, found in by_design.items():
        places = [place for each in found.values() for place in each]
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
    most_run = sorted(ranked, key=lambda choices: -sum(map(len, by_design[choices].values())))[:1]
    return list(dict.fromkeys([*compromise, *most_run, *ranked[:LEADERS]]))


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
