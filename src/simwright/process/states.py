"""The steps in which an instance spends time (Clymer 2001, section 2.1.1)."""

from __future__ import annotations

import numbers
from collections import deque
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Any

from simwright.kernel import settings
from simwright.kernel.errors import ModelError, brief
from simwright.kernel.slots import Open
from simwright.process.codes import GENERATE, OTHER, RELEASE, SEIZE, SPLIT, TASK, WAITING
from simwright.process.core.instance import Instance, Op
from simwright.process.description import ArgumentKind, listed
from simwright.process.equations import variable_name
from simwright.process.executive import Executive
from simwright.process.formulas import Computed, Formula
from simwright.process.logic import Logic
from simwright.process.program import Program
from simwright.process.step import BY_TIME, Flag, Name, Names, Quantity, Step, emit_diagram, step_list


class Timed(Step):
    _is_state = True

    def _read_time(self, time: object) -> None:
        if not isinstance(time, Open):
            self._formula(time)
        if time is None or (isinstance(time, numbers.Real) and not float(time) >= 0):
            raise ModelError(f"a time must be zero or more, not {time!r}.")


class Claiming(Step):
    priority: Quantity

    def _units(self, amount: object) -> int | Formula:
        return min(settings.whole("amount", amount, 1), 10**18) if type(amount) is int else self._formula(amount)

    def _claim(self, program: Program, resource: str, amount: int | Formula | None, following: int) -> int:
        op = Op(SEIZE, self, following)
        op.pool, op.line = program.line_for(resource)
        op.amount = amount
        if isinstance(self.priority, numbers.Real):
            op.priority = self._priority.number(None, None)  # type: ignore[arg-type]  # a constant needs no scope
        else:
            op.priority, reads = self._priority, self._priority.reads
            op.shifts = reads is None or not reads.isdisjoint(program.variables)
        return program.add(op)

    def _give_back(self, program: Program, resource: str, amount: int | Formula | None, following: int) -> int:
        op = Op(RELEASE, self, following)
        op.pool, op.amount = program.pool_of(resource), amount
        return program.add(op)

    def _prepare(self) -> None:
        self._priority = self._formula(self.priority)


@dataclass(eq=False)
class Task(Timed, Claiming):
    """Spends a time, and holds resources meanwhile if it names any.

    This is Clymer's reaction-time state. After a run, `run[name]` has `entered`, `inside` and `stay`.

    Args:
        name: The name of the state, which no other step, resource or agent of the process may have.
        time: How long it takes: a number, a distribution, an equation, a function of the variables, or a slot.
        resource: The name of a resource, or a list of names. The task first waits for a unit of each, in that order,
            and releases them when its time is over.
        priority: Its place in the waiting lines, where the lowest goes first. An equation is worked out again at
            each allocation, and may read `waited`.
        at: The centre (x, y) of its symbol in the diagram. By default it is placed automatically.
        note: A remark for the reader, which has no effect on a run.

    Example:
        >>> from simwright.process import Process, Task
        >>> sw.simulate(Process([Task("wash", 4), Task("dry", "2 * 3")])).time
        10.0
    """

    name: Name
    time: Quantity
    _: KW_ONLY
    resource: Names | None = ()
    priority: Quantity = 0

    def _prepare(self) -> None:
        super()._prepare()
        self._read_time(self.time)
        self._resources: list[str] = [] if self.resource is None else listed(self.resource)

    def _time(self) -> object:
        return self.time

    def _emit(self, program: Program, following: int) -> int:
        units = {str(name): self._resources.count(name) for name in self._resources}
        first = len(program.ops)
        for name, amount in reversed(units.items()):
            following = self._give_back(program, name, amount, following)
        following = program.add(Op(TASK, self, following))
        for name, amount in reversed(units.items()):
            following = self._claim(program, name, amount, following)
        for op in program.ops[first:]:
            op.brief = len(self._resources) == 1
        return following


@dataclass(eq=False)
class Seize(Claiming):
    """Waits for units of a resource, and keeps them over the steps that follow.

    The instance holds them until a `Release`, or until it ends.

    Args:
        resource: The name of one of the process's resources.
        amount: The number of units, or an equation for it. They are taken all at once.
        priority: Its place in the waiting line, where the lowest goes first. An equation is worked out again at each
            allocation, and may read `waited`.
        name: A name for a `Goto` to lead to. A policy function sees it as `request.step`.
        at: The centre (x, y) of its symbol in the diagram. By default it is placed automatically.
        note: A remark for the reader, which has no effect on a run.

    Example:
        >>> from simwright.process import Generate, Process, Release, Seize, Task
        >>> stay = [Seize("bed"), Task("operate", 2), Task("recover", 5), Release("bed")]
        >>> sw.simulate(Process([Generate("patients", stay, count=2)], resources={"bed": 1})).time
        14.0
    """

    resource: Name
    amount: Quantity = 1
    _: KW_ONLY
    priority: Quantity = 0
    name: Name | None = None

    def _prepare(self) -> None:
        super()._prepare()
        self._amount = self._units(self.amount)

    def _emit(self, program: Program, following: int) -> int:
        return self._claim(program, self.resource, self._amount, following)


@dataclass(eq=False)
class Release(Claiming):
    """Gives back units of a resource that a `Seize` took.

    If the instance holds none, it gives back those of its nearest ancestor that does.

    Args:
        resource: The name of one of the process's resources.
        amount: The number of units, or an equation for it. By default it is all that are held.
        at: The centre (x, y) of its symbol in the diagram. By default it is placed automatically.
        note: A remark for the reader, which has no effect on a run.
    """

    resource: Name
    amount: Quantity | None = None

    def _prepare(self) -> None:
        self._amount = None if self.amount is None else self._units(self.amount)

    def _may_release(self, resource: str) -> bool:
        return self.resource == resource

    def _emit(self, program: Program, following: int) -> int:
        return self._give_back(program, self.resource, self._amount, following)


class WaitingStep(Step):
    """A state in which an instance waits in one of the executive's lines, until something ends the wait."""

    _is_state = True
    may_stay: bool

    def _line(self) -> tuple[str, str]:
        raise NotImplementedError

    def _awaits(self) -> str:
        raise NotImplementedError

    def _join_line(self, executive: Executive, instance: Instance, op: Op) -> int:
        executive._lines.setdefault(self._line(), deque()).append(instance)
        executive.stay(instance, WAITING)
        executive.post(op.port, instance.id)
        return -1

    def _withdraw(self, executive: Executive, instance: Instance, op: Op) -> None:
        line = executive._lines[self._line()]
        line.remove(instance)
        if not line:
            del executive._lines[self._line()]
        executive.post(op.port, ~instance.id)


@dataclass(eq=False)
class Wait(WaitingStep):
    """Waits until some logic holds, or until a `Wake` names this state, whichever comes first.

    Logic is tested only at events, so use a `Task` to wait for a time.

    Args:
        name: The name of the state.
        until: The logic, as an equation or a function of the variables. Without it, only a `Wake` ends the wait.
        may_stay: Whether the process may come to rest with instances here. Otherwise that is reported as a deadlock.
        at: The centre (x, y) of its symbol in the diagram. By default it is placed automatically.
        note: A remark for the reader, which has no effect on a run.

    Example:
        >>> from simwright.process import Do, Process, Task, Wait
        >>> diagrams = {"buyer": [Wait("want", until="stock > 0")], "maker": [Task("make", 5), Do("stock += 1")]}
        >>> sw.simulate(Process(diagrams, variables={"stock": 0}))["want"].stay.mean
        5.0
    """

    name: Name
    until: Computed | None = None
    _: KW_ONLY
    may_stay: Flag = False

    def _prepare(self) -> None:
        self._until = self._test(self.until, "To wait for a time, use a Task.")

    def _line(self) -> tuple[str, str]:
        return "wait", self.name

    def _awaits(self) -> str:
        return "a Wake" if self._until is None else str(self._until)

    def _act(self, executive: Executive, instance: Instance, op: Op) -> int:
        if self._until is not None:
            if self._until(executive, instance):
                executive.post(op.port, instance.id)
                executive.post(op.port, ~instance.id)
                return op.next
            executive._tested += 1
        return self._join_line(executive, instance, op)

    def _withdraw(self, executive: Executive, instance: Instance, op: Op) -> None:
        executive._tested -= self._until is not None
        super()._withdraw(executive, instance, op)


@dataclass(eq=False)
class Receive(WaitingStep):
    """Waits for the next message on a channel.

    Messages that nobody is waiting for are kept in order, and each goes to one receiver.

    Args:
        name: The name of the state.
        channel: One of the process's `inputs`, or a channel on which a `Send` of the process sends.
        into: The variable that gets the message. By default the message is not kept.
        may_stay: Whether the process may come to rest with instances here. Otherwise that is reported as a deadlock.
        at: The centre (x, y) of its symbol in the diagram. By default it is placed automatically.
        note: A remark for the reader, which has no effect on a run.
    """

    name: Name
    channel: Name
    into: str | None = None
    _: KW_ONLY
    may_stay: Flag = False

    def _sets(self) -> Sequence[str]:
        return [] if self.into is None else [variable_name(self.into)]

    def _line(self) -> tuple[str, str]:
        return "channel", self.channel

    def _awaits(self) -> str:
        return f'a message on "{self.channel}"'

    def _act(self, executive: Executive, instance: Instance, op: Op) -> int:
        self._join_line(executive, instance, op)
        executive.offer(self.channel)
        return -1

    def _receive(self, executive: Executive, instance: Instance, op: Op, mail: deque[object]) -> None:
        message = mail.popleft()
        executive.end_wait(instance)
        if self.into is not None:
            executive.write(instance, self.into, message)


@dataclass(eq=False)
class Continuous(Timed):
    """Changes variables in small steps of time, until some logic holds.

    This is Clymer's semi-continuous state. The logic is tested on entry, and after each step.

    Args:
        name: The name of the state.
        step: The length of one step of time, which the equations read as `dt`.
        do: The assignments to do after each step, or a function that sets variables.
        until: The logic that ends the state.
        at: The centre (x, y) of its symbol in the diagram. By default it is placed automatically.
        note: A remark for the reader, which has no effect on a run.

    Example:
        >>> from simwright.process import Continuous, Process
        >>> fill = Continuous("fill", 0.5, do="level += 2 * dt", until="level >= 3")
        >>> sw.simulate(Process([fill], variables={"level": 0})).time
        1.5
    """

    name: Name
    step: Annotated[float, ArgumentKind.NUMBER]
    do: Computed
    until: Computed | None

    def _prepare(self) -> None:
        self.step = settings.positive("step", self.step)
        self._do = self._formula(self.do, True)
        self._until = self._test(self.until, BY_TIME) or self._formula(False)

    def _time(self) -> object:
        return self.step

    def _act(self, executive: Executive, instance: Instance, op: Op) -> int:
        if self._until(executive, instance):
            return op.next
        executive.time(instance, op, None)
        return -1

    def _due(self, executive: Executive, instance: Instance, op: Op) -> int:
        self._do(executive, instance)
        return self._act(executive, instance, op)


@dataclass(eq=False)
class Split(Step):
    """Runs several paths side by side, and goes on when enough of them have finished.

    Paths that are still under way then are destroyed, and free what they hold. The instance takes over the variables
    and the resources of the paths that satisfied the logic.

    Args:
        name: The name of the state in which the finished paths are idle.
        paths: A list of steps for each path.
        assemble: Which paths must finish, by their numbers from 1, with `*` for "and" and `+` for "or", as in
            "(1*2)+3". By default all of them must.
        at: The centre (x, y) of its symbol in the diagram. By default it is placed automatically.
        note: A remark for the reader, which has no effect on a run.

    Example:
        >>> from simwright.process import Process, Split, Task
        >>> paths = [[Task("by road", 7)], [Task("by rail", 4)]]
        >>> sw.simulate(Process([Split("both", paths)])).time, sw.simulate(Process([Split("first", paths, "1+2")])).time
        (7.0, 4.0)
    """

    name: Name
    paths: Annotated[Sequence[Any], ArgumentKind.PATHS]
    assemble: Name | None = None

    _is_state = True

    def _prepare(self) -> None:
        if not isinstance(self.paths, (list, tuple)) or not self.paths:
            raise ModelError(f"the paths must be a list of lists of steps, not {brief(self.paths)}.")
        self.paths = [step_list(path, "a path") for path in self.paths]
        self._logic = None if self.assemble is None else Logic(self.assemble, len(self.paths))

    def _inner(self) -> Sequence[Sequence[Step]]:
        return self.paths

    def _emit(self, program: Program, following: int) -> int:
        op = Op(SPLIT, self, following, targets=tuple(emit_diagram(program, path, self) for path in self.paths))
        op.logic = self._logic
        return program.add(op)


@dataclass(eq=False)
class Generate(Timed, WaitingStep):
    """Starts instances of a diagram, such as one for each customer who arrives.

    It starts them by time with `every`, by message with `on`, and otherwise all at once. The instance that came to
    this step goes on when no more are to be started and the last of them has ended.

    Args:
        name: The name of the state.
        steps: The diagram that each new instance goes through.
        every: The time from one to the next: a number, a distribution, an equation, a function or a slot.
        first: The time before the first one.
        count: How many to start, or an equation for that. By default there is no limit.
        until: Logic that is tested before each instance. Once it holds, no more are started.
        on: A channel. One instance is started for each message on it.
        into: The local variable in which each instance gets its message.
        number: The local variable in which each instance gets its serial number, from 1.
        at: The centre (x, y) of its symbol in the diagram. By default it is placed automatically.
        note: A remark for the reader, which has no effect on a run.

    Example:
        >>> from simwright.process import Collect, Generate, Process
        >>> door = Generate("door", [Collect("arrivals", "now", keep=True)], every=10, first=5, count=3)
        >>> sw.simulate(Process([door]))[""].tallies["arrivals"].values
        [5.0, 15.0, 25.0]
    """

    name: Name
    steps: Annotated[Sequence[Step], ArgumentKind.STEPS]
    _: KW_ONLY
    every: Quantity | None = None
    first: Quantity = 0
    count: Quantity | None = None
    until: Computed | None = None
    on: Name | None = None
    into: str | None = None
    number: str | None = None

    may_stay = True

    def _prepare(self) -> None:
        self.steps = step_list(self.steps)
        if self.every is not None:
            self._read_time(self.every)
        if (self.every is None or self.every == 0) and self.on is None and self.count is None and self.until is None:
            raise ModelError("say when to make instances with every= or on=, or how many with count=.")
        if self.on is not None and (self.every is not None or self.first != 0):
            raise ModelError("on= makes an instance for each message, so it cannot go with every= or first=.")
        if self.on is None and self.into is not None:
            raise ModelError("into= is for the message, so it needs on=.")
        self._first = None if self.first == 0 else self._formula(self.first)
        self._count, self._until = self._optional(self.count), self._test(self.until, BY_TIME)

    def _time(self) -> object:
        return self.every

    def _inner(self) -> Sequence[Sequence[Step]]:
        return [self.steps]

    def _sets(self) -> Sequence[str]:
        return [variable_name(name) for name in (self.into, self.number) if name is not None]

    def _line(self) -> tuple[str, str]:
        return "channel", str(self.on)

    def _awaits(self) -> str:
        return f'a message on "{self.on}"'

    def _emit(self, program: Program, following: int) -> int:
        for name in program.variables.intersection(self._sets()):
            raise ModelError(f'"{name}" is a global variable, but each instance needs its own. Give another name.')
        op = Op(OTHER if self.every is None else GENERATE, self, following)
        op.targets, op.amount, op.logic = (emit_diagram(program, self.steps, self),), self.number, self._until
        return program.add(op)

    def _act(self, executive: Executive, instance: Instance, op: Op) -> int:
        instance.left = -1 if self._count is None else self._count.count(executive, instance, 0)
        if instance.left == 0:
            return op.next
        if self.on is not None:
            self._join_line(executive, instance, op)
            executive.offer(self.on)
        elif self._first is not None:
            executive.time(instance, op, self._first)
        else:
            return self._due(executive, instance, op)
        return -1

    def _due(self, executive: Executive, instance: Instance, op: Op) -> int:
        if self.every is not None:
            return executive._generate(instance, op)
        while instance.left != 0 and not (self._until and self._until(executive, instance)):
            executive.make(instance, op)
        instance.left = 0
        return executive.accumulate(instance, op)

    def _receive(self, executive: Executive, instance: Instance, op: Op, mail: deque[object]) -> None:
        if self._until and self._until(executive, instance):
            instance.left = 0
        else:
            made, message = executive.make(instance, op), mail.popleft()
            if self.into is not None:
                executive.write(made, self.into, message)
        if instance.left == 0:
            self._withdraw(executive, instance, op)
            if executive.accumulate(instance, op) >= 0:
                executive.resume(instance, op.next)
