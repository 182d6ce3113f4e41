"""Workers on this machine. One that dies or hangs is replaced, and only the task that it was on is blamed."""

from __future__ import annotations

import contextlib
import math
import multiprocessing
import os
import pickle
import signal
import sys
import time
import warnings
from collections.abc import Iterator
from multiprocessing.connection import wait
from typing import Any

from simwright.kernel.errors import SettingError
from simwright.workers.child import HELD_SIGNALS, START_TIME, kill_group, serve
from simwright.workers.packing import PackedJob
from simwright.workers.pool import POLL_INTERVAL, ChunkDispatcher, Lost, overdue

MOST_FAILED_STARTS = 3  # workers in a row that may die before they begin a task
GRACE = 1.0  # seconds for an idle worker to end by itself


class Worker:
    """The coordinator's handle on one worker process."""

    def __init__(self, context: Any, packed: PackedJob) -> None:
        self.pipe, pipe = context.Pipe()
        self.starts, starts = context.Pipe(duplex=False)
        self.process = context.Process(target=serve, args=(pipe, starts, packed, os.getpid(), sys.stdout is sys.stderr))
        self.process.start()
        pipe.close()
        starts.close()
        self.chunk: list[int] = []
        self.begun = 0  # tasks of the chunk
        self.since = math.inf  # when the last of them began

    def give(self, chunk: list[int], tasks: list[object]) -> None:
        self.chunk, self.begun, self.since = chunk, 0, math.inf
        with contextlib.suppress(OSError):  # its death is noticed at the next look
            self.pipe.send_bytes(pickle.dumps(tasks))

    def read_starts(self, finished: bool = False) -> None:
        with contextlib.suppress(EOFError, OSError):
            while self.begun < len(self.chunk) and (finished or self.starts.poll()):
                (self.since,) = START_TIME.unpack(self.starts.recv_bytes())
                self.begun += 1

    def kill(self) -> None:
        kill_group(self.process.pid)
        if self.process.is_alive():  # it has no group yet, or the system has none
            os.kill(self.process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        self.process.join()
        self.read_starts()
        self.pipe.close()
        self.starts.close()

    def exit_reason(self) -> str:
        code = self.process.exitcode or 0
        known = {each.value: each.name for each in signal.Signals}
        return f"exit status {code}" if code >= 0 else known.get(-code, f"signal {-code}")


class LocalPool(ChunkDispatcher):
    shortest, longest = 0.002, 0.01

    def __init__(self, packed: PackedJob, count: int, time_limit: float | None) -> None:
        super().__init__()
        self.packed, self.count, self.time_limit = packed, count, time_limit
        self.workers: list[Worker] = []
        self._may_fork = sys.platform == "linux"
        self._fatal_once: set[int] = set()  # tasks that a worker has died in
        self._failed_starts = 0

    def hand_out(self) -> None:
        idle = [each for each in self.workers if not each.chunk]
        while self.todo and (idle or len(self.workers) < self.count):
            worker, chunk = idle.pop() if idle else self._add_worker(), self.next_chunk(self.count)
            worker.give(chunk, [self.tasks[index] for index in chunk])

    def collect(self) -> None:
        busy, limit = [each for each in self.workers if each.chunk], self.time_limit or math.inf
        soonest = min([each.since for each in busy], default=math.inf) + limit - time.monotonic()
        ready = wait([each.pipe for each in busy], max(min(POLL_INTERVAL, limit, soonest), 0))
        for worker in busy:
            if worker.pipe in ready:
                self._receive(worker)
            elif not ready and not worker.process.is_alive():  # something that it started keeps its pipe open
                self._handle_death(worker)
            elif self.time_limit:
                worker.read_starts()
                if time.monotonic() > worker.since + limit and not worker.pipe.poll():
                    late = worker.chunk[worker.begun - 1]
                    self._remove(worker)
                    self.done[late] = overdue(limit)
                    self.todo.extendleft(index for index in reversed(worker.chunk) if index != late)

    def drop(self) -> None:
        self._fatal_once.clear()
        for worker in [each for each in self.workers if each.chunk]:
            self._remove(worker)

    def close(self) -> None:
        try:
            self.drop()
            for worker in self.workers:
                with contextlib.suppress(OSError):
                    worker.pipe.send_bytes(pickle.dumps(None))
            end = time.monotonic() + GRACE
            for worker in self.workers:
                worker.process.join(max(end - time.monotonic(), 0.001))
        finally:
            for worker in self.workers[:]:
                self._remove(worker)

    def _receive(self, worker: Worker) -> None:
        try:
            # Not recv(): if Ctrl-C lands in that, Python 3.13 complains of its buffer on the way out.
            reply = pickle.loads(worker.pipe.recv_bytes())
        except (EOFError, OSError):
            worker.process.join(GRACE)
            self._handle_death(worker)
            return
        worker.read_starts(finished=True)
        chunk, worker.chunk, self._failed_starts = worker.chunk, [], 0
        self.accept(chunk, reply)

    def _handle_death(self, worker: Worker) -> None:
        """Removes a worker that has died. The task that it died in is run again, once."""
        self._remove(worker)
        self._failed_starts = 0 if worker.begun else self._failed_starts + 1
        if self._failed_starts >= MOST_FAILED_STARTS + self.count:
            raise SettingError(
                f"the workers die as they start ({worker.exit_reason()}). Try with one worker, for the cause."
            )
        if worker.begun:
            fatal = worker.chunk[worker.begun - 1]
            if fatal in self._fatal_once:
                self.done[fatal] = Lost(f"it killed its worker twice ({worker.exit_reason()}).")
                worker.chunk.remove(fatal)
            self._fatal_once.add(fatal)
        self.todo.extendleft(reversed(worker.chunk))

    def _remove(self, worker: Worker) -> None:
        with _signals_held():
            self.workers.remove(worker)
            worker.kill()

    def _add_worker(self) -> Worker:
        """A fork takes milliseconds, but is safe only if no other thread could hold a lock. Else loky starts one."""
        multiprocessing.current_process().daemon = False  # a daemon may have no children, lest they outlive it
        try:
            if self._may_fork and _has_one_python_thread():
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", DeprecationWarning)  # of threads, which are counted next
                    worker = self._start(multiprocessing.get_context("fork"))
                self._may_fork = _is_only_thread()
                if self._may_fork:
                    return worker
                self._remove(worker)
            from loky.backend import get_context

            return self._start(get_context("loky"))
        except OSError as error:
            raise SettingError(f"cannot start worker {len(self.workers) + 1}: {error}. Ask for fewer.") from error

    def _start(self, context: Any) -> Worker:
        with _signals_held():
            self.workers.append(Worker(context, self.packed))
        return self.workers[-1]


def _has_one_python_thread() -> bool:
    return len(sys._current_frames()) == 1


def _is_only_thread() -> bool:
    """To be asked just after a fork, before which OpenBLAS ends its own threads."""
    for _ in range(5):
        with contextlib.suppress(OSError):
            if len(os.listdir("/proc/self/task")) == 1:
                return True
        time.sleep(0.001)
    return False


@contextlib.contextmanager
def _signals_held() -> Iterator[None]:
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, HELD_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
