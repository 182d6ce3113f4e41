"""What an .ses file says: entities, with their aspects, specialisations and variables."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from simwright.ses.sentences import TextPosition


class CouplingEnd(NamedTuple):
    """One end of a coupling. `part` is "" for the parent, and `copy` picks one copy of a multi-aspect."""

    part: str
    message: str
    copy: int | None = None


class Coupling(NamedTuple):
    source: CouplingEnd
    target: CouplingEnd
    pairwise: bool
    place: TextPosition


@dataclass
class Aspect:
    """A decomposition. A multi-aspect is `multiple`, and its one part is its unit."""

    entity: str
    perspective: str
    parts: tuple[str, ...]
    multiple: bool
    place: TextPosition
    couplings: list[Coupling] = field(default_factory=list)


class Specialisation(NamedTuple):
    entity: str
    label: str
    options: tuple[str, ...]
    place: TextPosition


class Domain(NamedTuple):
    """The `values` of a variable, as a slot or one value, and their number, which is 0 if none are given."""

    values: object
    size: float
    first: object
    place: TextPosition


@dataclass
class Entity:
    place: TextPosition
    aspects: dict[str, Aspect] = field(default_factory=dict)
    specialisations: dict[str, Specialisation] = field(default_factory=dict)
    variables: dict[str, TextPosition] = field(default_factory=dict)
    domains: dict[str, Domain] = field(default_factory=dict)
    index: Specialisation | None = None  # "U can be id in index": it names the copies of U, and is no choice

    @property
    def is_described(self) -> bool:
        return bool(self.aspects or self.specialisations or self.variables or self.domains or self.index)


@dataclass
class Structure:
    file: str
    root: str = ""
    entities: dict[str, Entity] = field(default_factory=dict)
    units: dict[str, TextPosition] = field(default_factory=dict)

    def mention(self, name: str, place: TextPosition) -> Entity:
        if name not in self.entities:
            self.entities[name] = Entity(place)
        return self.entities[name]

    def kinds(self, name: str) -> Iterator[str]:
        """The entities that may stand for `name`: its options, and those that its name inherits from."""
        for specialisation in self.entities[name].specialisations.values():
            for option in specialisation.options:
                yield from (each for each in (option, f"{option}_{name}") if each in self.entities)
        yield from (base for base in bases(name) if base in self.entities)

    def copy_of(self, name: str) -> tuple[str, int] | None:
        """The unit and the number in the name of a copy, such as id2_Teller."""
        for unit in bases(name):
            if unit in self.units:
                index = self.entities[unit].index
                prefix, tag = index.options[0] if index else "id", name[: -len(unit) - 1]
                if tag.startswith(prefix) and tag.removeprefix(prefix).isdecimal():
                    return unit, int(tag.removeprefix(prefix))
        return None


def bases(name: str) -> list[str]:
    """What a name may inherit from, the nearest first: Old_Fast_Oven gives Fast_Oven and Oven."""
    return [name[index + 1 :] for index in range(1, len(name) - 1) if name[index] == "_"]
