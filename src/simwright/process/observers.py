"""Observers of a process: who was in which state when."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from simwright.drawing.picture import Picture
from simwright.kernel.errors import harmless
from simwright.kernel.observer import Observer
from simwright.process.codes import IDLE, PARENT, QUEUED, SPLIT, TIMED
from simwright.process.executive import Executive
from simwright.process.states import Continuous, Generate

MOST_SPANS, MOST_ROWS = 200_000, 200_000


class Span(NamedTuple):
    """`kind` is "task", "continuous", "wait", "idle", "split" or "generate". `lost` is whether it was cut short."""

    instance: str
    state: str
    kind: str
    start: float
    end: float
    lost: bool = False


@dataclass
class Life:
    """One instance. A path of a split has its number from 1, and any other instance 0."""

    name: str
    parent: Life | None = field(repr=False)
    path: int
    state: tuple[str, str, float] | None = None  # its name, its kind, and since when


class Following(Observer):
    """Names an instance by its diagram, by its generator ("arrivals 2"), or by its path ("arrivals 2/1")."""

    def __init__(self) -> None:
        self.time = 0.0
        self.truncated = False
        self._alive: dict[tuple[str, int], Life] = {}
        self._made: dict[str, int] = {}

    def transition(self, time: float, path: str, kind: str, state: Any, deadline: float) -> None:
        if not isinstance(state, Executive) or kind in ("internal", "removed"):
            return
        self.time, process = time, path.rpartition(".")[0]
        for what, number, at, detail in state._log or ():
            if what == "new":
                self._alive[process, number] = life = self._born(state, process, at, detail)
                self._began(life)
            elif (process, number) in self._alive:
                life = self._alive[process, number]
                now = _state_of(state, at, detail) if what == "in" else None
                if life.state is None or now != life.state[:2] or now[1] not in ("continuous", "generate"):
                    self._left(life, what == "lost")
                    life.state = now and (*now, time)
                if now is None:
                    del self._alive[process, number]
        self._settled(state, process)

    def finish(self, time: float) -> None:
        self.time = time

    def _born(self, executive: Executive, process: str, at: int, origin: Any) -> Life:
        prefix = f"{process}." * bool(process)
        if origin is None or (process, origin[0]) not in self._alive:
            names = [name for name, first in executive._program.starts.items() if first == at]
            return Life(prefix + (names[0] if names else "instance"), None, 0)
        parent, path = self._alive[process, origin[0]], origin[2]
        if path:
            return Life(f"{parent.name}/{path}", parent, path)
        generator = prefix + executive._ops[origin[1]].step.name
        self._made[generator] = self._made.get(generator, 0) + 1
        return Life(f"{generator} {self._made[generator]}", parent, 0)

    def _began(self, life: Life) -> None:
        pass

    def _left(self, life: Life, lost: bool) -> None:
        pass

    def _settled(self, executive: Executive, process: str) -> None:
        pass


def _state_of(executive: Executive, at: int, status: int) -> tuple[str, str]:
    op = executive._ops[at]
    step = op.step
    if status == QUEUED:
        return executive._program.resources[op.pool], "wait"
    if status == IDLE or (status == PARENT and op.kind == SPLIT):
        return step.name, "idle" if status == IDLE else "split"
    if isinstance(step, (Generate, Continuous)):
        return step.name, "generate" if isinstance(step, Generate) else "continuous"
    return step.name or step.agent, "task" if status == TIMED else "wait"


class Timeline(Following):
    """Keeps the first 200,000 `spans` of time that instances spent in states. A wait for a resource has its name."""

    def __init__(self) -> None:
        super().__init__()
        self._spans: list[Span] = []
        self._lives: dict[str, Life] = {}

    @property
    def spans(self) -> list[Span]:
        """By their starts. Those under way end at the present time, and those of no length are left out."""
        running = [Span(life.name, *life.state, self.time) for life in self._alive.values() if life.state]
        return sorted([each for each in (*self._spans, *running) if each.end > each.start], key=lambda each: each.start)

    def picture(self, start: float = 0.0, end: float | None = None) -> Picture:
        """The timeline of Clymer's Figure 2."""
        from simwright.process.pictures.timeline import timeline_picture

        return timeline_picture(self.spans, self._lives, start, self.time if end is None else end)

    def _began(self, life: Life) -> None:
        if not self.truncated:
            self._lives.setdefault(life.name, life)

    def _left(self, life: Life, lost: bool) -> None:
        self.truncated = len(self._spans) >= MOST_SPANS
        if life.state is not None and life.state[2] < self.time and not self.truncated:
            self._spans.append(Span(life.name, *life.state, self.time, lost))


class StateRow(NamedTuple):
    time: float
    instance: str
    state: str
    variables: dict[str, Any]


class StateTrace(Following):
    """The system state at the end of each instant: a row of global variables, and one for each instance.

    It keeps the first 200,000 `rows`, and prints as text.
    """

    def __init__(self) -> None:
        super().__init__()
        self._instants: dict[tuple[float, str], list[StateRow]] = {}
        self._size = 0

    @property
    def rows(self) -> list[StateRow]:
        return [row for rows in self._instants.values() for row in rows]

    def _settled(self, executive: Executive, process: str) -> None:
        self.truncated = self._size >= MOST_ROWS
        if not self.truncated:
            rows = [StateRow(self.time, process, "", dict(executive._globals))]
            for (owner, number), life in self._alive.items():
                if owner == process and life.state is not None:
                    name, kind, _ = life.state
                    state = name if kind == "task" else f"{name} ({kind})"
                    rows.append(StateRow(self.time, life.name, state, executive.visible(executive._instances[number])))
            self._size += len(rows) - len(self._instants.get((self.time, process), ()))
            self._instants[self.time, process] = rows

    def __str__(self) -> str:
        lines = []
        for row in self.rows:
            values = ", ".join(f"{name}={value!r}" for name, value in row.variables.items())
            head = f"  {row.instance}: {row.state}" if row.state else f"time {row.time:.15g} {row.instance}".rstrip()
            lines.append(harmless(f"{head}  {values}".rstrip()))
        return "\n".join(lines + ["..."] * self.truncated)
