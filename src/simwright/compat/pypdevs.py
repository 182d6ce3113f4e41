"""Models written for PythonPDEVS 2.4, on its full base classes or its minimal ones."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any

from simwright.compat.library import ForeignLibrary, ForeignModel, MakeStandIn, Named, Translation, is_a
from simwright.compat.pypdevs_atomic import MINIMAL, ClassicAtomic, ParallelAtomic
from simwright.compat.pypdevs_settings import Settings
from simwright.kernel.errors import ModelError, blame, brief


class Select:
    """Calls a coupled model's `select` with stand-ins for its imminent children, sorted by name as it expects."""

    def __init__(self, coupled: object, parts: dict[str, Any]) -> None:
        self.coupled = coupled
        self.parts = parts

    def __call__(self, names: list[str]) -> str:
        imminent = sorted((self.parts[name] for name in names), key=lambda part: part.full_name)
        chosen = self.coupled.select(imminent) if hasattr(self.coupled, "select") else imminent[0]
        for name in names:
            if self.parts[name] is chosen:
                return name
        raise ModelError(f"it returned {brief(chosen)}. It must return one of the imminent models {names}.")


class Pypdevs(ForeignLibrary):
    title = "PythonPDEVS"
    atomics = ("pypdevs.DEVS.AtomicDEVS", "pypdevs.minimal.AtomicDEVS")
    coupleds = ("pypdevs.DEVS.CoupledDEVS", "pypdevs.minimal.CoupledDEVS")
    children_attribute = "component_set"
    port_attributes = ("IPorts", "OPorts")
    simulator_state = frozenset(["state", "elapsed", "time_last", "time_next", "my_input", "my_output"])

    def __init__(self, classic: bool) -> None:
        self.classic = classic

    def configure(self, root: ForeignModel, stand_in: MakeStandIn) -> None:
        settings = Settings(self.classic)
        if _overrides(root, "simSettings"):
            try:
                stand_in(root).simSettings(settings)
            except Exception as error:
                raise blame(error, "", None, "in simSettings") from error
        self.classic = settings.classic
        self.adapter = ClassicAtomic if self.classic else ParallelAtomic
        self.by_reference = (is_a(root, MINIMAL) and not self.classic) or not settings.copies_messages

    def couplings(self, coupled: Any) -> Iterator[tuple[Named, Named, Translation | None]]:
        for source in (*coupled.IPorts, *[port for child in coupled.component_set for port in child.OPorts]):
            for target in dict.fromkeys(source.outline):
                yield source, target, getattr(source, "z_functions", {}).get(target)

    def wiring(self, atomic: Any) -> list[object]:
        return [port.z_functions for port in atomic.OPorts if hasattr(port, "z_functions")]

    def initial_attributes(self, components: list[ForeignModel]) -> dict[int, dict[str, object]]:
        table: dict[int, dict[str, object]] = {}
        serial = count()
        for component in components:
            own: dict[str, object] = {} if self.is_coupled(component) else {"model_id": next(serial)}
            name = own.get("model_id", type(component).__name__) if component.name is None else component.name
            above = table.get(id(component.parent))
            own["full_name"] = f"{above['full_name']}.{name}" if above else str(name)
            table[id(component)] = own
        return table

    def select(self, coupled: ForeignModel, parts: Mapping[str, object], stand_in: MakeStandIn) -> Select | None:
        if not self.classic:
            return None
        return Select(stand_in(coupled), {name: stand_in(part) for name, part in parts.items()})

    def refuse_unsupported(self, component: Any) -> None:
        if _overrides(component, "modelTransition"):
            raise ModelError(
                f"{type(component).__name__} defines modelTransition, and PythonPDEVS's dynamic structure is not "
                f"supported. Write this part as an sw.Atomic that calls add_part, remove_part, add_link or remove_link."
            )
        if getattr(component, "location", None) not in (None, 0):
            raise ModelError(
                f"it is placed at location {brief(component.location)}, and distributed simulation is not "
                f"supported. Leave the location out, or call forceSequential() on the outermost model."
            )
        if any(hasattr(port, "routing_outline") for port in component.OPorts):
            raise ModelError("a PythonPDEVS Simulator has run it, which flattens a model in place. Build a new one.")


def _overrides(component: object, method: str) -> bool:
    """Whether the user's code defines `method`, and not only the library's base class."""
    owner = next((base for base in type(component).__mro__ if method in vars(base)), None)
    return owner is not None and owner.__module__ != "pypdevs.DEVS"
