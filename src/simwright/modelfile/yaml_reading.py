"""A process from its YAML file."""

from __future__ import annotations

import contextlib
import dataclasses
import inspect
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from simwright import learn
from simwright.family.aspects import Range
from simwright.family.family import Family
from simwright.kernel.errors import ModelError, brief, suggest
from simwright.kernel.slots import OneOf, Open
from simwright.process import actions as _actions
from simwright.process import states as _states
from simwright.process.formulas import Formula
from simwright.process.model import Process, Scoreboard
from simwright.process.parts import Resource
from simwright.process.step import SourceLocation, Step
from simwright.tables.files.yaml_text import YamlMapping, as_number, read_yaml

FORMAT, VERSION = "simwright-process", 1
STEPS: dict[str, Any] = {
    name.lower(): kind
    for module in (_states, _actions)
    for name, kind in vars(module).items()
    if isinstance(kind, type) and issubclass(kind, Step) and "__dataclass_fields__" in vars(kind) and kind is not Step
}
AGENTS = {
    "agent": "Agent",
    "classifier": "Classifier",
    "q-learning": "QLearning",
    "double-q": "DoubleQ",
    "sarsa": "Sarsa",
    "expected-sarsa": "ExpectedSarsa",
    "dyna-q": "DynaQ",
}
PROCESS = ("title", "variables", "resources", "agents", "inputs", "outputs", "measures", "diagrams")
SETTINGS = ("until", "warmup", "resolution", "budget", "target", "minimize", "maximize", "episodes", "evaluations")
OTHERS = ("exact", "time_limit", "design")
KEYS = ("format", "version", "note", *PROCESS, *SETTINGS, *OTHERS, "score", "outcome", "require", "limits")
FLAGS = ("may_stay", "keep", "done", "on_policy")
TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
NUMBERS = (  # settings in which a quoted number can only be a number
    *("time", "every", "first", "count", "amount", "priority", "step", "at", "capacity"),
    *("until", "warmup", "resolution", "budget", "target", "episodes", "evaluations"),
    *("discount", "delay", "rate", "explore", "initial", "tolerance", "patience", "planning"),
    *("payoff", "penalty", "max_rules"),
)
TEXTS = ("name", "target", "state", "channel", "on", "memory", "tally", "agent", "resource", "note", "assemble")


def read(path: str | os.PathLike[str]) -> Process:
    """The process in a YAML file."""
    return read_file(path)["process"]  # type: ignore[no-any-return]


def read_file(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The same names as a model's Python file has, and the `process`."""
    return ProcessReader(path).read(read_yaml(path))


class ProcessReader:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)

    def where(self, line: int) -> SourceLocation:
        return SourceLocation(f"{self.path}, line {line}")

    @contextlib.contextmanager
    def at(self, line: int) -> Iterator[None]:
        """Gives the line to an error that has none of this file."""
        try:
            yield
        except (ValueError, TypeError) as error:
            found = error if isinstance(error, ModelError) else ModelError(f"{str(error).rstrip('.')}.")
            if not (found.source or "").startswith(f"{self.path}, line"):
                found.source = str(self.where(line))
            raise found from None

    def read(self, data: Any) -> dict[str, Any]:
        with self.at(getattr(data, "line", 1)):
            data = self.keyed(data, None) if isinstance(data, YamlMapping) else {}
            if str(data.get("format")).strip().lower() != FORMAT or str(data.get("version")) in ("None", "0"):
                raise ModelError(f'a process file begins with the lines "format: {FORMAT}" and "version: {VERSION}".')
            if str(data["version"]).strip() not in ("1", "1.0"):
                raise ModelError(
                    f"it has version {brief(data['version'])}, and this Simwright reads {VERSION}. Upgrade Simwright."
                )
            data = self.keyed(data, KEYS)
            if not data.get("diagrams"):
                raise ModelError('it has no "diagrams".')
            diagrams = self.each(data, "diagrams", self.steps)
            measures = self.each(data, "measures", self.formula)
            process = Process(
                diagrams,
                variables=self.each(data, "variables", self.value),
                resources=self.each(data, "resources", self.resource),
                agents=self.each(data, "agents", self.agent),
                inputs=data.get("inputs") or (),
                outputs=data.get("outputs") or (),
                measures=measures,
                title=data.get("title") or "",
            )
        found = {name: _plain(data[name], name in NUMBERS) for name in (*SETTINGS, *OTHERS) if name in data}
        for name in {"minimize", "maximize", "exact"}.intersection(found):
            if name == "exact" or not isinstance(data.get("score"), YamlMapping):  # else a word names an outcome
                found[name] = TRUTHS.get(str(found[name]).lower(), found[name])
        found["require"] = self.each(data, "require", _numbers) or None
        with self.at(data.lines.get("limits", 1)):
            found["model"] = Family(process, limits=self.each(data, "limits", _numbers) or None)
        for name in {"score", "outcome"}.intersection(data):
            with self.at(data.lines[name]):
                several = isinstance(data[name], YamlMapping)
                found[name] = Score(
                    self.each(data, name, self.formula) if several else self.formula(data[name], data.lines[name])
                )
        return {**found, "process": process}

    def keyed(self, table: Any, known: Iterable[str] | None) -> YamlMapping:
        """A table of settings, whose keys may have any case, and dashes or spaces for underscores."""
        if not isinstance(table, YamlMapping):
            raise ModelError(f'this needs settings, as "key: value", and not {brief(table)}.')
        found = YamlMapping()
        found.line, found.lines = table.line, {}
        for key, value in table.items():
            name = _key(key)
            with self.at(table.lines[key]):
                if name in found:
                    raise ModelError(f'"{key}" is given twice.')
                if known is not None and name not in known:
                    fix = suggest(name, known, "keys")
                    if value is None and not name.isidentifier():
                        fix = "Inside { }, quote text that has a comma, and write decimals with a point."
                    raise ModelError(f'there is no key "{key}" here. {fix}')
            found[name], found.lines[name] = value, table.lines[key]
        return found

    def each(self, data: YamlMapping, key: str, make: Callable[[Any, int], Any]) -> dict[str, Any]:
        table: Any = data.get(key)
        found = {}
        with self.at(data.lines.get(key, data.line)):
            if table is not None and not isinstance(table, YamlMapping):
                raise ModelError(f'"{key}" has entries by name, as "name: ...", and not {brief(table)}.')
        table = table or YamlMapping()
        for name, value in table.items():
            with self.at(table.lines[name]):
                found[str(name)] = make(value, table.lines[name])
        return found

    def formula(self, source: Any, line: int) -> Formula:
        formula = Formula(source)
        formula.where = str(self.where(line))
        return formula

    def value(self, data: Any, line: int = 0, inner: Callable[[Any], Any] | None = None) -> Any:
        """A plain value, or a slot with its attributes: {range: [1, 3], cost: 20}, or {one_of: [...]}."""
        kinds = (
            {_key(key): key for key in data if _key(key) in ("range", "one_of")}
            if isinstance(data, YamlMapping)
            else {}
        )
        if not kinds:
            return _plain(data) if inner is None else inner(data)
        kind, key = kinds.popitem()
        choices, others = data[key], {str(name): _plain(each, True) for name, each in data.items() if name != key}
        if kind == "range":
            if not isinstance(choices, list) or len(choices) != 2:
                raise ModelError(f"a range is [low, high], not {brief(choices)}.")
            if "log" in others:
                others["log"] = _flag("log", others["log"])
            return Range(*map(as_number, choices), **others)
        if isinstance(choices, YamlMapping):
            return OneOf({label: self.value(each, line, inner) for label, each in choices.items()}, **others)
        for name, rate in others.items():
            if inner is _numbers and isinstance(rate, dict):
                others[name] = {as_number(label): each for label, each in rate.items()}
        return OneOf(_plain(choices, inner is _numbers), **others)

    def setting(self, name: str, data: Any) -> Any:
        if name in FLAGS and not isinstance(data, YamlMapping):
            return _flag(name, data)
        return self.value(data, inner=_numbers if name in NUMBERS else None)

    def resource(self, data: Any, line: int) -> Any:
        if not isinstance(data, YamlMapping) or {"range", "one_of"}.intersection(map(_key, data)):
            return Resource(self.setting("capacity", 1 if data is None else data))
        settings = {name: self.setting(name, each) for name, each in self.keyed(data, ("capacity", "policy")).items()}
        if isinstance(settings.get("policy"), str):
            settings["policy"] = _key(settings["policy"])
        Resource(**{name: each for name, each in settings.items() if not isinstance(each, Open)})  # finds errors now
        return Resource(**settings)

    def agent(self, data: Any, line: int) -> Any:
        def one(entry: Any) -> Any:
            settings = dict(self.keyed(entry, None))
            kind = _key(settings.pop("kind", "agent")).replace("_", "-")
            if kind not in AGENTS:
                raise ModelError(f'there is no kind of agent "{kind}". {suggest(kind, AGENTS, "kinds")}')
            settings = {name: self.setting(name, each) for name, each in settings.items()}
            if "actions" in settings:  # how many; a list may be of text
                settings["actions"] = as_number(settings["actions"])
            return getattr(learn, AGENTS[kind])(**settings)

        return self.value(data, line, one)

    def steps(self, data: Any, line: int = 0) -> list[Step]:
        return [self.step(each) for each in (data if isinstance(data, list) else [] if data is None else [data])]

    def step(self, data: Any) -> Step:
        if isinstance(data, str) and _key(data) == "end":
            return _actions.End()
        if not isinstance(data, YamlMapping) or not data:
            raise ModelError(f'{brief(data)} is no step. Write one as "- task: name", with its settings below.')
        with self.at(data.line):
            key = self.kind_of(data)
            kind = STEPS[key]
            names = list(inspect.signature(kind).parameters)
            settings = self.keyed(data, [key, *names[key != "end" :]])
            given = {names[0] if name == key else name: value for name, value in settings.items() if value is not None}
            for field in dataclasses.fields(kind):
                if field.name not in given and field.default is dataclasses.MISSING:
                    raise ModelError(f'this {key} needs "{key if field.name == names[0] else field.name}".')
            step: Step = kind(**{name: self.argument(key, name, value) for name, value in given.items()})
            step._where = self.where(data.line)
            return step

    def kind_of(self, data: YamlMapping) -> str:
        """`do` is also a setting of other steps."""
        kinds = [name for name in map(_key, data) if name in STEPS]
        kinds = [name for name in kinds if name != "do" or not {"continuous", "wake"}.intersection(kinds)]
        if len(kinds) > 1:
            raise ModelError(f"one step cannot be both {kinds[0]} and {kinds[1]}. Put a dash before each.")
        if not kinds:
            first = next(iter(data))
            raise ModelError(f'there is no step "{first}". {suggest(_key(first), STEPS, "steps")}')
        return kinds[0]

    def argument(self, kind: str, name: str, value: Any) -> Any:
        if name in ("steps", "otherwise"):
            return self.steps(value)
        if name == "paths" and kind == "split" and isinstance(value, list):
            return [self.steps(each) for each in value]
        if name == "paths" and kind == "choose" and isinstance(value, YamlMapping):
            return {logic: self.steps(each) for logic, each in value.items()}
        if name in FLAGS:
            return _flag(name, value)
        if name in TEXTS:
            return str(value) if isinstance(value, (int, float)) else self.value(value)
        return self.setting(name, value)


class Score:
    """An equation, or a dict of them, as a function of the run."""

    def __init__(self, formulas: Formula | Mapping[str, Formula]) -> None:
        self.formulas = formulas

    def __call__(self, run: Any) -> Any:
        board = Scoreboard(run[""], run)
        if isinstance(self.formulas, Formula):
            return board.value(self.formulas, "the score")
        return {name: board.value(each, f'the outcome "{name}"') for name, each in self.formulas.items()}


def _key(key: Any) -> str:
    return "_".join(str(key).lower().replace("-", " ").split())


def _plain(value: Any, numbers: bool = False) -> Any:
    if isinstance(value, dict):
        return {key: _plain(each, numbers) for key, each in value.items()}
    if isinstance(value, list):
        return tuple(_plain(each, numbers) for each in value)
    return as_number(value) if numbers else value


def _numbers(value: Any, line: int = 0) -> Any:
    return _plain(value, True)


def _flag(name: str, value: Any) -> bool:
    if str(value).lower() not in TRUTHS:
        raise ModelError(f"{name} is true or false, not {brief(value)}.")
    return TRUTHS[str(value).lower()]
