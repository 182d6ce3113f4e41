"""Laying out a directed graph of boxes from left to right, in layers (Sugiyama, Tagawa and Toda 1981)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

from simwright.drawing.geometry import Polyline, Rect, Size

Edge = tuple[str, str]

ACROSS, DOWN = 34, 14  # the gaps between layers, and within one
LANE = 9  # for each edge that leads back
SWEEPS = 4


@dataclass
class LayeredLayout:
    """Where the boxes are, and the lines between them.

    `routes` are the edges that lead forward. Their segments are level and sloping in turn.
    `returns` are those that lead back. They have right angles, and pass below everything.
    """

    width: float
    height: float
    boxes: dict[str, Rect]
    routes: dict[Edge, Polyline]
    returns: dict[Edge, Polyline]


def lay_out(sizes: Mapping[str, Size], edges: Sequence[Edge], first: str, last: str) -> LayeredLayout:
    """`first` and `last`, if they are among the boxes, get the outermost layers to themselves."""
    layer_of, forward, back = _layers(list(sizes), edges, first, last)
    columns: list[list[Hashable]] = [[] for _ in range(max(layer_of.values(), default=0) + 1)]
    for name in sizes:
        columns[layer_of[name]].append(name)
    size = dict[Hashable, Size](sizes.items())
    chains: dict[Edge, list[Hashable]] = {}
    for source, target in forward:  # the edges from one box share a dummy node in each layer between
        between = [(source, layer) for layer in range(layer_of[source] + 1, layer_of[target])]
        for dummy in between:
            if dummy not in size:
                size[dummy] = 0, 0
                columns[dummy[1]].append(dummy)
        chains[source, target] = [source, *between, target]
    _order(columns, [pair for chain in chains.values() for pair in pairwise(chain)])
    heights = [sum(size[each][1] + DOWN for each in column) - DOWN for column in columns]
    height, left = max(heights), 0.0
    middle: dict[Hashable, float] = {}
    span: dict[Hashable, tuple[float, float]] = {}  # the left and right edges of its layer
    for column, own in zip(columns, heights, strict=True):
        width, y = max((size[each][0] for each in column), default=0), (height - own) / 2
        for each in column:
            middle[each], span[each] = y + size[each][1] / 2, (left, left + width)
            y += size[each][1] + DOWN
        left += width + ACROSS
    boxes = {
        name: Rect(0, 0, w, h).moved((sum(span[name]) - w) / 2, middle[name] - h / 2) for name, (w, h) in sizes.items()
    }
    routes = {}
    for (source, target), chain in chains.items():
        route = routes[source, target] = [(x, middle[each]) for each in chain for x in span[each]]
        route[0], route[-1] = (boxes[source].right, middle[source]), (boxes[target].left, middle[target])
    returns = {}
    for lane, (source, target) in enumerate(back, 1):
        out, into = span[source][1] + 7, span[target][0] - 13
        start, end, low = middle[source] + 11, middle[target] + 11, height + 3 + LANE * lane
        corners = [(out, start), (out, low), (into, low), (into, end)]
        returns[source, target] = [(boxes[source].right, start), *corners, (boxes[target].left, end)]
    return LayeredLayout(left - ACROSS, height + (3 + LANE * len(back)) * bool(back), boxes, routes, returns)


def _layers(
    names: list[str], edges: Sequence[Edge], first: str, last: str
) -> tuple[dict[str, int], list[Edge], list[Edge]]:
    """Each box's layer, the edges that lead forward, and those that close a cycle."""
    successors: dict[str, list[str]] = defaultdict(list)
    for source, target in edges:
        successors[source].append(target)
    finished: dict[str, int] = {}
    seen: set[str] = set()

    def visit(name: str) -> None:
        if name not in seen:
            seen.add(name)
            for each in successors[name]:
                visit(each)
            finished[name] = len(finished)

    targets = {target for _, target in edges}
    for name in sorted(names, key=targets.__contains__):
        visit(name)
    forward = [edge for edge in edges if finished[edge[0]] > finished[edge[1]]]
    layer = {name: int(first in names and name != first) for name in names}
    for source, target in sorted(forward, key=lambda edge: -finished[edge[0]]):
        layer[target] = max(layer[target], layer[source] + 1)
    if last in layer:
        layer[last] = max([each for name, each in layer.items() if name != last], default=-1) + 1
    return layer, forward, [edge for edge in edges if finished[edge[0]] <= finished[edge[1]]]


def _order(columns: list[list[Hashable]], pairs: list[tuple[Hashable, Hashable]]) -> None:
    """Moves each box to the mean place of its neighbours, which undoes most crossings."""
    neighbours: list[dict[Hashable, list[Hashable]]] = [defaultdict(list), defaultdict(list)]
    for source, target in pairs:
        neighbours[0][target].append(source)
        neighbours[1][source].append(target)
    place = {each: index - len(column) / 2 for column in columns for index, each in enumerate(column)}
    for sweep in range(SWEEPS + 1):
        for column in columns[:: -1 if sweep % 2 else 1]:
            pull = {each: fmean([place[x] for x in neighbours[sweep % 2][each] or [each]]) for each in column}
            column.sort(key=pull.__getitem__)
            place.update({each: index - len(column) / 2 for index, each in enumerate(column)})
