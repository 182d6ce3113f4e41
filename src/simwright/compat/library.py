"""What the conversion needs to know about another library's models."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any, ClassVar, Protocol, TypeGuard

from simwright.compat.adapter import Adapter


class Named(Protocol):
    """A port of another library, or anything else with a name."""

    name: str


class ForeignModel(Named, Protocol):
    """An atomic or coupled model of another library."""

    parent: ForeignModel | None


Translation = Callable[..., object]
Selector = Callable[[list[str]], str]
MakeStandIn = Callable[[object], Any]


@lru_cache(maxsize=1024)
def _base_names(cls: type) -> frozenset[str]:
    """The full names of a class and its bases, by which it is recognised without importing its library."""
    return frozenset(f"{base.__module__}.{base.__name__}" for base in cls.__mro__)


def is_a(value: object, names: Iterable[str]) -> bool:
    cls: type = type(value)
    return not _base_names(cls).isdisjoint(names)


class ForeignLibrary(ABC):
    """One conversion's view of a library. A component here is one of that library's own objects."""

    title: ClassVar[str]
    atomics: ClassVar[tuple[str, ...]]  # the full names of its base classes
    coupleds: ClassVar[tuple[str, ...]]
    children_attribute: ClassVar[str]
    port_attributes: ClassVar[tuple[str, str]]  # those for inputs and outputs
    simulator_state: ClassVar[frozenset[str]]  # the attributes that belong to its simulator
    adapter: type[Adapter]
    by_reference: bool  # whether the receivers of a message share it with its sender

    @classmethod
    def recognises(cls, value: object) -> TypeGuard[ForeignModel]:
        return is_a(value, cls.atomics + cls.coupleds)

    def is_coupled(self, component: ForeignModel) -> bool:
        return is_a(component, self.coupleds)

    def children(self, coupled: ForeignModel) -> list[ForeignModel]:
        """Its components, in the order in which they were added."""
        return list(getattr(coupled, self.children_attribute))

    def ports(self, component: ForeignModel) -> list[list[Named]]:
        """Its inputs and its outputs."""
        return [getattr(component, name) for name in self.port_attributes]

    @abstractmethod
    def couplings(self, coupled: ForeignModel) -> Iterator[tuple[Named, Named, Translation | None]]:
        """(source port, target port, translation or None) for each coupling directly inside it."""

    @abstractmethod
    def refuse_unsupported(self, component: ForeignModel) -> None:
        """Raises a ModelError that names any feature of it that our kernel lacks."""

    def port_type(self, port: Named) -> type | None:
        return None

    def wiring(self, atomic: ForeignModel) -> list[object]:
        """The tables in an atomic model that describe its couplings. Its copy has them empty."""
        return []

    def initial_attributes(self, components: list[ForeignModel]) -> dict[int, dict[str, object]]:
        """By id, the attributes that the library's simulator gives to the components before a run."""
        return {}

    def configure(self, root: ForeignModel, stand_in: MakeStandIn) -> None:  # noqa: B027
        """Reads the simulator settings that the outermost model carries."""

    def select(self, coupled: ForeignModel, parts: Mapping[str, object], stand_in: MakeStandIn) -> Selector | None:
        """The `select=` of our coupled model."""
        return None
