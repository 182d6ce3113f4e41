"""Running a model: `simulate` in one call, `Simulation` bit by bit."""

from __future__ import annotations

import gc
import math
import pickle
import weakref
from collections.abc import Callable, Iterable
from typing import Any

from simwright.kernel import observer, settings, snapshot
from simwright.kernel.circuit import LinkCheck
from simwright.kernel.constants import FAR, NEVER, RESOLUTION, ZERO_TIME_LIMIT
from simwright.kernel.copying import copy_message
from simwright.kernel.coupled import as_model
from simwright.kernel.editing import apply_edits
from simwright.kernel.engine import Engine
from simwright.kernel.errors import ModelError, SettingError, blame, brief, suggest
from simwright.kernel.node import Node
from simwright.kernel.observer import Observer
from simwright.kernel.run import LiveRun, Run, finish
from simwright.kernel.statistics import statistics_in
from simwright.kernel.wiring import faces

PICKLE_FORMAT = 1
NEW_OBJECTS = 200_000  # between two runs of the garbage collector

Stop = Callable[[Run], object]
Inputs = Iterable[tuple[float, str, Any]]


def simulate(
    model: Any,
    *,
    until: float = math.inf,
    seed: int = 0,
    warmup: float = 0.0,
    inputs: Inputs = (),
    stop: Stop | None = None,
    observers: Iterable[Observer] = (),
    resolution: float = RESOLUTION,
    zero_time_limit: int = ZERO_TIME_LIMIT,
) -> Run:
    """Runs a copy of `model` through the events at `until`, or to its last event, or until `stop(run)`.

    Activity, outputs and statistics start afresh at `warmup`. `inputs` lists `(time, port, value)` for the
    model's own inputs. `resolution` is the length of a tick. A stop during the warm-up is an error.
    """
    until, warmup = settings.window(until, warmup)
    simulation = Simulation(
        model,
        seed=seed,
        warmup=warmup,
        inputs=inputs,
        observers=observers,
        resolution=resolution,
        zero_time_limit=zero_time_limit,
    )
    engine = simulation._engine
    try:
        simulation._advance(until, stop)
    finally:
        simulation._notify()
    if simulation._observers:
        observer.check_paths(engine)
    if engine.warming:
        raise _stopped_early(engine, warmup)
    simulation._links.at_end()
    for node in engine.finishers:
        finish(node.model, node.path)
    engine.release()
    return Run(engine, simulation._measured_from, goes_on=False)


def _collecting_seldom(work: Callable[..., Any], *args: Any) -> None:
    """At its usual pace the collector walks a large model again and again, which can double the time of a run."""
    usual = gc.get_threshold()
    if not 0 < usual[0] < NEW_OBJECTS:
        work(*args)
        return
    gc.set_threshold(NEW_OBJECTS)
    try:
        work(*args)
    finally:
        gc.set_threshold(usual[0])


def _stopped_early(engine: Engine, warmup: float) -> ModelError:
    cause = "the stop condition held" if engine.stopper is None else "stop() was called"
    return ModelError(
        f"{cause} before the warm-up was over (warmup={warmup:g}), so nothing was measured. Shorten the "
        f"warm-up, or stop only when the time is above {warmup:g}.",
        engine.stopper,
        engine.clock.time,
    )


class Simulation:
    """A run that can be paused, fed, forked and pickled. It takes the same settings as `simulate`."""

    def __init__(
        self,
        model: Any,
        *,
        seed: int = 0,
        warmup: float = 0.0,
        inputs: Inputs = (),
        observers: Iterable[Observer] = (),
        resolution: float = RESOLUTION,
        zero_time_limit: int = ZERO_TIME_LIMIT,
    ) -> None:
        engine = Engine(
            settings.whole("seed", seed),
            settings.positive("resolution", resolution),
            min(settings.whole("zero_time_limit", zero_time_limit, 1), FAR),
        )
        self._adopt(engine, observers, (settings.instant("warmup", warmup), 0.0, 0.0))
        _collecting_seldom(engine.add, as_model(model), "", None)
        self._started()
        self._links = LinkCheck(engine)
        self._links.at_start()
        if self._observers:
            observer.check_ports(engine)
        for entry in inputs:
            if not isinstance(entry, (tuple, list)) or len(entry) != 3:
                raise SettingError(f"each of the inputs must be (time, port, value), not {brief(entry)}.")
            self.inject(entry[1], entry[2], at=entry[0])

    def _started(self) -> None:
        engine = self._engine
        if engine.edits:
            apply_edits(engine)
        engine.stopped_in_start, engine.stopped = engine.stopped, False

    def _rewind(self, seed: int, originals: dict[Node, Any], inputs: Inputs) -> None:
        """See `Engine.rewind`."""
        self._reached = 0.0
        self._engine.rewind(seed, originals)
        self._started()
        for time, port, value in inputs:
            self.inject(port, value, at=time)

    def _adopt(self, engine: Engine, observers: Iterable[Observer], times: tuple[float, ...]) -> None:
        self._engine = engine
        self._observers = observer.attach(engine, observers) if observers != () else []
        # The end of a warm-up that is still to come, the end of one that is over, and the last `until`.
        self._warmup, self._measured_from, self._reached = times
        engine.warming = self._warmup > 0
        self._reader: Callable[[], Run | None] | None = None
        self._inputs: Any = None

    @property
    def now(self) -> float:
        """How far the simulation has been run."""
        return max(self._reached, self._engine.clock.time)

    @property
    def next_time(self) -> float:
        """The time of the next event; infinite if there is none."""
        tick = self._engine.next_tick()
        if tick >= FAR:
            return math.inf if tick == NEVER else self._first_beyond_clock().far
        return self._engine.clock.units(tick)

    def run(self, until: float = math.inf, *, stop: Stop | None = None) -> Run:
        """Goes on through the events at `until`. The Run that it returns stays as it is afterwards."""
        try:
            self._advance(settings.instant("until", until), stop)
        finally:
            self._notify()
        return self._result()

    def step(self) -> bool:
        """Takes one step: the outputs and transitions of one instant. False if there was none to take."""
        self._prepare()
        engine = self._engine
        engine.stopped_in_start = False
        if self._warmup and self._warmup < self.next_time < math.inf:
            self._end_warmup()
        tick = engine.next_tick()
        if tick >= FAR:
            self._pass(math.inf, None)
            return False
        try:
            engine.take_steps(tick, 1)
        finally:
            self._notify()
        return True

    def inject(self, port: str, value: Any = None, *, at: float | None = None) -> None:
        """Feeds a message to one of the model's own inputs, now or at a later time."""
        self._check_input(port)
        time = self.now if at is None else settings.instant("the time of an input", at)
        tick = self._engine.clock.ticks(time)
        if tick < self._engine.clock.ticks(self.now):
            raise SettingError(f"cannot feed an input at {time:g}: the simulation is already at {self.now:g}.")
        if tick >= FAR:
            raise SettingError(f"an input at {time:g} is beyond the clock. Pass a coarser resolution=.")
        self._engine.feed(max(tick, self._engine.clock.now), port, copy_message(value, False))

    def fork(self, *, seed: int | None = None, observers: Iterable[Observer] = ()) -> Simulation:
        """An independent copy. It has the same future, unless a new `seed` gives it other random streams."""
        state = self._capture()
        if seed is not None:
            state["settings"] = (settings.whole("seed", seed), *state["settings"][1:])
            state["fields"]["had_chance"] = self._engine.used_chance()
            for record in state["places"]:
                record["rng"] = None
        twin = object.__new__(type(self))
        twin._adopt(snapshot.restore(state), observers, state["times"])
        observer.check_ports(twin._engine)
        return twin

    def __getstate__(self) -> dict[str, Any]:
        state = self._capture()
        try:
            data = pickle.dumps(state, protocol=5)
        except (pickle.PicklingError, AttributeError, TypeError):
            import cloudpickle  # for lambdas and local classes

            snapshot.restore(state)  # names the component, if its state is not plain data
            data = cloudpickle.dumps(state, protocol=5)
        return {"format": PICKLE_FORMAT, "data": data}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        if stored["format"] > PICKLE_FORMAT:
            raise SettingError("this simulation was saved by a newer Simwright. Upgrade to load it.")
        state = pickle.loads(stored["data"])
        self._adopt(snapshot.restore(state), (), state["times"])

    def __deepcopy__(self, memo: dict[int, Any]) -> Simulation:
        return self.fork()

    def _capture(self) -> dict[str, Any]:
        self._refuse_if_broken()
        return {**snapshot.capture(self._engine), "times": (self._warmup, self._measured_from, self._reached)}

    def _input_names(self) -> Any:
        if self._inputs is None:
            face: Any = next(faces(self._engine.places[""].model))
            self._inputs = face.inputs
        return self._inputs

    def _check_input(self, port: str) -> None:
        if not isinstance(port, str) or port not in self._input_names():
            raise ModelError(f'the model has no input "{port}". {suggest(port, self._input_names(), "inputs")}')

    def _refuse_if_broken(self) -> None:
        failure = self._engine.failure
        if failure is not None:
            raise ModelError(f"this simulation cannot go on: it broke off in a step ({failure!r}).") from failure

    def _prepare(self) -> None:
        self._refuse_if_broken()
        earlier = self._reader() if self._reader else None
        if earlier is not None:
            earlier._detach()
        self._reader = None

    def _advance(self, until: float, stop: Stop | None) -> None:
        self._prepare()
        clock = self._engine.clock
        if until < self.now and clock.ticks(until) < clock.ticks(self.now):
            raise SettingError(f"cannot run until {until:g}: the simulation is already at {self.now:g}.")
        if self._warmup and self._warmup <= until:
            self._pass(self._warmup, stop)
            if self._engine.stopped:
                return
            self._end_warmup()
        self._pass(until, stop)

    def _pass(self, until: float, stop: Stop | None) -> None:
        engine, clock = self._engine, self._engine.clock
        limit = clock.ticks(until)
        _collecting_seldom(engine.advance, limit, None if stop is None else self._condition(stop))
        if engine.stopped:
            return
        tick = engine.next_tick()
        if tick == FAR and limit >= FAR and (node := self._first_beyond_clock()).far <= until:
            raise ModelError(
                f"it holds until {node.far:g}, but the clock ends at {clock.units(FAR):.3g}. Pass a coarser "
                f"resolution= or an earlier until=, or call passivate() to wait for ever.",
                node.path,
                clock.units(node.last),
            )
        if until != math.inf:
            self._reached = until
            if tick != NEVER:
                if limit < FAR:
                    clock.move(limit)
                clock.time = until

    def _condition(self, stop: Stop) -> Callable[[], object]:
        if not callable(stop):
            raise SettingError(f"stop must be a function of the run, not {brief(stop)}. For a time, use until=.")
        view = LiveRun(self._engine, self._measured_from)

        def holds() -> object:
            try:
                return stop(view)
            except Exception as error:
                raise blame(error, None, view.time, "in the stop condition") from error

        return holds

    def _first_beyond_clock(self) -> Any:
        nodes = [place for place in self._engine.places.values() if isinstance(place, Node)]
        return min((node for node in nodes if node.deadline == FAR), key=lambda node: node.far)

    def _end_warmup(self) -> None:
        engine, clock = self._engine, self._engine.clock
        end = min(clock.ticks(self._warmup), FAR)
        time = clock.units(end)
        self._warmup, self._measured_from = 0.0, self._warmup
        engine.warming = False
        engine.outputs = []
        for place in engine.places.values():
            place.internals = place.externals = place.busy = 0
            if isinstance(place, Node):
                if place.deadline != NEVER:
                    place.busy = place.last - end  # the next transition adds the whole time since `last`
                for statistic in statistics_in(place.model).values():
                    statistic._restart(time)
                place.model._sw_restart()
                try:
                    type(place.model).warmed_up(place.model)
                except Exception as error:
                    raise blame(error, place.path, time) from error

    def _notify(self) -> None:
        for each in self._observers:
            each.finish(self._engine.clock.time)

    def _result(self) -> Run:
        run = Run(self._engine, self._measured_from, goes_on=True)
        self._reader = weakref.ref(run)
        return run
