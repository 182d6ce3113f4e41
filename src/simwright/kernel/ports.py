"""Inputs and outputs, and the delivery of a message along its routes."""

from __future__ import annotations

import numbers
import types
import typing
from collections.abc import Callable, Iterator
from typing import Any, TypeGuard

from simwright.kernel import copying
from simwright.kernel import node as nodes
from simwright.kernel.constants import BAG_LIMIT, CHANGING, SENDING
from simwright.kernel.errors import ModelError, blame, brief
from simwright.kernel.layout import layout_of
from simwright.kernel.marks import Shared
from simwright.kernel.node import Component, EngineBase, Node, NodeType

BINDING = "node"  # the key, in a copier's memo, of the node whose ports replace those that it meets


def accepted_types(declared: object) -> tuple[type, ...] | None:
    """The classes that a port's declared type admits, or None for any. A float port takes any real number."""
    origin = typing.get_origin(declared)
    if declared is None or declared is Any or declared is object:
        return None
    if origin is typing.Union or origin is types.UnionType:
        members = [accepted_types(member) for member in typing.get_args(declared)]
        return None if None in members else tuple([cls for member in members for cls in member or ()])
    cls = origin or declared
    if not isinstance(cls, type):
        raise ModelError(f"a port's type must be a class, such as sw.Input(int), and not {brief(declared)}.")
    if cls is float:
        return (float, numbers.Real)
    return (int, numbers.Integral) if cls is int else (cls,)


def type_name(declared: object) -> str:
    return declared.__name__ if isinstance(declared, type) else str(declared)


class Port:
    """On a class it declares a port. Each running component gets a bound twin of the declaration."""

    def __init__(self, type: object = None) -> None:
        self.name: Any = None
        self.type = type
        self.accepts = accepted_types(type)
        self.node: Any = None

    def __set_name__(self, owner: type, name: str) -> None:
        if self.name is not None and self.name != name:
            raise ModelError(f'the ports "{self.name}" and "{name}" are one object. Declare each by itself.')
        self.name = name

    def check(self, value: object) -> None:
        if self.accepts is not None and not isinstance(value, self.accepts):
            port = f"{self.node.path}.{self.name}" if self.node.path else self.name
            raise ModelError(
                f'"{port}" is a port for {type_name(self.type)}, but the message is {brief(value)} '
                f"({type(value).__name__}). Send that type, or translate it on the link."
            )

    def refuse_assignment(self, value: object) -> None:
        if value is not self:  # a dataclass field whose default is the port assigns it once
            raise ModelError(f'"{self.name}" is a port, and cannot be assigned. Give the attribute another name.')

    def __reduce__(self) -> tuple[object, ...]:
        return declare, (type(self), self.name, self.type)

    def __deepcopy__(self, memo: dict[object, Any]) -> Port:
        node = memo.get(BINDING)
        if node is None:
            return declare(type(self), self.name, self.type)
        twin: Port | None = node.input(self.name) if isinstance(self, Input) else node.output(self.name)
        return self if twin is None else twin

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}>"


class ComputesPorts:
    """An interface of Simwright's own components, for those that work out their ports from their arguments."""

    computed_ports: Shared[tuple[Port, ...]] = ()


def declare(cls: type[Port], name: str, declared: object = None) -> Port:
    """A port declaration with its name, for models that work out their ports."""
    port = cls(declared)
    port.name = name
    return port


class Input(Port):
    """Input(type=None)\n--\n\nDeclares an input of an atomic model.

    In a transition, `self.<input>` is the list of the messages that have arrived there in this step.

    Args:
        type: The class of the messages that it takes, which links and messages are checked against. `float` takes
            any real number. By default it takes anything.

    Attributes:
        name: The name under which it was declared.
        type: The declared type, or None.
    """

    def __init__(self, type: object = None) -> None:
        Port.__init__(self, type)
        self.size = 0
        self.first: object = None
        self.bag: Any = None  # a list, made only for a second message or for a reader in Python
        self.next_filled: Input | None = None

    def __get__(self, model: Component | None, owner: object) -> Any:
        node = None if model is None else nodes.node_of(model)
        if node is None:
            return self
        return self.bag_of(node)

    def bag_of(self, node: Node) -> list[Any]:
        port = node.first_in
        if port is None or port.name is not self.name:
            port = node.input(self.name)
        return [] if port is None else port.messages()

    def __set__(self, model: Component, value: object) -> None:
        self.refuse_assignment(value)

    def put(self, value: object) -> None:
        if self.accepts is not None:
            self.check(value)
        if self.size == 0:
            self.first = value
            node = self.node
            node.received = True
            self.next_filled = node.filled
            node.filled = self
            if not node.active:
                node.hub.wake(node)
        elif self.size == 1:
            self.bag = [self.first, value]
        elif self.size < BAG_LIMIT:
            self.bag.append(value)
        else:
            self.refuse_flood()
        self.size += 1

    def refuse_flood(self) -> None:
        raise ModelError(
            f'"{self.node.path}.{self.name}" got more than {BAG_LIMIT:,} messages in one step. '
            f"Look for a loop of links that multiplies messages."
        )

    def message(self, index: int) -> Any:
        if index == 0:
            return self.first
        if index >= len(self.bag):
            raise ModelError(f'the input "{self.name}" was changed while the block was reading it. Change a copy.')
        return self.bag[index]

    def messages(self) -> list[Any]:
        if self.size == 0 or self.node.phase != CHANGING:
            return []
        if self.bag is None:
            self.bag = [self.first]
        return self.bag  # type: ignore[no-any-return]

    def recount(self) -> None:
        """Takes in the changes that a reader in Python has made to the list."""
        if self.bag is not None:
            self.size = len(self.bag)
            self.first = self.bag[0] if self.size else None

    def __iter__(self) -> Iterator[Any]:
        return iter(self.messages())

    def __len__(self) -> int:
        return len(self.messages())

    def __getitem__(self, index: int) -> Any:
        return self.messages().__getitem__(index)


class Route:
    """One thing that happens to a message: it reaches an input, is translated, is observed, or leaves."""

    def __init__(self, target: Input | None, name: str) -> None:
        self.target = target
        self.name = name
        self.translate: Callable[[Any], object] | None = None
        self.onward: list[Route] = []  # where the translated message goes
        self.observer: Any = None


class Output(Port):
    """Output(type=None)\n--\n\nDeclares an output of an atomic model.

    Args:
        type: The class of the messages that it sends, which links and messages are checked against. By default it
            sends anything.

    Attributes:
        name: The name under which it was declared.
        type: The declared type, or None.
    """

    def __init__(self, type: object = None) -> None:
        Port.__init__(self, type)
        self.version = 0
        self.routes: list[Route] = []
        self.receivers = 0
        self.only: Any = None  # the input that is its one route, if so
        self.handed: object = None  # the type of the last message that could be handed to that input as it was

    def __get__(self, model: Component | None, owner: object) -> Output:
        node = None if model is None else nodes.node_of(model)
        if node is None:
            return self
        return self.twin_in(node)

    def twin_in(self, node: Node) -> Output:
        port: Output = node.first_out
        if port is None or port.name is not self.name:
            port = node.output(self.name)
        return self if port is None else port

    def __set__(self, model: Component, value: object) -> None:
        self.refuse_assignment(value)

    def send(self, value: object = None) -> None:
        """Sends a message along every link from this output.

        Only the model's `output()` may call it, and it may do so several times.

        Args:
            value: The message.
        """
        node = self.node
        if node is None or node.phase != SENDING:
            if self.name is None:
                raise ModelError("this output has no name. Declare it on the class, or as an attribute.")
            raise ModelError(
                f'"{self.name}" can send only in output(). To send at once, keep the message, '
                f"call self.hold(0), and send it from output()."
            )
        self.emit(value)

    def emit(self, value: object) -> None:
        if self.accepts is not None:
            self.check(value)
        node = self.node
        hub = node.hub
        if self.version != hub.version:
            hub.connect(self)
        if self.only is None:
            deliver(hub, self.routes, value, self.receivers == 1)
        elif type(value) is self.handed:
            self.only.put(value)
        else:
            if copying.is_scalar(value) or layout_of(type(value)).entity:
                self.handed = type(value)
            self.only.put(value if type(value) is self.handed else copying.copy_message(value, True))

    def shorten(self) -> None:
        route = self.routes[0] if len(self.routes) == 1 else None
        self.only = None if route is None else route.target

    def is_linked(self) -> bool:
        node = self.node
        if self.version != node.hub.version:
            node.hub.connect(self)
        return self.receivers > 0


def deliver(hub: EngineBase, routes: list[Route], value: object, sole: bool) -> None:
    scalar = copying.is_scalar(value)
    for route in routes:
        if scalar and route.target is not None:
            route.target.put(value)
        elif route.observer is not None:
            route.observer.message(hub.clock.time, route.name, value)
        else:
            _pass_on(hub, route, value if scalar else copying.copy_message(value, sole), sole)


def _pass_on(hub: EngineBase, route: Route, message: object, sole: bool) -> None:
    if route.target is not None:
        route.target.put(message)
    elif route.translate is not None:
        deliver(hub, route.onward, _translated(route, message), sole)
    else:
        hub.outputs.append((hub.clock.time, route.name, message))


def _translated(route: Route, message: object) -> object:
    try:
        return route.translate(message)  # type: ignore[misc]
    except Exception as error:
        raise blame(error, None, None, f'translating {brief(message)} for "{route.name}"') from error


def list_ports(kind: NodeType, declared: tuple[Port, ...]) -> None:
    kind.ports = declared
    inputs = 0
    for index in range(len(declared)):
        port = declared[index]
        if isinstance(port, Input):
            kind.inputs[port.name] = inputs
            inputs += 1
        else:
            kind.outputs[port.name] = index - inputs


def bind_ports(node: Node) -> None:
    """Gives `node` its own twin of each port of its kind."""
    port: Port
    for declaration in node.kind.ports:
        if isinstance(declaration, Input):
            port = inward = Input.__new__(Input)
            inward.size = 0
            inward.first = inward.bag = inward.next_filled = None
            if node.ins:
                node.ins.append(port)
            else:
                node.first_in, node.ins = port, [port]
        else:
            port = outward = Output.__new__(Output)
            outward.version = 0
            outward.only = outward.handed = None
            if node.outs:
                node.outs.append(port)
            else:
                node.first_out, node.outs = port, [port]
        port.name = declaration.name
        port.type = declaration.type
        port.accepts = declaration.accepts
        port.node = node


_class_ports: dict[type, tuple[Port, ...]] = {}


def class_ports(cls: type) -> tuple[Port, ...]:
    """The ports declared on a class. Those of base models come first, which compiled blocks rely on."""
    ports = _class_ports.get(cls)
    if ports is None:
        if len(_class_ports) > 4096:  # classes made on the fly must not pile up
            _class_ports.clear()
        bases = [base for base in reversed(cls.__mro__) if issubclass(base, Component)]
        names = dict.fromkeys([name for base in [*bases, *cls.__mro__] for name in vars(base)])
        found = {name: getattr(cls, name, None) for name in names}
        ports = _class_ports[cls] = tuple([_named(name, each) for name, each in found.items() if _is_port(each)])
    return ports


def declared_ports(model: Component) -> tuple[Port, ...]:
    """All the ports of an atomic model: its class's, those it worked out, and those among its attributes."""
    ports: tuple[Port, ...] = class_ports(type(model))
    if issubclass(type(model), ComputesPorts):  # which is quicker than isinstance where it is false
        ports += model.computed_ports  # type: ignore[attr-defined]
    data = model.__dict__
    for name, value in data.items():
        if not copying.is_scalar(value) and _is_port(value):
            port = _named(name, value)
            if (type(port), port.name) not in [(type(other), other.name) for other in ports]:
                ports += (port,)
    return ports


def _is_port(value: object) -> TypeGuard[Port]:
    return issubclass(type(value), Port)  # isinstance would read the stand-in of a statistic


def _named(name: str, port: Port) -> Port:
    if port.name is None:
        port.name = name
    return port
