"""The steps in which an instance spends time (Clymer 2001, section 2.1.1)."""

from __future__ import annotations

import numbers
from collections import deque
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from simwright.kernel import settings
from simwright.kernel.errors import ModelError, brief
from simwright.kernel.slots import Open
from simwright.process.codes import GENERATE, OTHER, RELEASE, SEIZE, SPLIT, TASK, WAITING
from simwright.process.core.instance import Op
from simwright.process.equations import variable_name
from simwright.process.logic import Logic
from simwright.process.step import BY_TIME, Step, step_list


class Timed(Step):
    _is_state = True

    def _read_time(self, time: Any) -> None:
        if not isinstance(time, Open):
            self._formula(time)
        if time is None or (isinstance(time, numbers.Real) and not float(time) >= 0):
            raise ModelError(f"a time must be zero or more, not {time!r}.")


class Claiming(Step):
    priority: Any

    def _units(self, amount: Any) -> Any:
        return min(settings.whole("amount", amount, 1), 10**18) if type(amount) is int else self._formula(amount)

    def _claim(self, program: Any, resource: str, amount: Any, following: int) -> int:
        op = Op(SEIZE, self, following)
        op.pool, op.line = program.line_for(resource)
        op.amount = amount
        if isinstance(self.priority, numbers.Real):
            op.priority = self._priority.number(None, None)
        else:
            op.priority, reads = self._priority, self._priority.reads
            op.shifts = reads is None or not reads.isdisjoint(program.variables)
        return program.add(op)  # type: ignore[no-any-return]

    def _give_back(self, program: Any, resource: str, amount: Any, following: int) -> int:
        op = Op(RELEASE, self, following)
        op.pool, op.amount = program.pool_of(resource), amount
        return program.add(op)  # type: ignore[no-any-return]

    def _prepare(self) -> None:
        self._priority = self._formula(self.priority)


@dataclass(eq=False)
class Task(Timed, Claiming):
    """A reaction-time state. It first seizes a unit of its `resource`, or of each in a list, and releases it after."""

    name: str
    time: Any
    _: KW_ONLY
    resource: str | Sequence[str] | None = ()
    priority: Any = 0

    def _prepare(self) -> None:
        super()._prepare()
        self._read_time(self.time)
        named = () if self.resource is None else self.resource
        self._resources = list(named) if isinstance(named, (list, tuple)) else [named]

    def _time(self) -> Any:
        return self.time

    def _emit(self, program: Any, following: int) -> int:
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
    """Waits for `amount` units of a resource. The lower `priority` goes first; an equation is worked out anew at
    each allocation.
    """

    resource: str
    amount: Any = 1
    _: KW_ONLY
    priority: Any = 0
    name: str | None = None

    def _prepare(self) -> None:
        super()._prepare()
        self._amount = self._units(self.amount)

    def _emit(self, program: Any, following: int) -> int:
        return self._claim(program, self.resource, self._amount, following)


@dataclass(eq=False)
class Release(Claiming):
    """Gives back units of a resource that the instance, or else its nearest ancestor, holds: by default, all."""

    resource: str
    amount: Any = None

    def _prepare(self) -> None:
        self._amount = None if self.amount is None else self._units(self.amount)

    def _emit(self, program: Any, following: int) -> int:
        return self._give_back(program, self.resource, self._amount, following)


class WaitingStep(Step):
    """It stands in one of the executive's lines until something lets it go."""

    _is_state = True
    may_stay: bool

    def _line(self) -> Any:
        raise NotImplementedError

    def _awaits(self) -> str:
        raise NotImplementedError

    def _park(self, executive: Any, instance: Any, op: Op) -> int:
        executive._lines.setdefault(self._line(), deque()).append(instance)
        executive.stay(instance, WAITING)
        executive.post(op.port, instance.id)
        return -1

    def _withdraw(self, executive: Any, instance: Any, op: Op) -> None:
        line = executive._lines[self._line()]
        line.remove(instance)
        if not line:
            del executive._lines[self._line()]
        executive.post(op.port, ~instance.id)


@dataclass(eq=False)
class Wait(WaitingStep):
    """A wait state. It ends when the logic `until` holds, or when a `Wake` names it, whichever is first.

    With `may_stay` it is no deadlock if the process comes to rest here.
    """

    name: str
    until: Any = None
    _: KW_ONLY
    may_stay: bool = False

    def _prepare(self) -> None:
        self._until = self._test(self.until, "To wait for a time, use a Task.")

    def _line(self) -> Any:
        return "wait", self.name

    def _awaits(self) -> str:
        return "a Wake" if self._until is None else str(self._until)

    def _act(self, executive: Any, instance: Any, op: Op) -> int:
        if self._until is not None:
            if self._until(executive, instance):
                executive.post(op.port, instance.id)
                executive.post(op.port, ~instance.id)
                return op.next
            executive._tested += 1
        return self._park(executive, instance, op)

    def _withdraw(self, executive: Any, instance: Any, op: Op) -> None:
        executive._tested -= self._until is not None
        super()._withdraw(executive, instance, op)


@dataclass(eq=False)
class Receive(WaitingStep):
    """Waits for the next message on a channel, and puts it `into` a variable."""

    name: str
    channel: str
    into: str | None = None
    _: KW_ONLY
    may_stay: bool = False

    def _sets(self) -> Sequence[str]:
        return [] if self.into is None else [variable_name(self.into)]

    def _line(self) -> Any:
        return "channel", self.channel

    def _awaits(self) -> str:
        return f'a message on "{self.channel}"'

    def _act(self, executive: Any, instance: Any, op: Op) -> int:
        self._park(executive, instance, op)
        executive.offer(self.channel)
        return -1

    def _hear(self, executive: Any, instance: Any, op: Op, mail: deque[Any]) -> None:
        message = mail.popleft()
        executive.let_go(instance)
        if self.into is not None:
            executive.write(instance, self.into, message)


@dataclass(eq=False)
class Continuous(Timed):
    """A semi-continuous state. After each `step` of time, which is `dt` to them, it does the equations `do`."""

    name: str
    step: float
    do: Any
    until: Any

    def _prepare(self) -> None:
        self.step = settings.positive("step", self.step)
        self._do = self._formula(self.do, True)
        self._until = self._test(self.until, BY_TIME) or self._formula(False)

    def _time(self) -> Any:
        return self.step

    def _act(self, executive: Any, instance: Any, op: Op) -> int:
        if self._until(executive, instance):
            return op.next
        executive.time(instance, op, None)
        return -1

    def _due(self, executive: Any, instance: Any, op: Op) -> int:
        self._do(executive, instance)
        return self._act(executive, instance, op)


@dataclass(eq=False)
class Split(Step):
    """Runs its `paths` side by side, until they satisfy `assemble`: logic such as "(1*2)+3", or by default all.

    Those that have finished are in the idle state `name`. The others are destroyed, and free what they hold.
    """

    name: str
    paths: Sequence[Any]
    assemble: str | None = None

    _is_state = True

    def _prepare(self) -> None:
        if not isinstance(self.paths, (list, tuple)) or not self.paths:
            raise ModelError(f"the paths must be a list of lists of steps, not {brief(self.paths)}.")
        self.paths = [step_list(path, "a path") for path in self.paths]
        self._logic = None if self.assemble is None else Logic(self.assemble, len(self.paths))

    def _inner(self) -> Sequence[Sequence[Step]]:
        return self.paths

    def _emit(self, program: Any, following: int) -> int:
        op = Op(SPLIT, self, following)
        op.targets, op.logic = tuple(program.diagram(path, self) for path in self.paths), self._logic
        return program.add(op)  # type: ignore[no-any-return]


@dataclass(eq=False)
class Generate(Timed, WaitingStep):
    """Starts instances of the diagram `steps`: one `every` so long from `first` on, one for each message `on` a
    channel, or else all at once. It makes `count`, or stops when `until` holds, and goes on when the last has ended.

    An instance has its serial number in the variable `number`, and its message in `into`.
    """

    name: str
    steps: Sequence[Step]
    _: KW_ONLY
    every: Any = None
    first: Any = 0
    count: Any = None
    until: Any = None
    on: str | None = None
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

    def _time(self) -> Any:
        return self.every

    def _inner(self) -> Sequence[Sequence[Step]]:
        return [self.steps]

    def _sets(self) -> Sequence[str]:
        return [variable_name(name) for name in (self.into, self.number) if name is not None]

    def _line(self) -> Any:
        return "channel", self.on

    def _awaits(self) -> str:
        return f'a message on "{self.on}"'

    def _emit(self, program: Any, following: int) -> int:
        for name in program.variables.intersection(self._sets()):
            raise ModelError(f'"{name}" is a global variable, but each instance needs its own. Give another name.')
        op = Op(OTHER if self.every is None else GENERATE, self, following)
        op.targets, op.amount, op.logic = (program.diagram(self.steps, self),), self.number, self._until
        return program.add(op)  # type: ignore[no-any-return]

    def _act(self, executive: Any, instance: Any, op: Op) -> int:
        instance.left = -1 if self._count is None else self._count.count(executive, instance, 0)
        if instance.left == 0:
            return op.next
        if self.on is not None:
            self._park(executive, instance, op)
            executive.offer(self.on)
        elif self._first is not None:
            executive.time(instance, op, self._first)
        else:
            return self._due(executive, instance, op)
        return -1

    def _due(self, executive: Any, instance: Any, op: Op) -> int:
        if self.every is not None:
            return executive._generate(instance, op)  # type: ignore[no-any-return]
        while instance.left != 0 and not (self._until and self._until(executive, instance)):
            executive.make(instance, op)
        instance.left = 0
        return executive.accumulate(instance, op)  # type: ignore[no-any-return]

    def _hear(self, executive: Any, instance: Any, op: Op, mail: deque[Any]) -> None:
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
