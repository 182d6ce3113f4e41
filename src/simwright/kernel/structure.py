"""The hierarchy of a running model: building it from a model, and finding a port's routes through it."""

from __future__ import annotations

from typing import Any

from simwright.kernel import node as nodes
from simwright.kernel import ports
from simwright.kernel.copying import Copier
from simwright.kernel.errors import ModelError, blame
from simwright.kernel.node import Component, Hub, Node, Place
from simwright.kernel.ports import BINDING, Route

_DEFAULTS = (Component.start, Component.output, Component.internal, Component.external, Component.confluent)


class Scope(Place):
    """The place of a coupled model. `links` maps a source (part, port) to its (part, port, translate)."""

    def adopt(self, model: Any) -> None:
        self.model = model
        self.parts: dict[str, Any] = {}
        self.links: dict[tuple[str, str], Any] = model._links
        self.touching: Any = None  # each part's links, once this scope has a table of its own to edit


def join(path: str, name: str) -> str:
    return f"{path}.{name}" if path else name


def make_node(hub: Hub, model: Any, name: str, path: str, parent: Any, copier: Copier) -> Node:
    """A node that runs its own copy of `model`."""
    node = Node(name, path, parent)
    node.attach(hub, hub.clock)
    declared = ports.declared_ports(model)
    if model._sw_arrange is not None:
        declared = model._sw_arrange(declared, path)
    for declaration in declared:
        ports.bind_port(declaration, node)
    install(node, model, copier)
    cls = type(model)
    node.start = _own(cls.start, 0)
    node.output = _own(cls.output, 1)
    node.internal = _own(cls.internal, 2)
    node.external = _own(cls.external, 3)
    node.confluent = _own(cls.confluent, 4)
    return node


def install(node: Node, model: Any, copier: Copier) -> None:
    copier.memo[BINDING] = node
    try:
        node.model = copier.copy_component(model)
    except ModelError as error:
        raise blame(error, node.path, None) from None
    nodes.bind(node.model, node)


def _own(method: Any, index: int) -> Any:
    # A port or a field may be called "start": the model then has no such method.
    return None if method is _DEFAULTS[index] or not callable(method) else method


def build(hub: Hub, model: Any, name: str, parent: Any) -> list[Any]:
    """The places of `model` and all below it, in the order of declaration."""
    places = []
    stack = [(model, name, parent)]
    while stack:
        model, name, scope = stack.pop()
        path = name if scope is None else join(scope.path, name)
        place: Any
        if isinstance(model, Component):
            place = make_node(hub, model, name, path, scope, Copier())
        else:
            parts = model._runnable_parts(path)
            place = inner = Scope(name, path, scope)
            inner.adopt(model)
            for part in reversed(parts):
                stack.append((parts[part], part, inner))
        if scope is not None:
            scope.parts[name] = place
        places.append(place)
    return places


def find_routes(origin: Place, port: str, outward: bool, watchers: list[Any], routes: list[Route]) -> int:
    """Fills `routes` for a message that leaves `origin`, or enters it. Returns the number of receivers.

    The world outside counts as two: it keeps what it gets, so it must not be handed the sender's own object.
    """
    receivers = 0
    stack: list[Any] = [(origin, port, outward, None, routes)]
    while stack:
        place, port, outward, translate, routes = stack.pop()
        if translate is not None:
            route = Route(None, join(place.path, port))
            route.translate = translate
            routes.append(route)
            routes = route.onward
        for observer in watchers:
            if observer.ports is None or join(place.path, port) in observer.ports:
                route = Route(None, join(place.path, port))
                route.observer = observer._at_outputs() if outward else observer
                routes.append(route)
        if outward:
            scope = place.parent
            if scope is None:
                routes.append(Route(None, port))
                receivers += 2
                continue
            links = scope.links.get((place.name, port))
        elif isinstance(place, Node):
            node = place
            routes.append(Route(node.inputs[port], port))
            receivers += 1
            continue
        else:
            scope = place
            links = scope.links.get(("", port))
        if links is not None:
            for part, end, translate in reversed(links):
                stack.append((scope.parts[part] if part else scope, end, not part, translate, routes))
    return receivers
