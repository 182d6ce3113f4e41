"""Carrying probability through the graph, breadth first and in the order of time."""

from __future__ import annotations

import heapq
from typing import Any

from simwright.exact.expansion.stepping import GlobalState, Graph
from simwright.kernel.constants import FAR, NEVER


class Due:
    """The situations whose next step is at one tick, in the order of their coming, and their probabilities.

    A situation notes its place in the first of these that it waits in, which spares a look-up.
    """

    def __init__(self) -> None:
        self.situations: list[GlobalState] = []
        self.masses: list[Any] = []
        self.guests: Any = None  # the places of those that have noted another

    def add(self, situation: GlobalState, mass: Any) -> None:
        if situation.due is self:
            place = situation.place
        else:
            place = -1 if self.guests is None else self.guests.get(situation, -1)
        if place >= 0:
            self.masses[place] = self.masses[place] + mass
        else:
            if situation.due is None:
                situation.due, situation.place = self, len(self.masses)
            else:
                self.guests = self.guests or {}
                self.guests[situation] = len(self.masses)
            self.situations.append(situation)
            self.masses.append(mass)

    def empty(self) -> tuple[list[GlobalState], list[Any]]:
        situations, masses = self.situations, self.masses
        for situation in situations:
            if situation.due is self:
                situation.due = None
        self.situations, self.masses, self.guests = [], [], None
        return situations, masses


class Propagation:
    """`waiting` holds, by the tick of their next step, the situations and their probabilities.

    If the time does not matter, every step is taken at tick 0, and states of all times merge.
    """

    def __init__(self, graph: Graph, one: Any, timed: bool, limit: int) -> None:
        self.graph = graph
        self.timed = timed
        self.limit = limit
        self.waiting: dict[int, Due] = {}
        self.ticks: list[int] = []
        self.latest: Any = None  # of the `waiting`, and its tick
        self.latest_tick = -1
        self.ends: dict[tuple[GlobalState, int], Any] = {}  # by tick, which is NEVER for a run that `until` cuts off
        self.beyond: Any = None  # a situation that waits for longer than the clock can count
        self.lost = one * 0
        self.floor = 0.0  # of the probability that is worth carrying on
        self.transitions = self.now = 0
        self.returns = 0  # to situations that had been expanded before
        self.follow(graph.origins(), one)
        self.transitions = 0

    def generation(self, most: int) -> bool:
        """Takes one step from the earliest situations. False if it had to break off, having met `most` states."""
        self.now = heapq.heappop(self.ticks)
        due = self.waiting.pop(self.now)
        situations, masses = due.empty()
        self.latest_tick = -1
        for at in range(len(situations)):
            if self.graph.met > most:
                for rest in range(at, len(situations)):
                    self.put(situations[rest], masses[rest], self.now)
                return False
            situation, mass = situations[at], masses[at]
            share = mass
            if share <= self.floor and mass <= self.floor:
                self.lost = self.lost + mass
                continue
            edges = situation.edges
            if edges is None:
                edges = self.graph.successors(situation, self.now)
            else:
                self.returns += 1
            situation.visits += share
            self.follow(edges, mass)
        return True

    def follow(self, edges: tuple[Any, ...], mass: Any) -> None:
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

    def put(self, situation: GlobalState, mass: Any, tick: int) -> None:
        if tick != self.latest_tick:
            self.latest, self.latest_tick = self.waiting.get(tick), tick
            if self.latest is None:
                self.latest = self.waiting[tick] = Due()
                heapq.heappush(self.ticks, tick)
        self.latest.add(situation, mass)

    def live(self) -> Any:
        return sum([mass for due in self.waiting.values() for mass in due.masses])

    def width(self) -> int:
        return sum([len(due.masses) for due in self.waiting.values()])

    def situations(self) -> list[GlobalState]:
        return list(dict.fromkeys([situation for due in self.waiting.values() for situation in due.situations]))

    def give_up(self, stuck: set[GlobalState]) -> GlobalState | None:
        """Counts the probability that waits in these as lost. Returns the last of them that had any."""
        last = None
        for due in self.waiting.values():
            situations, masses = due.empty()
            for at in range(len(situations)):
                if situations[at] in stuck:
                    last, self.lost = situations[at], self.lost + masses[at]
                else:
                    due.add(situations[at], masses[at])
        return last

    def end(self) -> None:
        """Drops all that waits."""
        for due in self.waiting.values():
            due.empty()
        self.waiting, self.ticks, self.latest_tick = {}, [], -1
