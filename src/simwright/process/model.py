"""A process: diagrams of steps, as an ordinary coupled model."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NoReturn, Self, TypeVar, cast

from simwright.drawing.picture import Picture
from simwright.kernel.coupled import Coupled
from simwright.kernel.errors import ModelError, blame, brief, suggest
from simwright.kernel.layout import plain_data
from simwright.kernel.marks import Stat
from simwright.kernel.model import providers_of
from simwright.kernel.run import Run
from simwright.kernel.slots import OneOf, Open, Template, call_of, holds_models, without_options
from simwright.kernel.statistics import Tally
from simwright.learn.agents.arguments import arguments_of
from simwright.process.compiling import compile_program
from simwright.process.description import (
    describe_call,
    describe_data,
    describe_slot,
    describe_value,
    levels_opened,
    same,
    without_numpy,
)
from simwright.process.equations import variable_name
from simwright.process.executive import Executive
from simwright.process.formulas import Computed, Formula
from simwright.process.parts import Resource, StatePart
from simwright.process.program import EXECUTIVE, Program
from simwright.process.step import Step, all_steps, describe_step, step_list

T = TypeVar("T")

file_writers: list[Callable[[Process, str | os.PathLike[str]], None]] = []  # the package puts that of `modelfile` here


@plain_data  # so that a run's statistics have its variables and measures
class Process(Coupled):
    """A model that is described by what happens in it: diagrams of steps, which instances go through.

    It is an ordinary coupled model. Its parts are its states, its resources, its agents and the "executive", which
    moves the instances. A slot may stand for the time of a state, a resource or one of its settings, an agent, or a
    global variable.

    Two processes are equal if they say the same, wherever they were written. Equations are compared as text, and a
    distribution equals the equation that `save` writes for it. A function is equal only to itself.

    Args:
        diagrams: A list of steps, or a dict of such lists by name. Each diagram begins with one instance.
        variables: The first value of each global variable, by name.
        resources: A `Resource`, or just a capacity, for each name.
        agents: The agents that `Decide` asks and `Reward` pays, by name.
        inputs: The channels on which messages come in from outside. Each is an input port.
        outputs: The channels on which `Send` sends out of the process. Each is an output port.
        measures: Equations for the end of a run, by name. They read global variables, tallies, parts and each other.
        title: The heading of its diagram.

    Example:
        >>> from simwright.process import Generate, Process, Task
        >>> customers = Generate("door", [Task("serve", 3, resource="clerk")], every=2, count=4)
        >>> shop = Process([customers], resources={"clerk": 1}, measures={"longest": "clerk.wait.max"})
        >>> sw.simulate(shop)[""].measures
        {'longest': 3.0}
    """

    def __new__(cls, *args: object, **kwargs: object) -> Self:
        return object.__new__(cls) if cls.__init__ is Process.__init__ else super().__new__(cls, *args, **kwargs)

    def __init__(
        self,
        diagrams: Sequence[Step] | Mapping[str, Sequence[Step]],
        *,
        variables: Mapping[str, object] | None = None,
        resources: Mapping[str, object] | None = None,
        agents: Mapping[str, object] | None = None,
        inputs: Iterable[str] = (),
        outputs: Iterable[str] = (),
        measures: Mapping[str, Computed | Formula] | None = None,
        title: str = "",
    ) -> None:
        named = diagrams if isinstance(diagrams, Mapping) else {"process": diagrams}
        self._diagrams = {str(name): step_list(steps) for name, steps in named.items()}
        self._title = str(title)
        variables = {variable_name(name): value for name, value in _dict("variables", variables).items()}
        resources = {name: _resource(name, each) for name, each in _dict("resources", resources).items()}
        agents = _dict("agents", agents)
        inputs, outputs = ([each] if isinstance(each, str) else list(each) for each in (inputs, outputs))
        self._measures = {name: _formula(each) for name, each in _dict("measures", measures).items()}
        program = compile_program(self._diagrams, frozenset(variables), list(resources), list(agents), inputs, outputs)
        links = [(name, f"{EXECUTIVE}.in_{name}") for name in inputs]
        links += [(f"{EXECUTIVE}.out_{name}", name) for name in outputs]
        links += [(f"{EXECUTIVE}.to_{name}", f"{name}.news") for name in resources]
        for name in program.states:
            links += [(f"{EXECUTIVE}.to_{name}", f"{name}.moves"), (f"{name}.due", f"{EXECUTIVE}.due")]
        for name in agents:
            links += [(f"{EXECUTIVE}.ask_{name}", f"{name}.percept"), (f"{EXECUTIVE}.pay_{name}", f"{name}.reward")]
            links += [(f"{name}.action", f"{EXECUTIVE}.from_{name}")]
        steps = all_steps(*self._diagrams.values())
        states = {str(step._label()): StatePart(step._time(), step._where) for step in steps if step._is_state}
        parts = {EXECUTIVE: Executive(program, variables), **states, **resources, **agents}
        super().__init__(parts, links, inputs=inputs, outputs=outputs)

    @property
    def variables(self) -> Stat[dict[str, Any]]:
        """The global variables by name. Read their final values from `run[path]`, which is `run[""]` at the top."""
        return dict(self.parts[EXECUTIVE]._globals)

    @property
    def memory(self) -> dict[str, dict[str, Any]]:
        """What `Store` has stored, by the name of the memory and then of the variable. Read it from `run[path]`."""
        return dict(self.parts[EXECUTIVE]._memory)

    @property
    def tallies(self) -> dict[str, Tally]:
        """The tallies that `Collect` adds to, by name. Read them from `run[path]`."""
        return dict(self.parts[EXECUTIVE].tallies)

    @property
    def measures(self) -> Stat[dict[str, Any]]:
        """The value of each of the measures, by name. Read them from `run[path]`."""
        return {name: ResultScope(self).value(each, f'the measure "{name}"') for name, each in self._measures.items()}

    def diagram(self) -> Picture:
        """Draws the process as a directed graph, in the notation of Clymer (2001).

        Returns:
            A picture, which shows itself in Jupyter and can be saved as SVG.
        """
        from simwright.process.pictures.diagram import diagram

        return diagram(self._diagrams, self._title)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the process to a YAML file, from which `process.read` gives back an equal one.

        Slots are saved as slots, and a pruned process is saved with the values that were chosen.

        Args:
            path: The file to write, whose name ends in .yaml or .yml. If saving fails, a file there stays as it was.

        Raises:
            ModelError: It holds something that a file cannot, such as a function or a trained policy. The message
                says where that is, and what to write instead.

        Example:
            >>> from simwright.process import Process, Task, read
            >>> bakery = Process([Task("bake", sw.dist.uniform(20, 30), resource="oven")], resources={"oven": 2})
            >>> bakery.save("bakery.yaml")
            >>> read("bakery.yaml") == bakery
            True
        """
        file_writers[0](self, path)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Process):
            return NotImplemented
        if self is other or _beyond_description(self) or _beyond_description(other):
            return self is other
        return same(describe_process(self), describe_process(other))

    def __hash__(self) -> int:
        """It uses the numbers in which designs differ, and must be quick, for it can be part of a state's key."""
        if _beyond_description(self):
            return object.__hash__(self)
        values = [getattr(part, name, None) for part in self._parts.values() for name in ("capacity", "_time")]
        values += map(without_numpy, _declarations(self)[1].values())
        return hash((self._title, *[each for each in values if type(each) in (int, float, str) and each == each]))


def describe_process(process: Process) -> dict[str, object]:
    """The arguments that would make it again, with what a design has chosen in place of its slots."""
    if reason := _beyond_description(process):
        raise ModelError(reason)
    parts, (program, variables) = process.parts, _declarations(process)
    times: dict[str | None, object] = {
        name: part._formula.source if part._formula else part._time
        for name, part in parts.items()
        if isinstance(part, StatePart)
    }
    formulas = [*process._measures.values()]
    for step in all_steps(*process._diagrams.values()):
        formulas += [*step._formulas, *map(Formula, _alternatives(times.get(step._label(), step._time())))]
    formulas += [
        Formula(each.policy) for each in parts.values() if isinstance(each, Resource) and callable(each.policy)
    ]
    levels = levels_opened(formulas)
    arguments = {
        "title": process._title,
        "inputs": describe_data(program.inputs),
        "outputs": describe_data(program.outputs),
        "resources": {name: _describe_part(parts[name]) for name in program.resources},
        "agents": {name: _describe_part(parts[name]) for name in program.agents},
        "variables": {name: describe_data(each, levels(name)) for name, each in variables.items()},
        "diagrams": {name: tuple(describe_step(s, times) for s in steps) for name, steps in process._diagrams.items()},
        "measures": {name: describe_value(each.source) for name, each in process._measures.items()},
    }
    return {name: each for name, each in arguments.items() if each}


def _beyond_description(process: Process) -> str | None:
    """Why its arguments do not say all that there is to it. Such a process is equal only to itself."""
    if type(process) is not Process:
        return f"{type(process).__name__} is a class of your own. Write a function that returns a Process instead."
    if getattr(process.parts[EXECUTIVE], "_instances", None):
        return "this is the state in which a run left it. Save the process that you gave to the run."
    if providers_of(process):
        return "its agents follow trained policies. Save the untrained process, and the policies with training.save."
    program = _declarations(process)[0]
    if process.select is not None or not process.parts.keys() >= {*program.resources, *program.agents}:
        return "it has a select, or its design leaves out a part. Keep this process in a Python file."
    return None


def _declarations(process: Process) -> tuple[Program, Mapping[str, object]]:
    """Its program and its global variables. The executive is a template as long as a variable is a slot."""
    executive = process.parts[EXECUTIVE]
    if isinstance(executive, Template):
        return cast("tuple[Program, Mapping[str, object]]", call_of(executive).args)
    return executive._program, executive._globals


def _alternatives(time: object) -> list[object]:
    """The equations and the functions that a state's time may be."""
    time = without_options(time)
    if isinstance(time, OneOf):
        return [each for alternative in time.alternatives.values() for each in _alternatives(alternative)]
    return [time] if isinstance(time, str) or callable(time) else []


def _describe_part(part: object) -> object:
    if isinstance(part, Open):
        return describe_slot(part, _describe_part)
    if type(part) is Resource and not part.wait.count:
        return describe_call(Resource, {"capacity": part.capacity, "policy": part.policy})
    arguments = arguments_of(part)
    return part if arguments is None else describe_call(type(part), arguments)


def diagrams_of(process: Process) -> Mapping[str, Sequence[Step]]:
    return process._diagrams


def title_of(process: Process) -> str:
    return process._title


class ResultScope:
    """What an equation sees at the end of a run: global variables, measures, tallies, parts and `now`."""

    def __init__(self, process: Process, run: Run | None = None) -> None:
        self.process, self.run = process, run
        self.executive: Executive = process.parts[EXECUTIVE]
        self.count, self.waiting, self.free = self.executive.count, self.executive.waiting, self.executive.free
        self._under_way: list[str] = []

    def value(self, formula: Formula, what: str) -> object:
        try:
            return formula(self, None)
        except Exception as error:
            found = blame(error, None, None, what)
            found.source = formula.where or (found.source if callable(formula.source) else None)
            raise found from error

    def has(self, instance: None, name: str) -> bool:
        return name in self.executive._globals

    def read(self, instance: None, name: str) -> object:
        process, executive = self.process, self.executive
        if name in executive._globals:
            return executive._globals[name]
        if name == "now":
            return executive.now
        if name in process._measures and name not in self._under_way:
            self._under_way.append(name)
            value = process._measures[name](self, None)
            self._under_way.pop()
            return value
        if name in executive._program.tallies:
            return executive.tallies[name]
        if name not in process.parts:
            known = [*executive._globals, *process._measures, *executive._program.tallies, *process.parts]
            raise ModelError(f'there is no global variable, tally or part "{name}". {suggest(name, known)}')
        return process.parts[name]

    def write(self, instance: None, name: str, value: object) -> None:
        raise ModelError("it can only read.")

    def total(self, attribute: str) -> float:
        return (self.executive if self.run is None else self.run.design).total(attribute)

    @property
    def rng(self) -> NoReturn:
        raise ModelError("it cannot draw, for the run is over.")


def _dict(name: str, value: Mapping[str, T] | None) -> dict[str, T]:
    if value is not None and not isinstance(value, Mapping):
        raise ModelError(f"{name} must be a dict by name, not {brief(value)}.")
    return dict(value or {})


def _formula(source: object) -> Formula:
    return source if isinstance(source, Formula) else Formula(source)


def _resource(name: str, value: Any) -> object:
    try:
        return value if holds_models(value) else Resource(value)
    except ValueError as error:
        raise blame(error, None, None, f'the resource "{name}"') from None
