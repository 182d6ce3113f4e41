"""A simulation paced by the wall clock."""

from __future__ import annotations

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any, Protocol

from simwright.kernel import settings
from simwright.kernel.copying import copy_message
from simwright.kernel.driver import Stop
from simwright.kernel.run import Run
from simwright.kernel.simulation import Simulation, driver_of

ON_TIME = 1e-7  # seconds: a shorter wait is rounding
LONGEST_WAIT = 3600.0


class WallClock(Protocol):
    def now(self) -> float:
        """Seconds since any fixed moment."""

    def wait(self, wake: threading.Event, seconds: float) -> None:
        """Returns after `seconds`, or as soon as `wake` is set."""


class SystemClock:
    def now(self) -> float:
        return time.monotonic()

    def wait(self, wake: threading.Event, seconds: float) -> None:
        wake.wait(seconds)


class RealTime:
    """Runs a model, or goes on with a Simulation, so that one unit of its time takes `scale` seconds.

    `on_output(time, port, value)` is called as each message leaves the model. A run that falls behind skips
    nothing and catches up; `lag` is the most seconds by which an event has been late.
    """

    def __init__(
        self,
        model: Any,
        *,
        scale: float = 1.0,
        on_output: Callable[[float, str, Any], object] | None = None,
        clock: WallClock | None = None,
    ) -> None:
        self.simulation = model if isinstance(model, Simulation) else Simulation(model)
        self._driver = driver_of(self.simulation)
        self.lag = 0.0
        self._scale = settings.positive("scale", scale)
        self._on_output = on_output
        self._clock = clock or SystemClock()
        self._listens = bool(self._driver.input_names())
        self._arrivals: deque[tuple[float, str, Any]] = deque()
        self._wake = threading.Event()
        self._stopping = False

    def inject(self, port: str, value: Any = None) -> None:
        """Feeds the model an input, stamped with the present time. Any thread may call it."""
        self._driver.check_input(port)
        self._arrivals.append((self._clock.now(), port, copy_message(value, False)))
        self._wake.set()

    def stop(self) -> None:
        """Makes `run` return. Any thread may call it."""
        self._stopping = True
        self._wake.set()

    def run(self, until: float = math.inf, *, stop: Stop | None = None) -> Run:
        """Runs in the calling thread. A passive model that has inputs waits for them, until `until` or `stop()`."""
        until = settings.instant("until", until)
        simulation, clock = self.simulation, self._clock
        origin = clock.now() - simulation.now * self._scale
        try:
            while True:
                self._wake.clear()
                stopping = self._stopping
                while self._arrivals:
                    stamp, port, value = self._arrivals.popleft()
                    simulation.inject(port, value, at=max((stamp - origin) / self._scale, simulation.now))
                if stopping:
                    self._stopping = False
                    until = min(until, max((clock.now() - origin) / self._scale, simulation.now))
                    self._advance(until, stop)
                    break
                if simulation.next_time == math.inf and not self._listens:
                    break
                due = simulation.now if self._driver.engine.stopped_in_start else min(simulation.next_time, until)
                early = origin + due * self._scale - clock.now()
                if early > ON_TIME:
                    clock.wait(self._wake, min(early, LONGEST_WAIT))
                    continue
                self.lag = max(self.lag, -early)
                self._advance(due, stop)
                if due >= until or self._driver.engine.stopped:
                    break
        finally:
            self._driver.notify()
        return self._driver.result()

    def _advance(self, until: float, stop: Stop | None) -> None:
        engine = self._driver.engine
        outputs, reported = engine.outputs, len(engine.outputs)
        self._driver.advance(until, stop)
        if self._on_output:
            fresh = outputs[reported:] + (engine.outputs if engine.outputs is not outputs else [])  # past a warm-up
            for output in fresh:
                self._on_output(*output)
