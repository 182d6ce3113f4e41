"""Making the model of a structure: a slot for each choice, a coupled model for each aspect, and bound leaves."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from simwright.family.aspects import Copies, Range
from simwright.family.tree import MOST_BRANCHES
from simwright.kernel.errors import ModelError, suggest
from simwright.kernel.slots import OneOf
from simwright.ses.binding import Models, call
from simwright.ses.linking import among, decomposition
from simwright.ses.sentences import TextPosition
from simwright.ses.structure import Aspect, Domain, Specialisation, Structure, bases

DEEPEST = 50
MOST_NODES = 100_000
USUAL_MULTIPLICITY = Range(1, 10)


@dataclass
class EntityNode:
    """A model, and what a pruning needs to know of how it was made.

    `below` holds the alternatives of a `choice`, the parts of an `aspect`, or its unit. An entity answers to all
    of `names`. `size` and `height` are those of the tree when every reuse and every copy is written out.
    """

    model: Any
    names: tuple[str, ...]
    below: Mapping[str, EntityNode] = field(default_factory=dict)
    choice: Specialisation | None = None
    aspect: Aspect | None = None
    size: float = 1
    height: int = 1


class _Kind(NamedTuple):
    """An entity with some options chosen. `lineage` gives each of its names the one that it is a kind of."""

    base: str
    lineage: Mapping[str, str]
    pending: tuple[Specialisation, ...] = ()
    chosen: tuple[tuple[str, str], ...] = ()
    named: tuple[str, ...] = ()  # the options that are in its name, as Fast is in Fast_Oven


class _Site(NamedTuple):
    """The entities above, the values of their variables, and the sentence that leads here."""

    place: TextPosition
    above: tuple[str, ...] = ()
    values: tuple[tuple[str, Any], ...] = ()
    depth: int = 0


class Builder:
    def __init__(self, structure: Structure, models: Models, multiplicity: Mapping[str, Any]) -> None:
        self.structure, self.models, self.multiplicity = structure, models, multiplicity
        self._built: dict[Any, EntityNode] = {}
        self._used: set[str] = set()
        self._steps = 0
        self._ways: dict[str, int] = {}
        self._measuring = False

    def build(self) -> EntityNode:
        root = self.structure.root
        site = _Site(self.structure.entities[root].place)
        if self._hands_down():
            # Values that are handed down make each reuse differ. Find the size first, as if they did not.
            trial = Builder(self.structure, self.models, self.multiplicity)
            trial._measuring = True
            trial._entity(root, site)
        node = self._entity(root, site)
        if self.models.is_listed:
            self.models.mind_strays(self.structure.entities, self._used)
        self.models.keep(self._used.__contains__)
        self._built.clear()
        return node

    def _hands_down(self) -> bool:
        """Whether an entity that has variables may have parts."""
        entities = self.structure.entities
        return any(
            entity.aspects or entity.specialisations or any(base in entities for base in bases(name))
            for name, entity in entities.items()
            if entity.domains
        )

    def _count_ways(self, choice: Specialisation, depth: int = 0) -> int:
        """How many ways there are to make a choice and those of its options, found without making them."""
        for option in choice.options:
            if option not in self._ways and depth < DEEPEST:
                self._ways[option] = 1  # a cycle is refused when it is built
                further = self.structure.entities[option].specialisations.values()
                self._ways[option] = min(math.prod(self._count_ways(each, depth + 1) for each in further), 10**9)
        return sum(self._ways.get(option, 1) for option in choice.options)

    def _entity(self, name: str, site: _Site) -> EntityNode:
        key = name, "" if self._measuring else repr(site.values)
        if key not in self._built:
            self._built[key] = self._specialised(self._inherit(name, site), site)
        node = self._built[key]
        _check_depth(site.depth + node.height, site.place)
        return node

    def _inherit(self, name: str, site: _Site) -> _Kind:
        """A name that has no parts and no model of its own is a kind of what follows an underscore in it."""
        entities, names = self.structure.entities, [name]
        for base in bases(name):
            if names[-1] in self.models or entities[names[-1]].aspects:
                break
            if base not in site.above and (base in self.models or (base in entities and entities[base].is_described)):
                self.structure.mention(base, site.place)
                names.append(base)
        base = names[-1]
        kind = _Kind(base, {}, named=tuple(name.removesuffix(base).split("_")))
        for each, parent in zip(names[::-1], ["", *names[:0:-1]], strict=True):
            kind = self._extend(kind, each, parent, site)
        return kind

    def _extend(self, kind: _Kind, name: str, parent: str, site: _Site) -> _Kind:
        path = (*site.above, *_ancestry(kind, parent)[::-1])
        if name in site.above or name in _ancestry(kind, parent):
            cycle = " > ".join([*path[path.index(name) :], name])
            raise site.place.error(f'"{name}" is below itself: {cycle}. Give the lower one another name.')
        if name in kind.lineage:
            return kind
        own = self.structure.entities[name].specialisations.values()
        return kind._replace(lineage={**kind.lineage, name: parent}, pending=(*own, *kind.pending))

    def _select(self, kind: _Kind, option: str, site: _Site) -> _Kind:
        first = kind.pending[0]
        kind = kind._replace(pending=kind.pending[1:], chosen=(*kind.chosen, (first.label, option)))
        kind = self._extend(kind, option, first.entity, site)
        joined = f"{option}_{first.entity}"
        return self._extend(kind, joined, option, site) if joined in self.structure.entities else kind

    def _specialised(self, kind: _Kind, site: _Site) -> EntityNode:
        self._steps += 1
        _check_size(self._steps, kind.base, site.place)
        _check_depth(site.depth + 1, site.place)
        if not kind.pending:
            return self._settled(kind, site)
        first = kind.pending[0]
        site = site._replace(place=first.place, depth=site.depth + 1)
        for option in kind.named:
            if option in first.options:
                return self._specialised(self._select(kind, option, site), site)
        free = [self._count_ways(each) for each in kind.pending[:DEEPEST] if set(kind.named).isdisjoint(each.options)]
        _check_size(math.prod(free), kind.base, first.place)
        options = {option: self._specialised(self._select(kind, option, site), site) for option in first.options}
        return _choice(kind, first, options)

    def _settled(self, kind: _Kind, site: _Site) -> EntityNode:
        """The most special of an entity's names that has parts or a model says what it is."""
        entities, options = self.structure.entities, [option for _, option in kind.chosen]
        joined = ["_".join([*order, kind.base]) for order in (options[::-1], options)] if options else []
        for name in joined:
            if name in self.models and not (name in entities and entities[name].aspects):
                return self._leaf(kind, name, site)
        found = {}
        for name, parent in kind.lineage.items():
            bound = [each for each in (f"{name}_{parent}" if parent else name, name) if each in self.models]
            if entities[name].aspects or bound:
                found[name] = name if entities[name].aspects else bound[0]
        general = {each for name in found for each in _ancestry(kind, name)[1:]}
        special = [name for name in found if name not in general]
        if not special:
            name = list(kind.lineage)[-1]
            raise self.models.missing(list(dict.fromkeys([name, *joined[:1], kind.base])), site.place)
        if len(special) > 1:
            raise site.place.error(
                f'"{kind.base}" can be both "{special[0]}" and "{special[1]}", and each has a model or parts of its '
                f'own. Bind "{joined[0]}" to the model that is both.'
            )
        aspects = entities[special[0]].aspects
        if not aspects:
            return self._leaf(kind, found[special[0]], site)
        site = site._replace(depth=site.depth + (len(aspects) > 1))
        nodes = {perspective: self._with_variables(kind, aspect, site) for perspective, aspect in aspects.items()}
        if len(nodes) == 1:
            return next(iter(nodes.values()))
        return _choice(kind, Specialisation(special[0], "", tuple(aspects), next(iter(aspects.values())).place), nodes)

    def _variables(self, kind: _Kind) -> dict[str, Domain]:
        """The variables that have values. An option's range replaces the one that it inherits."""
        entities = [self.structure.entities[name] for name in kind.lineage]
        declared = [variable for entity in entities for variable in entity.variables]
        domains: dict[str, Domain] = {}
        for name, entity in zip(kind.lineage, entities, strict=True):
            for variable, domain in entity.domains.items():
                if variable not in declared:
                    fix = suggest(variable, declared, "variables") if declared else f'Add "{name} has {variable}!".'
                    raise domain.place.error(f'"{name}" has no variable "{variable}". {fix}')
                if domain.size:
                    domains[variable] = domain
        return domains

    def _leaf(self, kind: _Kind, name: str, site: _Site) -> EntityNode:
        self._used.add(name)
        model = self.models.make(name, self._variables(kind), dict(site.values + kind.chosen), site.place)
        return EntityNode(model, tuple(kind.lineage))

    def _with_variables(self, kind: _Kind, aspect: Aspect, site: _Site) -> EntityNode:
        """An entity that has parts hands its variables down, so it is made anew for each of their values."""
        variables = self._variables(kind)
        for variable, domain in variables.items():
            if variable in aspect.parts and domain.size > 1:
                raise domain.place.error(f'"{aspect.entity}" has a part and a variable "{variable}". Rename one.')
        node = self._aspect(kind, aspect, site, {name: domain.first for name, domain in variables.items()})
        ways = math.prod(domain.size for domain in variables.values())
        if ways == 1:
            return node
        size = node.size * (ways if ways <= MOST_BRANCHES else 1)  # a family tries each, if they are few
        _check_size(size, aspect.entity, next(iter(variables.values())).place)
        values = {name: domain.values for name, domain in variables.items()}
        model = call(partial(self._remake, kind, aspect, site), values, node.model)
        return replace(node, model=model, size=size, height=node.height + 1)

    def _remake(self, kind: _Kind, aspect: Aspect, site: _Site, /, **values: Any) -> Any:
        return Builder(self.structure, self.models, self.multiplicity)._aspect(kind, aspect, site, values).model

    def _aspect(self, kind: _Kind, aspect: Aspect, site: _Site, values: Mapping[str, Any]) -> EntityNode:
        above = (*site.above, *_ancestry(kind, aspect.entity)[::-1])
        inside = _Site(aspect.place, above, tuple({**dict(site.values), **values}.items()), site.depth + 1)
        parts: dict[str, EntityNode] = {}
        size: float = 1
        for name in aspect.parts:
            parts[name] = self._entity(name, inside)
            size += parts[name].size
            _check_size(size, aspect.entity, aspect.place)
        if aspect.multiple:
            ((name, unit),) = parts.items()
            pairs = among(aspect, unit.model)
            try:
                model: Any = Copies(unit.model, self.multiplicity.get(name, USUAL_MULTIPLICITY), among=pairs)
            except ModelError as error:
                raise aspect.place.error(f'making the copies of "{name}": {error}') from None
            size = 1 + unit.size * max(model._most, 1)
            _check_size(size, aspect.entity, aspect.place)
        else:
            model = decomposition(aspect, {name: part.model for name, part in parts.items()})
        return EntityNode(model, tuple(kind.lineage), parts, None, aspect, size, _height(parts))


def _choice(kind: _Kind, choice: Specialisation, options: Mapping[str, EntityNode]) -> EntityNode:
    size = 1 + sum(option.size for option in options.values())
    _check_size(size, choice.entity, choice.place)
    model = OneOf({label: option.model for label, option in options.items()})
    return EntityNode(model, tuple(kind.lineage), options, choice, None, size, _height(options))


def _ancestry(kind: _Kind, name: str) -> list[str]:
    """`name`, and then each name that it is a kind of."""
    names = []
    while name:
        names.append(name)
        name = kind.lineage[name]
    return names


def _height(below: Mapping[str, EntityNode]) -> int:
    return 1 + max(node.height for node in below.values())


def _check_depth(depth: int, place: TextPosition) -> None:
    if depth > DEEPEST:
        raise place.error(f"parts and choices are nested more than {DEEPEST} deep here. Flatten the structure.")


def _check_size(size: float, name: str, place: TextPosition) -> None:
    if size > MOST_NODES:
        raise place.error(
            f'with every option, copy and reuse written out, "{name}" has more than {MOST_NODES:,} entities. '
            f"Remove options, or narrow multiplicity= or the variables of entities that have parts."
        )
