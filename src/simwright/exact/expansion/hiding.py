"""Putting stand-ins in place of the statistics that an expansion leaves out."""

from __future__ import annotations

import sys
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Sized
from enum import Enum
from types import FunctionType
from typing import Any, NoReturn, TypeVar, cast

from simwright.exact.expansion.branching import Guesses
from simwright.exact.expansion.needs import Need, Needs
from simwright.exact.expansion.stand_ins import (
    Sources,
    WriteOnlyCollection,
    WriteOnlyLevel,
    WriteOnlyMapping,
    WriteOnlyNumber,
    WriteOnlySequence,
    WriteOnlyTally,
    is_number,
)
from simwright.kernel.copying import Copier
from simwright.kernel.errors import ModelError
from simwright.kernel.keys import Exposed
from simwright.kernel.layout import WriteOnly, attributes, layout_of
from simwright.kernel.node import Component, node_of
from simwright.kernel.statistics import Statistic, Tally, TimeWeighted
from simwright.kernel.write_only import is_write_only

MOST_GUESSES = 6  # in one transition, which is run once for each combination of them
DEEPEST = 4  # of the collections within a collection that have stand-ins
COLLECTIONS: dict[type, type[WriteOnlyCollection]] = {
    **dict.fromkeys([list, deque], WriteOnlySequence),
    **dict.fromkeys([dict, Counter, defaultdict], WriteOnlyMapping),
    set: WriteOnlyCollection,
}
ALL: Sources = frozenset(["statistics"])

T = TypeVar("T")


class Hider:
    """Makes the stand-ins of one attempt at an expansion, and is told when one of them is read."""

    def __init__(self, needs: Needs) -> None:
        self.needs = needs
        self.guesses = Guesses()
        self.unknown = WriteOnlyNumber(self, ALL)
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
        return ALL if isinstance(error.__cause__ or error, TypeError) or "WriteOnly" in str(error) else self.guessed

    def copy(self, exposed: list[Exposed], copier: Copier, make: Callable[[], T], real_up_to: float | None = None) -> T:
        """The copy that `make` makes with `copier`, with stand-ins for the `exposed` statistics.

        A list or a dict is replaced wherever it is held, so one that is also behaviour is sure to be read.
        With `real_up_to` the copy is a witness. Its `Stat` attributes keep their real values, but for the collections
        of other objects than the component, and those with more items than that.
        """
        values = []
        for holder, name, value, root in exposed:
            sources = ALL if root is None else self._sources(*root)
            if type(value) in (Tally, TimeWeighted):
                copier.memo[id(value)] = (WriteOnlyTally if type(value) is Tally else WriteOnlyLevel)(self.unknown)
            elif sources is None or id(value) in copier.memo or (root and _stays_real(holder, value, real_up_to)):
                continue
            elif (stand_in := self._stand_in(value, sources, copier.memo)) is not None and _is_immutable(value):
                values.append((holder, name, stand_in))
        made = make()
        for holder, name, stand_in in values:
            if id(holder) in copier.memo:
                object.__setattr__(copier.memo[id(holder)], name, stand_in)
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

    def _stand_in(self, value: Any, sources: Sources, memo: dict[int, object], depth: int = 0) -> WriteOnly | None:
        """None if there is no stand-in for such a value. Those for changeable collections are noted in `memo`."""
        cls, default = type(value), None
        if is_write_only(value):
            return None if issubclass(cls, Statistic) else cast(WriteOnly, value)
        if _is_immutable(value):
            kind = WriteOnlySequence if cls is tuple else WriteOnlyCollection
            return WriteOnlyNumber(self, sources) if is_number(value) else kind(self, sources, cls, {})
        is_array = cls is getattr(sys.modules.get("numpy"), "ndarray", None) and value.dtype.kind in "iuf"
        if depth == DEEPEST or not (is_array or cls in COLLECTIONS):
            return None
        if factory := int if cls is Counter else getattr(value, "default_factory", None):
            is_plain = type(factory) is FunctionType and not factory.__closure__
            if (
                not (is_plain or factory in (int, float, str, *COLLECTIONS))
                or (default := self._stand_in(factory(), sources, {}, depth + 1)) is None
            ):
                return None
        items = dict(value) if isinstance(value, dict) else dict(enumerate(value)) if cls is list else {}
        if is_array and value.ndim:
            items = dict(enumerate(value)) | dict(sys.modules["numpy"].ndenumerate(value) if value.ndim > 1 else ())
        found = {key: self._stand_in(item, sources, {} if is_array else memo, depth + 1) for key, item in items.items()}
        entries = {key: each for key, each in found.items() if each is not None}
        if len(entries) < len(found) and (cls is not list or any(issubclass(type(x), Statistic) for x in value)):
            return None  # it stays, and the objects in it have their own stand-ins
        made = memo[id(value)] = COLLECTIONS.get(cls, WriteOnlyCollection)(self, sources, cls, entries, default)
        return made


def _is_immutable(value: object) -> bool:
    """Whether it is a number, text or a tuple. A bool or a member of an enum is not, for code tests those with `is`."""
    return type(value) in (int, float, str, tuple) or (is_number(value) and not isinstance(value, (bool, Enum)))


def _stays_real(holder: object, value: object, most: float | None) -> bool:
    if most is None:
        return False
    return _is_immutable(value) or (isinstance(holder, Component) and isinstance(value, Sized) and len(value) <= most)


def _is_count(value: object) -> bool:
    return all(type(each) is int for each in (value.values() if type(value) is dict else [value]))
