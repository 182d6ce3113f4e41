"""The states of one atomic model: putting one into it, and numbering the one that it is in."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

from simwright.exact.expansion.hiding import Hider
from simwright.exact.expansion.stand_ins import WriteOnlyCollection
from simwright.kernel import copying
from simwright.kernel import layout as layouts
from simwright.kernel.constants import CONSTANT, FUNCTION
from simwright.kernel.copying import Copier
from simwright.kernel.errors import ModelError
from simwright.kernel.keys import Keyer
from simwright.kernel.node import Component, Node
from simwright.kernel.ports import BINDING

MOST_TWINS = 24  # kept for one state
MOST_WITNESSES = 300
LARGEST_WITNESSED = 32  # items in a collection, when its first witness is made
_UNCHANGED = object()


class PartState:
    """The attributes' names and values, which are never changed. `twins` differ from it in what its key leaves out."""

    def setup(self, number: int, names: tuple[str, ...], values: tuple[object, ...], deep: bool) -> PartState:
        self.number = number
        self.names = names
        self.values = values
        self.deep = deep  # whether a value needs copying
        self.sent: Any = None  # the branches of its output, and of its internal transition
        self.alone: Any = None
        self.memo: Any = None  # those of all else, by their cause
        self.twins: dict[Hashable, PartState] | None = None
        self.looks = 0
        self.wanted = False
        return self

    @property
    def data(self) -> dict[str, Any]:
        return dict(zip(self.names, self.values, strict=True))


class StateCounts:
    """What the tables of all components share."""

    def __init__(self, hider: Hider) -> None:
        self.hider = hider
        self.keyer = Keyer("statistics" in hider.needs)
        self.entries = 0  # in all tables
        self.looks = 20_000  # that may still be taken at states that merge
        self.witnesses = MOST_WITNESSES  # that may still be made


class StateTable:
    """`known` has them by number, with None for those forgotten."""

    def __init__(self, counts: StateCounts, node: Node) -> None:
        self.counts = counts
        self.keyer = counts.keyer
        self.node = node
        self.model: Any = node.model
        cls = type(self.model)
        self.layout = layouts.layout_of(cls)
        self.plain = self.layout.plain
        kept = self.layout.statistics if self.keyer.everything else counts.hider.needs.statistics_of(node.path)
        self.ignored = self.layout.statistics - kept  # each is trusted, or else gets a stand-in
        self.ignores = bool(self.ignored)
        self.replayed: PartState | None = None  # the state whose twin the model is running in place of
        self.merges = hasattr(cls, "merge_key")
        data = layouts.attributes(self.model)
        self.first = PartState().setup(-1, tuple(data), tuple(data.values()), True)
        self.fixed = {name: value for name, value in data.items() if _is_fixed(value)}
        self.fixed.update({name: data[name] for name in self.layout.shared if name in data})
        self.known: list[Any] = []
        self.index: dict[Hashable, PartState] = {}
        self.spare = PartState()
        self.usual: Any = None  # the names of the attributes, in the order in which most states have them
        self.own: dict[str, object] = {}  # the model's attributes, if it is plain
        # What `read` found. `names` is None while the model may have changed since.
        self.names: Any = None
        self.values: list[object] = []
        self.deep = self.bare = False

    def install(self, state: PartState, copier: Copier | None) -> None:
        # Writing only what differs keeps the model's dict, and with it what the interpreter has learnt of it.
        anew = not self.plain or state.names is not self.names
        self.names = None
        if anew:
            self.own = {}
        if copier is None and state.deep:
            copier = self.copier(self.model)
        for at in range(len(state.values)):
            value = state.values[at]
            if copier is not None and not copying.is_scalar(value) and state.names[at] not in self.layout.shared:
                self.own[state.names[at]] = copier.copy(value)
            elif anew or value is not self.values[at]:
                self.own[state.names[at]] = value
        if anew and self.plain:
            self.model.__dict__ = self.own
        elif anew:
            self.model.__dict__.clear()
            for name in self.layout.slots:
                if name not in self.own and hasattr(self.model, name):
                    object.__delattr__(self.model, name)
            layouts.assign(self.model, self.layout, self.own)

    def copier(self, twin: object) -> Copier:
        copier = Copier()
        copier.memo[id(self.model)] = twin
        copier.memo[BINDING] = self.node
        return copier

    def capture(self) -> int:
        """The number of the state that the model is in, once its statistics are hidden."""
        key = self.present_key()
        witness = None
        if self.keyer.exposed:
            witness = self.hide()
            key = self.present_key()
            self.keyer.exposed = []
        state = self.index.setdefault(key, self.spare)
        if state is self.spare:
            self.known.append(
                state.setup(len(self.known), self.names, key if self.bare else tuple(self.values), self.deep)
            )
            self.spare = PartState.__new__(PartState)
            self.counts.entries += 1
        elif self.merges:
            self.note_twin(state, PartState().setup(state.number, self.names, tuple(self.values), True))
        if witness is not None:
            self.note_twin(state, witness)
        return state.number

    def present_key(self) -> Any:
        key = None
        if self.keyer.exposed:
            self.keyer.exposed = []
        if self.merges:
            self.keyer.forget()
            key = self.keyer.key(self.model.merge_key())
        if self.plain:
            self.own = self.model.__dict__  # it may have been given another
        self.bare = self.read(self.own if self.plain else layouts.attributes(self.model))
        self.deep = False
        if self.bare:
            return tuple(self.values)
        self.keyer.forget()
        keys = [self.key_of(self.names[at], self.values[at]) for at in range(len(self.values))]
        return key if self.merges else tuple(keys) if self.names is self.usual else self.unusual_key(keys)

    def read(self, data: dict[str, object]) -> bool:
        """Takes in the `names` and `values`. True if the values as they are can be the key."""
        if self.usual is None:
            self.usual = tuple(data)
        if len(data) != len(self.values):
            self.values = list(data)
        usual, whole = len(data) == len(self.usual), True
        at = 0
        for name, value in data.items():
            usual = usual and name is self.usual[at]
            whole = whole and type(value) is int
            if value is not self.values[at]:
                self.values[at] = value
            at += 1  # noqa: SIM113
        self.names = self.usual if usual else tuple(data)
        return usual and whole and not self.ignores and not self.merges

    def key_of(self, name: str, value: object) -> Hashable:
        """It also notes whether the value is `deep`."""
        ignored = self.ignores and name in self.ignored
        if copying.is_scalar(value):
            if not ignored:
                return value if type(value) is int else self.keyer.key(value)
        elif value is self.fixed.get(name):
            return _UNCHANGED
        else:
            self.deep = True
        if self.merges or (ignored and name in self.layout.trusted):
            return None
        self.keyer.seen.setdefault(id(self.model), (-1, self.model))
        try:
            if name in self.layout.shared:
                return id(value)
            key = self.keyer.statistic(self.model, name, value) if ignored else self.keyer.key(value)
            if self.keyer.is_tied():
                raise ModelError("is tied to other state by a closure or an array view. Use a method, or a .copy().")
            return key
        except ModelError as error:
            raise ModelError(f'attribute "{name}" {error.message}') from None

    def unusual_key(self, keys: list[Hashable]) -> Hashable:
        named = dict(zip(self.names, keys, strict=True))
        if named.keys() == set(self.usual):
            return tuple([named[name] for name in self.usual])
        return frozenset(named.items())

    def note_twin(self, state: PartState, twin: PartState) -> None:
        if state.looks >= 4 * MOST_TWINS or self.counts.looks <= 0:
            return
        state.looks += 1
        self.counts.looks -= 1
        if state.twins is None:
            state.twins = {self.whole_key(state): state}  # its own key comes first
        if len(state.twins) <= MOST_TWINS:
            state.twins.setdefault(self.whole_key(twin), twin)

    def hide(self) -> PartState | None:
        """Puts stand-ins in place of the exposed statistics. It may give a witness of the new state."""
        real = PartState().setup(-1, self.names, tuple(self.values), self.deep)
        hider, exposed, witness = self.counts.hider, self.keyer.exposed, None
        if self.counts.witnesses > 0 and not self.merges and any(each.root for each in exposed):
            self.counts.witnesses -= 1
            first = self.copier(self.model)
            hider.copy(
                exposed,
                first,
                lambda: self.install(real, first),
                LARGEST_WITNESSED if self.replayed is None else math.inf,
            )
            data = layouts.attributes(self.model)
            witness = PartState().setup(-1, tuple(data), tuple(data.values()), True)
        copier, data = self.copier(self.model), real.data
        # A new stand-in would know of the items that a witness has added, and so would differ from its state's.
        for name, value in self.replayed.data.items() if self.replayed is not None else ():
            if issubclass(type(value), WriteOnlyCollection) and type(data.get(name)).__hash__ is None:
                copier.memo[id(data[name])] = value
        hider.copy(exposed, copier, lambda: self.install(real, copier))
        return witness

    def whole_key(self, state: PartState) -> Hashable:
        keyer = Keyer(True)
        keyer.root = (self.model, "")  # so that it reads no stand-in
        keyer.seen[id(self.model)] = (-1, self.model)
        data = state.data
        return keyer.key({name: value for name, value in data.items() if value is not self.fixed.get(name, _UNCHANGED)})

    def final_copy(self, state: PartState) -> Component:
        """A component of its own that is in `state`."""
        twin: Component = self.layout.new(type(self.model))
        data = state.data
        if state.deep:
            copier = self.copier(twin)
            data = {name: value if name in self.layout.shared else copier.copy(value) for name, value in data.items()}
        layouts.assign(twin, self.layout, data)
        return twin

    def keep_wanted(self) -> None:
        """Forgets the states that are not marked `wanted`, and the transitions of all."""
        kept = {}
        for key, state in self.index.items():
            self.counts.entries -= 0 if state.memo is None else len(state.memo)
            if state.wanted:
                state.sent = state.alone = state.memo = None
                state.wanted = False
                kept[key] = state
            else:
                self.known[state.number] = None
        self.counts.entries -= len(self.index) - len(kept)
        self.index = kept


def _is_fixed(value: object) -> bool:
    kind = layouts.layout_of(type(value)).kind
    return not copying.is_scalar(value) and (kind == CONSTANT or (kind == FUNCTION and not hasattr(value, "__self__")))
