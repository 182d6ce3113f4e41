"""A process as numbered operations, which is the form in which the executive runs it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from simwright.kernel.errors import ModelError, brief, suggest
from simwright.kernel.layout import read_only
from simwright.process.core.instance import Op
from simwright.process.formulas import Formula

EXECUTIVE = "executive"


@dataclass(eq=False, repr=False)
@read_only
class Program:
    """The operations of a process, and what the executive needs to know about them.

    `ports` numbers the executive's outputs, and those of the states come first. Of the waits that have `logic`, the
    `volatile` ones are tested at every event, and the `impersonal` ones give the same answer for every instance.
    """

    variables: frozenset[str]
    resources: list[str]
    agents: list[str]
    inputs: list[str]
    outputs: list[str]
    states: Mapping[str, object]  # the step of each
    waits: list[str]
    logic: dict[str, Formula]
    tallies: dict[str, bool]  # whether each keeps its values
    heard: list[str]  # the channels on which a step may send

    def __post_init__(self) -> None:
        self.volatile = [name for name, logic in self.logic.items() if logic.reads is None]
        self.impersonal = {name for name, logic in self.logic.items() if logic.is_impersonal(self.variables)}
        self.watchers: dict[str, dict[str, None]] = {}  # the waits whose logic reads each variable
        for name, logic in self.logic.items():
            for variable in sorted(logic.reads or ()):
                self.watchers.setdefault(variable, {})[name] = None
        names = [f"to_{name}" for name in (*self.states, *self.resources)] + [f"out_{name}" for name in self.outputs]
        names += [f"{port}_{name}" for name in self.agents for port in ("ask", "pay")]
        self.ports = {name: number for number, name in enumerate(names)}
        self.lines = [0] * len(self.resources)
        self.ops: list[Op] = []
        self._open: list[tuple[dict[str, int], list[tuple[Op, str]]]] = []  # the labels and jumps of each diagram
        self._depth = 0
        self.starts: dict[str, int] = {}  # the first operation of each diagram

    def add(self, op: Op) -> int:
        if op.step._is_state and op.pool < 0:
            op.port = self.ports[f"to_{op.step.name}"]
        self.ops.append(op)
        return len(self.ops) - 1

    def jump(self, op: Op, target: str) -> int:
        self._open[-1][1].append((op, target))
        return self.add(op)

    def known(self, name: object, names: Collection[str], noun: str) -> str:
        if not isinstance(name, str) or name not in names:
            raise ModelError(f"the process has no {noun} {brief(name)}. {suggest(name, names)}")
        return name

    def pool_of(self, resource: str) -> int:
        return self.resources.index(self.known(resource, self.resources, "resource"))

    def line_for(self, resource: str) -> tuple[int, int]:
        pool = self.pool_of(resource)
        self.lines[pool] += 1
        return pool, self.lines[pool] - 1
