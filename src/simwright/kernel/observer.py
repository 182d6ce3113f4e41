"""The interface through which a run is watched."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import Any

from simwright.kernel.engine import Engine
from simwright.kernel.errors import SettingError, brief, suggest
from simwright.kernel.structure import join
from simwright.kernel.wiring import face_of


class Observer:
    """The base of objects that watch a run.

    Override any of the three methods, and pass an instance in `observers=`. A method that is not overridden costs
    nothing. The values and states that it is shown are the live ones, so it must only read them.

    Attributes:
        ports: The ports whose messages it wants, each as "path.port". None stands for all of them.

    Example:
        >>> class Printer(sw.Observer):
        ...     def message(self, time, port, value):
        ...         print(time, port)
        >>> run = sw.simulate(sw.blocks.Source(2, limit=2), observers=[Printer()])
        2.0 out
        4.0 out
    """

    ports: Collection[str] | None = None
    _watched_paths: Collection[str] = ()  # the components that it was told to watch

    def message(self, time: float, port: str, value: Any) -> None:
        """Is told that a message passed a port.

        Args:
            time: The simulated time.
            port: The port, as "path.port": an output, an input, or a coupled model's own port.
            value: The message.
        """

    def transition(self, time: float, path: str, kind: str, state: Any, deadline: float) -> None:
        """Is told that a component has changed.

        Args:
            time: The simulated time.
            path: The component's path.
            kind: "start", "internal", "external", "confluent" or "removed".
            state: The component, after the change.
            deadline: The time of its next internal event, which is infinite if it is passive.
        """

    def finish(self, time: float) -> None:
        """Is told that a call of `run` or `step` has ended or failed. A `Simulation` may go on afterwards.

        Args:
            time: The simulated time.
        """

    def _at_outputs(self) -> Observer:
        """The observer to tell of the messages that pass outputs."""
        return self


def attach(engine: Engine, observers: Iterable[Observer] | Observer) -> list[Observer]:
    """Gives the engine only the observers that override a method, so that the others cost nothing."""
    listed = [observers] if isinstance(observers, Observer) or not isinstance(observers, Iterable) else list(observers)
    for observer in listed:
        if not isinstance(observer, Observer):
            raise SettingError(f"an observer must be an instance of sw.Observer, not {brief(observer)}.")
    engine.message_observers = [each for each in listed if type(each).message is not Observer.message]
    engine.transition_observers = [each for each in listed if type(each).transition is not Observer.transition]
    return listed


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
