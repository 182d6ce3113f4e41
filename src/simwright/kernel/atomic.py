"""The base class of atomic models."""

from __future__ import annotations

from collections.abc import Callable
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

    Subclass it, declare `Input` and `Output` ports on the class, and write any of `start`, `output`, `internal`,
    `external` and `confluent`. There is no need to call `super().__init__()`.

    Args:
        *args: They go to the subclass's `__init__`. If one is a slot, the call gives a `Template` of the class.
        **kwargs: The same, by name.

    Example:
        >>> class Bell(sw.Atomic):
        ...     ring = sw.Output()
        ...
        ...     def start(self):
        ...         self.hold(5)
        ...
        ...     def output(self):
        ...         self.ring.send("dong")
        >>> sw.simulate(Bell()).outputs
        [(5.0, 'ring', 'dong')]
    """

    def __new__(cls, *args: object, **kwargs: object) -> Self:
        if (args or kwargs) and cls.__init__ is object.__init__:
            raise ModelError(f"{cls.__name__} takes no arguments. Give it an __init__, or make it a dataclass.")
        if has_value_slot((*args, *kwargs.values())):
            return Template(cls, *args, **kwargs)
        return layout.blank(cls)

    def __init_subclass__(cls, **kwargs: object) -> None:
        super().__init_subclass__(**kwargs)
        check_hooks(cls, Atomic)
        for name, value in vars(cls).items():
            if value is Input or value is Output:
                raise ModelError(f"{cls.__name__}.{name} is not yet a port. Call it: {name} = sw.{value.__name__}().")
        for name in ("output", "hold", "passivate", "now", "rng"):
            if isinstance(vars(cls).get(name), Port):
                raise ModelError(f'{cls.__name__} cannot have a port called "{name}". Give it another name.')

    def warmed_up(self) -> None:
        """Runs when the warm-up ends, so that a model can reset its own counters.

        Tallies and time-weighted levels are reset without it.
        """

    def stop(self) -> None:
        """Ends the run when this step is complete.

        Called from `start`, it ends the run before the first step.
        """
        own = node.changing(self, "stop")
        own.hub.stopped, own.hub.stopper = True, own.path

    def add_part(self, name: str, model: object) -> None:
        """Adds a part to the coupled model that this component is in, at the end of the step.

        Args:
            name: The new part's name. With dots it is a path into a coupled model beside this component.
            model: The model to add. A copy is added, and is started at once.
        """
        if isinstance(model, Atomic):
            model = Copier().copy_component(model)
        _edit(self, "add_part", name, model)

    def remove_part(self, name: str | None = None) -> None:
        """Removes a part and its links at the end of the step.

        Args:
            name: The name of a part beside this component, or a path into one. By default it is this component.
        """
        _edit(self, "remove_part", name)

    def add_link(
        self, source: str, target: str, translate: Callable[[Any], object] | None = None, *, within: str = ""
    ) -> None:
        """Adds a link at the end of the step.

        Args:
            source: Where it starts, as "part.port", or the bare name of an input of the coupled model.
            target: Where it ends, as "part.port", or the bare name of an output of the coupled model.
            translate: A function that turns each message into the one that is delivered.
            within: The path of a coupled model beside this component, to add the link inside that one.
        """
        _edit(self, "add_link", source, target, translate, within)

    def remove_link(self, source: str, target: str, *, within: str = "") -> None:
        """Removes a link at the end of the step.

        Args:
            source: Where it starts, as in `add_link`.
            target: Where it ends.
            within: The path of a coupled model beside this component, to remove the link inside that one.
        """
        _edit(self, "remove_link", source, target, within)


def _edit(model: Atomic, call: str, *args: object) -> None:
    own = node.changing(model, call)
    if own.parent is None:
        raise ModelError(f"{call}() needs a coupled model around this one. Put it in sw.Coupled({{...}}).")
    own.hub.edits.append((own, call, args))
