"""A slot, and a design that fills every slot."""

from __future__ import annotations

import contextlib
import math
import numbers
import warnings
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn, Protocol

from simwright.kernel.errors import ModelError, PathError, brief, suggest


@dataclass(frozen=True)
class Reals:
    """The labels of a slot that takes any real number in a range."""

    low: float
    high: float
    log: bool

    def __contains__(self, value: object) -> bool:
        return isinstance(value, numbers.Real) and self.low <= float(value) <= self.high

    def at(self, share: float) -> float:
        value = self.low * (self.high / self.low) ** share if self.log else self.low + (self.high - self.low) * share
        return min(max(value, self.low), self.high)

    def share(self, value: float) -> float:
        if self.log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


Labels = tuple[Hashable, ...] | range | Reals


class Slot:
    """A place to choose. `owner` is the component whose activity earns the chosen alternative its credit.

    `labels` is a tuple, a range or Reals. For a tuple, `positions` gives the index of each label; otherwise it is
    None. Slots of one `kind` offer the same alternatives.
    """

    def __init__(self, path: str, owner: str, labels: Labels, kind: Hashable = None) -> None:
        self.path = path
        self.owner = owner
        self.labels: Any = labels  # `size` and `positions` tell which of the three it is
        self.kind = (kind, labels)
        self.size: Any = math.inf if isinstance(labels, Reals) else len(labels)
        self.positions = {label: index for index, label in enumerate(labels)} if type(labels) is tuple else None
        names = owner.split(".") if owner else []
        self.lineage = tuple(".".join(names[:depth]) for depth in range(len(names) + 1))  # root to owner

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self.positions is not None:  # an unpickled NaN among its keys is not the one among the labels
            self.positions = {label: index for index, label in enumerate(self.labels)}

    def at(self, share: float) -> Any:
        """The label that lies `share` of the way through them all, for a share from 0 up to 1."""
        if self.size == math.inf:
            return self.labels.at(share)
        return self.labels[min(int(share * self.size), self.size - 1)]

    def code(self, label: Any) -> float:
        """A label's index, or for a real number how far through the range it lies."""
        if self.positions is not None:
            return self.positions[label]
        return self.labels.share(label) if self.size == math.inf else label - self.labels.start  # type: ignore[no-any-return]

    def label(self, code: float) -> Any:
        """The label with this `code`."""
        return self.labels.at(float(code)) if self.size == math.inf else self.labels[int(code)]

    def own(self, label: object) -> object:
        """The label of this slot that equals `label`, such as 2 for 2.0. It is an error if there is none."""
        if self.positions is not None:
            try:
                return self.labels[self.positions[label]]
            except (KeyError, TypeError):
                for each in self.labels:
                    if _equal_with_nan(each, label):
                        return each
        elif isinstance(label, numbers.Real):
            if self.size == math.inf and label in self.labels:
                return float(label)
            if self.size != math.inf and label % 1 == 0 and math.floor(label) in self.labels:
                return math.floor(label)
        fix = f"It takes {self}." if self.positions is None else suggest(label, self.labels, "alternatives")
        raise ModelError(f'the slot "{self.path}" has no alternative {brief(label)}. {fix}')

    def parse(self, text: str) -> object:
        """The label that is written as `text`."""
        for label in self.positions or ():
            if str(label) == text or (isinstance(label, bool) and str(label).lower() == text.lower()):
                return label
        meant: object = text
        with contextlib.suppress(ValueError):
            meant = float(text)
            meant = int(text)
        return self.own(meant)

    def __str__(self) -> str:
        if self.positions is not None:
            return f"one of {brief(list(self.labels))}"
        if self.size == math.inf:
            return f"a real number from {self.labels.low:g} to {self.labels.high:g}"
        return f"a whole number from {self.labels[0]} to {self.labels[-1]}"

    def __repr__(self) -> str:
        return f"<Slot {self.path}>"


def _equal_with_nan(own: object, given: object) -> bool:
    """Whether two labels are equal, if NaN is taken to equal NaN. A dict finds a NaN only by its identity."""
    if isinstance(own, tuple) and isinstance(given, tuple):
        return len(own) == len(given) and all(map(_equal_with_nan, own, given))
    if isinstance(own, float) and math.isnan(own):
        return isinstance(given, numbers.Real) and bool(given != given)
    try:
        return given in {own}
    except TypeError:
        return False


Chooser = Callable[[Slot], object]


class _DesignTree(Protocol):
    """What a design asks of the tree that made it."""

    @property
    def paths(self) -> Mapping[str, None]: ...
    def attribute_names(self) -> tuple[str, ...]: ...
    def is_known(self) -> bool: ...
    def tally(self, design: Design, totals: dict[str, float], times: int) -> None: ...


class Design(dict[str, Any]):
    """One design of a family: a dict of the label chosen in each slot, by the slot's path.

    It has only the slots that its other choices leave open, so read any other with `get`. Designs come from a
    `Family` or a search. Where a design is asked for, a plain dict will do.

    Example:
        >>> till = sw.blocks.Station(5, servers=sw.Range(2, 4, cost=200))
        >>> design = next(sw.Family(sw.Coupled({"till": till})).designs())
        >>> design["till.servers"], design.total("cost")
        (2, 400)
    """

    __slots__ = ("_slots", "_tree", "_totals", "_tallied", "_complete")

    def __init__(self, choices: Mapping[str, object] | None = None, /) -> None:
        if choices:
            self.update(choices)
        self._slots: list[Slot] = []
        self._tree: _DesignTree | None = None
        self._totals: dict[str, float] | None = None
        self._tallied: list[object] | None = None  # the labels that were totalled, in case one is changed
        self._complete = False  # with no tree: whether the totals name every attribute

    def total(self, attribute: str) -> float:
        """Adds up one attribute over everything in this design.

        Args:
            attribute: Its name, such as "cost". A name that nothing in the family has is an error.

        Returns:
            The sum, which is 0 if nothing in this design has the attribute.
        """
        totals = self.totals
        if attribute not in totals and self._knows_all_attributes():
            raise ModelError(f'nothing has the attribute "{attribute}". {suggest(attribute, totals, "attributes")}')
        return totals.get(attribute, 0)

    @property
    def totals(self) -> Mapping[str, float]:
        """The sum of each attribute over everything in this design, by name."""
        if self._totals is None or (self._tallied is not None and self._tallied != [*self.values()]):
            totals: dict[str, float] = {}
            if self._tree is not None:
                totals = dict.fromkeys(self._tree.attribute_names(), 0)
                self._tree.tally(self, totals, 1)
                self._tallied = [*self.values()]
            self._totals = totals
        return self._totals

    def _knows_all_attributes(self) -> bool:
        return self._complete if self._tree is None else self._tree.is_known()

    def get(self, path: str, default: object = None, /) -> Any:
        """Reads a slot that only some designs have.

        Args:
            path: The path of the slot. One that no design of the family has gives a warning, because a typo in it
                would switch a constraint off.
            default: What to return if this design lacks the slot.

        Returns:
            The label chosen in the slot, or `default`.
        """
        if path in self:
            return self[path]
        if self._tree is not None and path not in self._tree.paths and self._tree.is_known():
            fix = suggest(path, self._tree.paths, "slots")
            warnings.warn(f"no design of this family has a slot {brief(path)}. {fix}", stacklevel=2)
        return default

    def __missing__(self, path: str) -> NoReturn:
        raise PathError(
            f'this design has no slot "{path}". {suggest(path, self, "slots")} '
            f"For a slot that only some designs have, use design.get(...)."
        )

    def __reduce__(self) -> tuple[object, ...]:
        return Design, (dict(self),), (None, {"_totals": self.totals, "_complete": self._knows_all_attributes()})

    def copy(self) -> Design:
        """Makes a copy that can be changed without changing this design.

        Returns:
            A `Design` with the same labels. Its totals follow any change to them.
        """
        twin = Design(self)
        for name in Design.__slots__:
            setattr(twin, name, getattr(self, name))
        return twin

    __copy__ = copy


DesignKey = tuple[tuple[str, Hashable], ...]


def key_of(design: Design) -> DesignKey:
    """A hashable value that is equal for equal designs of one family."""
    return tuple(design.items())


def slots_of(design: Design) -> list[Slot]:
    """The slots of a design that a family made, in the order of its labels. A pickled design has none."""
    return design._slots


def leaves_out(design: Design, part: str) -> bool:
    """Whether a part that the design's model lacks is an optional one, or a copy that a longer row would have."""
    row, _, number = part.rpartition(".")
    counts = next((slot.labels for slot in design._slots if slot.path == row), ()) if number.isdecimal() else ()
    return part in design or (
        not isinstance(counts, Reals) and any(type(n) is not int or n > int(number) for n in counts)
    )
