"""Finding a model, and the settings beside it, from its name on the command line."""

from __future__ import annotations

import importlib
import importlib.util
import inspect
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from simwright.cli.gallery import example_files
from simwright.family.aspects import Copies
from simwright.family.family import Family, as_family
from simwright.kernel.coupled import Coupled
from simwright.kernel.errors import ModelError, SettingError, blame, brief, nearest, suggest
from simwright.kernel.model import adopt
from simwright.kernel.slots import OneOf, Option, holds_models

FILE_SETTINGS: dict[str, tuple[str, tuple[type, ...]]] = {  # what each must be, and the types besides numbers
    **dict.fromkeys(["until", "warmup", "resolution", "budget", "target", "episodes", "evaluations"], ("a number", ())),
    "time_limit": ("a number", ()),
    "exact": ("True or False", ()),
    **dict.fromkeys(["minimize", "maximize"], ("True, False or the names of outcomes", (str, list, tuple))),
    **dict.fromkeys(["require", "frames"], ("a dict", (dict,))),
}


@dataclass(frozen=True)
class ModelFile:
    name: str
    variables: Mapping[str, Any]
    family: Family
    is_main: bool  # whether it is the model that the file stands for when none is named

    def function(self, name: str) -> Any:
        found = self.variables.get(name)
        if not callable(found):
            raise SettingError(f"{self.name} has no function `{name}`. Add `def {name}(run): ...`, returning a number.")
        return found

    def settings(self, flags: Mapping[str, Any]) -> dict[str, Any]:
        """Each flag that was given, or else the file's variable of that name, if a file may set it."""
        found = {}
        for name, given in flags.items():
            value = self.variables.get(name) if name in FILE_SETTINGS else None
            # A function or a model that happens to have a setting's name, such as scipy's minimize, is not one.
            if given is None and value is not None and not callable(value) and not _is_model(value):
                what, types = FILE_SETTINGS[name]
                if not isinstance(value, types) and (dict in types or not hasattr(value, "__float__")):
                    raise SettingError(f"{self.name} sets `{name}` to {brief(value)}, but that setting is {what}.")
                found[name] = value
            elif given is not None:
                found[name] = given
        return found


def load(spec: str) -> ModelFile:
    source, name = spec, ""
    head, _, tail = spec.rpartition(":")
    if head and tail.isidentifier():
        source, name = head, tail
    if source in example_files():
        variables = vars(importlib.import_module(f"simwright.examples.{source}"))
    elif Path(source).suffix.lower() in (".yaml", ".yml"):
        from simwright.modelfile.yaml_reading import read_file

        variables = read_file(source)
    elif Path(source).suffix.lower() in (".ses", ".pes"):
        raise SettingError(f"{source} names no models. Read it in a Python file: model = sw.read_ses(path, models).")
    elif Path(source).is_file():
        variables = vars(_execute(Path(source)))
    elif Path(source).is_dir():
        raise SettingError(f"{source} is a folder. Name the Python file that holds the model.")
    elif Path(source).suffix or Path(source).name != source:
        close = nearest(Path(source).name, [path.name for path in Path(source).parent.glob("*.py")])
        fix = f' Did you mean "{Path(source).with_name(close)}"?' if close else ""
        raise SettingError(f"there is no file {source}.{fix}")
    else:
        known = [*example_files(), *sorted(path.name for path in Path().glob("*.py"))]
        raise SettingError(f'there is no example or file "{source}". {suggest(source, known, "examples")}')
    try:
        usual = next((each for each in ("family", "model") if each in variables), "")
        family = as_family(_model_in(variables, name or usual, source))
        return ModelFile(source, variables, family, not (name and usual) or variables[name] is variables[usual])
    except SettingError:
        raise
    except Exception as error:
        failure = blame(error, None, None)
        failure.source = failure.source or source
        raise failure from error


def _execute(path: Path) -> ModuleType:
    """Runs the file as a module, with its folder on the import path as `python file.py` has it."""
    name = path.stem if path.stem.isidentifier() and path.stem not in sys.modules else "_simwright_model"
    if name != "_simwright_model" and importlib.util.find_spec(name) is not None:
        name = "_simwright_model"  # it must not stand in for an installed module
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    sys.path.append(str(path.resolve().parent))
    try:
        exec(compile(_source(path), str(path), "exec", dont_inherit=True), vars(module))
    except SystemExit as error:
        raise SettingError(f'{path} exits while it loads. Put that under `if __name__ == "__main__":`.') from error
    except Exception as error:
        failure = blame(error, None, None)
        if isinstance(error, SyntaxError):
            failure.message = f"{type(error).__name__}: {error.msg}"
        failure.source = failure.source or str(path)
        raise failure from error
    return module


def _source(path: Path) -> bytes | str:
    """Python decodes its own encodings. UTF-16, which Windows tools write, is decoded here."""
    data = path.read_bytes()
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return data.decode("utf-16")
    if b"\0" in data:
        raise ModelError("this is not a Python file in UTF-8.")
    return data


def _model_in(variables: Mapping[str, Any], name: str, source: str) -> Any:
    if name not in variables:
        models = _outermost({key: value for key, value in variables.items() if _is_model(value)})
        if name:
            known = [key for key in variables if not key.startswith("_")]
            raise SettingError(f'{source} defines no "{name}". {suggest(name, known)}')
        if not models:
            raise SettingError(f"{source} defines no model. Assign one to a variable called `model`.")
        if len(models) > 1:
            raise SettingError(f"{source} has several models ({', '.join(models)}). Name one: {source}:{models[0]}")
        name = models[0]
    model = variables[name]
    if not callable(model) or _is_model(model):
        return model
    if needed := _needed_arguments(model):
        fix = f"Make the model in the file, as in `model = {name}(...)`, and name only the file."
        if needed == ["run"] or name in ("score", "outcome"):
            fix = f"After the colon goes a model. Name a function of the run with --score {name} (expand: --outcome)."
        raise SettingError(f"{source}:{name} is not a model, and needs arguments ({', '.join(needed)}). {fix}")
    return model()


def _needed_arguments(function: Any) -> list[str]:
    called = inspect.getattr_static(function, "__init__") if isinstance(function, type) else function
    try:
        parameters = inspect.signature(called, follow_wrapped=False).parameters
    except (TypeError, ValueError):
        return []
    named = list(parameters.values())[isinstance(function, type) :]
    return [p.name for p in named if p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]


def _is_model(value: Any) -> bool:
    return isinstance(value, Family) or bool(holds_models(adopt(value)))


def _outermost(models: Mapping[str, Any]) -> list[str]:
    """The names of the models that are not inside another."""
    inner: set[int] = set()
    stack = list(models.values())
    while stack:
        model = stack.pop()
        parts: Iterable[Any] = ()
        if isinstance(model, Family):
            parts = [model.model]
        elif isinstance(model, Coupled):
            parts = getattr(model, "_parts", {}).values()
        elif isinstance(model, OneOf):
            parts = model.alternatives.values()
        elif isinstance(model, (Option, Copies)):
            parts = [model._value if isinstance(model, Option) else model._model]
        stack += [part for part in parts if id(part) not in inner]
        inner.update(map(id, parts))
    return list({id(model): name for name, model in models.items() if id(model) not in inner}.values())
