"""Cycles in the graph: those with no way out, and the exact visits to those with one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from simwright.exact.expansion.stepping import Edges, Vertex

Edge = tuple[Vertex | None, float, int]  # the target, the probability and the ticks of waiting


def edges_of(edges: Edges | None) -> Iterator[Edge]:
    flat = edges or ()
    return zip(flat[::3], flat[1::3], flat[2::3], strict=True)


def reachable(starts: Iterable[Vertex]) -> list[Vertex]:
    """The unfinished vertices that can be reached along the edges known so far."""
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for vertex in found:
        for target in (vertex.edges or ())[::3]:
            if target is not None and not target.final and target not in seen:
                seen.add(target)
                found.append(target)
    return found


def trapped(vertices: list[Vertex], timeless: bool = False) -> set[Vertex]:
    """Those from which no run ends; or, if `timeless`, those from which no time passes."""
    sources = defaultdict(list)
    free = []
    for vertex in vertices:
        leaves = vertex.edges is None
        for target, _, wait in edges_of(vertex.edges):
            leaves = leaves or target is None or target.final or (timeless and wait > 0)
            sources[target].append(vertex)
        free += [vertex] * leaves
    stuck = set(vertices).difference(free)
    for vertex in free:
        for source in sources[vertex]:
            if source in stuck:
                stuck.remove(source)
                free.append(source)
    return stuck


def visits(vertices: list[Vertex], masses: Mapping[Vertex, float], effort: int) -> dict[Vertex, float] | None:
    """The expected visits to vertices that all have a way out, or None if that takes more than `effort`.

    It eliminates one vertex after another without ever subtracting (Grassmann, Taksar and Heyman, "Regenerative
    analysis and steady state distributions for Markov chains", 1985), so small probabilities keep their digits.
    """
    onward: dict[Vertex, dict[Vertex | None, float]] = {each: {} for each in vertices}  # None stands for the way out
    sources: dict[Vertex | None, dict[Vertex, None]] = {each: {} for each in (*vertices, None)}
    for vertex, row in onward.items():
        for target, chance, _ in edges_of(vertex.edges):
            target = target if target in onward else None
            row[target] = row.get(target, 0) + chance
            sources[target][vertex] = None
    entering = {each: masses.get(each, 0) for each in vertices}
    steps = []
    for vertex in reversed(vertices):
        row = onward.pop(vertex)
        row.pop(vertex, None)
        leaving = sum(row.values())
        inward = {source: onward[source].pop(vertex) for source in sources.pop(vertex) if source in onward}
        steps.append((vertex, entering[vertex], inward, leaving))
        effort -= len(row) * (len(inward) + 1)
        if effort < 0 or not leaving:
            return None
        for target, chance in row.items():
            share = chance / leaving
            if target is not None:
                entering[target] += entering[vertex] * share
            for source, before in inward.items():
                onward[source][target] = onward[source].get(target, 0) + before * share
                sources[target][source] = None
    found: dict[Vertex, float] = {}
    for vertex, mass, inward, leaving in reversed(steps):
        found[vertex] = (mass + sum(found[source] * chance for source, chance in inward.items())) / leaving
    return found
