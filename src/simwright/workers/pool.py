"""Handing out tasks in chunks, and giving their results back in the order of asking."""

from __future__ import annotations

import math
import warnings
from collections import deque
from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

Job = Callable[[Any], object]  # it takes one task
Waiting = Callable[[Mapping[int, Any]], None]

POLL_INTERVAL = 0.25  # the most seconds between two looks at the workers
LARGEST_CHUNK = 1000
OVERDUE = "it ran past the time limit"


@dataclass(frozen=True)
class Lost:
    """Stands for the result of a task that hung, or that killed its worker."""

    reason: str


@dataclass(frozen=True)
class Raised:
    """Stands for the result of a task that raised an error."""

    error: BaseException


@dataclass
class Reply:
    """A worker's results for one chunk, the time that they took, and the warnings that they gave."""

    results: list[object] = field(default_factory=list)
    seconds: float = 0.0
    warned: list[tuple[str, type[Warning]]] = field(default_factory=list)


def overdue(time_limit: float) -> Lost:
    return Lost(f"{OVERDUE} of {time_limit:g} s, and was stopped.")


class Pool:
    """Whatever does one job for many tasks."""

    def map(self, tasks: Sequence[object], waiting: Waiting | None = None) -> Generator[Any, None, None]:
        """The job's result for each task, or `Lost`. What the job raises is raised in its turn.

        While the next result is late, `waiting` is shown those that came early, by index. To close the
        generator drops the tasks that are left.
        """
        raise NotImplementedError

    def close(self) -> None:
        pass


class ChunkDispatcher(Pool):
    """`shortest` and `longest` bound the seconds of work in a chunk: enough to pay for its trip, and no more."""

    shortest: float
    longest: float

    def __init__(self) -> None:
        self.tasks: Sequence[object] = ()
        self.todo: deque[int] = deque()
        self.done: dict[int, object] = {}
        self._seconds = math.inf  # for one task, lately
        self._warned: set[tuple[str, type[Warning]]] = set()

    def hand_out(self) -> None:
        """Gives chunks to as many workers as can take one."""
        raise NotImplementedError

    def collect(self) -> None:
        """Waits for news of the workers, for at most `POLL_INTERVAL`."""
        raise NotImplementedError

    def drop(self) -> None:
        """Stops whatever is under way."""
        raise NotImplementedError

    def map(self, tasks: Sequence[object], waiting: Waiting | None = None) -> Generator[object, None, None]:
        try:
            self.begin(tasks)
            for index in range(len(tasks)):
                while index not in self.done:
                    self.collect()
                    self.hand_out()
                    if waiting and index not in self.done:
                        waiting(self.done)
                result = self.done.pop(index)
                if isinstance(result, Raised):
                    raise result.error
                yield result
        finally:
            self.drop()

    def begin(self, tasks: Sequence[object]) -> None:
        self.tasks, self.todo, self.done = tasks, deque(range(len(tasks))), {}
        self.hand_out()

    def next_chunk(self, workers: int) -> list[int]:
        """Chunks shrink towards the end of the tasks, so that the workers finish together."""
        share = math.ceil(len(self.todo) / workers)
        size = min(max(share / 2, self.shortest / self._seconds), self.longest / self._seconds, share, LARGEST_CHUNK)
        return [self.todo.popleft() for _ in range(max(int(size), 1))]

    def accept(self, chunk: Sequence[int], reply: Reply) -> None:
        self.done.update(zip(chunk, reply.results, strict=True))
        each = max(reply.seconds / len(chunk), 1e-6)
        self._seconds = each if self._seconds == math.inf else (self._seconds + each) / 2
        for warning in reply.warned:
            if warning not in self._warned:
                self._warned.add(warning)
                warnings.warn(*warning, stacklevel=1)
