"""Turning another library's hierarchy into ours. Nothing here recurses, since DEVStone is hundreds deep."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

from simwright.compat.adapter import unwrap
from simwright.compat.isolation import Isolation
from simwright.compat.library import ForeignLibrary, ForeignModel, Named
from simwright.compat.stand_ins import StandIns
from simwright.kernel.atomic import Atomic
from simwright.kernel.coupled import Coupled
from simwright.kernel.errors import ModelError, blame, brief
from simwright.kernel.structure import join

NamedT = TypeVar("NamedT", bound=Named)


def assemble(root: object, library: ForeignLibrary) -> Atomic | Coupled:
    if not library.recognises(root):
        fix = f"Call it: {root.__name__}(...)." if isinstance(root, type) else "Pass the model itself."
        raise ModelError(f"{brief(root)} is not an atomic or coupled model of {library.title}. {fix}")
    return _Assembly(root, library).build()


class _Assembly:
    def __init__(self, root: ForeignModel, library: ForeignLibrary) -> None:
        self.root = root
        self.library = library
        self.places = _all_components(root, library)
        for path, component in self.places:
            with _at(path):
                library.refuse_unsupported(component)
        # A part that is taken out of a larger model may still refer to the rest of it.
        top = root
        while top.parent is not None and any(child is top for child in library.children(top.parent)):
            top = top.parent
        everything = self.places if top is root else _all_components(top, library)
        self.stand_ins = StandIns([component for _, component in everything], library)
        library.configure(root, self.stand_ins.stand_in)
        atomics = [(path, component) for path, component in self.places if not library.is_coupled(component)]
        self.isolation = Isolation(atomics, self.stand_ins, library)

    def build(self) -> Atomic | Coupled:
        built: dict[int, Atomic | Coupled] = {}
        for path, component in reversed(self.places):
            with _at(path):
                is_coupled = self.library.is_coupled(component)
                built[id(component)] = self.coupled(component, built) if is_coupled else self.atomic(component)
        return built[id(self.root)]

    def atomic(self, component: ForeignModel) -> Atomic:
        model, common = self.isolation.copy(component)
        inputs, outputs = self.port_types(component)
        by_reference = self.library.by_reference and component is not self.root
        return self.library.adapter(model, inputs, outputs, common, by_reference)

    def port_types(self, component: ForeignModel) -> list[dict[str, type | None]]:
        """The inputs and the outputs, each with its type. Types count only where the model meets ours."""
        return [
            {name: self.library.port_type(port) if component is self.root else None for name, port in side.items()}
            for side in map(_by_name, self.library.ports(component))
        ]

    def coupled(self, component: ForeignModel, built: dict[int, Atomic | Coupled]) -> Coupled:
        library = self.library
        parts = _by_name(library.children(component))
        sources: dict[int, str] = {}
        targets: dict[int, str] = {}
        for part, owner in [("", component), *parts.items()]:
            # Seen from inside, the coupled model's own inputs are sources.
            for ends, ports in zip(
                (targets, sources) if part else (sources, targets), library.ports(owner), strict=True
            ):
                ends.update({id(port): join(part, name) for name, port in _by_name(ports).items()})
        links = []
        for source, target, translate in library.couplings(component):
            if id(source) not in sources or id(target) not in targets:
                raise ModelError(
                    f'the coupling "{source.name}" -> "{target.name}" runs the wrong way or skips a level. It must '
                    f"go from a part's output or this model's input, to a part's input or this model's output."
                )
            if translate is not None:
                translate = self.stand_ins.function(translate)
            elif library.by_reference and component is self.root and "." not in targets[id(target)]:
                translate = unwrap
            links.append((sources[id(source)], targets[id(target)], translate))
        inputs, outputs = self.port_types(component)
        return Coupled(
            {name: built.pop(id(part)) for name, part in parts.items()},
            links,
            inputs=inputs,
            outputs=outputs,
            select=library.select(component, parts, self.stand_ins.stand_in),
        )


def _all_components(root: ForeignModel, library: ForeignLibrary) -> list[tuple[str, ForeignModel]]:
    """Every component with its path, in declared order and parents first."""
    places = []
    paths: dict[int, str] = {}
    stack = [("", root)]
    while stack:
        path, component = stack.pop()
        if not library.recognises(component):
            raise ModelError(
                f"{brief(component)} is not a model of {library.title}. Join models of different "
                f"libraries in an sw.Coupled.",
                path,
            )
        if "parent" not in vars(component):
            raise ModelError(f"{type(component).__name__}.__init__ must call that of its base class.", path)
        if id(component) in paths:
            raise ModelError(
                f'this object is also the component "{paths[id(component)]}". Make a new one for each place, and '
                f"use a model that no other simulator has flattened.",
                path,
            )
        paths[id(component)] = path
        places.append((path, component))
        if library.is_coupled(component):
            stack += [(join(path, name), part) for name, part in _by_name(library.children(component)).items()][::-1]
    return places


def _by_name(items: list[NamedT]) -> dict[str, NamedT]:
    """Components or ports under names that we accept: a dot becomes "_", and a repeat gets "_2", "_3", ..."""
    wanted = []
    for item in items:
        name = getattr(item, "name", None)
        wanted.append(type(item).__name__ if name is None or name == "" else str(name).replace(".", "_"))
    reserved = set(wanted)
    repeats: dict[str, int] = {}
    named: dict[str, NamedT] = {}
    for stem, item in zip(wanted, items, strict=True):
        name = stem
        while name in named or (name != stem and name in reserved):
            repeats[stem] = repeats.get(stem, 1) + 1
            name = f"{stem}_{repeats[stem]}"
        named[name] = item
    return named


@contextmanager
def _at(path: str) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise blame(error, path, None) from None
