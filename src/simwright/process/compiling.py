"""Checks a process's diagrams, and makes its program from them."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence

from simwright.kernel.errors import ModelError, nearest, suggest
from simwright.kernel.wiring import check_name
from simwright.process.actions import Collect, Send
from simwright.process.program import EXECUTIVE, Program
from simwright.process.states import Generate, Receive, Wait
from simwright.process.step import Step, all_steps, emit_diagram

MOST_STEPS = 20_000


def compile_program(
    diagrams: Mapping[str, Sequence[Step]],
    variables: frozenset[str],
    resources: list[str],
    agents: list[str],
    inputs: list[str],
    outputs: list[str],
) -> Program:
    steps = _checked_steps(diagrams, [*resources, *agents])
    states = {str(step._label()): step for step in steps if step._is_state}
    waits = [step.name for step in steps if isinstance(step, Wait)]
    logic = {step.name: step._until for step in steps if isinstance(step, Wait) and step._until}
    tallies = {step.tally: False for step in steps if isinstance(step, Collect)}
    tallies |= {step.tally: True for step in steps if isinstance(step, Collect) and step.keep}
    listeners = [(channel, step) for step in steps if (channel := _channel(step)) is not None]
    heard = [*outputs, *[channel for channel, _ in listeners]]
    program = Program(variables, resources, agents, inputs, outputs, states, waits, logic, tallies, heard)
    program.starts = {name: emit_diagram(program, each, None) for name, each in diagrams.items()}
    _check_channels(program, steps, listeners)
    _check_variables(steps, variables)
    return program


def _checked_steps(diagrams: Mapping[str, Sequence[Step]], parts: Iterable[str]) -> list[Step]:
    steps: list[Step] = []
    taken = {EXECUTIVE}
    for name in parts:
        _take(name, taken)
    for step in all_steps(*diagrams.values()):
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


def _check_channels(program: Program, steps: list[Step], listeners: list[tuple[str, Step]]) -> None:
    fed = [*program.inputs, *[step.channel for step in steps if isinstance(step, Send)]]
    fed = [name for name in fed if name in program.inputs or name not in program.outputs]
    for channel, step in listeners:
        if channel not in fed:
            problem = f'nothing sends on "{channel}" inside the process, and it is no input.'
            raise step._blame(ModelError(f"{problem} {suggest(channel, fed)}"))
    for name in program.inputs:
        if name not in [channel for channel, _ in listeners]:
            raise ModelError(f'nothing takes the input "{name}". Add a Receive, or a Generate with on="{name}".')


def _check_variables(steps: list[Step], variables: frozenset[str]) -> None:
    """Finds a misspelt variable before the run, unless a function might set it."""
    writes = [formula.writes for step in steps for formula in step._formulas]
    if None not in writes:
        known = {*variables, "now", "waited", "dt", *[name for step in steps for name in step._sets()]}
        known.update(*[each or () for each in writes])
        for step in steps:
            for name in sorted({name for formula in step._formulas for name in formula.names} - known):
                fix = suggest(name, sorted(known), "variables")
                raise step._blame(ModelError(f'nothing sets the variable "{name}". {fix} Text goes in quotes.'))
        _warn_of_unread(steps, variables)


def _warn_of_unread(steps: list[Step], variables: frozenset[str]) -> None:
    """A local variable that nothing reads is probably a typo, if a global one has nearly the same name."""
    formulas = [formula for step in steps for formula in step._formulas]
    read = {*variables, *[name for formula in formulas for name in formula.names]}
    for name in sorted({name for formula in formulas for name in formula.writes or ()} - read):
        if meant := nearest(name, sorted(variables)):
            warnings.warn(f'nothing reads the local variable "{name}". Did you mean "{meant}"?', stacklevel=1)


def _take(name: object, taken: set[str]) -> None:
    check_name(name, "step, resource or agent")
    if name in taken:
        raise ModelError(f'the name "{name}" is taken. Each step, resource and agent needs its own.')
    taken.add(str(name))


def _channel(step: Step) -> str | None:
    return step.channel if isinstance(step, Receive) else step.on if isinstance(step, Generate) else None
