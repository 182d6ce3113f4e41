"""One atomic model as a table: each transition from each of its states is worked out once.

A transition is worked out on the kernel itself, by putting a state into the component's node and running it
once for each sequence of draws.
"""

from __future__ import annotations

import dis
from functools import lru_cache
from typing import Any

from simwright.exact.expansion.branching import EnumeratingRng, Negligible
from simwright.exact.expansion.constants import CHANGE, KEEP, LOST, SEND, START
from simwright.exact.expansion.states import PartState, StateCounts, StateTable
from simwright.kernel import copying
from simwright.kernel.constants import NEVER, RESTING
from simwright.kernel.copying import Copier
from simwright.kernel.engine import Engine
from simwright.kernel.errors import ModelError, blame
from simwright.kernel.interfaces import ClockedBehaviour, ClockedStatistics, SentByReference
from simwright.kernel.model import Model
from simwright.kernel.node import Component, Node


class Restart(BaseException):
    """The expansion has left out something that turns out to matter: "time", "statistics" or "structure"."""


class Branch:
    """One way that a transition or an output can fall. A transition has a `hold`, and an output `parcels`."""

    chance: Any
    state: int
    hold: int
    parcels: Any
    stop: bool

    def result(self) -> tuple[Any, ...]:
        return self.state, self.hold, self.parcels, self.stop

    def ends_like(self, other: Branch) -> bool:
        alike = self.state == other.state and self.hold == other.hold and self.stop == other.stop
        return alike and self.parcels == other.parcels


class Delivery:
    """What one sender's output brings to one receiver: (input, message) pairs."""

    def __init__(self, receiver: int, items: tuple[tuple[Any, Any], ...]) -> None:
        self.receiver = receiver
        self.items = items


class PartContext(StateCounts):
    """What the parts share: an engine that never runs by itself, and the stream that enumerates."""

    def __init__(self, engine: Engine, stream: EnumeratingRng, everything: bool, timed: bool) -> None:
        StateCounts.__init__(self, everything)
        self.engine = engine
        self.stream = stream
        self.timed = timed
        self.parcels: dict[Any, Delivery] = {}
        self.numbers: dict[Any, int] = {}  # of the parts, by node


class PartTable:
    """`kept` names the statistics that count in its states after all.

    Its `mail` in a step is None, one parcel, or a tuple of several.
    """

    def __init__(self, bench: PartContext, node: Node, kept: frozenset[str]) -> None:
        self.bench = bench
        self.node = node
        self.states = StateTable(bench, node, kept)
        cls: Any = type(node.model)
        self.timed = issubclass(
            cls, (ClockedBehaviour, ClockedStatistics) if bench.keyer.everything else ClockedBehaviour
        )
        self.uses_elapsed = _reads_elapsed(cls.external)
        self.silent = cls.output is Component.output and not self.timed and not _has_core(cls)
        self.found: list[Any] = []  # room to work in
        if self.timed and not bench.timed:
            raise Restart("time")

    def started(self) -> tuple[Branch, ...]:
        return self.branches(START, self.states.first, False, None, 0)

    def output(self, number: int) -> tuple[Branch, ...]:
        state = self.states.known[number]
        if not self.timed:
            found: Any = state.sent or self.branches(SEND, state, True, None, 0)
            state.sent = None if self.timed else found  # it may just have read the clock
            return found  # type: ignore[no-any-return]
        return self.recall(state, SEND, True, None, 0)

    def change(self, number: int, imminent: bool, mail: Any, elapsed: int) -> tuple[Branch, ...]:
        state = self.states.known[number]
        if self.timed or mail is not None:
            return self.recall(state, CHANGE, imminent, mail, elapsed)
        found: Any = state.alone or self.branches(CHANGE, state, True, None, 0)
        state.alone = None if self.timed else found
        return found  # type: ignore[no-any-return]

    def recall(self, state: PartState, action: int, imminent: bool, mail: Any, elapsed: int) -> tuple[Branch, ...]:
        if state.memo is None:
            state.memo = {}
        found: Any = state.memo.get(self.cause(action, imminent, mail, elapsed))
        if found is None:
            found = self.branches(action, state, imminent, mail, elapsed)
            state.memo[self.cause(action, imminent, mail, elapsed)] = found  # it may just have read the clock
            self.bench.entries += 1
        return found  # type: ignore[no-any-return]

    def cause(self, action: int, imminent: bool, mail: Any, elapsed: int) -> Any:
        """A key of the memo. The commonest is a parcel by itself, which is quick to look up."""
        if not self.timed and not imminent and not elapsed and isinstance(mail, Delivery):
            return mail
        return action, imminent, mail, elapsed, self.bench.engine.clock.now if self.timed else None

    def worked_out(self, state: PartState) -> list[tuple[Any, ...]]:
        """What is known of a state: the action, imminent, mail, elapsed, tick or None, and branches of each cause."""
        known = [(SEND, True, None, 0, None, state.sent), (CHANGE, True, None, 0, None, state.alone)]
        for cause, found in (state.memo or {}).items():
            known.append((CHANGE, False, cause, 0, None, found) if isinstance(cause, Delivery) else (*cause, found))
        return [each for each in known if each[5]]

    def branches(self, action: int, state: PartState, imminent: bool, mail: Any, elapsed: int) -> tuple[Branch, ...]:
        bench = self.bench
        stream, engine = bench.stream, bench.engine
        size = 0
        places: Any = None  # of the results in `found`, once there are too many to search
        engine.clock.consulted = False
        stream.begin()
        try:
            while True:
                branch = self.take(action, state, imminent, mail, elapsed)
                if places is None and size > 6:
                    places = {self.found[at].result(): at for at in range(size)}
                at = self.place_of(branch, size) if places is None else places.setdefault(branch.result(), size)
                if at < size:
                    earlier = self.found[at]
                    earlier.chance = earlier.chance + branch.chance
                elif size < len(self.found):
                    self.found[size] = branch
                else:
                    self.found.append(branch)
                size = max(size, at + 1)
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
        return tuple(self.found) if size == len(self.found) else tuple(self.found[:size])

    def take(self, action: int, state: PartState, imminent: bool, mail: Any, elapsed: int) -> Branch:
        """Runs the model once, with the stream's present sequence of draws."""
        branch = Branch.__new__(Branch)
        branch.hold, branch.parcels = 0, None
        self.states.install(state)
        try:
            if action == SEND:
                branch.parcels = self.send()
            else:
                branch.hold = self.transition(action, imminent, mail, elapsed)
            branch.state = self.states.capture()
        except Negligible:
            branch.state, branch.hold, branch.parcels = LOST, 0, None
            self.tidy()
        branch.chance, branch.stop = self.bench.stream.weight, self.bench.engine.stopped
        self.bench.engine.stopped = False
        return branch

    def place_of(self, branch: Branch, size: int) -> int:
        for at in range(size):
            if branch.ends_like(self.found[at]):
                return at
        return size

    def transition(self, action: int, imminent: bool, mail: Any, elapsed: int) -> int:
        """Runs it on the engine, and returns its hold."""
        node, engine = self.node, self.bench.engine
        now = engine.clock.now
        node.last = now - elapsed
        if action == START:
            node.deadline = NEVER
            engine.start(node)
        else:
            node.deadline, node.imminent, node.active = KEEP, imminent, True
            if mail is not None:
                for parcel in (mail,) if isinstance(mail, Delivery) else mail:
                    for port, message in parcel.items:
                        port.put(message if copying.is_scalar(message) else Copier().copy(message))
            engine.change(node)
        return node.deadline if node.deadline >= KEEP else node.deadline - now

    def send(self) -> tuple[Delivery, ...]:
        bench = self.bench
        bench.engine.send(self.node)
        parcels = []
        for index in range(bench.engine.count):
            receiver = bench.engine.active[index]
            items = []
            for port in receiver.ins:
                for place in range(port.size):
                    message = port.message(place)
                    if not copying.is_scalar(message) and issubclass(type(message), SentByReference):
                        raise Restart("structure")  # its holders see each other's changes, which no table shows
                    items.append((port, message))
            bench.keyer.forget()
            key = tuple([(item[0], bench.keyer.key(item[1])) for item in items])
            if key not in bench.parcels:
                bench.parcels[key] = Delivery(bench.numbers[receiver], tuple(items))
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


def _has_core(cls: Any) -> bool:
    """Whether a compiled base does its transitions, in methods that Python does not see."""
    bases = [base for base in cls.__mro__ if issubclass(base, Component) and not issubclass(base, Model)]
    return bases != [Component]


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
