"""What all steps of a process have in common."""

from __future__ import annotations

import numbers
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from simwright.kernel.errors import ModelError, blame, brief
from simwright.kernel.layout import read_only
from simwright.process.codes import OTHER
from simwright.process.core.instance import Op
from simwright.process.formulas import Formula
from simwright.tables.files.yaml_text import as_number

BY_TIME, BY_CHANCE = 'For a time, write "now >= {}".', 'For a probability, write "chance({})".'


@read_only
class SourceLocation(str):
    """A file and a line. It is no part of what a model does."""

    _incidental = True


@dataclass(eq=False)
@read_only
class Step:
    """`at` is its place (x, y) in the diagram, and `note` a remark. Neither changes what it does."""

    at: tuple[float, float] | None = field(default=None, kw_only=True)
    note: str = field(default="", kw_only=True)

    _is_state: ClassVar[bool] = False  # whether it has a part of its own

    def __post_init__(self) -> None:
        frame: Any = sys._getframe()
        while frame.f_back and frame.f_globals.get("__name__", "").startswith("simwright.process"):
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

    def _prepare(self) -> None:
        """Checks the arguments, and reads the equations."""

    def _formula(self, source: Any, assigns: bool = False) -> Formula:
        self._formulas.append(Formula(source, assigns))
        return self._formulas[-1]

    def _optional(self, source: Any, assigns: bool = False) -> Formula | None:
        return None if source is None else self._formula(source, assigns)

    def _test(self, source: Any, fix: str) -> Formula | None:
        """Logic. A time or a probability in its place would always hold."""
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

    def _time(self) -> Any:
        """That of its state."""

    def _inner(self) -> Sequence[Sequence[Step]]:
        return ()

    def _sets(self) -> Sequence[str]:
        """The variables that it sets, apart from its equations."""
        return ()

    def _emit(self, program: Any, following: int) -> int:
        """Adds its operations to a program, and returns the number of the first."""
        return program.add(Op(OTHER, self, following))  # type: ignore[no-any-return]

    def _act(self, executive: Any, instance: Any, op: Op) -> int:
        """The number of the next operation, or -1 if the instance stays."""
        raise NotImplementedError


def step_label(step: Step) -> str | None:
    """The name by which a Goto finds a step, if it has one."""
    return step._label()


def step_title(step: Step) -> str:
    """What a message calls a step, such as `Task "drill"`."""
    return step._title()


def step_list(steps: Any, what: str = "the steps") -> tuple[Step, ...]:
    listed = [steps] if isinstance(steps, Step) else steps
    if not isinstance(listed, (list, tuple)) or not all(isinstance(each, Step) for each in listed):
        wrong = next(each for each in listed if not isinstance(each, Step)) if type(listed) in (list, tuple) else steps
        raise ModelError(f"{what} must be a list of steps such as Task(...), and {brief(wrong)} is none.")
    return tuple(listed)


def all_steps(steps: Sequence[Step]) -> Iterator[Step]:
    stack = list(reversed(steps))
    while stack:
        step = stack.pop()
        yield step
        stack += [each for inner in reversed(step._inner()) for each in reversed(inner)]


def _is_place(value: Any) -> bool:
    return isinstance(value, numbers.Real) and abs(float(value)) <= 1e6
