"""Carrying probability through the graph, breadth first and in the order of time."""

from __future__ import annotations

import heapq
from typing import Any

from simwright.exact.expansion.stepping import Edges, Graph, Vertex
from simwright.kernel.constants import FAR, NEVER


class DueVertices:
    """The vertices whose next step is at one tick, in the order of their coming, and their probabilities.

    A vertex notes its place in the first of these that it waits in, which spares a look-up.
    """

    def __init__(self) -> None:
        self.vertices: list[Vertex] = []
        self.masses: list[float] = []
        self.other_places: dict[Vertex, int] | None = None  # the places of those that have noted another

    def add(self, vertex: Vertex, mass: float) -> None:
        if vertex.due is self:
            place = vertex.place
        else:
            place = -1 if self.other_places is None else self.other_places.get(vertex, -1)
        if place >= 0:
            self.masses[place] = self.masses[place] + mass
        else:
            if vertex.due is None:
                vertex.due, vertex.place = self, len(self.masses)
            else:
                self.other_places = self.other_places or {}
                self.other_places[vertex] = len(self.masses)
            self.vertices.append(vertex)
            self.masses.append(mass)

    def empty(self) -> tuple[list[Vertex], list[float]]:
        vertices, masses = self.vertices, self.masses
        for vertex in vertices:
            if vertex.due is self:
                vertex.due = None
        self.vertices, self.masses, self.other_places = [], [], None
        return vertices, masses


class Propagation:
    """`waiting` holds, by the tick of their next step, the vertices and their probabilities.

    If the time does not matter, every step is taken at tick 0, and states of all times merge.
    """

    def __init__(self, graph: Graph, one: float, timed: bool, limit: int) -> None:
        self.graph = graph
        self.timed = timed
        self.limit = limit
        self.waiting: dict[int, DueVertices] = {}
        self.ticks: list[int] = []
        self.latest: Any = None  # of the `waiting`, and its tick
        self.latest_tick = -1
        self.ends: dict[tuple[Vertex, int], float] = {}  # by tick, which is NEVER for a run that `until` cuts off
        self.beyond: Vertex | None = None  # a vertex that waits for longer than the clock can count
        self.lost = one * 0
        self.floor = 0.0  # of the probability that is worth carrying on
        self.transitions = self.now = 0
        self.returns = 0  # to vertices that had been expanded before
        self.follow(graph.origins(), one)
        self.transitions = 0

    def generation(self, most: int) -> bool:
        """Takes one step from the earliest vertices. False if it had to break off, having met `most` states."""
        self.now = heapq.heappop(self.ticks)
        due = self.waiting.pop(self.now)
        vertices, masses = due.empty()
        self.latest_tick = -1
        for at in range(len(vertices)):
            if self.graph.met > most:
                for rest in range(at, len(vertices)):
                    self.put(vertices[rest], masses[rest], self.now)
                return False
            vertex, mass = vertices[at], masses[at]
            share = mass
            if share <= self.floor and mass <= self.floor:
                self.lost = self.lost + mass
                continue
            edges = vertex.edges
            if edges is None:
                edges = self.graph.successors(vertex, self.now)
            else:
                self.returns += 1
            vertex.visits += share
            self.follow(edges, mass)
        return True

    def follow(self, edges: Edges, mass: float) -> None:
        self.transitions += len(edges) // 3
        for at in range(0, len(edges), 3):
            target = edges[at]
            onward = mass * edges[at + 1]
            wait = edges[at + 2]
            if target is None:
                self.lost = self.lost + onward
                continue
            cut = self.limit < FAR and wait > self.limit - self.now
            if wait:
                share = onward
                target.dwell += share * (self.limit - self.now if cut else wait)
            if target.final or cut:
                end = target, NEVER if cut else self.now
                self.ends[end] = self.ends.get(end, 0) + onward
            elif wait >= FAR - self.now:
                self.beyond = target
            else:
                self.put(target, onward, self.now + wait if self.timed else 0)

    def put(self, vertex: Vertex, mass: float, tick: int) -> None:
        if tick != self.latest_tick:
            self.latest, self.latest_tick = self.waiting.get(tick), tick
            if self.latest is None:
                self.latest = self.waiting[tick] = DueVertices()
                heapq.heappush(self.ticks, tick)
        self.latest.add(vertex, mass)

    def live(self) -> float:
        return sum([mass for due in self.waiting.values() for mass in due.masses])

    def width(self) -> int:
        return sum([len(due.masses) for due in self.waiting.values()])

    def vertices(self) -> list[Vertex]:
        return list(dict.fromkeys([vertex for due in self.waiting.values() for vertex in due.vertices]))

    def give_up(self, stuck: set[Vertex]) -> Vertex | None:
        """Counts the probability that waits in these as lost. Returns the last of them that had any."""
        last = None
        for due in self.waiting.values():
            vertices, masses = due.empty()
            for at in range(len(vertices)):
                if vertices[at] in stuck:
                    last, self.lost = vertices[at], self.lost + masses[at]
                else:
                    due.add(vertices[at], masses[at])
        return last

    def end(self) -> None:
        """Drops all that waits."""
        for due in self.waiting.values():
            due.empty()
        self.waiting, self.ticks, self.latest_tick = {}, [], -1
