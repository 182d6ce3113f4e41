"""The interface through which a run is watched."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import Any

from simwright.kernel.engine import Engine
from simwright.kernel.errors import SettingError, brief, suggest
from simwright.kernel.structure import join
from simwright.kernel.wiring import face_of


class Observer:
    """Override any of the three methods. The values and states that it is shown are live: read them only."""

    ports: Collection[str] | None = None
    """The ports whose messages it wants, as "path.port". None is all of them."""

    _watched_paths: Collection[str] = ()  # the components that it was told to watch

    def message(self, time: float, port: str, value: Any) -> None:
        """A message passed `port`: an output, a coupled model's own port, or an input."""

    def transition(self, time: float, path: str, kind: str, state: Any, deadline: float) -> None:
        """A component changed. `kind` is "start", "internal", "external", "confluent" or "removed"."""

    def finish(self, time: float) -> None:
        """A call of `run` or `step` ended at `time`, or failed there. A Simulation may go on afterwards."""

    def _at_outputs(self) -> Observer:
        """The observer to tell of the messages that pass outputs."""
        return self


def attach(engine: Engine, observers: Iterable[Observer] | Observer) -> list[Observer]:
    """Gives the engine only the observers that override a method, so that the others cost nothing."""
    listed = list(observers) if isinstance(observers, Iterable) and not _is_one(observers) else [observers]
    for observer in listed:
        if not _is_one(observer):
            raise SettingError(f"an observer must be an instance of sw.Observer, not {brief(observer)}.")
    chosen: list[Any] = listed
    engine.message_observers = [each for each in chosen if type(each).message is not Observer.message]
    engine.transition_observers = [each for each in chosen if type(each).transition is not Observer.transition]
    return chosen


def check_ports(engine: Engine) -> None:
    """Refuses a misspelt port. A path that is not there may be a part that joins later, and is let be."""
    for observer in engine.message_observers:
        for name in observer.ports or ():
            path, _, port = name.rpartition(".")
            if path in engine.places:
                face = face_of(engine.places[path].model)
                known = [join(path, each) for each in (*face.inputs, *face.outputs)]
                if join(path, port) not in known:
                    raise SettingError(f'there is no port "{name}" to observe. {suggest(name, known, "ports")}')


def check_paths(engine: Engine) -> None:
    """After a whole run, refuses a part that never was there, or a port of one."""
    for observer in engine.message_observers:
        for path in observer._watched_paths:
            if path not in engine.places:
                fix = suggest(path, filter(None, engine.places), "paths")
                raise SettingError(f'there is no component "{path}" to observe. {fix}')
        for name in observer.ports or ():
            path = name.rpartition(".")[0]
            if path not in engine.places:
                fix = suggest(path, filter(None, engine.places), "paths")
                raise SettingError(f'there is no port "{name}" to observe: no component "{path}". {fix}')


def _is_one(value: object) -> bool:
    return isinstance(value, Observer)
