"""The part of a process that has its instances, variables, messages and memory."""

from __future__ import annotations

import heapq
from collections import deque
from collections.abc import Iterable, Mapping

from simwright.kernel.atomic import Atomic
from simwright.kernel.errors import ModelError, blame, brief, suggest
from simwright.kernel.interfaces import BuiltIn, ClockedBehaviour
from simwright.kernel.marks import Shared, Stat
from simwright.kernel.ports import ComputesPorts, Input, Output, declare
from simwright.kernel.statistics import Tally
from simwright.process.codes import IDLE, QUEUED, ROOM, TIMED, WAITING
from simwright.process.core.executive import ExecutiveCore, LogEntry
from simwright.process.core.instance import Instance, Op, ResourcePool
from simwright.process.deadlock import check_deadlock
from simwright.process.formulas import Formula, Variables
from simwright.process.parts import Request, Resource
from simwright.process.program import Program


class Executive(Atomic, ExecutiveCore, BuiltIn, ClockedBehaviour, ComputesPorts):
    _program: Shared[Program]
    _ops: Shared[tuple[Op, ...]]
    _times: Shared[tuple[Formula | None, ...]]
    _log: Stat[list[LogEntry] | None]

    def __init__(self, program: Program, variables: Mapping[str, object]) -> None:
        inputs = ["due", *[f"in_{name}" for name in program.inputs], *[f"from_{name}" for name in program.agents]]
        self.computed_ports = (*[declare(Input, name) for name in inputs], *[declare(Output, n) for n in program.ports])
        self._program, self._ops, self._times = program, tuple(program.ops), ()
        self._globals = dict(variables)
        self.tallies = {name: Tally(keep) for name, keep in program.tallies.items()}
        self._memory: dict[str, dict[str, object]] = {}
        self._mail: dict[str, deque[object]] = {}
        self._lines: dict[tuple[str, str], deque[Instance]] = {}
        self._asking: dict[str, deque[Instance | None]] = {}
        self._stale: dict[str, None] = {}  # the waits whose logic reads a variable that has been set
        self._pools, self._instances, self._unused, self._zombies = [], [], [], []
        self._ready, self._ports, self._messages = [None] * ROOM, [None] * ROOM, [None] * ROOM
        self._readied = self._done = self._hastened = self._posted = self._timed = self._tested = 0
        self._at, self._suspects, self._log, self._offered = -1, None, None, False

    def _begin(self) -> None:
        """Reads the parts beside it, whose slots a design has filled by now."""
        program, parts = self._program, self._kernel_node.parent.model.parts
        self._times = tuple([parts[name]._formula for name in program.states])
        for name, lines in zip(program.resources, program.lines, strict=True):
            if not isinstance(part := parts.get(name), Resource):
                raise ModelError(f'the resource "{name}" must be a Resource, and not {brief(part)}.')
            self._pools.append(ResourcePool(program.ports[f"to_{name}"], part.capacity, part.policy, lines))
        for first in program.starts.values():
            self.spawn(None, first, 0)

    def _located(self, error: Exception) -> ModelError:
        step = self._ops[self._at].step if self._at >= 0 else None
        return blame(error, None, None) if step is None else step._blame(error)

    def has(self, instance: Instance | None, name: str) -> bool:
        while instance is not None and name not in (instance.values or ()):
            instance = instance.parent
        return instance is not None or name in self._globals

    def read(self, instance: Instance, name: str) -> object:
        if name in self._globals:
            return self._globals[name]
        holder = instance
        while holder is not None:
            values = holder.values
            if values is not None and name in values:
                return values[name]
            holder = holder.parent
        if name == "now":
            return self._kernel_node.clock.time
        if name == "waited" and instance.status == QUEUED:
            return self._kernel_node.clock.time - instance.since
        if name == "dt" and hasattr(self._ops[instance.at].step, "step"):
            return self._ops[instance.at].step.step
        raise ModelError(f'the variable "{name}" has no value here. {suggest(name, self.visible(instance), "others")}')

    def write(self, instance: Instance, name: str, value: object) -> None:
        if name in self._globals:
            self._globals[name] = value
            if self._tested:
                self._stale.update(self._program.watchers.get(name, ()))
        elif instance.values is None:
            instance.values = {name: value}
        else:
            instance.values[name] = value

    def visible(self, instance: Instance | None) -> dict[str, object]:
        """Its local variables, with those of its ancestors."""
        return {} if instance is None else {**self.visible(instance.parent), **(instance.values or {})}

    def count(self, state: str) -> int:
        """How many instances are in a state."""
        step = self._program.states[self._program.known(state, self._program.states, "state")]
        return sum(
            each is not None
            and each.status in (TIMED, WAITING, IDLE)
            and self._ops[each.parent.at if each.status == IDLE else each.at].step is step
            for each in self._instances
        )

    def waiting(self, resource: str) -> int:
        return self._after_allocation(resource)[0]

    def free(self, resource: str) -> int:
        return self._after_allocation(resource)[1]

    def _after_allocation(self, resource: str) -> tuple[int, int]:
        """How many will wait and how many units will be free, once the claims of this instant have been served."""
        pool = self._pools[self._program.pool_of(resource)]
        waiting, free = pool.waiting, pool.free
        if pool.stirred and waiting and free:
            for instance in heapq.merge(*pool.lines, key=lambda each: (each.rank, each.ticket)):
                if instance.amount > free:
                    break
                waiting, free = waiting - 1, free - instance.amount
        return waiting, free

    def total(self, attribute: str) -> float:
        raise ModelError("total() is of a design, so only a score can use it.")

    def end_wait(self, instance: Instance) -> None:
        op = self._ops[instance.at]
        op.step._withdraw(self, instance, op)
        self.resume(instance, op.next)

    def offer(self, channel: str, messages: Iterable[object] = ()) -> None:
        """Adds messages to a channel, and delivers what it can.

        A receiver on a path that may yet lose its split gets nothing until no other instance is ready to act.
        """
        if messages:
            self._mail.setdefault(channel, deque()).extend(messages)
        while channel in self._mail and (line := self._lines.get(("channel", channel))):
            if self._may_lose(line[0]):
                self._offered = True
                return
            self._deliver(channel, line[0])

    def _may_lose(self, instance: Instance) -> bool:
        while instance.parent is not None:
            if instance.path and self._ops[instance.parent.at].logic is not None:
                return True
            instance = instance.parent
        return False

    def _deliver(self, channel: str, instance: Instance) -> None:
        op, mail = self._ops[instance.at], self._mail[channel]
        op.step._receive(self, instance, op, mail)
        if not mail:
            del self._mail[channel]

    def _deliver_deferred(self) -> bool:
        """Delivers messages until an instance is ready. Among channels, the step that is listed first goes first."""
        while self._done == self._readied:
            heads = {name: line[0] for name in self._mail if (line := self._lines.get(("channel", name)))}
            if not heads:
                self._offered = False
                return False
            channel = min(heads, key=lambda name: self._ops[heads[name].at].port)
            self._at = heads[channel].at
            self._deliver(channel, heads[channel])
        return True

    def _take_messages(self) -> None:
        node = self._kernel_node
        for name in self._program.inputs:
            if node.input(f"in_{name}"):
                self.offer(name, node.input(f"in_{name}"))
        for name in list(self._asking):
            line = self._asking[name]
            for action in node.input(f"from_{name}"):
                if not line:
                    raise ModelError(f'the agent "{name}" sent an action that nobody had asked for.')
                if (instance := line.popleft()) is not None:
                    op = self._ops[instance.at]
                    self.write(instance, op.step.into, action)
                    self.resume(instance, op.next)
            if not line:
                del self._asking[name]

    def _test_logic(self) -> bool:
        """Ends the wait of one instance whose logic holds. Only one, since what it does may change that of the next."""
        program = self._program
        for name in [*self._stale, *program.volatile]:
            line = self._lines.get(("wait", name), ())
            logic = program.logic[name]
            for instance in line:
                self._at = instance.at
                if logic.code(self, instance):
                    self.end_wait(instance)
                    return True
                if name in program.impersonal:
                    break
            self._stale.pop(name, None)
        return False

    def _most_urgent(self, line: deque[Instance], op: Op) -> Instance:
        self._at = line[0].at
        for instance in line:
            instance.rank = op.priority.number(self, instance)
        return min(line, key=lambda each: (each.rank, each.ticket))

    def _by_policy(self, pool: ResourcePool) -> Instance:
        for line in pool.lines:
            if line and self._ops[line[0].at].shifts:
                self._most_urgent(line, self._ops[line[0].at])
        waiting: list[Instance] = sorted([each for line in pool.lines for each in line], key=lambda each: each.ticket)
        if pool.policy == "random":
            least = min(each.rank for each in waiting)
            return self.rng.choice([each for each in waiting if each.rank == least])
        now, self._at = self._kernel_node.clock.time, -1
        requests = [
            Request(
                self._ops[each.at].step._label() or "", now - each.since, each.rank, each.amount, Variables(self, each)
            )
            for each in waiting
        ]
        chosen = pool.policy(list(requests))
        for request, instance in zip(requests, waiting, strict=True):
            if request is chosen:
                return instance
        raise ModelError(f"a resource's policy must return one of the requests that it is given, not {brief(chosen)}.")

    def _check_deadlock(self) -> None:
        suspects, self._suspects = self._suspects, None
        at_rest = not (self._timed or self._asking or self._program.inputs)
        check_deadlock(self, self._program.resources, suspects or [], at_rest)
