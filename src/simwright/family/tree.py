# cython: boundscheck=True, wraparound=True, binding=True, infer_types=False
"""A family as an AND/OR tree: a group takes all its children, and a choice takes one."""

from __future__ import annotations

import math
import numbers
import random
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, cast

from simwright.family.design import Chooser, Design, Slot, key_of
from simwright.kernel.errors import ModelError, blame
from simwright.kernel.slots import Rate, amounts

MOST_BRANCHES = 4096
MOST_CACHED_MODELS = 64
SAMPLED_CALLS = 32  # by which a factory is judged that has more than MOST_BRANCHES sets of arguments
Totals = dict[str, float]
Combine = Callable[[dict[Any, object]], object]  # its keys are names of parts or arguments, or those of a dict


class TreeBranch(NamedTuple):
    """One way to decide a node: these `choices` and `attributes`, and then all of `parts`, `times` over."""

    choices: tuple[tuple[Slot, object], ...]
    attributes: Mapping[str, float]
    parts: Sequence[Tree]
    times: int = 1
    unordered: bool = False


class Tree:
    """A node of the tree, with all that is below it."""

    def walk(self, choose: Chooser, design: Design) -> None:
        """Fills `design`, asking `choose` at each slot that the earlier choices leave open."""

    def build(self, design: Design) -> Any:
        """The model or the value that `design` stands for at this node."""
        raise NotImplementedError

    def tally(self, design: Design, totals: Totals, times: int) -> None:
        """Adds the attributes of what `design` takes from this tree."""

    def branches(self) -> Iterator[TreeBranch]:
        """Every way to decide this node. Ask only if there are few enough: see `is_listable`."""
        raise NotImplementedError

    def is_listable(self) -> bool:
        """Whether this node has few enough branches to keep them all in `table`."""
        return True

    @cached_property
    def table(self) -> list[TreeBranch]:
        return list(self.branches())

    def below(self) -> list[Tree]:
        """The nodes just below, as far as they can be known."""
        return list(dict.fromkeys(part for branch in self.table for part in branch.parts))

    def count(self) -> Any:
        """The number of designs before any constraint: an int, or infinity."""
        return self._count

    def is_known(self) -> bool:
        """Whether every node below can be seen without choosing a design."""
        return self._known

    def is_counted(self) -> bool:
        """Whether `count` is more than an estimate."""
        return all(part.is_counted() for part in self.below())

    def attribute_names(self) -> tuple[str, ...]:
        return self._names

    @cached_property
    def paths(self) -> dict[str, None]:
        """Those of the slots that can be known."""
        nodes: list[Tree] = [self]
        for node in nodes:  # it grows
            nodes += node.below()
            nodes += [node.number] if isinstance(node, Repeat) else [node.call] if isinstance(node, Dependent) else []
        return {node.slot.path: None for node in nodes if isinstance(node, (Choice, Number))}

    @cached_property
    def _count(self) -> Any:
        total = 0
        for branch in self.table if self.is_listable() else self.branches():
            counts = [part.count() for part in branch.parts]
            if math.inf in counts:
                return math.inf
            unordered = branch.unordered and counts
            total += math.comb(counts[0] + len(counts) - 1, len(counts)) if unordered else math.prod(counts)
        return total

    @cached_property
    def _known(self) -> bool:
        return all(part.is_known() for part in self.below())

    @cached_property
    def _names(self) -> tuple[str, ...]:
        own = [name for branch in self.table for name in branch.attributes] if self.is_listable() else []
        return tuple(dict.fromkeys([*own, *[name for part in self.below() for name in part.attribute_names()]]))


def add(totals: Totals, attributes: Mapping[str, float], times: int) -> None:
    for name, amount in attributes.items():
        totals[name] = totals.get(name, 0) + amount * times


class Fixed(Tree):
    """A model or a value with no slot in it."""

    def __init__(self, value: object) -> None:
        self.value = value

    def build(self, design: Design) -> object:
        return self.value

    def branches(self) -> Iterator[TreeBranch]:
        yield TreeBranch((), {}, ())


class Broken(Fixed):
    """A design that cannot be built. Its value is the error."""

    value: ModelError

    def build(self, design: Design) -> object:
        raise blame(self.value, None, None) from self.value


class Tagged(Tree):
    """A node with attributes, from an `Option`."""

    def __init__(self, inner: Tree, attributes: Mapping[str, float], path: str = "") -> None:
        self.path = path
        self.inner = inner
        self.attributes = attributes

    def walk(self, choose: Chooser, design: Design) -> None:
        self.inner.walk(choose, design)

    def build(self, design: Design) -> object:
        return self.inner.build(design)

    def tally(self, design: Design, totals: Totals, times: int) -> None:
        add(totals, self.attributes, times)
        self.inner.tally(design, totals, times)

    def branches(self) -> Iterator[TreeBranch]:
        yield TreeBranch((), self.attributes, (self.inner,))


class Choice(Tree):
    """A slot that takes one of its `options`. Those that are `open` hold further slots or attributes."""

    def __init__(self, slot: Slot, options: dict[Hashable, Tree]) -> None:
        self.slot = slot
        self.options = options
        self.open = {label: option for label, option in options.items() if not isinstance(option, Fixed)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Keys the options by the slot's own labels again, since a pickle makes each mention of a NaN a new one."""
        vars(self).update(state)
        Choice.__init__(self, self.slot, dict(zip(self.slot.labels, self.options.values(), strict=True)))

    def walk(self, choose: Chooser, design: Design) -> None:
        slot = self.slot
        label = design[slot.path] = choose(slot)
        design._slots.append(slot)
        if label in self.open:
            self.open[label].walk(choose, design)

    def build(self, design: Design) -> object:
        return self.options[design[self.slot.path]].build(design)

    def tally(self, design: Design, totals: Totals, times: int) -> None:
        self.options[design[self.slot.path]].tally(design, totals, times)

    def branches(self) -> Iterator[TreeBranch]:
        for label, option in self.options.items():
            yield TreeBranch(((self.slot, label),), {}, () if type(option) is Fixed else (option,))


class Number(Tree):
    """A slot whose label is its value."""

    def __init__(self, slot: Slot, rates: Mapping[str, Rate]) -> None:
        self.slot = slot
        self.rates = rates
        self._count, self._names = slot.size, tuple(rates)
        self._in_proportion = list(amounts(rates, 1).items()) if self.linear(self._names) else []

    def linear(self, names: Sequence[str]) -> list[float] | None:
        """The amount of each attribute for a unit, if all of them are proportional to the number."""
        rates = [self.rates.get(name, 0) for name in names]
        return cast("list[float]", rates) if all(isinstance(rate, numbers.Real) for rate in rates) else None

    def ends(self) -> tuple[float, float]:
        labels = self.slot.labels
        return (labels.low, labels.high) if self.slot.size == math.inf else (labels[0], labels[-1])

    def walk(self, choose: Chooser, design: Design) -> None:
        design[self.slot.path] = choose(self.slot)
        design._slots.append(self.slot)

    def build(self, design: Design) -> object:
        return design[self.slot.path]

    def tally(self, design: Design, totals: Totals, times: int) -> None:
        if self.rates:
            add(totals, self.amounts(design[self.slot.path]), times)

    def amounts(self, label: float) -> Mapping[str, float]:
        if self._in_proportion:
            return {name: rate * label for name, rate in self._in_proportion}
        return amounts(self.rates, label)

    def branches(self) -> Iterator[TreeBranch]:
        return map(self.branch, self.slot.labels)

    def branch(self, label: float) -> TreeBranch:
        return TreeBranch(((self.slot, label),), self.amounts(label), ())

    def is_listable(self) -> bool:
        return bool(self.slot.size <= MOST_BRANCHES)

    def below(self) -> list[Tree]:
        return []


class Group(Tree):
    """`combine` makes one thing of the children's. Only the children that hold slots are listed."""

    def __init__(self, path: str, children: dict[Any, Tree], combine: Combine) -> None:
        self.path = path
        self.children = children
        self.combine = combine
        self.is_coupled = False
        self._made: dict[
            tuple[int, ...], tuple[object, list[object]]
        ] = {}  # with its parts, which keep their ids alive

    def walk(self, choose: Chooser, design: Design) -> None:
        for child in self.children.values():
            child.walk(choose, design)

    def build(self, design: Design) -> object:
        built = [child.build(design) for child in self.children.values()]
        if not self.is_coupled:
            return self.combine(dict(zip(self.children, built, strict=True)))
        # A coupled model never changes, so the one made of the very same parts serves again.
        key = tuple([id(part) for part in built])
        made = self._made.get(key)
        if made is None:
            made = self.combine(dict(zip(self.children, built, strict=True))), built
            if len(self._made) < MOST_CACHED_MODELS:
                self._made[key] = made
        return made[0]

    def tally(self, design: Design, totals: Totals, times: int) -> None:
        for child in self.children.values():
            child.tally(design, totals, times)

    def branches(self) -> Iterator[TreeBranch]:
        yield TreeBranch((), {}, tuple(self.children.values()))


class Repeat(Tree):
    """As many of `copies` as `number` says. If their choices are "shared", one tree stands for them all."""

    def __init__(
        self, path: str, number: Tree, copies: list[Tree], choices: str, combine: Callable[[list[object]], object]
    ) -> None:
        self.path = path
        self.number = number
        self.copies = copies
        self.choices = choices
        self.combine = combine

    def taken(self, design: Design) -> tuple[list[Tree], int]:
        """The trees of the copies that `design` has, and how many times each stands."""
        count = self.number.build(design)
        return (self.copies[: min(count, 1)], count) if self.choices == "shared" else (self.copies[:count], 1)

    def walk(self, choose: Chooser, design: Design) -> None:
        self.number.walk(choose, design)
        copies = self.taken(design)[0]
        if self.choices == "unordered":
            drafts = [settle(copy, choose) for copy in copies]
            drafts.sort(key=lambda draft: list(map(Slot.code, draft._slots, draft.values())))
            choose = in_turn([label for draft in drafts for label in draft.values()])
        for copy in copies:
            copy.walk(choose, design)

    def build(self, design: Design) -> object:
        copies, times = self.taken(design)
        return self.combine([copy.build(design) for copy in copies] * times)

    def tally(self, design: Design, totals: Totals, times: int) -> None:
        self.number.tally(design, totals, times)
        copies, each = self.taken(design)
        for copy in copies:
            copy.tally(design, totals, times * each)

    def branches(self) -> Iterator[TreeBranch]:
        for head in every_design(self.number):
            yield _after(head, *self.taken(head), self.choices == "unordered")


class Dependent(Tree):
    """A model that a factory makes from chosen arguments, and which may have slots of its own."""

    def __init__(self, call: Group, grow: Callable[[object], Tree]) -> None:
        self.call = call
        self.grow = grow
        self._grown: dict[Hashable, Tree] = {}
        if not self.is_listable():
            self._known = False
        if call.count() == math.inf:
            self._count = math.inf

    @cached_property
    def _count(self) -> Any:
        if self.call.count() <= MOST_BRANCHES:
            return sum(branch.parts[0].count() for branch in self.branches())
        counts = self._sampled_counts
        return math.inf if math.inf in counts else self.call.count() * sum(counts) // len(counts)

    @cached_property
    def _sampled_counts(self) -> list[int | float]:
        rng = random.Random(0)
        choosers: list[Chooser] = [lambda slot: slot.at(0), lambda slot: slot.at(1)]
        choosers += [lambda slot: slot.at(rng.random())] * (SAMPLED_CALLS - 2)
        return [self.rest(settle(self.call, choose)).count() for choose in choosers]

    def is_counted(self) -> bool:
        if self.call.count() > MOST_BRANCHES:
            return len(set(self._sampled_counts)) == 1
        return all(branch.parts[0].is_counted() for branch in self.branches())

    def walk(self, choose: Chooser, design: Design) -> None:
        arguments = settle(self.call, choose)
        design.update(arguments)
        design._slots += arguments._slots
        self.rest(arguments).walk(choose, design)

    def build(self, design: Design) -> object:
        return self.rest(settle(self.call, lambda slot: design[slot.path])).build(design)

    def tally(self, design: Design, totals: Totals, times: int) -> None:
        self.call.tally(design, totals, times)
        self.rest(settle(self.call, lambda slot: design[slot.path])).tally(design, totals, times)

    def branches(self) -> Iterator[TreeBranch]:
        for arguments in every_design(self.call):
            yield _after(arguments, [self.rest(arguments)])

    def is_listable(self) -> bool:
        return bool(self.call.count() <= 256)  # each branch costs a call of the factory

    def below(self) -> list[Tree]:
        return super().below() if self.is_listable() else [self.call]

    def rest(self, arguments: Design) -> Tree:
        """The tree of the model that these arguments make."""
        key = key_of(arguments)
        if key not in self._grown:
            if len(self._grown) >= MOST_BRANCHES:
                self._grown.clear()
            try:
                self._grown[key] = self.grow(self.call.build(arguments))
            except ModelError as error:  # a constraint may yet rule these arguments out
                self._grown[key] = Broken(error)
        return self._grown[key]


def _after(head: Design, parts: Sequence[Tree], times: int = 1, unordered: bool = False) -> TreeBranch:
    """The branch that makes the choices of `head`, and goes on to `parts`."""
    return TreeBranch(tuple(zip(head._slots, head.values(), strict=True)), head.totals, parts, times, unordered)


def settle(tree: Tree, choose: Chooser) -> Design:
    """The design that takes `choose(slot)` at each slot of `tree` that it comes to."""
    design = Design()
    design._tree = tree
    tree.walk(choose, design)
    return design


def in_turn(labels: Sequence[object]) -> Chooser:
    """A chooser that gives these labels one after another."""
    following = iter(labels)
    return lambda slot: next(following)


def every_design(tree: Tree) -> Iterator[Design]:
    """Like an odometer: the last slot turns fastest. It is for the few slots that make a count or a call."""
    turns: list[int] = []
    while True:
        slots: list[Slot] = []

        def choose(slot: Slot, slots: list[Slot] = slots) -> object:
            if len(slots) == len(turns):
                turns.append(0)
            slots.append(slot)
            return slot.labels[turns[len(slots) - 1]]

        yield settle(tree, choose)
        while turns and turns[-1] + 1 == slots[len(turns) - 1].size:
            turns.pop()
        if not turns:
            return
        turns[-1] += 1
