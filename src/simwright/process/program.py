"""Checks a process's diagrams, and lays their steps out as numbered operations."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence

from simwright.kernel.errors import ModelError, brief, nearest, suggest
from simwright.kernel.layout import read_only
from simwright.kernel.wiring import check_name
from simwright.process.actions import Collect, Send
from simwright.process.codes import FINISH
from simwright.process.core.instance import Op
from simwright.process.states import Generate, Receive, Wait
from simwright.process.step import Step, all_steps

EXECUTIVE = "executive"
DEEPEST, MOST_STEPS = 40, 20_000


@read_only
class Program:
    """The operations of a process, and what the executive needs to know about them.

    `ports` numbers the executive's outputs, and those of the states come first. Of the waits that have `logic`, the
    `volatile` ones are tested at every event, and the `impersonal` ones give the same answer for every instance.
    """

    def __init__(
        self,
        diagrams: Mapping[str, Sequence[Step]],
        variables: Iterable[str],
        resources: Iterable[str],
        agents: Iterable[str],
        inputs: Iterable[str],
        outputs: Iterable[str],
    ) -> None:
        self.variables, self.resources, self.agents = frozenset(variables), list(resources), list(agents)
        self.inputs, self.outputs = list(inputs), list(outputs)
        steps = self._listed(diagrams)
        self.states = {str(step._label()): step for step in steps if step._is_state}
        self.waits = [step.name for step in steps if isinstance(step, Wait)]
        self.logic = {step.name: step._until for step in steps if isinstance(step, Wait) and step._until}
        self.volatile = [name for name, logic in self.logic.items() if logic.reads is None]
        self.impersonal = {name for name, logic in self.logic.items() if logic.is_impersonal(self.variables)}
        self.watchers: dict[str, dict[str, None]] = {}  # the waits whose logic reads each variable
        for name, logic in self.logic.items():
            for variable in sorted(logic.reads or ()):
                self.watchers.setdefault(variable, {})[name] = None
        self.tallies = {step.tally: False for step in steps if isinstance(step, Collect)}
        self.tallies.update({step.tally: True for step in steps if isinstance(step, Collect) and step.keep})
        listeners = [(channel, step) for step in steps if (channel := _channel(step)) is not None]
        self.heard = [*self.outputs, *[channel for channel, _ in listeners]]
        names = [f"to_{name}" for name in (*self.states, *self.resources)] + [f"out_{name}" for name in self.outputs]
        names += [f"{port}_{name}" for name in self.agents for port in ("ask", "pay")]
        self.ports = {name: number for number, name in enumerate(names)}
        self.lines = [0] * len(self.resources)
        self.ops: list[Op] = []
        self._open: list[tuple[dict[str, int], list[tuple[Op, str]]]] = []  # the labels and jumps of each diagram
        self._depth = 0
        self.starts = {name: self.diagram(each, None) for name, each in diagrams.items()}
        self._check_channels(steps, listeners)
        self._check_variables(steps)

    def add(self, op: Op) -> int:
        if op.step._is_state and op.pool < 0:
            op.port = self.ports[f"to_{op.step.name}"]
        self.ops.append(op)
        return len(self.ops) - 1

    def diagram(self, steps: Sequence[Step], owner: Step | None) -> int:
        """Adds steps at whose end an instance finishes, and returns the number of the first operation."""
        self._open.append(({}, []))
        self.ops.append(Op(FINISH, owner, -1))
        first = self.sequence(steps, len(self.ops) - 1)
        labels, jumps = self._open.pop()
        for op, target in jumps:
            if not isinstance(target, str) or target not in labels:
                fix = suggest(target, labels, "names there")
                raise op.step._blame(ModelError(f"its own diagram or path has no step {brief(target)}. {fix}"))
            op.targets = (labels[target],)
        return first

    def sequence(self, steps: Sequence[Step], following: int) -> int:
        self._depth += 1
        for step in reversed(steps):
            try:
                if self._depth > DEEPEST:
                    raise ModelError(f"steps may be nested up to {DEEPEST} deep.")
                following = step._emit(self, following)
            except ModelError as error:
                raise error if error.source else step._blame(error) from None
            if (label := step._label()) is not None:
                self._open[-1][0][label] = following
        self._depth -= 1
        return following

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

    def _listed(self, diagrams: Mapping[str, Sequence[Step]]) -> list[Step]:
        steps: list[Step] = []
        taken = {EXECUTIVE}
        for name in (*self.resources, *self.agents):
            _take(name, taken)
        for step in all_steps([step for each in diagrams.values() for step in each]):
            steps.append(step)
            try:
                if len(steps) > MOST_STEPS:
                    raise ModelError(f"a process may have up to {MOST_STEPS:,} steps.")
                if step._is_state or step._label() is not None:
                    _take(step._label(), taken)
                for noun in ("channel", "on", "memory", "tally"):
                    if getattr(step, noun, None) is not None:
                        check_name(getattr(step, noun), "channel" if noun == "on" else noun)
                step._sets()
            except ModelError as error:
                raise step._blame(error) from None
        return steps

    def _check_channels(self, steps: list[Step], listeners: list[tuple[str, Step]]) -> None:
        fed = [*self.inputs, *[step.channel for step in steps if isinstance(step, Send)]]
        fed = [name for name in fed if name in self.inputs or name not in self.outputs]
        for channel, step in listeners:
            if channel not in fed:
                problem = f'nothing sends on "{channel}" inside the process, and it is no input.'
                raise step._blame(ModelError(f"{problem} {suggest(channel, fed)}"))
        for name in self.inputs:
            if name not in [channel for channel, _ in listeners]:
                raise ModelError(f'nothing takes the input "{name}". Add a Receive, or a Generate with on="{name}".')

    def _check_variables(self, steps: list[Step]) -> None:
        """Finds a misspelt variable before the run, unless a function might set it."""
        writes = [formula.writes for step in steps for formula in step._formulas]
        if None not in writes:
            known = {*self.variables, "now", "waited", "dt", *[name for step in steps for name in step._sets()]}
            known.update(*[each or () for each in writes])
            for step in steps:
                for name in sorted({name for formula in step._formulas for name in formula.names} - known):
                    fix = suggest(name, sorted(known), "variables")
                    raise step._blame(ModelError(f'nothing sets the variable "{name}". {fix} Text goes in quotes.'))
            self._warn_of_unread(steps)

    def _warn_of_unread(self, steps: list[Step]) -> None:
        """A local variable that nothing reads is probably a typo, if a global one has nearly the same name."""
        formulas = [formula for step in steps for formula in step._formulas]
        read = {*self.variables, *[name for formula in formulas for name in formula.names]}
        for name in sorted({name for formula in formulas for name in formula.writes or ()} - read):
            if meant := nearest(name, sorted(self.variables)):
                warnings.warn(f'nothing reads the local variable "{name}". Did you mean "{meant}"?', stacklevel=1)


def _take(name: object, taken: set[str]) -> None:
    check_name(name, "step, resource or agent")
    if name in taken:
        raise ModelError(f'the name "{name}" is taken. Each step, resource and agent needs its own.')
    taken.add(str(name))


def _channel(step: Step) -> str | None:
    return step.channel if isinstance(step, Receive) else step.on if isinstance(step, Generate) else None
