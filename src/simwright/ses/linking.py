"""Turning couplings into links. Which port a message means depends on the model that a design puts there."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple, Self

from simwright.family.aspects import Copies, copies_fields
from simwright.kernel.coupled import Coupled
from simwright.kernel.errors import ModelError, suggest
from simwright.kernel.slots import Absent, OneOf, Open, Option, option_value
from simwright.kernel.wiring import Face, Link, Types, check_link, faces
from simwright.ses.binding import SampledTemplate
from simwright.ses.sentences import TextPosition
from simwright.ses.structure import Aspect, Coupling, CouplingEnd

IN, OUT = "in", "out"


class _Terminal(NamedTuple):
    part: str
    port: str
    copy: int | None = None


class Decomposition(Coupled):
    """An entity that is made of parts. Its links are made once its slots are filled."""

    _couplings: tuple[Coupling, ...] = ()

    def _with_parts(self, parts: Mapping[str, object]) -> Self:
        twin = super()._with_parts(parts)
        if self._couplings and not self._has_slots:  # a family is putting the chosen parts in
            twin._couple()
        return twin

    def _take_couplings(self, couplings: Iterable[Coupling]) -> None:
        self._couplings = tuple(couplings)
        if self._has_slots:
            self._unchecked = True
        elif self._couplings:
            self._couple()
            self._check()

    def _couple(self) -> None:
        known = {name: list(faces(model)) for name, model in self._parts.items()}
        links = []
        for coupling in self._couplings:
            for source, target in _pairs(coupling, self._parts):
                links.append(Link(source[:2], target[:2], None))
                _check_types(links[-1], self._declared, known, coupling.place)
        self._relink(links)
        del self._couplings


def decomposition(aspect: Aspect, parts: Mapping[str, object]) -> Decomposition:
    """The coupled model of an aspect. Every coupling is tried now, on every alternative that can be seen."""
    inputs = [IN + _stem(each.source.message) for each in aspect.couplings if not each.source.part]
    outputs = [OUT + _stem(each.target.message) for each in aspect.couplings if not each.target.part]
    model = Decomposition(parts, inputs=inputs, outputs=outputs)
    for source, target, _, place in aspect.couplings:
        sent = _possible_ports(parts[source.part], source, OUT, place) if source.part else {}
        taken = _possible_ports(parts[target.part], target, IN, place) if target.part else {}
        for output in sent:
            for inward in taken:
                known: dict[str, list[Face | None]] = {source.part: [Face({}, sent)], target.part: [Face(taken, sent)]}
                _check_types(Link((source.part, output), (target.part, inward), None), Face({}, {}), known, place)
    model._take_couplings(aspect.couplings)
    return model


def among(aspect: Aspect, unit: object) -> list[tuple[str, str]]:
    """The links among the copies of a multi-aspect, from the couplings in its own perspective."""
    pairs: dict[tuple[str, str], None] = {}
    for source, target, _, place in aspect.couplings:
        sent = list(_possible_ports(unit, source, OUT, place)) if source.part else []
        taken = list(_possible_ports(unit, target, IN, place)) if target.part else []
        if source.copy is None and target.copy is None:
            if len(sent) == len(taken) == 1:
                pairs[sent[0], taken[0]] = None
                continue
            if not (source.part and target.part) and _stem(source.message) == _stem(target.message):
                continue  # a row has the ports of its copies anyway
        raise place.error(
            f'this coupling cannot be in the perspective that makes the copies of "{aspect.parts[0]}". '
            f'Write it in the perspective of which "{aspect.entity}" is a part.'
        )
    return list(pairs)


def _stem(message: str) -> str:
    """A message may be written as its port: outJob and inJob are both Job."""
    found = re.fullmatch(r"(?:in|out)(.+)", message)
    return found[1] if found and not found[1][0].islower() else message


def _names(message: str, side: str) -> list[str]:
    return list(dict.fromkeys([side + message, message, side + _stem(message), _stem(message)]))


def _ports(model: object, side: str) -> Mapping[str, Types]:
    if isinstance(model, Absent):
        return {pair[side == OUT]: {} for pair in model.bypass}
    face = next(faces(model))
    return {} if face is None else face.inputs if side == IN else face.outputs


def _match(message: str, side: str, ports: Collection[str]) -> str | None:
    return next((name for name in _names(message, side) if name in ports), None)


def _no_port(end: CouplingEnd, side: str, model: object, label: str, place: TextPosition) -> ModelError:
    ports = [port for port in _ports(model, side) if "[" not in port]
    if isinstance(model, Decomposition):
        passing = f"{end.part} sends {end.message} to ..." if side == IN else f"... sends {end.message} to {end.part}"
        return place.error(
            f'"{end.part}" does not pass {end.message} {side}. In its own perspective, add "{passing}!".'
        )
    wanted = " or ".join(f'"{name}"' for name in _names(end.message, side))
    fix = suggest(side + _stem(end.message), ports, f"{side}puts")
    return place.error(f'"{end.part}"{label} has no {side}put {wanted}. {fix}')


def _possible_ports(part: object, end: CouplingEnd, side: str, place: TextPosition) -> dict[str, Types]:
    """The ports that the alternatives of a part have for a message.

    A bound model must have one. A decomposition need not, if another alternative has.
    """
    found: dict[str, Types] = {}
    lacking, unseen = None, False
    for model, label in _alternatives(part, "", set()):
        if model is None:
            unseen = True
        elif port := _match(end.message, side, ports := _ports(model, side)):
            found.setdefault(port, {}).update(ports[port])
        elif isinstance(model, Decomposition):
            lacking = model
        elif not _copies(model):
            raise _no_port(end, side, model, label, place)
    if lacking and not found and not unseen:
        raise _no_port(end, side, lacking, "", place)
    return found


def _alternatives(model: object, label: str, seen: set[int]) -> Iterator[tuple[object, str]]:
    """Each model that may stand in a part or be a copy in it; None for one that cannot be seen yet."""
    if id(model) in seen:
        return
    seen.add(id(model))
    if isinstance(model, OneOf):
        for name, alternative in model.alternatives.items():
            yield from _alternatives(alternative, f" (as {name})", seen)
    elif isinstance(model, Option):
        yield from _alternatives(option_value(model), label, seen)
    elif isinstance(model, Copies):
        yield from _alternatives(copies_fields(model).model, label, seen)
    elif isinstance(model, SampledTemplate):
        yield from _alternatives(model.sample, label, seen)
    elif not isinstance(model, Absent):
        yield None if isinstance(model, Open) else model, label


def _copies(model: object) -> dict[int, object] | None:
    """The copies by number, if `model` is a row that Copies made."""
    if not isinstance(model, Coupled) or not all(name.isdecimal() for name in model.parts):
        return None
    if model.parts and not any("[" in port for side in (IN, OUT) for port in _ports(model, side)):
        return None
    return {int(name): copy for name, copy in model.parts.items()}


def _actual_ports(model: object, end: CouplingEnd, side: str, place: TextPosition) -> list[str]:
    """The ports of a finished model for a message. The copies in a row may each have another."""
    copies = _copies(model)
    if copies is not None:
        return list(dict.fromkeys(port for copy in copies.values() for port in _actual_ports(copy, end, side, place)))
    port = _match(end.message, side, _ports(model, side))
    if port is None and not isinstance(model, (Decomposition, Absent)):
        raise _no_port(end, side, model, "", place)
    return [port] if port else []


def _terminals(
    end: CouplingEnd, side: str, parts: Mapping[str, object], apart: bool, place: TextPosition
) -> list[_Terminal]:
    """Where the links of one end are attached. A row's common port serves, unless its copies must be `apart`."""
    if not end.part:  # seen from inside, the parent sends on its inputs
        return [_Terminal("", (IN if side == OUT else OUT) + _stem(end.message))]
    copies = _copies(parts[end.part])
    if copies is None:
        ports = _actual_ports(parts[end.part], end, side, place)
        return [] if end.copy else [_Terminal(end.part, port) for port in ports]
    each = {number: tuple(_actual_ports(copy, end, side, place)) for number, copy in copies.items()}
    if not apart and end.copy is None and len(set(each.values())) == 1:
        return [_Terminal(end.part, port) for port in next(iter(each.values()))]
    return [
        _Terminal(end.part, f"{port}[{number}]", number)
        for number, ports in each.items()
        if end.copy in (None, number)
        for port in ports
    ]


def _pairs(coupling: Coupling, parts: Mapping[str, object]) -> Iterator[tuple[_Terminal, _Terminal]]:
    source, target, pairwise, place = coupling
    within = source.part == target.part
    receivers = _terminals(target, IN, parts, pairwise or within, place)
    by_number: dict[int, list[_Terminal]] = {}
    for receiver in receivers:
        by_number.setdefault(receiver.copy or 0, []).append(receiver)
    to_others = within and None in (source.copy, target.copy)
    for sender in _terminals(source, OUT, parts, pairwise or within, place):
        for receiver in by_number.get(sender.copy or 0, ()) if pairwise else receivers:
            if not (to_others and sender.copy is not None and sender.copy == receiver.copy):
                yield sender, receiver


def _check_types(link: Link, own: Face, parts: Mapping[str, list[Face | None]], place: TextPosition) -> None:
    try:
        check_link(link, own, parts)
    except ModelError as error:
        raise place.error(error.message.replace(", or add a translation as the link's third item", "")) from None
