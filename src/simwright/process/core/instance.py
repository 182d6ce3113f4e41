"""A process instance, the operations that it steps through, and a resource's waiting lines."""

from __future__ import annotations

from bisect import insort
from collections import deque
from operator import attrgetter
from typing import Any

from simwright.kernel.layout import Record, read_only
from simwright.process.codes import FUNCTION, NEWEST, POLICIES

_by_precedence = attrgetter("rank", "ticket")


class Op(Record):
    """One operation of a program. `next` and `targets` are the numbers of others, and `port` that of an output."""

    __slots__ = (
        *("kind", "step", "next", "targets", "port", "pool", "line"),
        *("amount", "priority", "shifts", "brief", "logic"),
    )

    def __init__(self, kind: int, step: Any, following: int, port: int = -1, targets: tuple[int, ...] = ()) -> None:
        self.kind, self.step, self.next, self.port, self.targets = kind, step, following, port, targets
        self.pool = self.line = -1
        self.amount: Any = None
        self.priority: Any = 0
        self.shifts = False  # whether the priority may change during the wait
        self.brief = False  # whether it is for one unit, which one task uses and no other wait comes between
        self.logic: Any = None


read_only(Op)


class Instance(Record):
    """One walk through a diagram. It holds the local variables that it has set, and reads others from its ancestors."""

    __slots__ = (
        *("id", "at", "status", "parent", "children", "values", "held", "using"),
        *("path", "place", "left", "made", "since", "amount", "rank", "ticket"),
    )
    id: int
    at: int
    status: int
    parent: Any
    children: Any
    values: dict[str, object] | None
    held: Any  # units by pool
    using: int  # the pool of which it has one unit for the time of a task, or -1
    place: int  # among its parent's children
    path: int  # its number in a split, from 1; otherwise 0
    left: int  # the paths or instances that are still to come; below zero for no end
    made: int
    since: float  # these four count only while it waits for a resource
    amount: int
    rank: float
    ticket: int


def new_instance(number: int, at: int, parent: Instance | None, path: int) -> Instance:
    instance = Instance.__new__(Instance)
    instance.id, instance.at, instance.parent, instance.path = number, at, parent, path
    instance.children = instance.values = instance.held = None
    instance.status = instance.left = instance.made = instance.amount = instance.ticket = 0
    instance.since = instance.rank = 0.0
    instance.using, instance.place = -1, 0
    return instance


def precedes(a: Instance, b: Instance) -> bool:
    return a.rank < b.rank or (a.rank == b.rank and a.ticket < b.ticket)


class ResourcePool(Record):
    """A resource. Each step that claims it has a line of its own, in order of precedence."""

    __slots__ = (
        *("port", "capacity", "free", "policy", "rule", "lines"),
        *("waiting", "tickets", "holders", "stirred", "changed"),
    )

    def __init__(self, port: int, capacity: int, policy: Any, lines: int) -> None:
        self.port, self.capacity, self.free, self.policy = port, capacity, capacity, policy
        self.rule = FUNCTION if callable(policy) else POLICIES.index(policy)
        self.lines: list[deque[Instance]] = [deque() for _ in range(lines)]
        self.waiting = self.tickets = 0
        self.holders: dict[int, Instance] = {}  # without those that are only using it, who cannot be in a deadlock
        self.stirred = self.changed = False  # changed since the last allocation; since its part was last told

    def join(self, instance: Instance, number: int) -> None:
        self.tickets += -1 if self.rule == NEWEST else 1
        instance.ticket = self.tickets
        line = self.lines[number]
        if self.waiting == 0 or not line or precedes(line[len(line) - 1], instance):
            line.append(instance)
        elif precedes(instance, line[0]):
            line.appendleft(instance)
        else:
            insort(line, instance, key=_by_precedence)
        self.waiting += 1
        self.stirred = self.changed = True

    def leave(self, instance: Instance, number: int) -> None:
        self.lines[number].remove(instance)
        self.waiting -= 1
        if self.waiting == 0:
            self.tickets = 0
        instance.since = instance.rank = 0.0
        instance.amount = instance.ticket = 0
        self.stirred = self.changed = True

    def lend(self, units: int) -> None:
        self.free -= units
        self.stirred = self.changed = True

    def give(self, instance: Instance, number: int, units: int) -> None:
        """Changes what an instance holds of this pool, which has the `number`."""
        if instance.held is None:
            instance.held = {}
        total = instance.held.get(number, 0) + units
        if total:
            instance.held[number] = total
            self.holders[instance.id] = instance
        else:
            del instance.held[number], self.holders[instance.id]
            instance.held = instance.held or None
        self.lend(units)
