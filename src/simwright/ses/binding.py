"""Finding the model that a name is bound to, and calling it with an entity's variables."""

from __future__ import annotations

import inspect
import re
import warnings
from collections.abc import Callable, Collection, Mapping

from simwright.kernel.coupled import as_model
from simwright.kernel.errors import ModelError, blame, brief, suggest
from simwright.kernel.model import adopt
from simwright.kernel.slots import (
    Option,
    Template,
    has_value_slot,
    holds_models,
    option_attributes,
    option_value,
    signature_of,
)
from simwright.ses.sentences import TextPosition
from simwright.ses.structure import Domain


class SampledTemplate(Template):
    """A model that is made for each design. `sample`, made with the first values, shows its ports beforehand."""

    def __init__(self, make: Callable[..., object], arguments: Mapping[str, object], sample: object) -> None:
        super().__init__(make, **arguments)
        self.sample = sample


class ModelBindings:
    """The user's `models`: a mapping, a module, or any object with attributes."""

    def __init__(self, models: object) -> None:
        if models is None or isinstance(models, (str, list, tuple, set)):
            raise ModelError(f'models must be a dict such as {{"Name": model}}, or a module, not {brief(models)}.')
        self._given = models if isinstance(models, Mapping) else {name: getattr(models, name) for name in dir(models)}
        self.is_listed = isinstance(models, Mapping) and "__name__" not in models  # and no whole namespace
        self._signatures: dict[str, inspect.Signature | None] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._given

    def keep(self, wanted: Collection[str]) -> None:
        """Forgets the rest of a namespace, which need not be fit to pickle."""
        self._given = {name: each for name, each in self._given.items() if name in wanted}
        self._signatures.clear()

    def warn_of_unused(self, entities: Collection[str], used: Collection[str]) -> None:
        """Warns of a binding that is meant for one of the `entities`, and has no effect."""
        folded = {name.casefold(): name for name in entities}
        for name, bound in self._given.items():
            meant = folded.get(re.sub(r"^id\d+_", "", str(name)).casefold())
            if meant and _gives_model(bound) and name not in used and (name != meant or isinstance(bound, Option)):
                why = "it has parts, or its options are bound" if name == meant else f'the file\'s name is "{meant}"'
                warnings.warn(f'the binding of "{name}" is not used: {why}.', stacklevel=1)

    def missing(self, names: list[str], place: TextPosition) -> ModelError:
        others = " (nor for " + " or ".join(f'"{name}"' for name in names[1:4]) + ")" if names[1:] else ""
        usable = [name for name, each in self._given.items() if _gives_model(each) and not str(name).startswith("__")]
        return place.error(f'there is no model for "{names[0]}"{others}. {suggest(names[0], usable, "models")}')

    def make(
        self, name: str, variables: Mapping[str, Domain], offered: Mapping[str, object], place: TextPosition
    ) -> object:
        """The model bound to `name`. It must take all `variables`, and gets those of `offered` that it names."""
        bound, attributes = self._given[name], []
        while isinstance(bound, Option):
            attributes.append(option_attributes(bound))
            bound = option_value(bound)
        model = adopt(bound)
        if holds_models(model) is not False:
            for variable, domain in variables.items():
                raise domain.place.error(
                    f'"{name}" is bound to a finished model, which cannot take the variable "{variable}". '
                    f"Bind it to a class or a function."
                )
            model = _checked(lambda: model, {}, name, place)
        elif callable(bound):
            model = self._call(name, bound, variables, offered, place)
        else:
            raise place.error(f'"{name}" is bound to {brief(bound)}. Bind it to a model, a class or a function.')
        for each in attributes:
            model = Option(model, **each)
        return model

    def _call(
        self,
        name: str,
        make: Callable[..., object],
        variables: Mapping[str, Domain],
        offered: Mapping[str, object],
        place: TextPosition,
    ) -> object:
        if name not in self._signatures:
            takes_nothing = isinstance(make, type) and make.__init__ is object.__init__  # type: ignore[misc]
            self._signatures[name] = inspect.Signature() if takes_nothing else signature_of(make)
        signature = self._signatures[name]
        parameters = signature.parameters.values() if signature else ()
        named = [each.name for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
        if signature and not any(each.kind is each.VAR_KEYWORD for each in parameters):
            for variable, domain in variables.items():
                if variable not in named:
                    fix = suggest(variable, named, "arguments")
                    raise domain.place.error(f'the model for "{name}" takes no argument "{variable}". {fix}')
        fixed = {key: value for key, value in offered.items() if key in named}
        arguments = fixed | {variable: domain.values for variable, domain in variables.items()}
        for each in parameters:
            if each.name in named and each.default is each.empty and each.name not in arguments:
                raise place.error(
                    f'the model for "{name}" needs the argument "{each.name}". '
                    f"Make it a variable that has values in its range, or give it a default."
                )
        if not has_value_slot(arguments.values()):
            return _checked(make, arguments, name, place)
        try:
            sample = _checked(make, fixed | {key: domain.first for key, domain in variables.items()}, name, place)
        except ModelError:  # a constraint may rule these values out
            sample = None
        return SampledTemplate(make, arguments, sample)


def _gives_model(bound: object) -> bool:
    return callable(bound) or holds_models(bound) is not False


def _checked(make: Callable[..., object], arguments: Mapping[str, object], name: str, place: TextPosition) -> object:
    try:
        return as_model(make(**arguments), "what it gives")
    except Exception as error:
        raise place.error(f'making the model for "{name}": {blame(error, None, None)}') from error
