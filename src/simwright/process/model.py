"""A process: diagrams of steps, as an ordinary coupled model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

from simwright.drawing.picture import Picture
from simwright.kernel.coupled import Coupled
from simwright.kernel.errors import ModelError, blame, brief, suggest
from simwright.kernel.layout import plain_data
from simwright.kernel.marks import Stat
from simwright.kernel.slots import holds_models
from simwright.kernel.statistics import Tally
from simwright.process.equations import variable_name
from simwright.process.executive import Executive
from simwright.process.formulas import Formula
from simwright.process.parts import Resource, StatePart
from simwright.process.program import EXECUTIVE, Program
from simwright.process.step import Step, step_list


@plain_data  # so that a run's statistics have its variables and measures
class Process(Coupled):
    """Each of the `diagrams`, a list of steps or a dict of such lists by name, begins with one instance.

    `variables` has the first values of the global ones. `resources` has a `Resource` or a capacity for each name.
    `inputs` and `outputs` are channels to the outside, and `measures` are equations for the end of a run.
    Its parts are its states, resources and `agents`, and the "executive".
    """

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        return object.__new__(cls) if cls.__init__ is Process.__init__ else super().__new__(cls, *args, **kwargs)

    def __init__(
        self,
        diagrams: Sequence[Step] | Mapping[str, Sequence[Step]],
        *,
        variables: Mapping[str, Any] | None = None,
        resources: Mapping[str, Any] | None = None,
        agents: Mapping[str, Any] | None = None,
        inputs: Iterable[str] = (),
        outputs: Iterable[str] = (),
        measures: Mapping[str, Any] | None = None,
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
        program = Program(self._diagrams, variables, resources, agents, inputs, outputs)
        links = [(name, f"{EXECUTIVE}.in_{name}") for name in inputs]
        links += [(f"{EXECUTIVE}.out_{name}", name) for name in outputs]
        links += [(f"{EXECUTIVE}.to_{name}", f"{name}.news") for name in resources]
        for name in program.states:
            links += [(f"{EXECUTIVE}.to_{name}", f"{name}.moves"), (f"{name}.due", f"{EXECUTIVE}.due")]
        for name in agents:
            links += [(f"{EXECUTIVE}.ask_{name}", f"{name}.percept"), (f"{EXECUTIVE}.pay_{name}", f"{name}.reward")]
            links += [(f"{name}.action", f"{EXECUTIVE}.from_{name}")]
        states = {name: StatePart(step._time(), step._where) for name, step in program.states.items()}
        parts = {EXECUTIVE: Executive(program, variables), **states, **resources, **agents}
        super().__init__(parts, links, inputs=inputs, outputs=outputs)

    @property
    def variables(self) -> Stat[dict[str, Any]]:
        """The global variables. Read this and the next three from `run[path]`."""
        return dict(self.parts[EXECUTIVE]._globals)

    @property
    def memory(self) -> dict[str, dict[str, Any]]:
        return dict(self.parts[EXECUTIVE]._memory)

    @property
    def tallies(self) -> dict[str, Tally]:
        return dict(self.parts[EXECUTIVE].tallies)

    @property
    def measures(self) -> Stat[dict[str, Any]]:
        return {name: Scoreboard(self).value(each, f'the measure "{name}"') for name, each in self._measures.items()}

    def diagram(self) -> Picture:
        """The directed graph in the notation of Clymer (2001)."""
        from simwright.process.pictures.diagram import diagram

        return diagram(self._diagrams, self._title)


def diagrams_of(process: Process) -> Mapping[str, Sequence[Step]]:
    return process._diagrams


def title_of(process: Process) -> str:
    return process._title


class Scoreboard:
    """What an equation sees at the end of a run: global variables, measures, tallies, parts and `now`."""

    def __init__(self, process: Process, run: Any = None) -> None:
        self.process, self.run = process, run
        self.executive = process.parts[EXECUTIVE]
        self.count, self.waiting, self.free = self.executive.count, self.executive.waiting, self.executive.free
        self._under_way: list[str] = []

    def value(self, formula: Formula, what: str) -> Any:
        try:
            return formula(self, None)
        except Exception as error:
            found = blame(error, None, None, what)
            found.source = formula.where or (found.source if callable(formula.source) else None)
            raise found from error

    def has(self, instance: None, name: str) -> bool:
        return name in self.executive._globals

    def read(self, instance: None, name: str) -> Any:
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

    def write(self, instance: None, name: str, value: Any) -> None:
        raise ModelError("it can only read.")

    def total(self, attribute: str) -> float:
        if self.run is None:
            return self.executive.total(attribute)  # type: ignore[no-any-return]
        return self.run.design.total(attribute)  # type: ignore[no-any-return]

    @property
    def rng(self) -> Any:
        raise ModelError("it cannot draw, for the run is over.")


def _dict(name: str, value: Any) -> dict[str, Any]:
    if value is not None and not isinstance(value, Mapping):
        raise ModelError(f"{name} must be a dict by name, not {brief(value)}.")
    return dict(value or {})


def _formula(source: Any) -> Formula:
    return source if isinstance(source, Formula) else Formula(source)


def _resource(name: str, value: Any) -> Any:
    try:
        return value if holds_models(value) else Resource(value)
    except ValueError as error:
        raise blame(error, None, None, f'the resource "{name}"') from None
