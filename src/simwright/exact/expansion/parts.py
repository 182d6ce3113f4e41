"""One atomic model as a table: each transition from each of its states is worked out once.

A transition is worked out on the kernel itself, by putting a state into the component's node and running it
once for each sequence of draws.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, TypeAlias, cast

from simwright.exact.expansion.branching import EnumeratingRng, Negligible
from simwright.exact.expansion.constants import CHANGE, KEEP, LOST, SEND, START
from simwright.exact.expansion.hiding import Hider
from simwright.exact.expansion.stand_ins import WriteOnlyNumber
from simwright.exact.expansion.states import PartState, StateCounts, StateTable
from simwright.kernel import copying
from simwright.kernel.constants import NEVER, RESTING
from simwright.kernel.copying import Copier
from simwright.kernel.engine import Engine
from simwright.kernel.errors import ModelError, blame
from simwright.kernel.interfaces import ClockedBehaviour, ClockedStatistics, SentByReference
from simwright.kernel.model import Model
from simwright.kernel.node import Component, Node, node_of
from simwright.kernel.ports import Input


class Branch:
    """One way that a transition or an output can fall. A transition has a `hold`, and an output `deliveries`."""

    chance: float
    state: int
    hold: int
    deliveries: Any
    stop: bool

    def result(self) -> Hashable:
        return self.state, self.hold, self.deliveries, self.stop

    def ends_like(self, other: Branch) -> bool:
        alike = self.state == other.state and self.hold == other.hold and self.stop == other.stop
        return alike and self.deliveries == other.deliveries


class Delivery:
    """What one sender's output brings to one receiver: (input, message) pairs."""

    def __init__(self, receiver: int, items: tuple[tuple[Input, object], ...]) -> None:
        self.receiver = receiver
        self.items = items


Mail: TypeAlias = "Delivery | tuple[Delivery, ...] | None"  # what a part receives in one step


class PartContext(StateCounts):
    """What the parts share: an engine that never runs by itself, and the stream that enumerates."""

    def __init__(self, engine: Engine, stream: EnumeratingRng, hider: Hider) -> None:
        StateCounts.__init__(self, hider)
        self.engine = engine
        self.stream = stream
        self.guesses = hider.guesses
        self.timed = "time" in hider.needs
        self.deliveries: dict[Hashable, Delivery] = {}
        self.numbers: dict[Node, int] = {}  # of the parts, by node


class PartTable:
    """The transitions of one component, each kept with the state that it starts from."""

    def __init__(self, context: PartContext, node: Node) -> None:
        self.context = context
        self.node = node
        self.states = StateTable(context, node)
        cls = type(node.model)
        self.timed = issubclass(
            cls, (ClockedBehaviour, ClockedStatistics) if context.keyer.everything else ClockedBehaviour
        )
        self.uses_elapsed = cls in context.hider.needs
        if self.node.kind.external is not None and not self.uses_elapsed:
            self.node.kind.external = _external_without_elapsed(context.hider, cls)
        self.silent = cls.output is Component.output and not self.timed and not _has_core(cls)
        self.found: list[Branch] = []  # room to work in
        if self.timed and not context.timed:
            context.hider.needs.restart_with("time")

    def started(self) -> tuple[Branch, ...]:
        return self.branches(START, self.states.first, False, None, 0)

    def output(self, number: int) -> tuple[Branch, ...]:
        state = self.states.known[number]
        if not self.timed:
            found = state.sent or self.branches(SEND, state, True, None, 0)
            state.sent = None if self.timed else found  # it may just have read the clock
            return found
        return self.recall(state, SEND, True, None, 0)

    def change(self, number: int, imminent: bool, mail: Mail, elapsed: int) -> tuple[Branch, ...]:
        state = self.states.known[number]
        if self.timed or mail is not None:
            return self.recall(state, CHANGE, imminent, mail, elapsed)
        found = state.alone or self.branches(CHANGE, state, True, None, 0)
        state.alone = None if self.timed else found
        return found

    def recall(self, state: PartState, action: int, imminent: bool, mail: Mail, elapsed: int) -> tuple[Branch, ...]:
        if state.memo is None:
            state.memo = {}
        found: tuple[Branch, ...] | None = state.memo.get(self.cause(action, imminent, mail, elapsed))
        if found is None:
            found = self.branches(action, state, imminent, mail, elapsed)
            state.memo[self.cause(action, imminent, mail, elapsed)] = found  # it may just have read the clock
            self.context.entries += 1
        return found

    def cause(self, action: int, imminent: bool, mail: Mail, elapsed: int) -> Hashable:
        """A key of the memo. The commonest is a delivery by itself, which is quick to look up."""
        if not self.timed and not imminent and not elapsed and isinstance(mail, Delivery):
            return mail
        return action, imminent, mail, elapsed, self.context.engine.clock.now if self.timed else None

    def worked_out(self, state: PartState) -> list[tuple[Any, ...]]:
        """What is known of a state: the action, imminent, mail, elapsed, tick or None, and branches of each cause."""
        known = [(SEND, True, None, 0, None, state.sent), (CHANGE, True, None, 0, None, state.alone)]
        for cause, found in (state.memo or {}).items():
            known.append((CHANGE, False, cause, 0, None, found) if isinstance(cause, Delivery) else (*cause, found))
        return [each for each in known if each[5]]

    def branches(self, action: int, state: PartState, imminent: bool, mail: Mail, elapsed: int) -> tuple[Branch, ...]:
        context = self.context
        stream, engine = context.stream, context.engine
        size = 0
        places: dict[Hashable, int] | None = None  # of the results in `found`, once there are too many to search
        engine.clock.consulted = False
        context.guesses.allowed = True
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
            if context.guesses.most:
                context.hider.check_guesses(partial(self.every_path, action, state, imminent, mail, elapsed))
        except Exception as error:
            if isinstance(error, ModelError) and error.time is not None:  # the engine has named it
                raise
            raise blame(error, self.node.path, engine.clock.time if context.timed else None) from error
        finally:
            context.guesses.allowed = False
        if engine.edits:
            context.hider.needs.restart_with("structure")
        if engine.clock.consulted and not self.timed:
            if not context.timed:
                context.hider.needs.restart_with("time")
            self.timed = True
            self.silent = False
        return tuple(self.found) if size == len(self.found) else tuple(self.found[:size])

    def every_path(self, action: int, state: PartState, imminent: bool, mail: Mail, elapsed: int) -> list[object]:
        """The result and the probability of each sequence of draws, in order and with none merged."""
        self.context.stream.begin()
        found = [self.take(action, state, imminent, mail, elapsed)]
        while self.context.stream.again():
            found.append(self.take(action, state, imminent, mail, elapsed))
        return [(each.result(), each.chance) for each in found]

    def take(self, action: int, state: PartState, imminent: bool, mail: Mail, elapsed: int) -> Branch:
        """Runs the model once, with the stream's present sequence of draws."""
        branch = Branch.__new__(Branch)
        branch.hold, branch.deliveries = 0, None
        self.context.guesses.asked = 0
        self.states.install(state, None)
        try:
            if action == SEND:
                branch.deliveries = self.send()
            else:
                branch.hold = self.transition(action, imminent, mail, elapsed)
            branch.state = self.states.capture()
        except Negligible:
            branch.state, branch.hold, branch.deliveries = LOST, 0, None
            self.tidy()
        branch.chance, branch.stop = self.context.stream.weight, self.context.engine.stopped
        self.context.engine.stopped = False
        return branch

    def place_of(self, branch: Branch, size: int) -> int:
        for at in range(size):
            if branch.ends_like(self.found[at]):
                return at
        return size

    def transition(self, action: int, imminent: bool, mail: Mail, elapsed: int) -> int:
        """Runs it on the engine, and returns its hold."""
        node, engine = self.node, self.context.engine
        now = engine.clock.now
        node.last = now - elapsed
        if action == START:
            node.deadline = NEVER
            engine.start(node)
        else:
            node.deadline, node.imminent, node.active = KEEP, imminent, True
            if mail is not None:
                for delivery in (mail,) if isinstance(mail, Delivery) else mail:
                    for port, message in delivery.items:
                        port.put(message if copying.is_scalar(message) else Copier().copy(message))
            engine.change(node)
        return node.deadline if node.deadline >= KEEP else node.deadline - now

    def send(self) -> tuple[Delivery, ...]:
        context = self.context
        context.engine.send(self.node)
        deliveries = []
        for index in range(context.engine.count):
            receiver = context.engine.active[index]
            items = []
            for port in receiver.ins:
                for place in range(port.size):
                    message = port.message(place)
                    if not copying.is_scalar(message) and issubclass(type(message), SentByReference):
                        context.hider.needs.restart_with(
                            "structure"
                        )  # its holders see each other's changes, which no table shows
                    items.append((port, message))
            key = self.key_of(items)
            if context.keyer.exposed:
                items = self.hidden(items)
                key = self.key_of(items)
            if key not in context.deliveries:
                context.deliveries[key] = Delivery(context.numbers[receiver], tuple(items))
            deliveries.append(context.deliveries[key])
        self.tidy()
        return tuple(deliveries)

    def key_of(self, items: list[tuple[Input, object]]) -> tuple[object, ...]:
        keyer = self.context.keyer
        keyer.forget()
        if keyer.exposed:
            keyer.exposed = []
        return tuple([(item[0], keyer.key(item[1])) for item in items])

    def hidden(self, items: list[tuple[Input, object]]) -> list[tuple[Input, object]]:
        copier = Copier()
        exposed = self.context.keyer.exposed
        return self.context.hider.copy(exposed, copier, lambda: [(port, copier.copy(each)) for port, each in items])

    def tidy(self) -> None:
        """Empties the inputs that were filled, and leaves every node at rest."""
        engine = self.context.engine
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


def _has_core(cls: type) -> bool:
    """Whether a compiled base does its transitions, in methods that Python does not see."""
    bases = [base for base in cls.__mro__ if issubclass(base, Component) and not issubclass(base, Model)]
    return bases != [Component]


def _external_without_elapsed(hider: Hider, cls: type[Component]) -> Callable[[Component, float], None]:
    """The time since the last transition is no part of a state until `external` is seen to read it."""
    unknown = cast(float, WriteOnlyNumber(hider, frozenset([cls])))
    return lambda model, elapsed: cls.external(model, elapsed if cast(Node, node_of(model)).imminent else unknown)
