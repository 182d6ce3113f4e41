"""Classic DEVS: a coupled model's `select` lets one of its imminent parts go first."""

from __future__ import annotations

from simwright.kernel.errors import ModelError, blame, brief
from simwright.kernel.node import Node, Scope


def selected(imminent: list[Node], time: float) -> list[Node]:
    """Those of the imminent nodes that fire in this step. Both lists are in declared order."""
    contenders: dict[Node | Scope, dict[str, Node | Scope]] = {}  # each one's parts with an imminent node
    stack: list[Node | Scope] = []
    place: Node | Scope
    for place in imminent:
        while place.parent is not None:
            known = place.parent in contenders
            contenders.setdefault(place.parent, {})[place.name] = place
            if known:
                break
            place = place.parent
        else:
            stack = [place]
    firing = []
    while stack:
        place = stack.pop()
        if isinstance(place, Node):
            firing.append(place)
        elif len(parts := contenders[place]) == 1 or place.model.select is None:
            stack.extend(parts.values())
        else:
            stack.append(parts[_choose(place, parts, time)])
    return sorted(firing, key=lambda node: node.order)


def _choose(scope: Scope, parts: dict[str, Node | Scope], time: float) -> str:
    names = sorted(parts, key=lambda name: parts[name].order)
    select = scope.model.select
    if not callable(select):  # a list of priorities
        return next((name for name in select if name in parts), names[0])
    try:
        name = select(list(names))
    except Exception as error:
        raise blame(error, scope.path, time, "in select") from error
    if not isinstance(name, str) or name not in parts:
        raise ModelError(f"select returned {brief(name)}. It must return one of {names}.", scope.path, time)
    return name
