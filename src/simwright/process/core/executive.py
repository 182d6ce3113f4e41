"""Moves a process's instances through all that takes no time. Time itself passes in the states, on the kernel.

The steps that most models spend their time in are here. The others act through the public methods.
"""

from __future__ import annotations

from typing import Any, TypeVar

from simwright.kernel.errors import ModelError, let_signals_in
from simwright.kernel.node import Component
from simwright.process.codes import (
    DEAD,
    DUE,
    FINISH,
    GENERATE,
    IDLE,
    MOST_ACTIONS,
    MOST_INSTANCES,
    MOST_WAITING,
    PARENT,
    QUEUED,
    RANDOM,
    READY,
    RELEASE,
    ROOM,
    SEIZE,
    SPLIT,
    TASK,
    TIMED,
    WAITING,
)
from simwright.process.core import instance as instances
from simwright.process.core.instance import Instance, Op, ResourcePool
from simwright.process.formulas import Formula

T = TypeVar("T")
LogEntry = tuple[str, int, int, Any]  # what happened, to which instance, at which operation, and a detail


class ExecutiveCore(Component):
    """Its first input brings the ids of the instances whose time in a state is over."""

    __slots__ = (
        *("_ops", "_times", "_pools", "_instances", "_unused", "_zombies", "_ready", "_ports", "_messages"),
        *("_timed", "_tested", "_suspects", "_at", "_log", "_readied", "_posted", "_done", "_hastened", "_offered"),
    )
    _ops: tuple[Op, ...]
    _times: tuple[Formula | None, ...]  # by port: the equation of a state's time, or None if the state draws it
    _pools: list[ResourcePool]
    _instances: list[Any]  # by id
    _unused: list[int]  # ids
    _zombies: list[int]  # destroyed in a state that has not heard of it yet, and may still report them
    _ready: list[Any]
    _readied: int
    _done: int  # of the ready
    _hastened: int  # the end of the ready that have gone ahead of the others
    _offered: bool  # whether a message may have a receiver
    _posted: int
    _ports: list[Any]  # these two are the outbox
    _messages: list[object]
    _timed: int  # instances whose time is running
    _tested: int  # instances that wait for logic
    _suspects: list[Instance] | None  # those that have begun to wait for a resource while they hold one
    _at: int  # the operation under way, for an error
    _log: list[LogEntry] | None  # what this transition did, if anyone observes

    def _on_output(self) -> None:
        outs = self._kernel_node.outs
        for index in range(self._posted):
            port = outs[self._ports[index]]
            port.emit(self._messages[index])

    def _on_internal(self) -> None:
        _empty(self._ports, self._posted)
        _empty(self._messages, self._posted)
        self._posted = 0
        self._log = None
        while self._zombies:
            self._unused.append(self._zombies.pop())

    def _on_start(self) -> None:
        self._transition(True)

    def _on_external(self) -> None:
        self._transition(False)

    def _transition(self, first: bool) -> None:
        node = self._kernel_node
        model: Any = self
        hub: Any = node.hub
        self._log = [] if hub.transition_observers else None
        self._done = self._hastened = 0
        self._offered = False
        port = node.first_in
        for index in range(port.size):
            instance = self._instances[port.message(index)]
            if instance is not None:
                instance.status = DUE
                self._timed -= 1
                self._make_ready(instance)
        try:
            if first:
                model._begin()
            elif len(node.ins) > 1:
                model._take_messages()
            self._settle()
        except Exception as error:
            raise model._located(error) from error
        self._at = -1
        if self._suspects is not None or self._timed == 0:
            model._check_deadlock()
        for pool in self._pools:
            if pool.changed:
                pool.changed = False
                self._post(pool.port, (pool.capacity - pool.free, pool.waiting))
        if self._posted:
            node.hold(0.0)
        if hub.chance is not None:  # in an expansion, equal situations should have equal ids
            self._unused.sort(reverse=True)

    def _settle(self) -> None:
        """Runs the instances that are ready, until all of them wait.

        A path that may lose its split gets its message only when nobody is ready, so that it acts on the message
        before another path can win. Resources are allocated last, so that all who want one at this instant compete.
        """
        model: Any = self
        actions = 0
        while (
            self._done < self._readied
            or (self._tested > 0 and model._test_logic())
            or (self._offered and model._deliver_deferred())
            or self._allocate()
        ):
            instance = self._ready[self._done]
            self._done += 1
            at = self._resumed(instance) if instance.status == DUE else instance.at if instance.status == READY else -1
            while at >= 0:
                instance.at = self._at = at
                at = self._perform(instance, self._ops[at])
                actions += 1
                if actions & 0xFFFF == 0:
                    let_signals_in()
                    if actions > MOST_ACTIONS + 10 * len(self._instances):
                        raise ModelError(f"{actions:,} actions have taken no time. Put a state that does in the loop.")
        _empty(self._ready, self._readied)
        self._readied = self._done = self._hastened = 0

    def _make_ready(self, instance: Instance) -> None:
        _put(self._ready, self._readied, instance)
        self._readied += 1

    def move_to_front(self) -> None:
        """Puts the instance that was last made ready ahead of those that wait their turn."""
        self._hastened = max(self._hastened, self._done)
        self._ready.insert(self._hastened, self._ready.pop(self._readied - 1))
        self._hastened += 1

    def _resumed(self, instance: Instance) -> int:
        op = self._ops[instance.at]
        instance.status = READY
        self._at = instance.at
        if op.kind == TASK:
            return op.next
        return self._generate(instance, op) if op.kind == GENERATE else op.step._due(self, instance, op)

    def _perform(self, instance: Instance, op: Op) -> int:
        """The number of the next operation, or -1 if the instance stays."""
        kind = op.kind
        if kind == TASK:
            self.time(instance, op, None)
        elif kind == SEIZE:
            self._claim(instance, op)
        elif kind == RELEASE and op.brief:
            pool = self._pools[op.pool]
            pool.lend(-1)
            instance.using = -1
            return op.next
        elif kind == RELEASE:
            self._release(instance, op)
            return op.next
        elif kind == SPLIT:
            instance.left = len(op.targets)
            self.stay(instance, PARENT)
            for path in range(len(op.targets)):
                self.spawn(instance, op.targets[path], path + 1)
        elif kind == FINISH:
            self._finish(instance)
        else:
            return op.step._act(self, instance, op)  # type: ignore[no-any-return]
        return -1

    def post(self, port: int, message: object) -> None:
        self._post(port, message)

    def _post(self, port: int, message: object) -> None:
        _put(self._ports, self._posted, port)
        _put(self._messages, self._posted, message)
        self._posted += 1

    def stay(self, instance: Instance, status: int) -> None:
        instance.status = status
        if self._log is not None:
            self._log.append(("in", instance.id, instance.at, status))

    def resume(self, instance: Instance, at: int) -> None:
        instance.at, instance.status = at, READY
        self._make_ready(instance)

    def time(self, instance: Instance, op: Op, span: Any) -> None:
        """Puts it in the operation's state, for `span` or else the state's own time."""
        span = self._times[op.port] if span is None else span
        self._post(op.port, instance.id if span is None else (instance.id, span.duration(self, instance)))
        self.stay(instance, TIMED)
        self._timed += 1

    def spawn(self, parent: Instance | None, at: int, path: int) -> Instance:
        if self._unused:
            number = self._unused.pop()
        elif len(self._instances) < MOST_INSTANCES:
            number = len(self._instances)
            self._instances.append(None)
        else:
            raise ModelError(f"there are more than {MOST_INSTANCES:,} instances at once.")
        instance = self._instances[number] = instances.new_instance(number, at, parent, path)
        if parent is not None:
            if parent.children is None:
                parent.children = []
            instance.place = len(parent.children)
            parent.children.append(instance)
        if self._log is not None:
            self._log.append(("new", number, at, None if parent is None else (parent.id, parent.at, path)))
        self._make_ready(instance)
        return instance

    def make(self, generator: Instance, op: Op) -> Instance:
        made = self.spawn(generator, op.targets[0], 0)
        generator.left -= generator.left > 0
        if op.amount is not None:  # the name of the variable that numbers them
            generator.made += 1
            made.values = {op.amount: generator.made}
        return made

    def _generate(self, generator: Instance, op: Op) -> int:
        """Makes the instance that is due, and waits for the next."""
        if op.logic is not None and op.logic(self, generator):
            generator.left = 0
        if generator.left != 0:
            self.make(generator, op)
        if generator.left == 0:
            return self.accumulate(generator, op)
        self.time(generator, op, None)
        return -1

    def accumulate(self, generator: Instance, op: Op) -> int:
        """A generator that makes no more goes on with the last of its instances."""
        generator.made = 0
        if generator.children:
            self.stay(generator, PARENT)
            return -1
        generator.children = None
        return op.next

    def _finish(self, instance: Instance) -> None:
        parent = instance.parent
        if instance.path == 0:
            self.destroy(instance, "end")
            if parent is not None:
                last = parent.children.pop()
                if last is not instance:
                    last.place = instance.place
                    parent.children[last.place] = last
                if parent.status == PARENT and not parent.children:
                    parent.children = None
                    self.resume(parent, self._ops[parent.at].next)
        else:
            op = self._ops[parent.at]
            parent.left -= 1
            self.stay(instance, IDLE)
            self._post(op.port, instance.id)
            if op.logic is None:
                if parent.left == 0:
                    self._assemble(parent, op, None)
            else:
                winners = op.logic.winners({each.path for each in parent.children if each.status == IDLE})
                if winners:
                    self._assemble(parent, op, winners)

    def _assemble(self, parent: Instance, op: Op, winners: set[int] | None) -> None:
        """The parent takes over the variables and the resources of the paths that satisfied the logic."""
        for child in parent.children:
            won = winners is None or child.path in winners
            if won and child.values is not None:
                parent.values = {**(parent.values or {}), **child.values}
            if won and child.held is not None:
                for number, units in child.held.items():
                    pool = self._pools[number]
                    pool.give(parent, number, units)
            self.destroy(child, "end" if won else "lost")
        parent.children, parent.left = None, 0
        self.resume(parent, op.next)
        if self._done <= self._hastened:  # the path that finished had gone ahead
            self.move_to_front()

    def destroy(self, instance: Instance, why: str) -> None:
        if instance.children is not None:
            for child in instance.children:
                self.destroy(child, "lost")
        status = instance.status
        op = self._ops[instance.parent.at if status == IDLE else instance.at]
        if status == QUEUED:
            pool = self._pools[op.pool]
            pool.leave(instance, op.line)
        elif status == WAITING:
            op.step._withdraw(self, instance, op)
        elif status == TIMED or status == IDLE:  # noqa: SIM109
            self._post(op.port, ~instance.id)
        if instance.using >= 0:
            pool = self._pools[instance.using]
            pool.lend(-1)
        if instance.held is not None:
            for number, units in list(instance.held.items()):
                pool = self._pools[number]
                pool.give(instance, number, -units)
        if status == TIMED:
            self._timed -= 1
            self._zombies.append(instance.id)
        else:
            self._unused.append(instance.id)
        self._instances[instance.id] = instance.parent = instance.children = None
        instance.status = DEAD
        if self._log is not None:
            self._log.append((why, instance.id, instance.at, None))

    def _claim(self, instance: Instance, op: Op) -> None:
        pool = self._pools[op.pool]
        instance.amount = op.amount if type(op.amount) is int else op.amount.count(self, instance, 1)
        if instance.amount > pool.capacity:
            raise ModelError(f"it asks for {instance.amount} units of a resource that has {pool.capacity}.")
        instance.since = self._kernel_node.clock.time
        if not op.shifts:
            instance.rank = op.priority if type(op.priority) is float else op.priority.number(self, instance)
        pool.join(instance, op.line)
        self.stay(instance, QUEUED)
        holder = instance
        while holder is not None and holder.held is None:
            holder = holder.parent
        if holder is not None:
            self._suspects = self._suspects or []
            self._suspects.append(instance)

    def _release(self, instance: Instance, op: Op) -> None:
        holder = instance
        while holder is not None and (holder.held is None or op.pool not in holder.held):
            holder = holder.parent
        held = 0 if holder is None else holder.held[op.pool]
        units = (
            held if op.amount is None else op.amount if type(op.amount) is int else op.amount.count(self, instance, 1)
        )
        if held == 0 or units > held:
            raise ModelError(f"it releases {f'{units} units of ' * (units > 1)}a resource of which it holds {held}.")
        pool = self._pools[op.pool]
        pool.give(holder, op.pool, -units)

    def _allocate(self) -> bool:
        """Serves one instance, if any can be. One whose turn it is holds up the others until enough is free."""
        for number in range(len(self._pools)):
            pool = self._pools[number]
            if pool.waiting > 0 and pool.free > 0 and pool.stirred:
                instance = self._chosen(pool)
                if instance.amount <= pool.free:
                    op = self._ops[instance.at]
                    self._post(pool.port, self._kernel_node.clock.time - instance.since)
                    if op.brief:
                        instance.using = number
                        pool.lend(1)
                    else:
                        pool.give(instance, number, instance.amount)
                    pool.leave(instance, op.line)
                    self.resume(instance, op.next)
                    return True
            pool.stirred = False
        return False

    def _chosen(self, pool: ResourcePool) -> Instance:
        model: Any = self
        if pool.rule >= RANDOM:
            return model._by_policy(pool)  # type: ignore[no-any-return]
        best, most, by_length = None, 0, pool.rule == MOST_WAITING
        for line in pool.lines:
            if line:
                first = line[0]
                op = self._ops[first.at]
                if op.shifts:
                    first = model._most_urgent(line, op)
                length = len(line) if by_length else 1
                if best is None or length > most or (length == most and instances.precedes(first, best)):
                    best, most = first, length
        return best  # type: ignore[return-value]


def _put(items: list[T], place: int, item: T) -> None:
    if place < len(items):
        items[place] = item
    else:
        items.append(item)


def _empty(items: list[T | None], count: int) -> None:
    if count > ROOM:
        del items[ROOM:]
    for place in range(min(count, ROOM)):
        items[place] = None
