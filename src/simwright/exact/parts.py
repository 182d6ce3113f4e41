"""One atomic model as a table: its states are numbered, and each transition is worked out once.

A transition is worked out on the kernel itself, by putting a state into the component's node and running it
once for each sequence of draws.
"""

from __future__ import annotations

import dis
from functools import lru_cache
from typing import Any

from simwright.exact.branching import Brancher, Negligible
from simwright.exact.constants import CHANGE, KEEP, LOST, SEND, START
from simwright.kernel import copying
from simwright.kernel import layout as layouts
from simwright.kernel.constants import CONSTANT, FUNCTION, NEVER, RESTING
from simwright.kernel.copying import Copier
from simwright.kernel.engine import Engine
from simwright.kernel.errors import ModelError, blame
from simwright.kernel.keys import Keyer
from simwright.kernel.node import Component, Node
from simwright.kernel.ports import BINDING

MOST_TWINS = 24  # kept for one state
_UNCHANGED = object()


class Restart(BaseException):
    """The expansion has left out something that turns out to matter: "time", "statistics" or "structure"."""


class State:
    """`data` holds the attributes, which are never changed. `twins` differ from it in what its key leaves out."""

    def __init__(self, number: int, data: dict[str, Any], deep: bool) -> None:
        self.number = number
        self.data = data
        self.deep = deep  # whether a value needs copying
        self.sent: Any = None  # the branches of its output, and of its internal transition
        self.alone: Any = None
        self.memo: Any = None  # those of all else, by their cause
        self.twins: Any = None
        self.looks = 0


class Parcel:
    """What one sender's output brings to one receiver: (input, message) pairs."""

    def __init__(self, receiver: int, items: tuple[tuple[Any, Any], ...]) -> None:
        self.receiver = receiver
        self.items = items


class Bench:
    """What the parts share: an engine that never runs by itself, and the stream that enumerates."""

    def __init__(self, engine: Engine, stream: Brancher, everything: bool, timed: bool) -> None:
        self.engine = engine
        self.stream = stream
        self.keyer = Keyer(everything)
        self.timed = timed
        self.parcels: dict[Any, Parcel] = {}
        self.numbers: dict[Any, int] = {}  # of the parts, by node
        self.entries = 0  # in all tables
        self.looks = 20_000  # that may still be taken at states that merge


class Part:
    """`kept` names the statistics that count in its states after all."""

    def __init__(self, bench: Bench, node: Node, kept: frozenset[str]) -> None:
        self.bench = bench
        self.node = node
        self.model: Any = node.model
        cls: Any = type(self.model)
        self.layout = layouts.layout_of(cls)
        self.plain = not self.layout.slots and not self.layout.owns_dict and cls.__setattr__ is object.__setattr__
        self.ignored = frozenset() if bench.keyer.everything else self.layout.statistics - kept
        self.merges = hasattr(cls, "merge_key")
        self.timed = bool(cls._sw_timed or (cls._sw_timed_statistics and bench.keyer.everything))
        self.doubted = self.merges
        self.uses_elapsed = _reads_elapsed(cls.external)
        self.silent = cls.output is Component.output and not self.timed and not _has_core(cls)
        self.first = layouts.attributes(self.model)
        self.fixed = {name: value for name, value in self.first.items() if _is_fixed(value)}
        self.fixed.update({name: self.first[name] for name in self.layout.shared if name in self.first})
        self.names: list[str] = []  # the attributes, in the order in which most states have them
        self.states: list[Any] = []
        self.index: dict[Any, State] = {}
        self.deep = False
        self.own: dict[str, Any] = {}  # the model's attributes just now, if it is plain
        self.values: list[Any] = []  # these two are room to work in
        self.flat: list[Any] = [None] * 8
        self.alone = [bench.numbers[node]]
        if self.timed and not bench.timed:
            raise Restart("time")

    def started(self) -> tuple[Any, ...]:
        return self.branches(START, self.first, True, False, None, 0)

    def output(self, state: State) -> tuple[Any, ...]:
        """Flat: the probability, the state, the parcels and the stop of each branch."""
        if not self.timed:
            found: Any = state.sent or self.branches(SEND, state.data, state.deep, True, None, 0)
            state.sent = None if self.timed else found  # it may just have read the clock
            return found  # type: ignore[no-any-return]
        return self.recall(state, (SEND, True, None, 0, self.bench.engine.clock.now))

    def change(self, state: State, imminent: bool, mail: Any, elapsed: int) -> tuple[Any, ...]:
        """Flat: the probability, the state, the hold and the stop of each branch. `mail` is a tuple of parcels."""
        if self.timed:
            return self.recall(state, (CHANGE, imminent, mail, elapsed, self.bench.engine.clock.now))
        if mail is not None:
            return self.recall(state, (CHANGE, imminent, mail, elapsed, None))
        found: Any = state.alone or self.branches(CHANGE, state.data, state.deep, True, None, 0)
        state.alone = None if self.timed else found
        return found  # type: ignore[no-any-return]

    def recall(self, state: State, cause: tuple[Any, ...]) -> tuple[Any, ...]:
        if state.memo is None:
            state.memo = {}
        found: Any = state.memo.get(cause)
        if found is None:
            found = self.branches(cause[0], state.data, state.deep, cause[1], cause[2], cause[3])
            state.memo[(*cause[:4], self.bench.engine.clock.now) if self.timed else cause] = found
            self.bench.entries += 1
        return found  # type: ignore[no-any-return]

    def branches(
        self, action: int, data: dict[str, Any], deep: bool, imminent: bool, mail: Any, elapsed: int
    ) -> tuple[Any, ...]:
        bench = self.bench
        stream, engine = bench.stream, bench.engine
        flat, size = self.flat, 0
        places: Any = None  # of the results in `flat`, once there are too many to search
        engine.clock.consulted = False
        stream.begin()
        try:
            while True:
                self.install(data, deep)
                try:
                    detail = self.send() if action == SEND else self.transition(action, imminent, mail, elapsed)
                    number = self.capture()
                except Negligible:
                    number, detail = LOST, 0
                    self.tidy()
                stop = engine.stopped
                engine.stopped = False
                if places is None and size > 24:
                    places = {(flat[at + 1], flat[at + 2], flat[at + 3]): at for at in range(0, size, 4)}
                at = (
                    _find(flat, size, number, detail, stop)
                    if places is None
                    else places.setdefault((number, detail, stop), size)
                )
                if at == size:
                    if size == len(flat):
                        flat.extend(flat)
                    flat[at], flat[at + 1], flat[at + 2], flat[at + 3] = stream.weight, number, detail, stop
                    size += 4
                else:
                    flat[at] = flat[at] + stream.weight
                if not stream.again():
                    break
        except Exception as error:
            if isinstance(error, ModelError) and error.time is not None:  # the engine has named it
                raise
            raise blame(error, self.node.path, engine.clock.time if bench.timed else None) from error
        if engine.edits:
            raise Restart("structure")
        if engine.clock.consulted and not self.timed:
            if not bench.timed:
                raise Restart("time")
            self.timed = True
            self.silent = False
        return tuple(flat) if size == len(flat) else tuple(flat[:size])

    def install(self, data: dict[str, Any], deep: bool) -> None:
        own = data.copy()
        if deep:
            copier = self.copier(self.model)
            for name, value in data.items():
                if not copying.is_scalar(value) and name not in self.layout.shared:
                    own[name] = copier.copy(value)
        if self.plain:
            self.model.__dict__ = self.own = own
        else:
            self.model.__dict__.clear()
            layouts.assign(self.model, self.layout, own)

    def copier(self, twin: Any) -> Copier:
        copier = Copier()
        copier.memo[id(self.model)] = twin
        copier.memo[BINDING] = self.node
        return copier

    def transition(self, action: int, imminent: bool, mail: Any, elapsed: int) -> Any:
        """Runs it on the engine, and returns its hold."""
        node, engine = self.node, self.bench.engine
        now = engine.clock.now
        node.last = now - elapsed
        if action == START:
            node.deadline = NEVER
            engine.begin(node)
        else:
            node.deadline, node.imminent, node.active = KEEP, imminent, True
            if mail is not None:
                for parcel in mail:
                    for port, message in parcel.items:
                        port.put(message if copying.is_scalar(message) else Copier().copy(message))
            engine.change(node)
        engine.heap.remove(node)
        engine.waiting = 0
        return node.deadline if node.deadline >= KEEP else node.deadline - now

    def send(self) -> tuple[Parcel, ...]:
        bench = self.bench
        bench.engine.send(self.node)
        parcels = []
        for index in range(bench.engine.count):
            receiver = bench.engine.active[index]
            items = []
            for port in receiver.ins:
                for place in range(port.size):
                    items.append((port, port.message(place)))
            bench.keyer.forget()
            key = tuple([(item[0], bench.keyer.key(item[1])) for item in items])
            if key not in bench.parcels:
                bench.parcels[key] = Parcel(bench.numbers[receiver], tuple(items))
            parcels.append(bench.parcels[key])
        self.tidy()
        return tuple(parcels)

    def tidy(self) -> None:
        """Empties the inputs that were filled, and leaves every node at rest."""
        engine = self.bench.engine
        engine.wake(self.node)
        for index in range(engine.count):
            node = engine.active[index]
            for port in node.ins:
                port.size = 0
                port.first = port.bag = None
            node.filled = None
            node.phase = RESTING
            node.active = node.imminent = node.received = False
        engine.count = 0
        engine.outputs = []

    def capture(self) -> int:
        """The number of the state that the model is in."""
        data = self.own if self.plain else layouts.attributes(self.model)
        key = self.key(data)
        if self.merges:
            self.bench.keyer.forget()
            key = self.bench.keyer.key(self.model.merge_key())
        state = self.index.get(key)
        if state is None:
            state = self.index[key] = State(len(self.states), data, self.deep)
            self.states.append(state)
            self.bench.entries += 1
        elif self.doubted and state.looks < 4 * MOST_TWINS and self.bench.looks > 0:
            self.note_twin(state, data)
        return state.number

    def key(self, data: dict[str, Any]) -> Any:
        """It also notes whether the data is `deep`."""
        keyer = self.bench.keyer
        keyer.forget()
        self.deep = False
        if not self.names:
            self.names, self.values = list(data), list(data)
        usual = len(data) == len(self.names)
        values = self.values if usual else list(data)
        at = 0
        for name, value in data.items():
            usual = usual and name is self.names[at]
            if type(value) is int or copying.is_scalar(value):
                if self.ignored and name in self.ignored:
                    values[at] = None
                else:
                    values[at] = value if type(value) is int else keyer.key(value)
            elif value is self.fixed.get(name):
                values[at] = _UNCHANGED
            else:
                self.deep = True
                values[at] = None if self.merges or name in self.ignored else self.attribute_key(name, value)
            at += 1  # noqa: SIM113
        if usual:
            return tuple(values)
        named = dict(zip(data, values, strict=True))
        return (
            tuple([named[each] for each in self.names]) if named.keys() == set(self.names) else frozenset(named.items())
        )

    def attribute_key(self, name: str, value: Any) -> Any:
        keyer = self.bench.keyer
        keyer.seen.setdefault(id(self.model), (-1, self.model))
        try:
            key = id(value) if name in self.layout.shared else keyer.key(value)
            if keyer.is_tied():
                raise ModelError("is tied to other state by a closure or an array view, which a copy would not follow.")
            return key
        except ModelError as error:
            raise ModelError(f'attribute "{name}" {error.message}') from None

    def note_twin(self, state: State, data: dict[str, Any]) -> None:
        state.looks += 1
        self.bench.looks -= 1
        if state.twins is None:
            state.twins = {self.whole_key(state.data): state.data}
        if len(state.twins) <= MOST_TWINS:
            state.twins.setdefault(self.whole_key(data), data)

    def whole_key(self, data: dict[str, Any]) -> Any:
        keyer = Keyer(True)
        keyer.seen[id(self.model)] = (-1, self.model)
        return keyer.key({name: value for name, value in data.items() if value is not self.fixed.get(name, _UNCHANGED)})

    def keep_only(self, numbers: set[int]) -> None:
        kept = {}
        for key, state in self.index.items():
            self.bench.entries -= 0 if state.memo is None else len(state.memo)
            if state.number in numbers:
                state.sent = state.alone = state.memo = None
                kept[key] = state
            else:
                self.states[state.number] = None
        self.bench.entries -= len(self.index) - len(kept)
        self.index = kept


def _find(flat: list[Any], size: int, number: int, detail: Any, stop: bool) -> int:
    for at in range(0, size, 4):
        other = flat[at + 1]
        if other == number and flat[at + 2] == detail and flat[at + 3] == stop:
            return at
    return size


def _has_core(cls: Any) -> bool:
    """Whether a compiled base does its transitions, in methods that Python does not see."""
    bases = [base for base in cls.__mro__ if issubclass(base, Component) and not hasattr(base, "_sw_model")]
    return bases != [Component]


def _is_fixed(value: Any) -> bool:
    kind = layouts.layout_of(type(value)).kind
    return not copying.is_scalar(value) and (kind == CONSTANT or (kind == FUNCTION and not hasattr(value, "__self__")))


def _reads_elapsed(external: Any) -> bool:
    """Whether `external` may look at its argument. If not, the time since the last transition is no part of a state."""
    code = getattr(external, "__code__", None)
    if code is None or external is Component.external:
        return external is not Component.external
    return _reads_argument(code)


@lru_cache(maxsize=4096)
def _reads_argument(code: Any) -> bool:
    if (
        code.co_argcount < 2
        or code.co_varnames[1] in code.co_cellvars
        or {"locals", "vars", "eval"} & set(code.co_names)
    ):
        return True
    for instruction in dis.get_instructions(code):
        names = instruction.argval if isinstance(instruction.argval, tuple) else (instruction.argval,)
        if "FAST" in instruction.opname and code.co_varnames[1] in names:
            return True
    return False
