"""Finding the aspect, and the parts of it, that each "sends" sentence is about."""

from __future__ import annotations

from typing import NamedTuple

from simwright.kernel.errors import suggest
from simwright.ses.sentences import TextPosition
from simwright.ses.structure import Aspect, Coupling, CouplingEnd, Structure


class NamedEnd(NamedTuple):
    """One end of a "sends" sentence, as it is written. `quantifier` is "all", "each" or ""."""

    quantifier: str
    name: str
    message: str


class SendsSentence(NamedTuple):
    perspective: str
    sender: NamedEnd
    receiver: NamedEnd
    place: TextPosition


class _Scope:
    """The names that a coupling of one aspect may use: the parent, the parts, and the units of the parts."""

    def __init__(self, aspect: Aspect, structure: Structure, units: dict[str, list[str]]) -> None:
        self.aspect, self.structure = aspect, structure
        holders: dict[str, list[str]] = {}
        for part in aspect.parts:
            if part not in units:
                units[part] = _units(part, structure)
            for unit in units[part]:
                holders.setdefault(unit, []).append(part)
        self.rows = set(aspect.parts) if aspect.multiple else {part for part in aspect.parts if units[part]}
        self.parts = holders | {aspect.entity: [""]} | {part: [part] for part in aspect.parts}

    def find(self, name: str) -> tuple[list[str], int | None]:
        if name in self.parts:
            return self.parts[name], None
        unit, number = self.structure.copy_of(name) or ("", None)
        return [part for part in self.parts.get(unit, ()) if part in self.rows], number

    def end(self, named: NamedEnd, place: TextPosition) -> CouplingEnd:
        (part, *others), copy = self.find(named.name)
        if others:
            raise place.error(f'both "{part}" and "{others[0]}" are made of "{named.name}". Name one of them instead.')
        if named.quantifier and (part not in self.rows or copy is not None):
            raise place.error(
                f'"{named.quantifier}" is for copies, and no part here is made of more than one "{named.name}". '
                f"Remove the word."
            )
        return CouplingEnd(part, named.message, copy)


def attach(sendings: list[SendsSentence], structure: Structure) -> None:
    """Adds each coupling to its aspect. Several entities may use one name for their perspectives."""
    units: dict[str, list[str]] = {}
    scopes: dict[str, dict[str, list[_Scope]]] = {}  # by perspective, and then by a name in scope
    for entity in structure.entities.values():
        for aspect in entity.aspects.values():
            scope = _Scope(aspect, structure, units)
            for name in scope.parts:
                scopes.setdefault(aspect.perspective, {}).setdefault(name, []).append(scope)
    for perspective, sender, receiver, place in sendings:
        if perspective not in scopes:
            raise place.error(
                f'there is no perspective "{perspective}". {suggest(perspective, scopes, "perspectives")}'
            )
        known, near = scopes[perspective], []
        for name in (sender.name, receiver.name):
            unit = name if name in known else (structure.copy_of(name) or (name,))[0]
            if unit not in known:
                raise place.error(f'"{name}" is not in the {perspective} perspective. {suggest(name, known)}')
            near.append(known[unit])
        found = [each for each in min(near, key=len) if each.find(sender.name)[0] and each.find(receiver.name)[0]]
        if not found:
            raise place.error(
                f'"{sender.name}" and "{receiver.name}" are not parts of one entity. '
                f"Send the message through the entity that each is a part of."
            )
        for scope in _nearest(found, sender, receiver):
            source, target = scope.end(sender, place), scope.end(receiver, place)
            pairwise = sender.quantifier == receiver.quantifier == "each"
            if not source.part and not target.part:
                raise place.error(f'"{sender.name}" cannot send straight to itself. Put a part between.')
            if pairwise and source.part == target.part:
                raise place.error(f'"each" would pair every "{sender.name}" with itself. For the others, write "all".')
            scope.aspect.couplings.append(Coupling(source, target, pairwise, place))


def _nearest(found: list[_Scope], sender: NamedEnd, receiver: NamedEnd) -> list[_Scope]:
    """A multi-aspect and the aspect around it may share a perspective. A sentence must not count in both."""
    own = [each for each in found if each.aspect.multiple and each.aspect.entity in (sender.name, receiver.name)]
    if own and sender.name != receiver.name:
        return own
    return [each for each in found if not each.aspect.multiple] or found


def _units(part: str, structure: Structure) -> list[str]:
    """The entities of which `part` may be a row of copies."""
    if not structure.units:
        return []
    kinds, seen = [part], {part}
    for kind in kinds:
        new = dict.fromkeys(each for each in structure.kinds(kind) if each not in seen)
        seen.update(new)
        kinds += new
    aspects = [aspect for kind in kinds for aspect in structure.entities[kind].aspects.values()]
    return list(dict.fromkeys(aspect.parts[0] for aspect in aspects if aspect.multiple))
