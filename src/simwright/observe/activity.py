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


class Probe(Observer):
    """Keeps `messages`, the `(time, value)` of all that passes one port: an output, an input or a coupled model's."""

    def __init__(self, port: str) -> None:
        if not isinstance(port, str):
            raise SettingError(f'a probe takes the name of a port, such as "till.done", not {port!r}.')
        self.ports = frozenset([port])
        self.messages: list[tuple[float, Any]] = []

    def message(self, time: float, port: str, value: Any) -> None:
        try:
            value = copy_message(value, False)
        except ModelError:  # watching must not end a run that would have gone on
            value = repr(value)
        self.messages.append((time, value))

    def between(self, start: float, end: float) -> int:
        """The number of messages in the window: the event-based activity of Definition 3."""
        _length(start, end)
        return sum(start <= time < end for time, _ in self.messages)

    def average(self, start: float, end: float) -> float:
        """Messages for each unit of time."""
        return self.between(start, end) / _length(start, end)


class _History:
    def __init__(self) -> None:
        self.internal, self.external = array("d"), array("d")
        self.turns = array("d")  # the times at which it became busy and passive, alternately

    def busy(self, start: float, end: float) -> float:
        first, last = bisect_right(self.turns, start), bisect_left(self.turns, end)
        edges = [start, *self.turns[first:last], end]
        return math.fsum(edges[i + 1] - edges[i] for i in range(1 - first % 2, len(edges) - 1, 2))


class ActivityLog(Observer):
    """Keeps the time of every transition of one run, so that any window can be asked about afterwards."""

    _is_full = False

    def __init__(self) -> None:
        self._histories: dict[str, _History] = {}
        self._time = 0.0

    def transition(self, time: float, path: str, kind: str, state: Any, deadline: float) -> None:
        if time < self._time:
            raise SettingError("an ActivityLog keeps one run. Make a new one for each.")
        self._time = time
        history = self._histories.get(path) or self._histories.setdefault(path, _History())
        if kind in ("internal", "confluent"):
            history.internal.append(time)
        if kind in ("external", "confluent"):
            history.external.append(time)
        if (deadline != math.inf) != len(history.turns) % 2:
            history.turns.append(time)

    def finish(self, time: float) -> None:
        self._time = time

    def between(self, start: float, end: float) -> Mapping[str, Activity]:
        """By path, the transitions and the busy time in the window. A coupled model sums its parts."""
        return self._window(start, end, 1)

    def average(self, start: float, end: float) -> Mapping[str, Activity]:
        """The same for each unit of time: the average activities of Definitions 4 to 7."""
        return self._window(start, end, 1 / _length(start, end))

    def _window(self, start: float, end: float, factor: Any) -> Mapping[str, Activity]:
        _length(start, end)
        sums: dict[str, list[Any]] = {"": [0, 0, 0.0]}
        for path, history in self._histories.items():
            counts = [
                bisect_left(times, end) - bisect_left(times, start) for times in (history.internal, history.external)
            ]
            own = [*counts, history.busy(start, min(end, self._time)) if start < self._time else 0.0]
            names = path.split(".") if path else []
            for depth in range(len(names) + 1):
                above = ".".join(names[:depth])
                sums[above] = [a + b for a, b in zip(sums.get(above, (0, 0, 0.0)), own, strict=True)]
        return ByPath({path: Activity(*[factor * each for each in row]) for path, row in sums.items()})


class FirstActivity(ActivityLog):
    """It keeps only the beginning of a long run."""

    def __init__(self, most: int = 2_000_000) -> None:
        super().__init__()
        self._left = most

    def transition(self, time: float, path: str, kind: str, state: Any, deadline: float) -> None:
        self._left -= 1
        self._is_full = self._left < 0
        if not self._is_full:
            super().transition(time, path, kind, state, deadline)

    def finish(self, time: float) -> None:
        if not self._is_full:
            super().finish(time)


def _length(start: float, end: float) -> float:
    if not start < end:
        raise SettingError(f"a window must end after it starts, but it is {start!r} to {end!r}.")
    return end - start
