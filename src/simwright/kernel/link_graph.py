"""The links of a running model, followed through its hierarchy."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, cast

from simwright.kernel.node import Component, LinkTable, Node, Scope


class LinkEnd(NamedTuple):
    """The far end of a chain of links. `model` is None for the world outside the root."""

    model: Component | None
    path: str
    port: str
    translated: bool


class LinkGraph:
    """It reads the links as they are now."""

    def __init__(self, places: Mapping[str, Node | Scope]) -> None:
        self._places = places
        self._backward: dict[str, LinkTable] = {}

    def models(self) -> list[Component]:
        return [place.model for place in self._places.values() if isinstance(place, Node) and not place.gone]

    def receivers(self, path: str, output: str) -> list[LinkEnd]:
        return self._follow(path, output, forward=True)

    def senders(self, path: str, input: str) -> list[LinkEnd]:
        return self._follow(path, input, forward=False)

    def _follow(self, path: str, port: str, forward: bool) -> list[LinkEnd]:
        ends = []
        stack = [(self._places[path], port, True, False)]
        while stack:
            place, port, outward, translated = stack.pop()
            if outward and place.parent is None:
                ends.append(LinkEnd(None, "", port, translated))
            elif not outward and isinstance(place, Node):
                ends.append(LinkEnd(place.model, place.path, port, translated))
            else:
                scope, name = cast(Scope, place.parent if outward else place), place.name if outward else ""
                links = scope.links if forward else self._reversed(scope)
                for part, end, translate in reversed(links.get((name, port), ())):
                    stack.append((scope.parts[part] if part else scope, end, not part, translated or bool(translate)))
        return ends

    def _reversed(self, scope: Scope) -> LinkTable:
        table = self._backward.get(scope.path)
        if table is None:
            table = self._backward[scope.path] = {}
            for source, targets in scope.links.items():
                for part, port, translate in targets:
                    table.setdefault((part, port), []).append((*source, translate))
        return table
