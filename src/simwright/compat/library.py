"""What the conversion needs to know about another library's models."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any, ClassVar

from simwright.compat.adapter import Adapter


@lru_cache(maxsize=1024)
def lineage(cls: type) -> frozenset[str]:
    """The full names of a class and its bases, by which it is recognised without importing its library."""
    return frozenset(f"{base.__module__}.{base.__name__}" for base in cls.__mro__)


def is_a(value: Any, names: Iterable[str]) -> bool:
    cls: type = type(value)
    return not lineage(cls).isdisjoint(names)


class ForeignLibrary(ABC):
    """One conversion's view of a library. A component here is one of that library's own objects."""

    title: ClassVar[str]
    atomics: ClassVar[tuple[str, ...]]  # the full names of its base classes
    coupleds: ClassVar[tuple[str, ...]]
    running: ClassVar[frozenset[str]]  # the attributes that belong to its simulator
    adapter: type[Adapter]
    by_reference: bool  # whether the receivers of a message share it with its sender

    @classmethod
    def recognises(cls, value: Any) -> bool:
        return is_a(value, cls.atomics + cls.coupleds)

    def is_coupled(self, component: Any) -> bool:
        return is_a(component, self.coupleds)

    @abstractmethod
    def children(self, coupled: Any) -> list[Any]:
        """Its components, in the order in which they were added."""

    @abstractmethod
    def ports(self, component: Any) -> tuple[list[Any], list[Any]]:
        """Its inputs and its outputs."""

    @abstractmethod
    def couplings(self, coupled: Any) -> Iterator[tuple[Any, Any, Any]]:
        """(source port, target port, translation or None) for each coupling directly inside it."""

    @abstractmethod
    def refuse_unsupported(self, component: Any) -> None:
        """Raises a ModelError that names any feature of it that our kernel lacks."""

    def port_type(self, port: Any) -> type | None:
        return None

    def wiring(self, atomic: Any) -> list[dict[Any, Any]]:
        """The tables in an atomic model that describe its couplings. Its copy has them empty."""
        return []

    def given(self, components: list[Any]) -> dict[int, dict[str, Any]]:
        """By id, the attributes that the library's simulator gives to the components before a run."""
        return {}

    def configure(self, root: Any, stand_in: Callable[[Any], Any]) -> None:  # noqa: B027
        """Reads the simulator settings that the outermost model carries."""

    def select(self, coupled: Any, parts: Mapping[str, Any], stand_in: Callable[[Any], Any]) -> Any:
        """The `select=` of our coupled model."""
        return None
