"""The base class of atomic models."""

from __future__ import annotations

from typing import Any, Self

from simwright.kernel import layout, node
from simwright.kernel.copying import Copier
from simwright.kernel.errors import ModelError
from simwright.kernel.method_checks import check_hooks
from simwright.kernel.model import Model
from simwright.kernel.ports import Input, Output, Port
from simwright.kernel.slots import Template, has_value_slot


class Atomic(node.Component, Model):
    """A component whose state is its attributes.

    Declare `Input` and `Output` ports on the class, and write any of `start`, `output`, `internal`,
    `external` and `confluent`. There is no need to call `super().__init__()`.
    """

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        if (args or kwargs) and cls.__init__ is object.__init__:
            raise ModelError(f"{cls.__name__} takes no arguments. Give it an __init__, or make it a dataclass.")
        if has_value_slot((*args, *kwargs.values())):
            return Template(cls, *args, **kwargs)
        return layout.blank(cls)  # type: ignore[no-any-return]

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        check_hooks(cls, Atomic)
        for name, value in vars(cls).items():
            if value is Input or value is Output:
                raise ModelError(f"{cls.__name__}.{name} is not yet a port. Call it: {name} = sw.{value.__name__}().")
        for name in ("output", "hold", "passivate", "now", "rng"):
            if isinstance(vars(cls).get(name), Port):
                raise ModelError(f'{cls.__name__} cannot have a port called "{name}". Give it another name.')

    def warmed_up(self) -> None:
        """Runs when the warm-up ends, to reset plain counters. Tallies and time-weighted levels reset anyway."""

    def stop(self) -> None:
        """Ends the run when this step is complete; from `start`, before the first step."""
        own = node.changing(self, "stop")
        own.hub.stopped, own.hub.stopper = True, own.path

    def add_part(self, name: str, model: Any) -> None:
        """Adds a copy of `model` to the coupled model that this one is in, at the end of the step."""
        if isinstance(model, Atomic):
            model = Copier().copy_component(model)
        _edit(self, "add_part", name, model)

    def remove_part(self, name: str | None = None) -> None:
        """Removes a part and its links at the end of the step. With no name, it removes this model."""
        _edit(self, "remove_part", name)

    def add_link(self, source: str, target: str, translate: Any = None, *, within: str = "") -> None:
        """Adds a link at the end of the step: beside this model, or `within` a coupled model beside it."""
        _edit(self, "add_link", source, target, translate, within)

    def remove_link(self, source: str, target: str, *, within: str = "") -> None:
        """Removes a link at the end of the step."""
        _edit(self, "remove_link", source, target, within)


def _edit(model: Atomic, call: str, *args: Any) -> None:
    own = node.changing(model, call)
    if own.parent is None:
        raise ModelError(f"{call}() needs a coupled model around this one. Put it in sw.Coupled({{...}}).")
    own.hub.edits.append((own, call, args))
