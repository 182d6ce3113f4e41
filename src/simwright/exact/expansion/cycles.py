"""Cycles in the graph: those with no way out, and the exact visits to those with one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from simwright.exact.expansion.stepping import GlobalState


def edges_of(situation: GlobalState) -> Iterator[tuple[Any, Any, int]]:
    flat = situation.edges or ()
    return zip(flat[::3], flat[1::3], flat[2::3], strict=True)


def reachable(starts: Iterable[GlobalState]) -> list[GlobalState]:
    """The unfinished situations that can be reached along the edges known so far."""
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for situation in found:
        for target in (situation.edges or ())[::3]:
            if target is not None and not target.final and target not in seen:
                seen.add(target)
                found.append(target)
    return found


def trapped(situations: list[GlobalState], timeless: bool = False) -> set[GlobalState]:
    """Those from which no run ends; or, if `timeless`, those from which no time passes."""
    sources = defaultdict(list)
    free = []
    for situation in situations:
        leaves = situation.edges is None
        for target, _, wait in edges_of(situation):
            leaves = leaves or target is None or target.final or (timeless and wait > 0)
            sources[target].append(situation)
        free += [situation] * leaves
    stuck = set(situations).difference(free)
    for situation in free:
        for source in sources[situation]:
            if source in stuck:
                stuck.remove(source)
                free.append(source)
    return stuck


def visits(
    situations: list[GlobalState], masses: Mapping[GlobalState, Any], effort: int
) -> dict[GlobalState, Any] | None:
    """The expected visits to situations that all have a way out, or None if that takes more than `effort`.

    It eliminates one situation after another without ever subtracting (Grassmann, Taksar and Heyman, "Regenerative
    analysis and steady state distributions for Markov chains", 1985), so small probabilities keep their digits.
    """
    onward: dict[Any, dict[Any, Any]] = {each: {} for each in situations}  # None stands for the way out
    sources: dict[Any, dict[Any, None]] = {each: {} for each in (*situations, None)}
    for situation, row in onward.items():
        for target, chance, _ in edges_of(situation):
            target = target if target in onward else None
            row[target] = row.get(target, 0) + chance
            sources[target][situation] = None
    entering = {each: masses.get(each, 0) for each in situations}
    steps = []
    for situation in reversed(situations):
        row = onward.pop(situation)
        row.pop(situation, None)
        leaving = sum(row.values())
        inward = {source: onward[source].pop(situation) for source in sources.pop(situation) if source in onward}
        steps.append((situation, entering[situation], inward, leaving))
        effort -= len(row) * (len(inward) + 1)
        if effort < 0 or not leaving:
            return None
        for target, chance in row.items():
            share = chance / leaving
            if target is not None:
                entering[target] += entering[situation] * share
            for source, before in inward.items():
                onward[source][target] = onward[source].get(target, 0) + before * share
                sources[target][source] = None
    found: dict[GlobalState, Any] = {}
    for situation, mass, inward, leaving in reversed(steps):
        found[situation] = (mass + sum(found[source] * chance for source, chance in inward.items())) / leaving
    return found
