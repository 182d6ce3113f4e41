"""The hierarchy of a running model: building it from a model, and finding a port's routes through it."""

from __future__ import annotations

from typing import Any

from simwright.kernel import copying, ports
from simwright.kernel import node as nodes
from simwright.kernel.copying import Copier
from simwright.kernel.errors import ModelError, blame
from simwright.kernel.interfaces import NeedsLinks, OrdersPorts, SettlesState
from simwright.kernel.node import Component, EngineBase, Node, NodeType, Place, Scope
from simwright.kernel.ports import BINDING, Port, Route

MOST_KINDS = 256  # parts that come and go may each declare their own ports


def join(path: str, name: str) -> str:
    return f"{path}.{name}" if path else name


def make_scope(model: Any, name: str, path: str, parent: Scope | None) -> Scope:
    scope = Scope.__new__(Scope)
    scope.locate(name, path, parent)
    scope.model, scope.parts, scope.links, scope.touching = model, {}, model._links, None
    return scope


def make_node(
    hub: EngineBase, model: Component, name: str, path: str, parent: Scope | None, copier: Copier | None
) -> Node:
    """A node that runs its own copy of `model`. Copies by one `copier` keep what the models have in common."""
    node = Node.__new__(Node)
    node.locate(name, path, parent)
    node.attach(hub, hub.clock, _kind_of(hub, model, path))
    ports.bind_ports(node)
    install(node, model, copier)
    return node


def _kind_of(hub: EngineBase, model: Any, path: str) -> NodeType:
    cls = type(model)
    kind = hub.kinds.get(cls) or _new_kind(hub, cls, cls, ports.class_ports(cls))
    declared = ports.declared_ports(model)
    if kind.orders_ports:
        declared = model.order_ports(declared, path)
    if declared is not kind.ports:
        kind = hub.kinds.get((cls, declared)) or _new_kind(hub, (cls, declared), cls, declared)
    return kind


def _new_kind(hub: EngineBase, key: object, cls: type[Component], declared: tuple[Port, ...]) -> NodeType:
    if len(hub.kinds) > MOST_KINDS:
        hub.kinds.clear()
    kind = hub.kinds[key] = NodeType(cls)
    kind.orders_ports = issubclass(cls, OrdersPorts)
    kind.settles = issubclass(cls, SettlesState)
    kind.needs_links = issubclass(cls, NeedsLinks)
    ports.list_ports(kind, declared)
    return kind


def install(node: Node, model: Component, copier: Copier | None) -> None:
    node.model = copying.flat_copy(model) if copier is None else None
    if node.model is None:
        copier = Copier() if copier is None else copier
        copier.memo[BINDING] = node
        try:
            node.model = copier.copy_component(model)
        except ModelError as error:
            raise blame(error, node.path, None) from None
    nodes.bind(node.model, node)


def build(hub: EngineBase, model: Any, name: str, parent: Scope | None) -> list[Node | Scope]:
    """The places of `model` and all below it, in the order of declaration."""
    places = []
    stack = [(model, name, parent)]
    while stack:
        model, name, scope = stack.pop()
        path = name if scope is None else join(scope.path, name)
        place: Node | Scope
        if isinstance(model, Component):
            place = make_node(hub, model, name, path, scope, None)
        else:
            parts = model._runnable_parts(path)
            place = make_scope(model, name, path, scope)
            inner = [(part, part_name, place) for part_name, part in parts.items()]
            inner.reverse()
            stack.extend(inner)
        if scope is not None:
            scope.parts[name] = place
        places.append(place)
    return places


def find_routes(origin: Place, port: str, outward: bool, message_observers: list[Any], routes: list[Route]) -> int:
    """Fills `routes` for a message that leaves `origin`, or enters it. Returns the number of receivers.

    The world outside counts as two: it keeps what it gets, so it must not be handed the sender's own object.
    """
    receivers = 0
    later: list[Any] = []  # the links that are still to follow, each with its scope and its list of routes
    place: Any = origin
    while True:
        for observer in message_observers:
            if observer.ports is None or join(place.path, port) in observer.ports:
                route = Route(None, join(place.path, port))
                route.observer = observer._at_outputs() if outward else observer
                routes.append(route)
        links = None
        if isinstance(place, Node) and not outward:
            node = place
            routes.append(Route(node.ins[node.kind.inputs[port]], port))
            receivers += 1
        elif outward and place.parent is None:
            routes.append(Route(None, port))
            receivers += 2
        else:
            scope = place.parent if outward else place
            links = scope.links.get((place.name if outward else "", port))
        if links:
            for index in range(len(links) - 1, 0, -1):
                later.append((links[index], scope, routes))
            link = links[0]
        elif later:
            link, scope, routes = later.pop()
        else:
            return receivers
        part, port, translate = link
        place, outward = scope.parts[part] if part else scope, not part
        if translate is not None:
            route = Route(None, join(place.path, port))
            route.translate = translate
            routes.append(route)
            routes = route.onward
