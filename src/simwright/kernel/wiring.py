"""Reading and checking the links of a coupled model."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from simwright.kernel.errors import ModelError, brief, suggest
from simwright.kernel.node import Component, LinkTable
from simwright.kernel.ports import Input, accepted_types, declared_ports, type_name
from simwright.kernel.slots import Absent, OneOf, Open, Option

Translate = Callable[[Any], object]
Types = dict[object, str]
"""The types that meet at a port, each with the name of a port that declares it."""


class Face(NamedTuple):
    """The interface of a model: its ports and their types. `label` says which alternative of a slot it is.

    Where parts were left out, `through` lists each (input, output) with no component between them. A `loose` model
    takes a link to any port, since the parts that would have declared its ports were never built.
    """

    inputs: Mapping[str, Types]
    outputs: Mapping[str, Types]
    label: str = ""
    through: tuple[tuple[str, str], ...] = ()
    loose: bool = False


class Link(NamedTuple):
    """A link between two ends, each a (part, port). The part is "" for a port of the coupled model itself."""

    source: tuple[str, str]
    target: tuple[str, str]
    translate: Translate | None

    def __str__(self) -> str:
        return f'link "{_dotted(self.source)}" -> "{_dotted(self.target)}"'


"""For each source, the part, the port and the translation of each of its targets."""


def check_name(name: object, noun: str) -> None:
    if not isinstance(name, str) or not name or "." in name:
        raise ModelError(f"{brief(name)} cannot be the name of a {noun}. Use text with no dot in it.")


def read_link(link: object) -> Link:
    if not isinstance(link, (tuple, list)) or len(link) not in (2, 3):
        raise ModelError(f'{brief(link)} is not a link. Write links=[("part.port", "part.port"), ...].')
    source, target, translate = (*link, None)[:3]
    if not isinstance(source, str) or not isinstance(target, str):
        raise ModelError(f'the link {brief(link)} must name its ends as text: ("part.port", "part.port").')
    read = Link(source.rpartition(".")[::2], target.rpartition(".")[::2], translate)
    if translate is not None and not callable(translate):
        raise ModelError(
            f"{read}: its third item must be a function that translates each message, not {brief(translate)}. "
            f"For a second receiver, write a second link."
        )
    return read


def add_to_table(table: LinkTable, link: Link) -> None:
    table.setdefault(link.source, []).append((*link.target, link.translate))


def faces(model: object, label: str = "") -> Iterator[Face | None]:
    """The face of each model that may stand in a part; None for one that is not built yet."""
    if isinstance(model, OneOf):
        for name, alternative in model.alternatives.items():
            yield from faces(alternative, f" (as {name!r})")
    elif isinstance(model, Option):
        yield from faces(model._value, label)
    elif model is not None and not isinstance(model, Absent):
        yield None if isinstance(model, Open) else face_of(model)._replace(label=label)


def face_of(model: object) -> Face:
    """The face of an atomic or a coupled model."""
    if not isinstance(model, Component):
        return model._face  # type: ignore[attr-defined, no-any-return]
    inputs: dict[str, Types] = {}
    outputs: dict[str, Types] = {}
    for port in declared_ports(model):
        side = inputs if isinstance(port, Input) else outputs
        side[port.name] = {} if port.accepts is None else {port.type: port.name}
    return Face(inputs, outputs)


def check_link(
    link: Link, own: Face, parts: Mapping[str, list[Face | None]], pruned: bool = False
) -> tuple[Types, Types]:
    """Refuses a dangling, wrong-way or ill-typed link. Returns the types at its source and its target."""
    sent = _types_at(link, link.source, True, own, parts)
    taken = _types_at(link, link.target, False, own, parts)
    if not (link.source[0] or link.target[0] or pruned):
        raise ModelError(f"{link}: an input cannot go straight to an output. Put a part between them.")
    if link.translate is None:
        for given, giver in sent.items():
            for wanted, taker in taken.items():
                if not _compatible(given, wanted):
                    raise ModelError(
                        f'{link}: "{giver}" sends {type_name(given)}, but "{taker}" takes '
                        f"{type_name(wanted)}. Change a type, or add a translation as the link's third item."
                    )
    return sent, taken


def _types_at(
    link: Link, end: tuple[str, str], is_source: bool, own: Face, parts: Mapping[str, list[Face | None]]
) -> Types:
    part, port = end
    if part and part not in parts:
        if part.partition(".")[0] in parts:
            fix = f'A link cannot reach inside "{part.partition(".")[0]}": give that model a port of its own.'
        else:
            fix = suggest(part, parts, "parts")
        raise ModelError(f'{link}: there is no part "{part}". {fix}')
    # Seen from inside, the coupled model's own inputs are sources and its outputs are targets.
    wants_output = is_source == bool(part)
    side, other = ("output", "input") if wants_output else ("input", "output")
    types: Types = {}
    for face in filter(None, parts[part] if part else [own]):
        right, wrong = (face.outputs, face.inputs) if wants_output else (face.inputs, face.outputs)
        who = f"{part}{face.label}" if part else "the coupled model"
        if port in right:
            types.update({cls: _dotted((part, name)) for cls, name in right[port].items()})
        elif face.loose and port not in wrong:
            continue
        elif port in wrong:
            way = "start" if is_source else "end"
            raise ModelError(
                f'{link} runs the wrong way: "{port}" is an {other} of {who}. A link must {way} at a '
                f"part's {'output' if is_source else 'input'}, or at the coupled model's own "
                f"{'input' if is_source else 'output'}."
            )
        elif part:
            raise ModelError(
                f'{link}: {who} has no {side} "{port}". {suggest(port, _offered(port, right), side + "s")}'
            )
        else:
            fix = f'Name a port: "{port}.<port>".' if port in parts else f'Add it: {side}s=["{port}"].'
            raise ModelError(f'{link}: {who} has no {side} "{port}". {fix}')
    return types


def _offered(port: str, ports: Mapping[str, Types]) -> list[str]:
    """The ports to suggest for a misspelt one. Those of single copies, such as "out[0]", are only for their like."""
    return [name for name in ports if "[" in port or "[" not in name]


def passages(links: LinkTable, parts: Mapping[str, list[Face | None]]) -> tuple[tuple[str, str], ...]:
    """Each (input, output) of a coupled model with no component between them. It refuses a loop with none."""
    onward: dict[tuple[str, str], list[tuple[str, str]]] = {}
    for name, found in parts.items():
        for face in filter(None, found):
            for inward, output in face.through:
                onward.setdefault((name, inward), []).extend(end[:2] for end in links.get((name, output), ()))
    exits: dict[tuple[str, str], list[str]] = {}
    try:
        for end in TopologicalSorter(onward).static_order() if onward else ():
            reached = [port for each in onward.get(end, ()) for port in exits[each]] if end[0] else [end[1]]
            exits[end] = list(dict.fromkeys(reached))
    except CycleError as error:
        raise ModelError(
            f'with parts left out, a message to "{_dotted(error.args[1][0])}" would go round a loop that has no '
            f"component in it. Keep a part in the loop, or rule the design out with a constraint."
        ) from None
    return tuple(
        (inward, output)
        for (sender, inward), targets in links.items()
        if not sender
        for part, port, _ in targets
        for output in (exits.get((part, port), ()) if part else [port])
    )


def _compatible(given: object, wanted: object) -> bool:
    """Whether some message could be of both types. Each message is checked as well."""
    sent, taken = accepted_types(given) or (), accepted_types(wanted) or ()
    if given is float and wanted is int:
        return False
    try:
        return any(issubclass(a, b) or issubclass(b, a) for a in sent for b in taken)
    except TypeError:  # a protocol that only instances can be checked against
        return True


def _dotted(end: tuple[str, str]) -> str:
    return f"{end[0]}.{end[1]}" if end[0] else end[1]
