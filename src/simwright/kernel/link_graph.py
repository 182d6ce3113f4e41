"""The links of a running model, followed through its hierarchy."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from simwright.kernel.node import Node


class LinkEnd(NamedTuple):
    """The far end of a chain of links. `model` is None for the world outside the root."""

    model: Any
    path: str
    port: str
    translated: bool


class LinkGraph:
    """It reads the links as they are now."""

    def __init__(self, places: Mapping[str, Any]) -> None:
        self._places = places
        self._backward: dict[str, dict[tuple[str, str], list[Any]]] = {}

    def models(self) -> list[Any]:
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
                scope, name = (place.parent, place.name) if outward else (place, "")
                links = scope.links if forward else self._reversed(scope)
                for part, end, translate in reversed(links.get((name, port), ())):
                    stack.append((scope.parts[part] if part else scope, end, not part, translated or bool(translate)))
        return ends

    def _reversed(self, scope: Any) -> dict[tuple[str, str], list[Any]]:
        table = self._backward.get(scope.path)
        if table is None:
            table = self._backward[scope.path] = {}
            for source, targets in scope.links.items():
                for part, port, translate in targets:
                    table.setdefault((part, port), []).append((*source, translate))
        return table
