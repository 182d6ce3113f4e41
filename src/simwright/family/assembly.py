"""Putting chosen parts together: rows of copies, pairwise links, and the links around a part left out."""

from __future__ import annotations

import contextlib
from collections.abc import Hashable, Iterator, Mapping, Sequence

from simwright.family.aspects import Copies, Pairs, check_ports
from simwright.kernel.coupled import (
    Coupled,
    as_part,
    has_unchecked_links,
    links_of,
    marked_as_filled,
    rewire,
    with_parts,
)
from simwright.kernel.errors import ModelError
from simwright.kernel.slots import Absent
from simwright.kernel.wiring import Face, Link, Translate, face_of, faces

EACH = "[i]"


class LinkError(ModelError):
    """A mistake in the wiring that shows only when a design is built."""


@contextlib.contextmanager
def wiring_at(path: str) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise LinkError(error.message, error.path or path or None) from None


class Assembler:
    """Makes a coupled model with its slots filled. Links to parts that were not built before are checked now."""

    def __init__(self, model: Coupled, path: str) -> None:
        self.model = marked_as_filled(model)
        self.path = path
        self.pairwise = any(end[1].endswith(EACH) for link in links_of(model) for end in link[:2])
        self._parts, self._unchecked = dict(model.parts), has_unchecked_links(model)

    def __call__(self, chosen: Mapping[str, object]) -> Coupled:
        twin = with_parts(self.model, {**self._parts, **chosen})
        if self._unchecked or any(map(_has_gap, chosen.values())):
            with wiring_at(self.path):
                self._rewire(twin)
        return twin

    def _rewire(self, twin: Coupled) -> None:
        absent = {name: part for name, part in twin.parts.items() if type(part) is Absent}
        parts = {name: as_part(name, part) for name, part in twin.parts.items() if name not in absent}
        links = _without(absent, links_of(twin)) if absent else links_of(twin)
        if self.pairwise:
            links = [each for link in links for each in _paired(link, parts)]
        rewire(twin, parts, links if absent or self.pairwise else None)


def _has_gap(part: object) -> bool:
    """Whether a part is left out, or has a way through it with no component."""
    return type(part) is Absent or (isinstance(part, Coupled) and bool(face_of(part).through))


def _paired(link: Link, parts: Mapping[str, object]) -> Iterator[Link]:
    """A link between `[i]` ports as one link for each index that both parts have."""
    ends = link.source, link.target
    if not any(port.endswith(EACH) for _, port in ends):
        yield link
        return
    rows = [row for part, port in ends if port.endswith(EACH) and isinstance(row := parts.get(part), CopyRow)]
    if len(rows) < 2:
        raise ModelError(f'{link}: a pairwise link joins two parts that are Copies, and has "{EACH}" at both ends.')
    (sender, output), (receiver, inward) = [(part, port.removesuffix(EACH)) for part, port in ends]
    sending, receiving = map(face_of, rows)
    if not ((output in sending.outputs or sending.loose) and (inward in receiving.inputs or receiving.loose)):
        yield Link((sender, output), (receiver, inward), link.translate)  # for the check to refuse by name
    for index in range(min(row._copies for row in rows)):
        yield Link((sender, f"{output}[{index}]"), (receiver, f"{inward}[{index}]"), link.translate)


def _without(absent: dict[str, Absent], links: tuple[Link, ...]) -> Sequence[Link]:
    """The links between the parts that remain, with those that go by way of bypasses."""
    leaving: dict[tuple[str, str], list[Link]] = {}
    for link in links:
        if link.source[0] in absent:
            leaving.setdefault((link.source[0], link.source[1].removesuffix(EACH)), []).append(link)
    kept = []
    for first in links:
        stack: list[tuple[Link, tuple[Link, ...]]] = [] if first.source[0] in absent else [(first, ())]
        seen = set()
        while stack:
            link, applied = stack.pop()
            name, port = link.target
            if name not in absent:
                kept.append(link)
            elif link not in seen:
                seen.add(link)
                outputs = [output for inward, output in absent[name].bypass if inward == port.removesuffix(EACH)]
                onward = [each for output in outputs for each in leaving.get((name, output), ()) if each not in applied]
                for each in reversed(onward):  # a loop of translations would make a new link each time round
                    stack.append((_joined(link, each), applied if each.translate is None else (*applied, each)))
    return kept


def _joined(link: Link, onward: Link) -> Link:
    """Two links as one, which is pairwise only if both are."""
    first, second = link.translate, onward.translate
    ends = [link.source, onward.target]
    if not all(port.endswith(EACH) for _, port in ends):
        ends = [(part, port.removesuffix(EACH)) for part, port in ends]
    return Link(ends[0], ends[1], second if first is None else first if second is None else _Both(first, second))


class _Both:
    """Two translations, one after the other."""

    def __init__(self, first: Translate, second: Translate) -> None:
        self.first, self.second = first, second

    def __call__(self, message: object) -> object:
        return self.second(self.first(message))


class CopyRow(Coupled):
    """The coupled model of some copies."""

    _copies = 0  # those that were left out included

    def _complete(self, loose: bool, through: Pairs) -> None:
        """A row with no copies passes messages straight through, from the input to the output of each pair."""
        self._copies, self._declared = len(self._parts), self._declared._replace(loose=loose)
        if not self._copies:
            self._relink(Link(("", inward), ("", output), None) for output, inward in through)
        if loose or not self._copies:
            self._check(pruned=True)


class RowBuilder:
    """Makes the coupled model of some copies. Its wiring is worked out once for each list of ports."""

    def __init__(self, copies: Copies, path: str) -> None:
        self.copies = copies
        self.path = path
        self._wired: dict[Hashable, Assembler] = {}

    def __call__(self, models: list[object]) -> Coupled:
        with wiring_at(self.path):
            parts = {str(index): as_part(str(index), model) for index, model in enumerate(models)}
            key = tuple(map(_signature, parts.values()))
            if key not in self._wired:
                if len(self._wired) > 1024:
                    self._wired.clear()
                self._wired[key] = Assembler(self._wire(parts), self.path)
        return self._wired[key](parts)

    def _ports(self, parts: Mapping[str, object]) -> Face:
        """The ports of the row: those of the model and of any copy, even if no copy is there."""
        copies = self.copies
        declared = list(faces(copies._model))
        built = [face for part in parts.values() for face in faces(part) if face]
        pairs = [*copies._chain, *copies._back, *copies._among]
        for part in parts.values():
            check_ports("Copies", part, pairs)
        pairs += [(output, inward) for part in parts.values() if type(part) is Absent for inward, output in part.bypass]
        known = [*filter(None, declared), *built]
        inputs = [port for face in known for port in face.inputs] + [inward for _, inward in pairs]
        outputs = [port for face in known for port in face.outputs] + [output for output, _ in pairs]
        return Face(
            {port: {} for port in inputs if "[" not in port},
            {port: {} for port in outputs if "[" not in port},
            loose=None in declared and all(face.loose for face in built),
        )

    def _wire(self, parts: Mapping[str, object]) -> Coupled:
        copies, last, own = self.copies, len(parts) - 1, self._ports(parts)
        links = [
            (f"{sender}.{output}", f"{receiver}.{inward}")
            for sender in range(last + 1)
            for pairs, receivers in (
                (copies._chain, [sender + 1]),
                (copies._back, [sender - 1]),
                (copies._among, range(last + 1)),
            )
            for output, inward in pairs
            for receiver in receivers
            if 0 <= receiver <= last and receiver != sender
        ]
        free_input = {inward: 0 for _, inward in copies._chain} | {inward: last for _, inward in copies._back}
        free_output = {output: last for output, _ in copies._chain} | {output: 0 for output, _ in copies._back}
        for index, (name, part) in enumerate(parts.items()):
            face = next(faces(part), None) or own
            for port in [port for port in own.inputs if port in face.inputs]:
                links += [(f"{port}[{name}]", f"{name}.{port}")]
                links += [(port, f"{name}.{port}")] * (free_input.get(port, index) == index)
            for port in [port for port in own.outputs if port in face.outputs]:
                links += [(f"{name}.{port}", f"{port}[{name}]")]
                links += [(f"{name}.{port}", port)] * (free_output.get(port, index) == index)
        endings = ["", *[f"[{name}]" for name in parts]]
        inputs, outputs = ([port + ending for ending in endings for port in side] for side in (own.inputs, own.outputs))
        row = CopyRow(parts, links, inputs=inputs, outputs=outputs)
        row._complete(own.loose, copies._chain + copies._back)
        return row


def _signature(part: object) -> Hashable:
    """All that the wiring of a row depends on."""
    if isinstance(part, Absent):
        return part.bypass
    face = face_of(part)
    sides = [tuple([(port, *types) for port, types in side.items()]) for side in (face.inputs, face.outputs)]
    return (*sides, face.through, face.loose)
