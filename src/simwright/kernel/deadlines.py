"""The deadlines of a run's components, earliest first."""

from __future__ import annotations

from array import array
from typing import Any

from simwright.kernel.constants import NEVER
from simwright.kernel.node import Node


class DeadlineQueue:
    """A heap of four branches that holds numbers alone, so that keeping it in order reads no component.

    `cells` has a deadline and a ticket for each place in the heap, and then from `back` the place of each ticket.
    A node holds a ticket while it is in the heap. The free tickets lie in the places beyond `size`.
    """

    def __init__(self) -> None:
        self.nodes: list[Any] = []  # by ticket
        self.size = self.back = 0
        self.least = NEVER

    def top(self) -> Node:
        return self.nodes[self.cells[1]]  # type: ignore[no-any-return]

    def put(self, node: Node) -> None:
        """Adds `node`, or moves it after a change of its deadline."""
        if node.ticket < 0:
            if 2 * self.size == self.back:
                self.grow()
            node.ticket = self.cells[2 * self.size + 1]
            self.nodes[node.ticket] = node
            self.size += 1
            self.settle(node.deadline, node.ticket, self.size - 1)
        elif self.cells[2 * self.cells[self.back + node.ticket]] != node.deadline:
            self.settle(node.deadline, node.ticket, self.cells[self.back + node.ticket])

    def remove(self, node: Node) -> None:
        if node.ticket >= 0:
            place = self.cells[self.back + node.ticket]
            self.size -= 1
            last = self.cells[2 * self.size + 1]
            self.cells[2 * self.size + 1] = node.ticket
            self.nodes[node.ticket] = None
            node.ticket = -1
            if place != self.size:
                self.settle(self.cells[2 * self.size], last, place)
            elif place == 0:
                self.least = NEVER

    def only_due(self, tick: int) -> bool:
        """Whether `tick` is the least deadline, and just one node has it."""
        for place in range(1, min(self.size, 5)):
            if self.cells[2 * place] == tick:
                return False
        return self.least == tick

    def settle(self, deadline: int, ticket: int, place: int) -> None:
        start = place
        while place > 0 and deadline < self.cells[2 * ((place - 1) >> 2)]:
            place = self.move((place - 1) >> 2, place)
        while place >= start and 4 * place + 1 < self.size:
            child = 4 * place + 1
            earliest = self.cells[2 * child]
            for other in range(4 * place + 2, min(4 * place + 5, self.size)):
                if self.cells[2 * other] < earliest:
                    child, earliest = other, self.cells[2 * other]
            if earliest >= deadline:
                break
            place = self.move(child, place)
        self.cells[2 * place] = deadline
        self.cells[2 * place + 1] = ticket
        self.cells[self.back + ticket] = place
        self.least = self.cells[0]

    def move(self, source: int, place: int) -> int:
        ticket = self.cells[2 * source + 1]
        self.cells[2 * place] = self.cells[2 * source]
        self.cells[2 * place + 1] = ticket
        self.cells[self.back + ticket] = place
        return source

    def grow(self) -> None:
        full, room = self.size, max(4 * self.size, 16)
        cells = array("q", bytes(8 * 3 * room))
        if full:
            cells[: 2 * full] = self.raw[: 2 * full]
        self.raw: array[int] = cells
        self.cells: array[int] = cells
        self.back = 2 * room
        for place in range(room):
            if place >= full:
                self.cells[2 * place + 1] = place
            self.cells[self.back + self.cells[2 * place + 1]] = place
        self.nodes += [None] * (room - full)
