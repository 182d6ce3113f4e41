"""Activity over a window of time: Definitions 3 to 7 of Muzy and Zeigler (2017).

A window takes in its start and leaves out its end.
"""

from __future__ import annotations

import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from typing import Any

from simwright.kernel.copying import copy_message
from simwright.kernel.errors import ModelError, SettingError
from simwright.kernel.observer import Observer
from simwright.kernel.run import Activity, ByPath
from simwright.migration import moved_names


class Probe(Observer):
    """An observer that keeps every message that passes one port.

    Args:
        port: An input or an output of an atomic or a coupled model, as "path.port". A port of the whole model has
            no path.

    Attributes:
        messages: The `(time, value)` of each message, in order. A value is copied as it was when it passed. One
            that cannot be copied is kept as its `repr`.

    Example:
        >>> probe = sw.Probe("out")
        >>> run = sw.simulate(sw.blocks.Source(interval=2), until=10, observers=[probe])
        >>> [time for time, job in probe.messages]
        [2.0, 4.0, 6.0, 8.0, 10.0]
        >>> probe.between(2, 10), probe.average(2, 10)
        (4, 0.5)
    """

    def __init__(self, port: str) -> None:
        if not isinstance(port, str):
            raise SettingError(f'a probe takes the name of a port, such as "till.done", not {port!r}.')
        self.ports = frozenset([port])
        self.messages: list[tuple[float, Any]] = []

    def message(self, time: float, port: str, value: object) -> None:
        try:
            value = copy_message(value, False)
        except ModelError:  # watching must not end a run that would have gone on
            value = repr(value)
        self.messages.append((time, value))

    def between(self, start: float, end: float) -> int:
        """Counts the messages in a window of time.

        This is the event-based activity of Muzy and Zeigler (2017), Definition 3.

        Args:
            start: The start of the window, which belongs to it.
            end: The end of the window, which does not. It must be after the start.

        Returns:
            The number of messages.
        """
        _length(start, end)
        return sum(start <= time < end for time, _ in self.messages)

    def average(self, start: float, end: float) -> float:
        """Gives the rate of messages in a window of time.

        Args:
            start: The start of the window, which belongs to it.
            end: The end of the window, which does not. It must be after the start.

        Returns:
            The number of messages, divided by the window's length.
        """
        return self.between(start, end) / _length(start, end)


class TransitionTimes:
    """When one component made its transitions."""

    def __init__(self) -> None:
        self.internal, self.external = array("d"), array("d")
        self.turns = array("d")  # the times at which it became busy and passive, alternately

    def counts(self, start: float, end: float) -> list[int]:
        """The numbers of internal and of external transitions in a window."""
        return [bisect_left(times, end) - bisect_left(times, start) for times in (self.internal, self.external)]

    def busy(self, start: float, end: float) -> float:
        first, last = bisect_right(self.turns, start), bisect_left(self.turns, end)
        edges = [start, *self.turns[first:last], end]
        return math.fsum(edges[i + 1] - edges[i] for i in range(1 - first % 2, len(edges) - 1, 2))


class ActivityLog(Observer):
    """An observer that keeps the time of every transition, so that any window of a run can be examined afterwards.

    It also gives the run's report a timeline. Make a new one for each run.

    Example:
        >>> log = sw.ActivityLog()
        >>> run = sw.simulate(sw.blocks.Source(interval=2), until=10, observers=[log])
        >>> log.between(0, 5)[""]
        Activity(internal=2, external=0, busy=5.0)
    """

    def __init__(self) -> None:
        self._histories: dict[str, TransitionTimes] = {}
        self._time = 0.0

    def transition(self, time: float, path: str, kind: str, state: object, deadline: float) -> None:
        if time < self._time:
            raise SettingError("an ActivityLog keeps one run. Make a new one for each.")
        self._time = time
        history = self._histories.get(path) or self._histories.setdefault(path, TransitionTimes())
        if kind in ("internal", "confluent"):
            history.internal.append(time)
        if kind in ("external", "confluent"):
            history.external.append(time)
        if (deadline != math.inf) != len(history.turns) % 2:
            history.turns.append(time)

    def finish(self, time: float) -> None:
        self._time = time

    def between(self, start: float, end: float) -> Mapping[str, Activity]:
        """Gives the activity of every component in a window of time.

        Args:
            start: The start of the window, which belongs to it.
            end: The end of the window, which does not. It must be after the start.

        Returns:
            The transitions and the busy time, by path. A coupled model sums its parts, and "" is the whole model.
        """
        return self._window(start, end, 1)

    def average(self, start: float, end: float) -> Mapping[str, Activity]:
        """Gives the activity of every component for each unit of time in a window.

        These are the average activities of Muzy and Zeigler (2017), Definitions 4 to 7.

        Args:
            start: The start of the window, which belongs to it.
            end: The end of the window, which does not. It must be after the start.

        Returns:
            What `between` gives, divided by the window's length. So `busy` is a share of the time.
        """
        return self._window(start, end, 1 / _length(start, end))

    def _window(self, start: float, end: float, factor: float) -> Mapping[str, Activity]:
        _length(start, end)
        sums: dict[str, list[Any]] = {"": [0, 0, 0.0]}
        for path, history in self._histories.items():
            busy = history.busy(start, min(end, self._time)) if start < self._time else 0.0
            own = [*history.counts(start, end), busy]
            names = path.split(".") if path else []
            for depth in range(len(names) + 1):
                above = ".".join(names[:depth])
                sums[above] = [a + b for a, b in zip(sums.get(above, (0, 0, 0.0)), own, strict=True)]
        return ByPath({path: Activity(*[factor * each for each in row]) for path, row in sums.items()})


def transition_times(log: ActivityLog) -> tuple[Mapping[str, TransitionTimes], float]:
    """What a log holds for each atomic component, and the time up to which it goes."""
    return log._histories, log._time


class LimitedActivityLog(ActivityLog):
    """It keeps the first two million transitions of a run, and is `truncated` if there were more."""

    truncated = False
    _left = 2_000_000

    def transition(self, time: float, path: str, kind: str, state: object, deadline: float) -> None:
        self._left -= 1
        self.truncated = self._left < 0
        if not self.truncated:
            super().transition(time, path, kind, state, deadline)

    def finish(self, time: float) -> None:
        if not self.truncated:
            super().finish(time)


def _length(start: float, end: float) -> float:
    if not start < end:
        raise SettingError(f"a window must end after it starts, but it is {start!r} to {end!r}.")
    return end - start


__getattr__ = moved_names(__name__)
