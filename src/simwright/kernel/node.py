"""A running component: the kernel's record of it, and the calls that its model makes on that record."""

from __future__ import annotations

from collections.abc import Callable
from types import FunctionType
from typing import Any, NoReturn

from simwright.kernel.clock import Clock
from simwright.kernel.constants import CHANGING, FAR, NEVER, RESTING, SENDING
from simwright.kernel.errors import ModelError, brief
from simwright.kernel.layout import Record
from simwright.kernel.rng import Rng, Sampler

LinkTable = dict[tuple[str, str], list[tuple[str, str, "Callable[[Any], object] | None"]]]
"""For each source, as (part, port), the part, the port and the translation of each of its targets."""


def is_compiled() -> bool:
    return not isinstance(is_compiled, FunctionType)


COMPILED = is_compiled()
_NO_PORTS: list[Any] = []  # never changed


class EngineBase:
    """The part of the event loop that components and ports reach."""

    def __init__(self, seed: int, resolution: float) -> None:
        self.seed = seed
        self.chance: Rng | None = None  # one stream for all components, in place of their own
        self.clock = Clock(resolution)
        self.active: list[Node] = []  # the first `count` entries take part in this step
        self.count = 0
        self.version = 1  # of the structure; a port's routes are those of one version
        self.outputs: list[tuple[float, str, Any]] = []
        self.edits: list[tuple[Node, str, tuple[object, ...]]] = []
        self.stopped = False
        self.stopper: str | None = None  # the path of the last model that called stop()
        self.warming = False  # whether a warm-up is still to end
        self.kinds: dict[object, NodeType] = {}  # kept for one run only, since a class may be changed between two

    def wake(self, node: Node) -> None:
        node.active = True
        if self.count == len(self.active):
            self.active.append(node)
        else:
            self.active[self.count] = node
        self.count += 1

    def connect(self, port: Any) -> None:
        """Works out where the messages of an output go."""
        raise NotImplementedError


class NodeType:
    """What the nodes of one class and one list of ports have in common."""

    def __init__(self, cls: type[Component]) -> None:
        self.cls = cls
        # The methods that are written in Python; None where the compiled one serves.
        self.start = _own(cls.start, 0)
        self.output = _own(cls.output, 1)
        self.internal = _own(cls.internal, 2)
        self.external = _own(cls.external, 3)
        self.confluent = _own(cls.confluent, 4)
        self.orders_ports = self.settles = self.needs_links = False  # which interfaces it has
        self.ports: Any = None
        self.inputs: dict[str, int] = {}  # the index of each in the node's `ins`, and in its `outs`
        self.outputs: dict[str, int] = {}


class Place:
    """A position in the hierarchy, with the activity counted there. `order` is its rank in declaration."""

    def locate(self, name: str, path: str, parent: Any) -> None:
        self.name = name
        self.path = path
        self.parent = parent
        self.order = 0
        self.internals = self.externals = self.busy = 0
        self.gone = False


class Scope(Place):
    """The place of a coupled model."""

    model: Any
    parts: dict[str, Node | Scope]
    links: LinkTable
    touching: dict[str, Any] | None  # each part's links, once this scope has a table of its own to edit


class Node(Place):
    """The place of an atomic model."""

    def attach(self, hub: EngineBase | None, clock: Clock, kind: Any) -> None:
        self.hub: Any = hub
        self.clock = clock
        self.kind: NodeType = kind
        self.model: Any = None
        self.rng: Rng | None = None
        self.deadline = NEVER
        self.ticket = -1  # in the schedule
        self.far = 0.0  # the deadline in the model's units, when it is FAR
        self.last = clock.now
        self.phase = RESTING
        self.active = self.imminent = self.received = False
        self.ins = self.outs = _NO_PORTS
        self.first_in: Any = None  # most models use their first ports most, so these need no look-up
        self.first_out: Any = None
        self.filled: Any = None  # the latest input to get a message in this step, which links to the others

    def input(self, name: str) -> Any:
        """Its port of that name, or None."""
        index = self.kind.inputs.get(name) if self.ins else None
        return None if index is None else self.ins[index]

    def output(self, name: str) -> Any:
        index = self.kind.outputs.get(name) if self.outs else None
        return None if index is None else self.outs[index]

    def hold(self, span: float) -> None:
        self.deadline = self.clock.after(self.clock.ticks(span))
        if self.deadline == FAR:
            self.far = self.clock.time + span

    def stream(self) -> Rng:
        rng = self.rng
        if rng is None:
            rng = self.rng = Rng(self.hub.seed, self.path) if self.hub.chance is None else self.hub.chance
        return rng


def resting_node(clock: Clock) -> Node:
    """A stand-in for models that no longer run. It keeps `self.now` readable."""
    node = Node.__new__(Node)
    node.locate("", "", None)
    node.attach(None, clock, None)
    return node


class Component(Record):
    """The compiled base of `Atomic`. Compiled blocks override its `_on_...` methods."""

    __slots__ = ("_kernel_node",)
    _kernel_node: Node

    def start(self) -> None:
        """Runs once, before the first event.

        The model is passive afterwards unless it calls `hold`.
        """
        self._before_call()
        self._on_start()

    def output(self) -> None:
        """Sends messages when the hold is over, just before `internal`.

        It must change nothing.
        """
        self._before_call()
        self._on_output()

    def internal(self) -> None:
        """Changes the state when the hold is over.

        The model is passive afterwards unless it calls `hold`.
        """
        self._before_call()
        self._on_internal()

    def external(self, elapsed: float) -> None:
        """Changes the state when messages arrive.

        Read them from the inputs, as `self.<input>`. The deadline stays, unless it calls `hold` or `passivate`.

        Args:
            elapsed: The time since this model's last transition.
        """
        self._before_call()
        self._on_external()

    def confluent(self) -> None:
        """Runs when messages arrive just as the hold is over.

        By default it calls `internal()` and then `external(0)`.
        """
        self.internal()
        self.external(0.0)

    def hold(self, duration: float) -> None:
        """Schedules the next internal event, in place of any other.

        Args:
            duration: The time from now, zero or more. To draw it, pass `self.rng.draw(distribution)`.
        """
        node = changing(self, "hold")
        if type(duration) is float:
            node.hold(duration)
        elif type(duration) is int or hasattr(duration, "__float__"):
            node.hold(float(duration))
        else:
            fix = "Draw first: self.hold(self.rng.draw(...))." if _drawable(duration) else "Pass a number."
            raise ModelError(f"cannot hold for {brief(duration)}. {fix}")

    def passivate(self) -> None:
        """Cancels the next internal event, so that the model waits for input."""
        changing(self, "passivate").deadline = NEVER

    @property
    def now(self) -> float:
        """The simulated time."""
        node = node_of(self)
        if node is None:
            _not_running("self.now")
        node.clock.consulted = True
        return node.clock.time

    @now.setter
    def now(self, value: float) -> None:
        raise ModelError('"now" is the clock of every model. Give your attribute another name.')

    @property
    def rng(self) -> Rng:
        """This component's own random stream."""
        node = node_of(self)
        if node is None or node.hub is None:
            _not_running("self.rng")
        return node.stream()

    @rng.setter
    def rng(self, value: Rng) -> None:
        raise ModelError('"rng" is the random stream that every model is given. Draw from it; do not set it.')

    def _before_call(self) -> None:
        """Runs when users' code, and not the kernel, is about to reach an `_on_...` method."""

    def _on_start(self) -> None:
        pass

    def _on_output(self) -> None:
        pass

    def _on_internal(self) -> None:
        pass

    def _on_external(self) -> None:
        pass


_DEFAULTS = (Component.start, Component.output, Component.internal, Component.external, Component.confluent)


def _own(method: object, index: int) -> Callable[..., object] | None:
    # A port or a field may be called "start": the model then has no such method.
    return None if method is _DEFAULTS[index] or not callable(method) else method


def node_of(model: Component) -> Node | None:
    if COMPILED:
        return model._kernel_node
    return getattr(model, "_kernel_node", None)  # a Python slot is empty until the model runs


def bind(model: Component, node: Node) -> None:
    if COMPILED:
        model._kernel_node = node
    else:  # past the __setattr__ of a frozen dataclass
        object.__setattr__(model, "_kernel_node", node)


def changing(model: Component, call: str) -> Node:
    """The node of a model that is in a transition, the only time when it may make `call`."""
    node = node_of(model)
    if node is None or node.phase != CHANGING:
        if node is not None and node.phase == SENDING:
            raise ModelError(f"{call}() was called in output(), which must change nothing. Use internal().")
        _not_running(f"{call}()")
    return node


def _not_running(what: str) -> NoReturn:
    raise ModelError(f"{what} is only there while a model runs. Move it from __init__ to start().")


def _drawable(value: object) -> bool:
    return isinstance(value, Sampler) or hasattr(value, "rvs")
