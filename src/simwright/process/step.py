"""What all steps of a process have in common."""

from __future__ import annotations

import numbers
import sys
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Protocol, TypeAlias

from simwright.introspect.ownership import Owner, owner_of
from simwright.kernel.errors import ModelError, blame, brief
from simwright.kernel.layout import read_only
from simwright.kernel.slots import Open
from simwright.kernel.statistics import Tally
from simwright.process.codes import OTHER
from simwright.process.core.instance import Instance, Op, ResourcePool
from simwright.process.description import (
    ArgumentKind,
    Description,
    argument_kinds,
    defaults_of,
    describe_number,
    describe_value,
    listed,
    same,
)
from simwright.process.formulas import Computed, Formula, VariableScope
from simwright.tables.files.yaml_text import as_number

BY_TIME, BY_CHANCE = 'For a time, write "now >= {}".', 'For a probability, write "chance({})".'

# The types of steps' arguments. Equality and model files take the kind of each argument from these.
Quantity: TypeAlias = Annotated[Computed, ArgumentKind.NUMBER]
Values: TypeAlias = Annotated[Computed | Sequence[Computed | None], ArgumentKind.VALUES]
Name: TypeAlias = Annotated[str, ArgumentKind.TEXT]
Names: TypeAlias = Annotated[str | Sequence[str], ArgumentKind.NAMES]
Flag: TypeAlias = Annotated[bool, ArgumentKind.FLAG]


class ProgramBuilder(Protocol):
    """What a step uses of the `Program` to which it adds its operations."""

    ops: list[Op]
    ports: dict[str, int]
    variables: frozenset[str]
    agents: list[str]
    waits: list[str]
    heard: list[str]

    def add(self, op: Op) -> int: ...
    def jump(self, op: Op, target: str) -> int: ...
    def diagram(self, steps: Sequence[Step], owner: Step | None) -> int: ...
    def sequence(self, steps: Sequence[Step], following: int) -> int: ...
    def known(self, name: object, names: Collection[str], noun: str) -> str: ...
    def pool_of(self, resource: str) -> int: ...
    def line_for(self, resource: str) -> tuple[int, int]: ...


class Runtime(VariableScope, Protocol):
    """What a step uses of the `Executive` that runs it."""

    tallies: dict[str, Tally]
    _ops: tuple[Op, ...]
    _pools: list[ResourcePool]
    _instances: list[Instance | None]
    _memory: dict[str, dict[str, object]]
    _lines: dict[tuple[str, str], deque[Instance]]
    _asking: dict[str, deque[Instance | None]]
    _tested: int

    def post(self, port: int, message: object) -> None: ...
    def offer(self, channel: str, messages: Iterable[object] = ()) -> None: ...
    def stay(self, instance: Instance, status: int) -> None: ...
    def time(self, instance: Instance, op: Op, span: Formula | None) -> None: ...
    def resume(self, instance: Instance, at: int) -> None: ...
    def end_wait(self, instance: Instance) -> None: ...
    def move_to_front(self) -> None: ...
    def make(self, generator: Instance, op: Op) -> Instance: ...
    def _generate(self, generator: Instance, op: Op) -> int: ...
    def accumulate(self, generator: Instance, op: Op) -> int: ...
    def destroy(self, instance: Instance, why: str) -> None: ...


@read_only
class SourceLocation(str):
    """A file and a line. It is no part of what a model does."""

    _incidental = True


@dataclass(eq=False)
@read_only
class Step:
    """The base of all steps. Two steps are equal if they are of one class and their arguments say the same."""

    at: Annotated[tuple[float, float] | None, ArgumentKind.NUMBER] = field(default=None, kw_only=True)
    note: Annotated[str, ArgumentKind.TEXT] = field(default="", kw_only=True)

    _is_state: ClassVar[bool] = False  # whether it has a part of its own

    def __post_init__(self) -> None:
        frame = sys._getframe()
        while frame.f_back and owner_of(frame.f_globals.get("__name__")) is Owner.SIMWRIGHT:
            frame = frame.f_back
        self._where = SourceLocation(f"{frame.f_code.co_filename}, line {frame.f_lineno}")
        self._formulas: list[Formula] = []
        try:
            if self.at is not None:
                if not isinstance(self.at, (list, tuple)) or [_is_place(x) for x in self.at] != [True, True]:
                    raise ModelError(f"at is a place (x, y), not {brief(self.at)}.")
                self.at = float(self.at[0]), float(self.at[1])
            self._prepare()
        except (ModelError, ValueError) as error:
            raise self._blame(error) from None

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Step):
            return NotImplemented
        return self is other or same(describe_step(self, {}), describe_step(other, {}))

    def __hash__(self) -> int:
        return hash(self._title())

    def _prepare(self) -> None:
        """Checks the arguments, and reads the equations."""

    def _formula(self, source: object, assigns: bool = False) -> Formula:
        self._formulas.append(Formula(source, assigns))
        return self._formulas[-1]

    def _optional(self, source: object, assigns: bool = False) -> Formula | None:
        return None if source is None else self._formula(source, assigns)

    def _test(self, source: object, fix: str) -> Formula | None:
        """Reads logic. It refuses a number, which was meant as a time or a probability, and would always hold."""
        number = as_number(source)
        if isinstance(number, numbers.Real) and not isinstance(number, bool):
            raise ModelError(f"{number} is a number, where logic is needed. {fix.format(number)}")
        return self._optional(source)

    def _title(self) -> str:
        name = getattr(self, "name", None)
        return type(self).__name__ + ("" if name is None else f' "{name}"')

    def _blame(self, error: Exception) -> ModelError:
        found = blame(error, None, None, self._title())
        if not any(callable(each.source) for each in self._formulas) or isinstance(error, ModelError):
            found.source = None
        found.source = found.source or str(self._where)
        return found

    def _label(self) -> str | None:
        """The name by which a Goto finds it."""
        return getattr(self, "name", None)

    def _time(self) -> object:
        """The time that an instance spends in its state, or None if that is not set in advance."""

    def _inner(self) -> Sequence[Sequence[Step]]:
        return ()

    def _sets(self) -> Sequence[str]:
        """The variables that it sets, apart from its equations."""
        return ()

    def _emit(self, program: ProgramBuilder, following: int) -> int:
        """Adds its operations to a program, and returns the number of the first."""
        return program.add(Op(OTHER, self, following))

    def _act(self, executive: Runtime, instance: Instance, op: Op) -> int:
        """Does the step, and returns the number of the next operation, or -1 if the instance stays."""
        raise NotImplementedError


def step_label(step: Step) -> str | None:
    """The name by which a Goto finds a step, if it has one."""
    return step._label()


def step_title(step: Step) -> str:
    """What a message calls a step, such as `Task "drill"`."""
    return step._title()


def set_location(step: Step, where: str) -> None:
    """Makes its errors name that file and line, in place of the code that made it."""
    step._where = SourceLocation(where)


def describe_step(step: Step, chosen_times: Mapping[str | None, object]) -> object:
    """`chosen_times` has the times that a design gave to states. A step of a user's class stands for itself."""
    if owner_of(type(step).__module__) is not Owner.SIMWRIGHT:
        return step

    def describe(kind: ArgumentKind, value: Any) -> object:
        match kind:
            case ArgumentKind.STEPS:
                return tuple(describe_step(each, chosen_times) for each in value)
            case ArgumentKind.PATHS:
                return tuple(describe(ArgumentKind.STEPS, path) for path in value)
            case ArgumentKind.BRANCHES:
                return tuple((describe_value(key), describe(ArgumentKind.STEPS, path)) for key, path in value.items())
            case ArgumentKind.VALUES:
                return tuple(map(describe_value, listed(value)))
            case ArgumentKind.NAMES:
                return () if value is None else tuple(describe(ArgumentKind.TEXT, each) for each in listed(value))
            case ArgumentKind.TEXT if isinstance(value, (int, float)):
                return str(value)
            case ArgumentKind.FLAG:
                return bool(value)
            case ArgumentKind.NUMBER:
                return describe_number(chosen_times.get(step._label(), value) if isinstance(value, Open) else value)
        return describe_value(value)

    arguments = {}
    for name, kind in argument_kinds(type(step)).items():
        value = describe(kind, getattr(step, name))
        if not same(value, defaults_of(type(step))[name]) and not (value is None and kind is ArgumentKind.TEXT):
            arguments[name] = "None" if value is None else value  # as an equation, for null in a file is the default
    return Description(type(step), arguments, step._title(), step._where)


def step_list(steps: object, what: str = "the steps") -> tuple[Step, ...]:
    for each in listed(steps):
        if not isinstance(each, Step):
            raise ModelError(f"{what} must be a list of steps such as Task(...), and {brief(each)} is none.")
    return tuple(listed(steps))


def all_steps(steps: Sequence[Step]) -> Iterator[Step]:
    stack = list(reversed(steps))
    while stack:
        step = stack.pop()
        yield step
        stack += [each for inner in reversed(step._inner()) for each in reversed(inner)]


def _is_place(value: object) -> bool:
    return isinstance(value, numbers.Real) and abs(float(value)) <= 1e6
