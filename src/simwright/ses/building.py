"""Making the model of a structure: a slot for each choice, a coupled model for each aspect, and bound leaves."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from simwright.family.aspects import Copies, Range, copies_fields
from simwright.family.tree import MOST_BRANCHES
from simwright.kernel.errors import ModelError, suggest
from simwright.kernel.slots import OneOf
from simwright.ses.binding import ModelBindings, SampledTemplate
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

    model: object
    names: tuple[str, ...]
    below: Mapping[str, EntityNode] = field(default_factory=dict)
    choice: Specialisation | None = None
    aspect: Aspect | None = None
    size: float = 1
    height: int = 1


class _Variant(NamedTuple):
    """An entity with some options chosen. `lineage` gives each of its names the one that it is a kind of."""

    base: str
    lineage: Mapping[str, str]
    pending: tuple[Specialisation, ...] = ()
    chosen: tuple[tuple[str, str], ...] = ()
    named: tuple[str, ...] = ()  # the options that are in its name, as Fast is in Fast_Oven


class _Context(NamedTuple):
    """The entities above, the values of their variables, and the sentence that leads here."""

    place: TextPosition
    above: tuple[str, ...] = ()
    values: tuple[tuple[str, object], ...] = ()
    depth: int = 0


class ModelBuilder:
    """Makes the model of a structure, from its root down. An entity that occurs twice alike is made once."""

    def __init__(self, structure: Structure, models: ModelBindings, multiplicity: Mapping[str, object]) -> None:
        self.structure, self.models, self.multiplicity = structure, models, multiplicity
        self._built: dict[tuple[str, str], EntityNode] = {}
        self._used: set[str] = set()
        self._steps = 0
        self._ways: dict[str, int] = {}
        self._measuring = False

    def build(self) -> EntityNode:
        root = self.structure.root
        context = _Context(self.structure.entities[root].place)
        if self._passes_variables_down():
            # Values that are handed down make each reuse differ. Find the size first, as if they did not.
            trial = ModelBuilder(self.structure, self.models, self.multiplicity)
            trial._measuring = True
            trial._entity(root, context)
        node = self._entity(root, context)
        if self.models.is_listed:
            self.models.warn_of_unused(self.structure.entities, self._used)
        self.models.keep(self._used)
        self._built.clear()
        return node

    def _passes_variables_down(self) -> bool:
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

    def _entity(self, name: str, context: _Context) -> EntityNode:
        key = name, "" if self._measuring else repr(context.values)
        if key not in self._built:
            self._built[key] = self._specialised(self._inherit(name, context), context)
        node = self._built[key]
        _check_depth(context.depth + node.height, context.place)
        return node

    def _inherit(self, name: str, context: _Context) -> _Variant:
        """A name that has no parts and no model of its own is a kind of what follows an underscore in it."""
        entities, names = self.structure.entities, [name]
        for base in bases(name):
            if names[-1] in self.models or entities[names[-1]].aspects:
                break
            is_defined = base in self.models or (base in entities and entities[base].is_described)
            if is_defined and base not in context.above:
                self.structure.mention(base, context.place)
                names.append(base)
        base = names[-1]
        variant = _Variant(base, {}, named=tuple(name.removesuffix(base).split("_")))
        for each, parent in zip(names[::-1], ["", *names[:0:-1]], strict=True):
            variant = self._extend(variant, each, parent, context)
        return variant

    def _extend(self, variant: _Variant, name: str, parent: str, context: _Context) -> _Variant:
        path = (*context.above, *_ancestry(variant, parent)[::-1])
        if name in context.above or name in _ancestry(variant, parent):
            cycle = " > ".join([*path[path.index(name) :], name])
            raise context.place.error(f'"{name}" is below itself: {cycle}. Give the lower one another name.')
        if name in variant.lineage:
            return variant
        own = self.structure.entities[name].specialisations.values()
        return variant._replace(lineage={**variant.lineage, name: parent}, pending=(*own, *variant.pending))

    def _select(self, variant: _Variant, option: str, context: _Context) -> _Variant:
        first = variant.pending[0]
        variant = variant._replace(pending=variant.pending[1:], chosen=(*variant.chosen, (first.label, option)))
        variant = self._extend(variant, option, first.entity, context)
        joined = f"{option}_{first.entity}"
        return self._extend(variant, joined, option, context) if joined in self.structure.entities else variant

    def _specialised(self, variant: _Variant, context: _Context) -> EntityNode:
        self._steps += 1
        _check_size(self._steps, variant.base, context.place)
        _check_depth(context.depth + 1, context.place)
        if not variant.pending:
            return self._resolved(variant, context)
        first = variant.pending[0]
        context = context._replace(place=first.place, depth=context.depth + 1)
        for option in variant.named:
            if option in first.options:
                return self._specialised(self._select(variant, option, context), context)
        free = [each for each in variant.pending[:DEEPEST] if set(variant.named).isdisjoint(each.options)]
        _check_size(math.prod(map(self._count_ways, free)), variant.base, first.place)
        options = {name: self._specialised(self._select(variant, name, context), context) for name in first.options}
        return _choice(variant, first, options)

    def _resolved(self, variant: _Variant, context: _Context) -> EntityNode:
        """The most special of an entity's names that has parts or a model says what it is."""
        entities, options = self.structure.entities, [option for _, option in variant.chosen]
        joined = ["_".join([*order, variant.base]) for order in (options[::-1], options)] if options else []
        for name in joined:
            if name in self.models and not (name in entities and entities[name].aspects):
                return self._leaf(variant, name, context)
        found = {}
        for name, parent in variant.lineage.items():
            bound = [each for each in (f"{name}_{parent}" if parent else name, name) if each in self.models]
            if entities[name].aspects or bound:
                found[name] = name if entities[name].aspects else bound[0]
        general = {each for name in found for each in _ancestry(variant, name)[1:]}
        special = [name for name in found if name not in general]
        if not special:
            name = list(variant.lineage)[-1]
            raise self.models.missing(list(dict.fromkeys([name, *joined[:1], variant.base])), context.place)
        if len(special) > 1:
            raise context.place.error(
                f'"{variant.base}" can be both "{special[0]}" and "{special[1]}", and each has a model or parts of its '
                f'own. Bind "{joined[0]}" to the model that is both.'
            )
        aspects = entities[special[0]].aspects
        if not aspects:
            return self._leaf(variant, found[special[0]], context)
        context = context._replace(depth=context.depth + (len(aspects) > 1))
        nodes = {perspective: self._with_variables(variant, aspect, context) for perspective, aspect in aspects.items()}
        if len(nodes) == 1:
            return next(iter(nodes.values()))
        place = next(iter(aspects.values())).place
        return _choice(variant, Specialisation(special[0], "", tuple(aspects), place), nodes)

    def _variables(self, variant: _Variant) -> dict[str, Domain]:
        """The variables that have values. An option's range replaces the one that it inherits."""
        entities = [self.structure.entities[name] for name in variant.lineage]
        declared = [variable for entity in entities for variable in entity.variables]
        domains: dict[str, Domain] = {}
        for name, entity in zip(variant.lineage, entities, strict=True):
            for variable, domain in entity.domains.items():
                if variable not in declared:
                    fix = suggest(variable, declared, "variables") if declared else f'Add "{name} has {variable}!".'
                    raise domain.place.error(f'"{name}" has no variable "{variable}". {fix}')
                if domain.size:
                    domains[variable] = domain
        return domains

    def _leaf(self, variant: _Variant, name: str, context: _Context) -> EntityNode:
        self._used.add(name)
        model = self.models.make(name, self._variables(variant), dict(context.values + variant.chosen), context.place)
        return EntityNode(model, tuple(variant.lineage))

    def _with_variables(self, variant: _Variant, aspect: Aspect, context: _Context) -> EntityNode:
        """An entity that has parts hands its variables down, so it is made anew for each of their values."""
        variables = self._variables(variant)
        for variable, domain in variables.items():
            if variable in aspect.parts and domain.size > 1:
                raise domain.place.error(f'"{aspect.entity}" has a part and a variable "{variable}". Rename one.')
        node = self._aspect(variant, aspect, context, {name: domain.first for name, domain in variables.items()})
        ways = math.prod(domain.size for domain in variables.values())
        if ways == 1:
            return node
        size = node.size * (ways if ways <= MOST_BRANCHES else 1)  # a family tries each, if they are few
        _check_size(size, aspect.entity, next(iter(variables.values())).place)
        values = {name: domain.values for name, domain in variables.items()}
        model = SampledTemplate(partial(self._remake, variant, aspect, context), values, node.model)
        return replace(node, model=model, size=size, height=node.height + 1)

    def _remake(self, variant: _Variant, aspect: Aspect, context: _Context, /, **values: object) -> object:
        builder = ModelBuilder(self.structure, self.models, self.multiplicity)
        return builder._aspect(variant, aspect, context, values).model

    def _aspect(self, variant: _Variant, aspect: Aspect, context: _Context, values: Mapping[str, object]) -> EntityNode:
        above = (*context.above, *_ancestry(variant, aspect.entity)[::-1])
        inside = _Context(aspect.place, above, tuple({**dict(context.values), **values}.items()), context.depth + 1)
        parts: dict[str, EntityNode] = {}
        model: object
        size: float = 1
        for name in aspect.parts:
            parts[name] = self._entity(name, inside)
            size += parts[name].size
            _check_size(size, aspect.entity, aspect.place)
        if aspect.multiple:
            ((name, unit),) = parts.items()
            pairs = among(aspect, unit.model)
            try:
                model = row = Copies(unit.model, self.multiplicity.get(name, USUAL_MULTIPLICITY), among=pairs)
            except ModelError as error:
                raise aspect.place.error(f'making the copies of "{name}": {error}') from None
            size = 1 + unit.size * max(copies_fields(row).most, 1)
            _check_size(size, aspect.entity, aspect.place)
        else:
            model = decomposition(aspect, {name: part.model for name, part in parts.items()})
        return EntityNode(model, tuple(variant.lineage), parts, None, aspect, size, _height(parts))


def _choice(variant: _Variant, choice: Specialisation, options: Mapping[str, EntityNode]) -> EntityNode:
    size = 1 + sum(option.size for option in options.values())
    _check_size(size, choice.entity, choice.place)
    model = OneOf({label: option.model for label, option in options.items()})
    return EntityNode(model, tuple(variant.lineage), options, choice, None, size, _height(options))


def _ancestry(variant: _Variant, name: str) -> list[str]:
    """`name`, and then each name that it is a kind of."""
    names = []
    while name:
        names.append(name)
        name = variant.lineage[name]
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
