"""Putting stand-ins in place of the statistics that an expansion leaves out."""

from __future__ import annotations

import sys
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Collection, Hashable, Iterable
from typing import NoReturn, TypeVar, cast

from simwright.exact.expansion.branching import Guesses
from simwright.exact.expansion.needs import Need, Needs
from simwright.exact.expansion.stand_ins import (
    Sources,
    WriteOnlyCollection,
    WriteOnlyLevel,
    WriteOnlyNumber,
    WriteOnlyTally,
    is_number,
)
from simwright.kernel.copying import Copier
from simwright.kernel.errors import ModelError
from simwright.kernel.keys import Exposed
from simwright.kernel.layout import attributes, layout_of
from simwright.kernel.node import Component, node_of
from simwright.kernel.statistics import Tally, TimeWeighted
from simwright.kernel.write_only import WriteOnly, is_write_only

MOST_GUESSES = 6  # in one transition, which is run once for each combination of them
ALL: Sources = frozenset(["statistics"])

T = TypeVar("T")


class Hider:
    """Makes the stand-ins of one attempt at an expansion, and is told when one of them is read."""

    def __init__(self, needs: Needs) -> None:
        self.needs = needs
        self.guesses = Guesses()
        self.guessed: set[Need] = set()  # the sources of the guesses that are still to be checked
        self.is_closed = False  # once it is, a stand-in can be shown in a message

    def read(self, sources: Iterable[Need]) -> NoReturn:
        if self.is_closed:
            raise ModelError("this statistic was left out of an expansion. Read it in the outcome instead.")
        self.needs.restart_with(*sources)

    def guess(self, sources: Sources) -> bool:
        if not self.guesses.allowed or self.guesses.asked == MOST_GUESSES:
            self.read(sources)
        self.guessed |= sources
        return self.guesses.answer()

    def check_guesses(self, results: Callable[[], object]) -> None:
        """Runs a transition for every combination of guesses. If its `results` differ, the statistics are kept.

        So `self.worst = max(self.worst, wait)` keeps nothing, for it changes only a statistic either way.
        """
        guesses = self.guesses
        first = results()
        while guesses.again():
            if results() != first:
                self.read(self.guessed)
        self.guessed = set()

    def suspects(self, error: BaseException) -> Collection[Need]:
        """What to keep, if `error` may have come of a wrong guess, or of code that takes no stand-in for a value."""
        return ALL if isinstance(error.__cause__ or error, TypeError) else self.guessed

    def copy(self, exposed: list[Exposed], copier: Copier, make: Callable[[], T]) -> T:
        """The copy that `make` makes with `copier`, with stand-ins for the `exposed` statistics.

        A collection is replaced wherever it is held, so one that is also behaviour is sure to be read.
        """
        numbers = []
        for holder, name, value, root in exposed:
            sources = ALL if root is None else self._sources(*root)
            if sources is None:
                continue
            if is_number(value):
                numbers.append((holder, name, WriteOnlyNumber(self, sources)))
            else:
                self._stand_in(value, sources, copier.memo)
        made = make()
        for holder, name, number in numbers:
            if id(holder) in copier.memo:
                object.__setattr__(copier.memo[id(holder)], name, number)
        return made

    def hide_trusted(self, model: Component, path: str, independent: Collection[str]) -> None:
        """A final state is shown to the user's outcome, so a built-in component's own statistics are hidden too."""
        data = attributes(model)
        for name in layout_of(type(model)).trusted - self.needs.statistics_of(path):
            if not name.startswith("_") and data.get(name) is not None:
                alone = name in independent or _is_count(data[name])
                sources: Sources = frozenset([(path, name)]) if alone else ALL
                stand_in = self._stand_in(data[name], sources, {})
                object.__setattr__(model, name, self.read(sources) if stand_in is None else stand_in)

    def _sources(self, holder: object, name: str) -> Sources | None:
        """What a `Stat` attribute rests on, or None if it is kept."""
        node = node_of(holder) if isinstance(holder, Component) else None
        if node is None:
            return ALL
        if (node.path, name) in self.needs:
            return None
        # A block's count rests on nothing else. Its other statistics rest on times that only the block keeps.
        alone = name not in layout_of(type(holder)).library_statistics or _is_count(getattr(holder, name))
        return frozenset([(node.path, name)]) if alone else ALL

    def _stand_in(self, value: object, sources: Sources, memo: dict[int, object]) -> WriteOnly | None:
        """None if there is no stand-in for such a value. Those for collections and tallies are noted in `memo`."""
        made = value if is_write_only(value) else memo.get(id(value))
        if made is None and is_number(value) and type(value) is not bool:
            return WriteOnlyNumber(self, sources)
        if made is None and type(value) in (Tally, TimeWeighted):
            made = memo[id(value)] = WriteOnlyTally(self) if type(value) is Tally else WriteOnlyLevel(self)
        if made is None and id(value) not in memo:
            memo[id(value)] = None  # for a collection that holds itself
            made = self._collection(value, sources, memo)
            if made is None:
                del memo[id(value)]
            else:
                memo[id(value)] = made
        return cast(WriteOnly, made) if is_write_only(made) else None

    def _collection(self, value: object, sources: Sources, memo: dict[int, object]) -> WriteOnly | None:
        cls, default = type(value), None
        items: Iterable[tuple[Hashable, object]] = ()
        if isinstance(value, dict) and cls in (dict, Counter, defaultdict):
            factory = int if cls is Counter else getattr(value, "default_factory", None)
            if factory not in (None, int, float, list, set, Counter, Tally):
                return None
            items, default = value.items(), None if factory is None else self._stand_in(factory(), sources, {})
        elif cls is list or (
            cls is getattr(sys.modules.get("numpy"), "ndarray", None) and getattr(value, "ndim", 0) == 1
        ):
            items = enumerate(value)  # type: ignore[arg-type]
        elif cls not in (set, deque):
            return None
        found = {key: self._stand_in(item, sources, memo) for key, item in items}
        entries = {key: each for key, each in found.items() if each is not None}
        if isinstance(value, dict) and len(entries) < len(found):
            return None  # it stays, and the objects in it have their own stand-ins
        return WriteOnlyCollection(self, sources, cls, entries, default)


def _is_count(value: object) -> bool:
    return all(type(each) is int for each in (value.values() if type(value) is dict else [value]))
