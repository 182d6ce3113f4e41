"""A process, with its score and its settings, to a YAML file."""

from __future__ import annotations

import math
import os
import re
import tempfile
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from simwright.dist.catalogue import is_distribution_function
from simwright.family.aspects import Range
from simwright.family.family import Family
from simwright.kernel.errors import ModelError, SettingError, brief
from simwright.kernel.rng import is_scipy
from simwright.kernel.slots import OneOf, Option
from simwright.learn import Policy
from simwright.learn.agents.core.learner import ParameterSchedule
from simwright.modelfile import schema
from simwright.modelfile.yaml_layout import BlockMapping, yaml_text
from simwright.modelfile.yaml_reading import Score, read_file
from simwright.process.description import (
    SCALARS,
    ArgumentKind,
    Description,
    defaults_of,
    describe_data,
    same,
    whole_if_possible,
)
from simwright.process.equations import LONGEST
from simwright.process.model import Process, describe_process
from simwright.process.parts import Resource
from simwright.tables.files.text import YAML_SUFFIXES, writable, write_text

IN_PYTHON = "keep the process in a Python file"
PARAGRAPHS = (
    ("format", "version", "title", "note"),
    ("inputs", "outputs", "resources", "agents", "variables"),
    ("diagrams",),
    ("measures", *schema.SCORE_KEYS, *schema.RUN_SETTINGS, "require", "limits"),
)


class ValueSite(NamedTuple):
    """Where a value stands, and what may stand there in place of a function or a distribution."""

    name: str
    fix: str = "Give numbers, text, tuples or dicts"
    source: str | None = None

    def refusal(self, what: str, fix: str | None = None) -> ModelError:
        error = ModelError(f"{self.name}: a file cannot hold {what}. {fix or self.fix}, or {IN_PYTHON}.")
        error.source = self.source
        return error


def write_file(path: str | os.PathLike[str], variables: Mapping[str, object]) -> None:
    """Writes what `read_file` returns. Only the "model" is needed, which is a process or its family.

    The text is read back and compared first, so that the file is either right or left as it was.
    """
    if writable(path).suffix.lower() not in YAML_SUFFIXES:
        raise SettingError(f"cannot save {path}: a model is saved as YAML. Name a .yaml file.")
    try:
        described = _describe(variables)
        data: dict[str, object] = {"format": schema.FORMAT, "version": schema.VERSION}
        data |= {key: _section(key, value) for key, value in described.items()}
        text = yaml_text(*[{key: data[key] for key in keys if key in data} for keys in PARAGRAPHS])
        _check_reads_back(text, described)
    except ModelError as error:
        error.message = f"cannot save {path}: {error.message}"
        raise
    write_text(path, text)


def _describe(variables: Mapping[str, object]) -> dict[str, object]:
    """What the file has to say, by its keys."""
    model = variables["model"]
    process = model.model if isinstance(model, Family) else model
    if not isinstance(process, Process):
        raise ModelError(f"only a Process can be saved as YAML, and the model is {brief(process)}.")
    if variables.get("frames") or (isinstance(model, Family) and model.constraints):
        raise ValueSite("the search").refusal("frames or constraints", "Give limits")
    found = describe_process(process)
    found |= {key: describe_data(variables[key]) for key in ("note", *schema.RUN_SETTINGS) if key in variables}
    scores = {key: variables[key] for key in schema.SCORE_KEYS if key in variables}
    found |= {key: each.described() if isinstance(each, Score) else each for key, each in scores.items()}
    limits = model.limits.items() if isinstance(model, Family) else ()
    bounds = {name: high if low == -math.inf else (low, high) for name, (low, high) in limits}
    return found | {k: describe_data(v) for k, v in (("require", variables.get("require")), ("limits", bounds)) if v}


def _check_reads_back(text: str, described: dict[str, object]) -> None:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # they were given when the process was made
        write_text(draft := Path(folder, "draft.yaml"), text)
        try:
            found = _describe(read_file(draft))
        except ModelError as error:
            problem = re.sub(rf"^{re.escape(str(draft))}(, line \d+)?: ", "", error.message)
            raise ModelError(f"the file could not be read again: {problem}") from None
    for key in described | found:
        if not same(described.get(key), found.get(key)):
            site = _difference(described.get(key), found.get(key), ValueSite(key))
            raise site.refusal(
                "this, for it would be read back as something else", "Give text for names, and plain values"
            )


def _difference(a: object, b: object, site: ValueSite) -> ValueSite:
    """The innermost place at which two descriptions differ."""
    if isinstance(a, Description) and isinstance(b, Description):
        return _difference(a.arguments, b.arguments, ValueSite(a.title, source=a.source) if a.title else site)
    if isinstance(a, dict) and isinstance(b, dict):
        for key in a:
            if key not in b or not same(a[key], b[key]):
                return _difference(a[key], b.get(key), site._replace(name=f"{site.name}, {key}"))
    if isinstance(a, tuple) and isinstance(b, tuple):
        return next((_difference(x, y, site) for x, y in zip(a, b, strict=False) if not same(x, y)), site)
    return site


def _section(key: str, value: object) -> object:
    writers: dict[str, tuple[str, Callable[[object, ValueSite], object], str]] = {
        "diagrams": ("diagram", _steps, ""),
        "resources": ("resource", _resource, "Give a whole number for the capacity, and the name of a policy"),
        "agents": ("agent", _agent, "Give numbers and text for an agent's settings"),
        "variables": ("variable", _value, "Give numbers, text, tuples or dicts, and write equations in the steps"),
        "measures": ("measure", _plain, "Write an equation as text"),
    }
    if key not in writers or not isinstance(value, dict):
        site = ValueSite(key, "Write an equation as text") if key in schema.SCORE_KEYS else ValueSite(key)
        return _plain(value, site)
    noun, write, fix = writers[key]
    return BlockMapping({name: write(each, ValueSite(f'the {noun} "{name}"', fix)) for name, each in value.items()})


def _steps(steps: object, site: ValueSite) -> list[object]:
    assert isinstance(steps, tuple)
    return [_step(each, site) for each in steps]


def _step(step: object, diagram: ValueSite) -> object:
    if not isinstance(step, Description):
        raise diagram.refusal(f"a step of your class {type(step).__name__}", "Use the steps of sw.process")
    form = next(each for each in schema.STEPS.values() if each.maker is step.maker)
    written = {}
    for name, value in step.arguments.items():
        fix = 'Write an equation as text, such as "size * 2", or give a number or a distribution of sw.dist'
        site = ValueSite(f"{step.title} in {diagram.name}, {name}", fix, step.source)
        written[name] = _argument(form.kinds[name], value, site, diagram)
    if form.is_bare:
        return {form.key: None, **written} if written else form.key
    # Remarks follow the step's own arguments, and the steps inside it come last.
    head = written.pop(form.first) if form.first in written else defaults_of(form.maker)[form.first]
    names = sorted(written, key=lambda name: (isinstance(written[name], list), name in ("at", "note")))
    entry: dict[object, object] = {form.key: head, **{name: written[name] for name in names}}
    needs_quotes = any(isinstance(each, str) and re.search(r"[][{},]", each) for each in entry.values())
    return BlockMapping(entry) if needs_quotes or not names else entry


def _argument(kind: ArgumentKind, value: object, site: ValueSite, diagram: ValueSite) -> object:
    if isinstance(value, tuple):
        match kind:
            case ArgumentKind.STEPS:
                return _steps(value, diagram)
            case ArgumentKind.PATHS:
                return [_steps(path, diagram) for path in value]
            case ArgumentKind.BRANCHES:
                return BlockMapping({_key(logic, site): _steps(path, diagram) for logic, path in value})
            case ArgumentKind.VALUES | ArgumentKind.NAMES if len(value) == 1 and value[0] is not None:
                value = value[0]
    return _value(value, site)


def _resource(resource: object, site: ValueSite) -> object:
    if not isinstance(resource, Description) or resource.maker is not Resource:
        fix = "Give a new Resource, and put any slots in its settings, as in Resource(sw.OneOf([1, 2], cost=5))"
        raise site.refusal("a resource that is a slot, of your own class or from a run", fix)
    settings = _settings(resource, site)
    return settings if "policy" in settings else settings.get("capacity", 1)


def _agent(agent: object, site: ValueSite) -> object:
    if isinstance(agent, Description) and agent.maker is OneOf:
        return _one_of(agent, site, _agent)
    for kind, maker in schema.AGENT_KINDS.items():
        if isinstance(agent, Description) and agent.maker is maker:
            return {"kind": kind, **_settings(agent, site)}
    what = getattr(agent.maker, "__name__", "") if isinstance(agent, Description) else type(agent).__name__
    known = ", ".join(maker.__name__ for maker in schema.AGENT_KINDS.values())
    raise site.refusal(f"this {what}", f"Give an untrained one of {known}")


def _settings(part: Description, site: ValueSite) -> dict[str, object]:
    return {name: _value(each, site._replace(name=f"{site.name}, {name}")) for name, each in part.arguments.items()}


def _value(value: object, site: ValueSite) -> object:
    """A plain value or a slot."""
    if isinstance(value, Description) and value.maker is OneOf:
        return _one_of(value, site, _value)
    if isinstance(value, Description) and value.maker is Range:
        ends, log, attributes = value.arguments.values()
        site = site._replace(fix="Give an attribute as an amount for each unit")
        attributes = {name: _plain(rate, site) for name, rate in attributes.items()}
        return {schema.SLOT_KEYS[Range]: ends, **({"log": True} if log else {}), **attributes}
    if (key := schema.slot_key(value)) is not None:
        raise site.refusal(f"a dict with the key {key!r}, which marks a slot", "Give that key another name")
    return _plain(value, site)


def _one_of(slot: Description, site: ValueSite, write: Callable[[object, ValueSite], object]) -> object:
    alternatives, attributes = slot.arguments.values()
    if all(_is_own_label(label, each) for label, each in alternatives.items()):
        choices = _plain(tuple(alternatives), site)
    else:
        labelled = site._replace(fix='Give the alternatives labels of text, as in sw.OneOf({"fast": ...})')
        choices = {_key(label, labelled): write(each, site) for label, each in alternatives.items()}
    rates = {name: _rate(amounts, [*alternatives], site) for name, amounts in attributes.items()}
    return {schema.SLOT_KEYS[OneOf]: choices, **rates}


def _is_own_label(label: object, value: object) -> bool:
    return same(label, value) or (type(label) is float and type(value) is int and label == value)


def _rate(amounts: dict[object, float], labels: list[object], site: ValueSite) -> object:
    """One amount for each unit, if that gives every label its amount. Otherwise the amounts by label."""
    units = [label for label in labels if isinstance(label, (int, float)) and abs(label) < 1e150]
    rate = whole_if_possible(next((amounts[each] / each for each in units if each and each in amounts), 0))
    if units == labels and all(rate * each == amounts.get(each, 0) for each in units):
        return rate
    return _plain(amounts, site._replace(fix="Give the alternatives labels of text"))


def _key(key: object, site: ValueSite) -> object:
    if isinstance(key, tuple):
        raise site.refusal(f"the tuple {brief(key)} as a key")
    return _plain(key, site)


def _plain(value: object, site: ValueSite) -> object:
    if type(value) is dict:
        return {_key(key, site): _plain(each, site) for key, each in value.items()}
    if type(value) is tuple:
        return tuple(_plain(each, site) for each in value)
    if isinstance(value, str) and re.search(r"[\ud800-\udfff]", value):
        raise site.refusal(f"{brief(value)}, which has half of a Unicode character", "Decode the text properly")
    if type(value) in SCALARS and value == value:
        return value
    raise site.refusal(*_unwritable(value))


def _unwritable(value: object) -> tuple[str, str | None]:
    """What to call a value that no file can hold, and a fix if there is a better one than that of its site."""
    maker = value.maker if isinstance(value, Description) else None
    if isinstance(value, Description) and is_distribution_function(maker):
        if any(isinstance(each, Description) and each.maker in schema.SLOT_KEYS for each in value.arguments.values()):
            return "a slot inside a distribution", 'Put the slot in a variable, and write "exponential(mean=that)"'
        fix = f"Give it to a step directly, with plain values that take up to {LONGEST:,} characters as an equation"
        return "this distribution here", fix
    if maker is ParameterSchedule or isinstance(value, ParameterSchedule):
        return "a schedule", "Give a number"
    if maker is Option:
        return "an Option by itself", "Give its attributes to a OneOf, as in sw.OneOf([3], cost=5)"
    if maker is not None:
        return "a slot inside a value, or a template", "Give the slot a variable of its own"
    if isinstance(value, Policy):
        return "a trained policy", "Save the agent without it, and the policy with policy.save"
    if is_scipy(value):
        return "a SciPy distribution", "Give a step a distribution of sw.dist"
    if type(value) is list:
        return "a list that an equation may tell from a tuple", "Give a tuple"
    return "a function" if callable(value) else f"{brief(value)}, of the class {type(value).__name__}", None
