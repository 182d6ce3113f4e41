"""The standard library's queues, made copyable. They hold locks, and xDEVS's transport delay uses one."""

from __future__ import annotations

import queue
from typing import Any


class CopyableQueue(queue.Queue[object]):
    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.maxsize,), {"queue": self.queue, "unfinished_tasks": self.unfinished_tasks}


class CopyableLifoQueue(CopyableQueue, queue.LifoQueue[object]):
    """Last in, first out."""


class CopyablePriorityQueue(CopyableQueue, queue.PriorityQueue[Any]):
    """Lowest first."""


COPYABLE: dict[type, type[CopyableQueue]] = {
    queue.Queue: CopyableQueue,
    queue.LifoQueue: CopyableLifoQueue,
    queue.PriorityQueue: CopyablePriorityQueue,
}
