"""What a Dask worker does with a chunk: it passes it to a process of its own.

So a run that hangs or crashes costs the cluster no worker, the threads of a worker run side by side, and the
user's modules stay out of it.
"""

from __future__ import annotations

import pickle
import threading
from collections import defaultdict, deque
from collections.abc import Sequence
from concurrent.futures import CancelledError

import cloudpickle
from distributed import get_worker

from simwright.workers.local import LocalPool
from simwright.workers.pool import Reply

IDLE = 60.0  # seconds for which a process waits for the next chunk of its job

_lock = threading.Lock()
_idle: dict[str, dict[RelayPool, threading.Timer]] = defaultdict(dict)
_ended: deque[str] = deque(maxlen=1000)  # jobs; a chunk may finish after its job has


class RelayPool(LocalPool):
    """It keeps errors and warnings for the coordinator."""

    def run(self, tasks: list[object]) -> Reply:
        worker = get_worker()
        task = worker.state.tasks.get(worker.get_current_task())
        self.reply = Reply()
        self.begin(tasks)
        try:
            while len(self.done) < len(tasks):
                if task is not None and task.state == "cancelled":
                    raise CancelledError
                self.collect()
                self.hand_out()
        finally:
            self.drop()
        self.reply.results = [self.done[index] for index in range(len(tasks))]
        return self.reply

    def accept(self, chunk: Sequence[int], reply: Reply) -> None:
        self.reply.seconds += reply.seconds
        self.reply.warned += reply.warned
        super().accept(chunk, Reply(reply.results, reply.seconds))


def run(token: str, packed: bytes, tasks: bytes, time_limit: float | None) -> bytes:
    with _lock:
        relay, timer = _idle[token].popitem() if _idle.get(token) else (None, None)
    if timer is not None:
        timer.cancel()
    relay = relay or RelayPool(pickle.loads(packed), 1, time_limit)
    try:
        reply = relay.run(pickle.loads(tasks))
    except BaseException:
        relay.close()
        raise
    timer = threading.Timer(IDLE, release, (token, relay))
    timer.daemon = True
    with _lock:
        _idle[token][relay] = timer
        timer.start()
        is_late = token in _ended
    if is_late:
        release(token, relay)
    return cloudpickle.dumps(reply)  # type: ignore[no-any-return]


def release(token: str, only: RelayPool | None = None) -> None:
    with _lock:
        if only is None:
            _ended.append(token)
        ending = {relay: _idle[token].pop(relay) for relay in list(_idle[token]) if only in (None, relay)}
        if not _idle[token]:
            del _idle[token]
    for relay, timer in ending.items():
        timer.cancel()
        relay.close()
