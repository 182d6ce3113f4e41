"""A process, with its score and its settings, from a YAML file."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from simwright.family.aspects import Range
from simwright.family.family import Family
from simwright.kernel.errors import ModelError, brief, suggest
from simwright.kernel.run import Run
from simwright.kernel.slots import OneOf, Open
from simwright.modelfile import schema
from simwright.modelfile.schema import FORMAT, STEPS, VERSION, normal_key, slot_key
from simwright.process.description import ArgumentKind, describe_value, listed, same
from simwright.process.formulas import Formula
from simwright.process.model import Process, ResultScope
from simwright.process.parts import Resource
from simwright.process.step import Step, set_location
from simwright.tables.files.yaml_text import YamlMapping, as_number, read_yaml

T = TypeVar("T")

TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def read_file(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The same names as a model's Python file has, with the `process` and any `note`."""
    return ProcessReader(path).read(read_yaml(path))


class ProcessReader:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)

    def where(self, line: int) -> str:
        return f"{self.path}, line {line}"

    @contextlib.contextmanager
    def at(self, line: int) -> Iterator[None]:
        """Gives the line to an error that has none of this file."""
        try:
            yield
        except (ValueError, TypeError) as error:
            found = error if isinstance(error, ModelError) else ModelError(f"{str(error).rstrip('.')}.")
            if not (found.source or "").startswith(f"{self.path}, line"):
                found.source = self.where(line)
            raise found from None

    def read(self, data: object) -> dict[str, Any]:
        with self.at(getattr(data, "line", 1)):
            data = self.keyed(data, None) if isinstance(data, YamlMapping) else YamlMapping()
            if str(data.get("format")).strip().lower() != FORMAT or str(data.get("version")) in ("None", "0"):
                raise ModelError(f'a process file begins with the lines "format: {FORMAT}" and "version: {VERSION}".')
            if str(data["version"]).strip() not in ("1", "1.0"):
                raise ModelError(
                    f"it has version {brief(data['version'])}, and this Simwright reads {VERSION}. Upgrade Simwright."
                )
            data = self.keyed(data, schema.KEYS)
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
        found = {name: data[name] for name in ("note", *schema.RUN_SETTINGS) if name in data}
        found = {name: _plain(each, name in schema.NUMERIC_SETTINGS) for name, each in found.items()}
        for name in {"minimize", "maximize", "exact"}.intersection(found):
            if name == "exact" or not isinstance(data.get("score"), YamlMapping):  # else a word names an outcome
                found[name] = TRUTHS.get(str(found[name]).lower(), found[name])
        found["require"] = self.each(data, "require", _numbers) or None
        with self.at(data.lines.get("limits", 1)):
            found["model"] = ProcessFamily(process, limits=self.each(data, "limits", _numbers) or None)
        for name in data.keys() & schema.SCORE_KEYS:
            with self.at(data.lines[name]):
                several = isinstance(data[name], YamlMapping)
                found[name] = Score(
                    self.each(data, name, self.formula) if several else self.formula(data[name], data.lines[name])
                )
        return {**found, "process": process}

    def keyed(self, table: object, known: Iterable[str] | None) -> YamlMapping:
        """A table of settings with its keys in their normal form. It refuses a key that is not `known`."""
        if not isinstance(table, YamlMapping):
            raise ModelError(f'this needs settings, as "key: value", and not {brief(table)}.')
        found = YamlMapping()
        found.line, found.lines = table.line, {}
        for key, value in table.items():
            name = normal_key(key)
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

    def each(self, data: YamlMapping, key: str, make: Callable[[object, int], T]) -> dict[str, T]:
        """`make(value, line)` for each entry under `key`."""
        table = data.get(key)
        found = {}
        with self.at(data.lines.get(key, data.line)):
            if table is not None and not isinstance(table, YamlMapping):
                raise ModelError(f'"{key}" has entries by name, as "name: ...", and not {brief(table)}.')
        table = table or YamlMapping()
        for name, value in table.items():
            with self.at(table.lines[name]):
                found[str(name)] = make(value, table.lines[name])
        return found

    def formula(self, source: object, line: int) -> Formula:
        formula = Formula(source)
        formula.where = self.where(line)
        return formula

    def value(self, data: Any, line: int = 0, inner: Callable[[object], object] | None = None) -> Any:
        """A plain value, or a slot with its attributes: {range: [1, 3], cost: 20}, or {one_of: [...]}."""
        if (key := slot_key(data)) is None:
            return _plain(data) if inner is None else inner(data)
        choices, others = data[key], {str(name): _plain(each, True) for name, each in data.items() if name != key}
        if normal_key(key) == schema.SLOT_KEYS[Range]:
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

    def setting(self, name: str, data: object) -> Any:
        if name in schema.FLAG_SETTINGS and not isinstance(data, YamlMapping):
            return _flag(name, data)
        return self.value(data, inner=_numbers if name in schema.NUMERIC_SETTINGS else None)

    def settings(self, table: Mapping[str, object]) -> dict[str, Any]:
        return {name: self.setting(name, each) for name, each in table.items()}

    def resource(self, data: object, line: int) -> object:
        if not isinstance(data, YamlMapping) or slot_key(data) is not None:
            return Resource(self.setting("capacity", 1 if data is None else data))
        settings = self.settings(self.keyed(data, schema.RESOURCE_SETTINGS))
        if isinstance(settings.get("policy"), str):
            settings["policy"] = normal_key(settings["policy"])
        Resource(**{name: each for name, each in settings.items() if not isinstance(each, Open)})  # finds errors now
        return Resource(**settings)

    def agent(self, data: object, line: int) -> object:
        def one(entry: object) -> object:
            settings = dict(self.keyed(entry, None))
            kind = normal_key(settings.pop("kind", "agent")).replace("_", "-")
            if kind not in schema.AGENT_KINDS:
                raise ModelError(f'there is no kind of agent "{kind}". {suggest(kind, schema.AGENT_KINDS, "kinds")}')
            settings = self.settings(settings)
            if "actions" in settings:  # how many; a list may be of text
                settings["actions"] = as_number(settings["actions"])
            return schema.AGENT_KINDS[kind](**settings)

        return self.value(data, line, one)

    def steps(self, data: object, line: int = 0) -> list[Step]:
        return [] if data is None else [self.step(each) for each in listed(data)]

    def step(self, data: object) -> Step:
        if isinstance(data, str) and (form := STEPS.get(normal_key(data))) and form.is_bare:
            return form.maker()
        if not isinstance(data, YamlMapping) or not data:
            raise ModelError(f'{brief(data)} is no step. Write one as "- task: name", with its settings below.')
        with self.at(data.line):
            form = _schema_of(data)
            settings = self.keyed(
                data, [form.key, *[name for name in form.kinds if form.is_bare or name != form.first]]
            )
            given = {form.first if key == form.key else key: each for key, each in settings.items() if each is not None}
            for name in form.required:
                if name not in given:
                    raise ModelError(f'this {form.key} needs "{form.key if name == form.first else name}".')
            step = form.maker(**{name: self.argument(form.kinds[name], name, each) for name, each in given.items()})
            set_location(step, self.where(data.line))
            return step

    def argument(self, kind: ArgumentKind, name: str, value: object) -> Any:
        match kind:
            case ArgumentKind.STEPS:
                return self.steps(value)
            case ArgumentKind.PATHS if isinstance(value, list):
                return [self.steps(each) for each in value]
            case ArgumentKind.BRANCHES if isinstance(value, YamlMapping):
                return {logic: self.steps(each) for logic, each in value.items()}
            case ArgumentKind.FLAG:
                return _flag(name, value)
            case ArgumentKind.TEXT | ArgumentKind.NAMES if isinstance(value, (int, float)):
                return str(value)
        return self.value(value, inner=_numbers if kind is ArgumentKind.NUMBER else None)


def _schema_of(step: YamlMapping) -> schema.StepSchema:
    """The key of one step, such as `do`, may also be an argument of another."""
    keys = [key for key in map(normal_key, step) if key in STEPS]
    keys = [key for key in keys if not any(key in STEPS[other].kinds for other in keys)]
    if len(keys) > 1:
        raise ModelError(f"one step cannot be both {keys[0]} and {keys[1]}. Put a dash before each.")
    if not keys:
        first = next(iter(step))
        raise ModelError(f'there is no step "{first}". {suggest(normal_key(first), STEPS, "steps")}')
    return STEPS[keys[0]]


class ProcessFamily(Family):
    """The family of a file. It has no constraints, so it can be compared by its process and its limits."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ProcessFamily) and (self.model, self.limits) == (other.model, other.limits)

    def __hash__(self) -> int:
        return hash(self.model)


class Score:
    """An equation, or a dict of them, as a function of the run."""

    def __init__(self, formulas: Formula | Mapping[str, Formula]) -> None:
        self.formulas = formulas

    def __call__(self, run: Run) -> object:
        scope = ResultScope(run[""], run)
        if isinstance(self.formulas, Formula):
            return scope.value(self.formulas, "the score")
        return {name: scope.value(each, f'the outcome "{name}"') for name, each in self.formulas.items()}

    def described(self) -> object:
        """Its equation, or a dict of them."""
        if isinstance(self.formulas, Formula):
            return describe_value(self.formulas.source)
        return {name: describe_value(each.source) for name, each in self.formulas.items()}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Score) and same(self.described(), other.described())

    def __hash__(self) -> int:
        return hash(repr(self.described()))


def _plain(value: object, numbers: bool = False) -> Any:
    if isinstance(value, dict):
        return {key: _plain(each, numbers) for key, each in value.items()}
    if isinstance(value, list):
        return tuple(_plain(each, numbers) for each in value)
    return as_number(value) if numbers else value


def _numbers(value: object, line: int = 0) -> Any:
    return _plain(value, True)


def _flag(name: str, value: object) -> bool:
    if str(value).lower() not in TRUTHS:
        raise ModelError(f"{name} is true or false, not {brief(value)}.")
    return TRUTHS[str(value).lower()]
