"""The steps that take no time: events and their actions (Clymer 2001, sections 2.1.3 and 3)."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from simwright.kernel.errors import ModelError, brief, suggest
from simwright.learn import Percept
from simwright.learn import Reward as CaseReward
from simwright.process.codes import OTHER, WAITING
from simwright.process.core.instance import Op
from simwright.process.equations import variable_name
from simwright.process.step import BY_CHANCE, Step, step_list


def _listed(names: Any) -> list[Any]:
    return list(names) if isinstance(names, (list, tuple)) else [names]


@dataclass(eq=False)
class Do(Step):
    """Sets variables: those that the process declares are global, and others the instance's own."""

    equations: Any = ""
    _: KW_ONLY
    name: str | None = None

    def _prepare(self) -> None:
        self._do = [self._formula(each, True) for each in _listed(self.equations)]

    def _act(self, executive: Any, instance: Any, op: Op) -> int:
        for each in self._do:
            each.code(executive, instance)
        return op.next


@dataclass(eq=False)
class Choose(Step):
    """Takes the first of `paths`, `{logic: steps}`, whose logic holds, or `otherwise`. All lead on to the next step."""

    paths: Mapping[Any, Any]
    otherwise: Sequence[Step] = ()
    _: KW_ONLY
    name: str | None = None

    def _prepare(self) -> None:
        if not isinstance(self.paths, Mapping) or not self.paths:
            raise ModelError(f'the paths must be a dict such as {{"x > 1": [steps]}}, not {brief(self.paths)}.')
        self.paths = {logic: step_list(steps, "a path") for logic, steps in self.paths.items()}
        self.otherwise = step_list(self.otherwise)
        for word in {"else", "otherwise"}.intersection(self.paths):
            raise ModelError(f'"{word}" is no logic. Give that path as otherwise, beside the paths.')
        self._tests = [self._test(logic, BY_CHANCE) or self._formula(False) for logic in self.paths]

    def _inner(self) -> Sequence[Sequence[Step]]:
        return [*self.paths.values(), self.otherwise]

    def _emit(self, program: Any, following: int) -> int:
        op = Op(OTHER, self, program.sequence(self.otherwise, following))
        op.targets = tuple(program.sequence(steps, following) for steps in self.paths.values())
        return program.add(op)  # type: ignore[no-any-return]

    def _act(self, executive: Any, instance: Any, op: Op) -> int:
        for test, target in zip(self._tests, op.targets, strict=True):
            if test.code(executive, instance):
                return target
        return op.next


@dataclass(eq=False)
class Goto(Step):
    """Goes to the step that has the name `target`, if the logic `when` holds. It cannot leave or enter a split."""

    target: str
    when: Any = None

    def _prepare(self) -> None:
        self._when = self._test(self.when, BY_CHANCE)

    def _emit(self, program: Any, following: int) -> int:
        return program.jump(Op(OTHER, self, following), self.target)  # type: ignore[no-any-return]

    def _act(self, executive: Any, instance: Any, op: Op) -> int:
        return op.targets[0] if self._when is None or self._when.code(executive, instance) else op.next


@dataclass(eq=False)
class Wake(Step):
    """Direct execution: ends the wait of the `count` longest in the Wait `state`, by default all, for whom the logic
    `when` holds. Each of them then does the equations `do`.
    """

    state: str
    _: KW_ONLY
    count: Any = None
    when: Any = None
    do: Any = None

    def _prepare(self) -> None:
        self._count, self._when = self._optional(self.count), self._test(self.when, BY_CHANCE)
        self._do = self._optional(self.do, True)

    def _emit(self, program: Any, following: int) -> int:
        program.known(self.state, program.waits, "Wait")
        return super()._emit(program, following)

    def _act(self, executive: Any, instance: Any, op: Op) -> int:
        most = -1 if self._count is None else self._count.count(executive, instance, 0)
        chosen: list[Any] = []
        for each in executive._lines.get(("wait", self.state), ()):
            if len(chosen) == most:
                break
            if self._when is None or self._when(executive, each):
                chosen.append(each)
        for each in chosen:
            executive.let_go(each)
            executive.hasten()
            if self._do is not None:
                self._do(executive, each)
        return op.next


@dataclass(eq=False)
class Send(Step):
    """Sends `value` on a channel: out of the process if that is one of its outputs, and else to one who receives."""

    channel: str
    value: Any = None

    def _prepare(self) -> None:
        self._value = self._formula(self.value)

    def _emit(self, program: Any, following: int) -> int:
        program.known(self.channel, program.heard, "output, and nothing that receives on,")
        op = Op(OTHER, self, following)
        op.port = program.ports.get(f"out_{self.channel}", -1)
        return program.add(op)  # type: ignore[no-any-return]

    def _act(self, executive: Any, instance: Any, op: Op) -> int:
        message = self._value(executive, instance)
        if op.port >= 0:
            executive.post(op.port, message)
        else:
            executive.offer(self.channel, [message])
        return op.next


@dataclass(eq=False)
class Store(Step):
    """Copies `variables` to a named memory, which all instances can reach."""

    memory: str
    variables: str | Sequence[str]

    def _prepare(self) -> None:
        self._names = {variable_name(name): self._formula(name) for name in _listed(self.variables)}

    def _act(self, executive: Any, instance: Any, op: Op) -> int:
        values = {name: each(executive, instance) for name, each in self._names.items()}
        executive._memory.setdefault(self.memory, {}).update(values)
        return op.next


@dataclass(eq=False)
class Recall(Step):
    """Copies `variables` back from a named memory."""

    memory: str
    variables: str | Sequence[str]

    def _sets(self) -> Sequence[str]:
        return [variable_name(name) for name in _listed(self.variables)]

    def _act(self, executive: Any, instance: Any, op: Op) -> int:
        stored = executive._memory.get(self.memory, {})
        for name in _listed(self.variables):
            if name not in stored:
                raise ModelError(f'the memory "{self.memory}" has no "{name}" yet. {suggest(name, stored)}')
            executive.write(instance, name, stored[name])
        return op.next


@dataclass(eq=False)
class Collect(Step):
    """Adds `value` to a tally of the process, which with `keep` keeps the values."""

    tally: str
    value: Any
    _: KW_ONLY
    keep: bool = False

    def _prepare(self) -> None:
        self._value = self._formula(self.value)

    def _act(self, executive: Any, instance: Any, op: Op) -> int:
        executive.tallies[self.tally].add(self._value.number(executive, instance))
        return op.next


@dataclass(eq=False)
class Decide(Step):
    """Asks one of the process's agents, and puts its action `into` a variable.

    The state is the tuple of the `facts`, each an equation. Decisions with one `case` form a sequence of their own.
    """

    agent: str
    facts: Any
    into: str
    _: KW_ONLY
    allowed: Any = None
    case: Any = None
    name: str | None = None

    may_stay = False

    def _prepare(self) -> None:
        self._facts = [self._formula(each) for each in _listed(self.facts)]
        self._allowed, self._case = self._formula(self.allowed), self._formula(self.case)

    def _sets(self) -> Sequence[str]:
        return [variable_name(self.into)]

    def _emit(self, program: Any, following: int) -> int:
        op = Op(OTHER, self, following)
        op.port = program.ports[f"ask_{program.known(self.agent, program.agents, 'agent')}"]
        return program.add(op)  # type: ignore[no-any-return]

    def _act(self, executive: Any, instance: Any, op: Op) -> int:
        state = tuple([each.code(executive, instance) for each in self._facts])
        allowed, case = self._allowed(executive, instance), self._case(executive, instance)
        plain = allowed is None and case is None
        executive.post(op.port, (state, 0, False) if plain else Percept(state, actions=allowed, case=case))
        executive._asking.setdefault(self.agent, deque()).append(instance)
        executive.stay(instance, WAITING)
        return -1

    def _withdraw(self, executive: Any, instance: Any, op: Op) -> None:
        line = executive._asking[self.agent]
        line[line.index(instance)] = None  # the answer is still to come


@dataclass(eq=False)
class Reward(Step):
    """Pays an agent for its last decision, or the last of a `case`. With `done`, that sequence of decisions ends."""

    agent: str
    amount: Any
    _: KW_ONLY
    case: Any = None
    done: bool = False

    def _prepare(self) -> None:
        self._amount, self._case = self._formula(self.amount), self._formula(self.case)

    def _emit(self, program: Any, following: int) -> int:
        op = Op(OTHER, self, following)
        op.port = program.ports[f"{'ask' if self.done else 'pay'}_{program.known(self.agent, program.agents, 'agent')}"]
        return program.add(op)  # type: ignore[no-any-return]

    def _act(self, executive: Any, instance: Any, op: Op) -> int:
        amount, case = self._amount.number(executive, instance), self._case(executive, instance)
        if self.done:
            executive.post(op.port, Percept(None, amount, True, case=case))
        else:
            executive.post(op.port, amount if case is None else CaseReward(amount, case))
        return op.next


@dataclass(eq=False)
class End(Step):
    """Ends the whole process: every instance is destroyed."""

    def _act(self, executive: Any, instance: Any, op: Op) -> int:
        for root in [each for each in executive._instances if each is not None and each.parent is None]:
            executive.destroy(root, "end" if root is instance else "lost")
        return -1
