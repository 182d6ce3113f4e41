"""The states of one atomic model: putting one into it, and numbering the one that it is in."""

from __future__ import annotations

from typing import Any

from simwright.kernel import copying
from simwright.kernel import layout as layouts
from simwright.kernel.constants import CONSTANT, FUNCTION
from simwright.kernel.copying import Copier
from simwright.kernel.errors import ModelError
from simwright.kernel.keys import Keyer
from simwright.kernel.node import Node
from simwright.kernel.ports import BINDING

MOST_TWINS = 24  # kept for one state
_UNCHANGED = object()


class PartState:
    """The attributes' names and values, which are never changed. `twins` differ from it in what its key leaves out."""

    def setup(self, number: int, names: tuple[str, ...], values: tuple[Any, ...], deep: bool) -> PartState:
        self.number = number
        self.names = names
        self.values = values
        self.deep = deep  # whether a value needs copying
        self.sent: Any = None  # the branches of its output, and of its internal transition
        self.alone: Any = None
        self.memo: Any = None  # those of all else, by their cause
        self.twins: Any = None
        self.looks = 0
        self.wanted = False
        return self

    @property
    def data(self) -> dict[str, Any]:
        return dict(zip(self.names, self.values, strict=True))


class StateCounts:
    """What the tables of all components share."""

    def __init__(self, everything: bool) -> None:
        self.keyer = Keyer(everything)
        self.entries = 0  # in all tables
        self.looks = 20_000  # that may still be taken at states that merge


class StateTable:
    """`known` has them by number, with None for those forgotten. `kept` names the statistics that count after all."""

    def __init__(self, ledger: StateCounts, node: Node, kept: frozenset[str]) -> None:
        self.ledger = ledger
        self.keyer = ledger.keyer
        self.node = node
        self.model: Any = node.model
        cls: Any = type(self.model)
        self.layout = layouts.layout_of(cls)
        self.plain = self.layout.plain
        self.ignored = frozenset() if self.keyer.everything else self.layout.statistics - kept
        self.ignores = bool(self.ignored)
        self.merges = hasattr(cls, "merge_key")
        data = layouts.attributes(self.model)
        self.first = PartState().setup(-1, tuple(data), tuple(data.values()), True)
        self.fixed = {name: value for name, value in data.items() if _is_fixed(value)}
        self.fixed.update({name: data[name] for name in self.layout.shared if name in data})
        self.known: list[Any] = []
        self.index: dict[Any, PartState] = {}
        self.spare = PartState()
        self.usual: Any = None  # the names of the attributes, in the order in which most states have them
        self.own: dict[str, Any] = {}  # the model's attributes, if it is plain
        # What `read` found. `names` is None while the model may have changed since.
        self.names: Any = None
        self.values: list[Any] = []
        self.deep = False

    def install(self, state: PartState) -> None:
        # Writing only what differs keeps the model's dict, and with it what the interpreter has learnt of it.
        anew = not self.plain or state.names is not self.names
        self.names = None
        if anew:
            self.own = {}
        copier = self.copier(self.model) if state.deep else None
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

    def copier(self, twin: Any) -> Copier:
        copier = Copier()
        copier.memo[id(self.model)] = twin
        copier.memo[BINDING] = self.node
        return copier

    def capture(self) -> int:
        """The number of the state that the model is in."""
        key: Any = None
        if self.merges:
            self.keyer.forget()
            key = self.keyer.key(self.model.merge_key())
        if self.plain:
            self.own = self.model.__dict__  # it may have been given another
        bare = self.read(self.own if self.plain else layouts.attributes(self.model))
        self.deep = False
        if bare:
            key = tuple(self.values)
        else:
            self.keyer.forget()
            keys = [self.key_of(self.names[at], self.values[at]) for at in range(len(self.values))]
            key = key if self.merges else tuple(keys) if self.names is self.usual else self.unusual_key(keys)
        state = self.index.setdefault(key, self.spare)
        if state is self.spare:
            self.known.append(state.setup(len(self.known), self.names, key if bare else tuple(self.values), self.deep))
            self.spare = PartState.__new__(PartState)
            self.ledger.entries += 1
        elif self.merges and state.looks < 4 * MOST_TWINS and self.ledger.looks > 0:
            self.note_twin(state)
        return state.number

    def read(self, data: dict[str, Any]) -> bool:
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

    def key_of(self, name: str, value: Any) -> Any:
        """It also notes whether the value is `deep`."""
        ignored = self.ignores and name in self.ignored
        if copying.is_scalar(value):
            return None if ignored else value if type(value) is int else self.keyer.key(value)
        if value is self.fixed.get(name):
            return _UNCHANGED
        self.deep = True
        if ignored or self.merges:
            return None
        self.keyer.seen.setdefault(id(self.model), (-1, self.model))
        try:
            key = id(value) if name in self.layout.shared else self.keyer.key(value)
            if self.keyer.is_tied():
                raise ModelError("is tied to other state by a closure or an array view. Use a method, or a .copy().")
            return key
        except ModelError as error:
            raise ModelError(f'attribute "{name}" {error.message}') from None

    def unusual_key(self, keys: list[Any]) -> Any:
        named = dict(zip(self.names, keys, strict=True))
        if named.keys() == set(self.usual):
            return tuple([named[name] for name in self.usual])
        return frozenset(named.items())

    def note_twin(self, state: PartState) -> None:
        state.looks += 1
        self.ledger.looks -= 1
        if state.twins is None:
            state.twins = {self.whole_key(state): None}  # its own key comes first
        if len(state.twins) <= MOST_TWINS:
            twin = PartState().setup(state.number, self.names, tuple(self.values), True)
            state.twins.setdefault(self.whole_key(twin), twin)

    def whole_key(self, state: PartState) -> Any:
        keyer = Keyer(True)
        keyer.seen[id(self.model)] = (-1, self.model)
        data = state.data
        return keyer.key({name: value for name, value in data.items() if value is not self.fixed.get(name, _UNCHANGED)})

    def keep_wanted(self) -> None:
        """Forgets the states that are not marked `wanted`, and the transitions of all."""
        kept = {}
        for key, state in self.index.items():
            self.ledger.entries -= 0 if state.memo is None else len(state.memo)
            if state.wanted:
                state.sent = state.alone = state.memo = None
                state.wanted = False
                kept[key] = state
            else:
                self.known[state.number] = None
        self.ledger.entries -= len(self.index) - len(kept)
        self.index = kept


def _is_fixed(value: Any) -> bool:
    kind = layouts.layout_of(type(value)).kind
    return not copying.is_scalar(value) and (kind == CONSTANT or (kind == FUNCTION and not hasattr(value, "__self__")))
