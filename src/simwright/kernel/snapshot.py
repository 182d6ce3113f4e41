"""An engine between two steps as flat data, for forking and pickling."""

from __future__ import annotations

from typing import Any, NotRequired, TypedDict

from simwright.kernel import node as nodes
from simwright.kernel.copying import Copier
from simwright.kernel.engine import Engine, unplug
from simwright.kernel.node import LinkTable, Node, Scope
from simwright.kernel.rng import Rng
from simwright.kernel.structure import make_node, make_scope

_ENGINE = ("declared", "fed", "steps", "chain", "had_chance", "stopped_in_start")
_PLACE = ("order", "internals", "externals", "busy", "gone")
_NODE = ("deadline", "last", "far")


class PlaceRecord(TypedDict):
    """An atomic model has `rng` and `time`, and a coupled one `links` and `parts`."""

    path: str
    fields: dict[str, object]
    model: Any
    rng: NotRequired[Rng | None]
    time: NotRequired[float]
    links: NotRequired[LinkTable]
    parts: NotRequired[list[str]]


class Snapshot(TypedDict):
    """This is what a pickle holds, so its keys keep their names."""

    settings: tuple[int, float, int]
    clock: tuple[int, float]
    fields: dict[str, object]
    messages: tuple[list[tuple[float, str, object]], list[tuple[int, int, str, object]]]
    places: list[PlaceRecord]
    times: tuple[float, ...]


def _fields(source: object, names: tuple[str, ...]) -> dict[str, object]:
    return {name: getattr(source, name) for name in names}


def capture(engine: Engine, times: tuple[float, ...]) -> Snapshot:
    """The engine's state. It refers to the live models: `restore` or a pickle makes the copy."""
    places = []
    for path, place in engine.places.items():
        record: PlaceRecord = {"path": path, "model": place.model, "fields": _fields(place, _PLACE)}
        if isinstance(place, Node):
            record["fields"].update(_fields(place, _NODE))
            record.update({"rng": place.rng, "time": place.model.now})
        else:
            # Without its parts, so that a deep hierarchy needs no deep recursion.
            record.update({"model": place.model._with_parts({}), "links": place.links, "parts": list(place.parts)})
        places.append(record)
    return {
        "settings": (engine.seed, engine.clock.resolution, engine.zero_time_limit),
        "clock": (engine.clock.now, engine.clock.time),
        "fields": _fields(engine, _ENGINE),
        "messages": (engine.outputs, engine.pending),
        "places": places,
        "times": times,
    }


def restore(state: Snapshot, copier: Copier) -> Engine:
    """An engine that shares nothing changeable with `state`.

    One copier serves all components, since a message that was handed over may be held at both ends.
    """
    engine = Engine(*state["settings"])
    engine.clock.move(state["clock"][0])
    engine.clock.time = state["clock"][1]
    for record in state["places"]:
        place = _place(engine, record, copier)
        engine.enter(place)
        for name, value in record["fields"].items():
            setattr(place, name, value)
        if isinstance(place, Node) and not place.gone:
            engine.schedule(place)
    for record in state["places"]:
        if "parts" in record:
            scope, prefix = engine.places[record["path"]], record["path"] and record["path"] + "."
            scope.parts = {name: engine.places[prefix + name] for name in record["parts"]}
    engine.outputs, engine.pending = copier.copy(state["messages"])
    for name, value in state["fields"].items():
        setattr(engine, name, value)
    return engine


def _place(engine: Engine, record: PlaceRecord, copier: Copier) -> Node | Scope:
    path = record["path"]
    above, _, name = path.rpartition(".")
    parent = engine.places[above] if path else None
    if "parts" in record:
        scope = make_scope(record["model"], name, path, parent)
        scope.links = {source: list(targets) for source, targets in record["links"].items()}
        return scope
    node = make_node(engine, record["model"], name, path, parent, copier)
    node.rng = copier.copy(record["rng"])
    if record["fields"]["gone"]:
        clock = engine.clock.frozen()
        clock.time = record["time"]
        unplug(node, nodes.resting_node(clock))
    return node
