"""Making the tree of a model, by finding its slots."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import NamedTuple, TypeVar

from simwright.family.aspects import Copies, Maybe, Range, check_ports
from simwright.family.assembly import Assembler, RowBuilder, wiring_at
from simwright.family.design import Design, Labels, Reals, Slot
from simwright.family.tree import Choice, Combine, Dependent, Fixed, Group, Number, Repeat, Tagged, Tree
from simwright.kernel import layout, slots
from simwright.kernel.atomic import Atomic
from simwright.kernel.coupled import Coupled, as_model, has_slots, has_unchecked_links
from simwright.kernel.errors import ModelError, blame
from simwright.kernel.model import adopt
from simwright.kernel.slots import OneOf, Option, Template, has_value_slot, holds_models
from simwright.kernel.structure import join
from simwright.kernel.wiring import faces

DEEPEST = 120
MOST_SLOTS = 200_000

KeyT = TypeVar("KeyT")


class Site(NamedTuple):
    """Where a value stands: at `path`, in the component `owner`.

    `suffix` tells apart the slots that share a path because one is an alternative of the other. Below copies
    that share their choices the owner is `pinned` to the row of them all. `weight` counts the copies above.
    """

    path: str = ""
    owner: str = ""
    suffix: str = ""
    depth: int = 0
    pinned: bool = False
    weight: int = 1
    is_part: bool = True

    def value(self, name: object) -> Site:
        return self._replace(path=join(self.path, str(name)), suffix="", depth=self.depth + 1, is_part=False)

    def part(self, name: str) -> Site:
        inner = self.value(name)._replace(is_part=True)
        return inner if self.pinned else inner._replace(owner=inner.path)

    def slot(self, labels: Labels, kind: Hashable = None) -> Slot:
        return Slot(self.path + self.suffix, self.owner, labels, kind or self.path.rpartition(".")[2])


def grow(value: object, site: Site) -> Tree:
    """The tree of a model, a slot or a value that stands at `site`."""
    if isinstance(value, Coupled) and not has_slots(value):
        return Fixed(value)
    if site.depth > DEEPEST:
        raise ModelError(f"slots are nested more than {DEEPEST} deep. Flatten the family.", site.path)
    if isinstance(value, Option):
        return Tagged(
            grow(slots.option_value(value), site._replace(depth=site.depth + 1)),
            slots.option_attributes(value),
            site.path,
        )
    if isinstance(value, OneOf):
        return _choice(value, site)
    if isinstance(value, Range):
        return Number(site.slot(_numbers(value)), value._rates)
    if isinstance(value, Copies):
        return _copies(value, site)
    if isinstance(value, Template):
        return _template(value, site)
    if isinstance(value, Coupled):
        parts = {name: grow(part, site.part(name)) for name, part in value.parts.items()}
        return _group(site, parts, Assembler(value, site.path), value)
    if isinstance(value, Atomic):
        data = layout.attributes(value)
        return _group(site, _values(data, site), lambda chosen: shallow_copy(value, chosen), value)
    if isinstance(value, (list, tuple, dict)) and has_value_slot([value]):
        items = value if type(value) is dict else dict(enumerate(value))

        def refill(chosen: dict[Hashable, object]) -> object:
            filled = {**items, **chosen}
            return filled if type(value) is dict else type(value)(filled.values())

        return _group(site, _values(items, site), refill, value)
    return Fixed(value)


def shallow_copy(model: Atomic, changes: Mapping[str, object]) -> Atomic:
    """A shallow copy of `model` with some attributes changed."""
    twin: Atomic = layout.blank(type(model))
    layout.assign(twin, layout.layout_of(type(model)), {**layout.attributes(model), **changes})
    return twin


def _numbers(span: Range) -> Labels:
    if span._whole:
        return range(int(span._low), int(span._high) + 1)
    return Reals(span._low, span._high, span._log) if span._low < span._high else (span._low,)


def _choice(slot: OneOf, site: Site) -> Tree:
    options = {}
    for label, each in slot.alternatives.items():
        inner = site._replace(suffix=f"{site.suffix}[{label}]", depth=site.depth + 1)
        options[label] = grow(slots.left_out(each) if site.is_part else each, inner)
    classes = tuple(map(_class_of, slot.alternatives.values())) if holds_models(slot) else None
    if isinstance(slot, Maybe) and slot._skipped and None in faces(slot):
        return _LateBypass(site.slot(tuple(options), classes), options, slot)
    return Choice(site.slot(tuple(options), classes), options)


class _LateBypass(Choice):
    """An optional part whose ports are known only when it is built."""

    def __init__(self, slot: Slot, options: dict[Hashable, Tree], maybe: Maybe) -> None:
        super().__init__(slot, options)
        self.maybe = maybe

    def build(self, design: Design) -> object:
        model = super().build(design)
        with wiring_at(self.slot.owner):
            check_ports("bypass", as_model(model, "what Maybe takes"), self.maybe._skipped)
        return model


def is_wired_late(model: object) -> bool:
    """Whether some link or port name in `model` can be checked only by building a design."""
    model = slots.without_options(model)
    if isinstance(model, Coupled):
        return has_slots(model) and (has_unchecked_links(model) or any(map(is_wired_late, model.parts.values())))
    if isinstance(model, OneOf):
        return any(map(is_wired_late, model.alternatives.values()))
    return isinstance(model, Copies)


def _class_of(model: object) -> object:
    model = slots.without_options(model)
    return slots.call_of(model).factory if isinstance(model, Template) else type(model)


def _copies(copies: Copies, site: Site) -> Tree:
    if copies._choices == "shared":
        sites = [site.value("each")._replace(pinned=True, is_part=True)]
    else:
        site = site._replace(weight=site.weight * max(copies._most, 1))
        if site.weight > MOST_SLOTS:
            raise ModelError(f"copies within copies may come to at most {MOST_SLOTS:,}.", site.path)
        sites = [site.part(str(index)) for index in range(copies._most)]
    trees = [grow(copies._model, each) for each in sites]
    number = grow(copies._count, site._replace(is_part=False))
    return Repeat(site.path, number, trees, copies._choices, RowBuilder(copies, site.path))


def _values(named: Mapping[KeyT, object], site: Site) -> dict[KeyT, Tree]:
    """The trees of the values that hold a choice. Slots for models are left for the factory to place."""
    return {name: grow(value, site.value(name)) for name, value in named.items() if has_value_slot([value])}


def _group(site: Site, children: dict[KeyT, Tree], combine: Combine, value: object) -> Tree:
    varying = {name: child for name, child in children.items() if type(child) is not Fixed}
    if not varying:
        return Fixed(value)
    group = Group(site.path, varying, combine)
    group.is_coupled = isinstance(value, Coupled)
    return group


def _template(template: Template, site: Site) -> Tree:
    factory, args, kwargs, positional = slots.call_of(template)
    arguments = dict(zip(positional, args, strict=True), **kwargs)

    def call(chosen: dict[str, object]) -> object:
        filled = {**arguments, **chosen}
        try:
            made = adopt(factory(*[filled.pop(name) for name in positional], **filled))
            return as_model(made, "what the template made") if site.is_part else made
        except Exception as error:
            given = ", ".join(f"{name}={value!r}" for name, value in chosen.items())
            raise blame(error, site.owner, None, f"building it with {given}" if given else "building it") from error

    group = Group(site.path, _values(arguments, site), call)
    makes_atomic = isinstance(factory, type) and issubclass(factory, Atomic)
    is_value = not site.is_part and not holds_models(template)
    if makes_atomic or is_value or _makes_distribution(factory):
        return group
    return Dependent(group, lambda model: grow(model, site._replace(depth=site.depth + 1)))


def _makes_distribution(factory: object) -> bool:
    from simwright import dist

    return any(factory is getattr(dist, name) for name in dist.__all__)
