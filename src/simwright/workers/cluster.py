"""Workers on a Dask cluster. The scheduler runs a chunk again if its worker is lost."""

from __future__ import annotations

import contextlib
import logging
import pickle
import queue
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from simwright.kernel.errors import SettingError, brief
from simwright.workers.packing import SETUP, PackedJob
from simwright.workers.pool import POLL_INTERVAL, ChunkDispatcher, Lost

CONNECTING = 10  # seconds
WARN_AFTER = 15  # seconds with no worker, before it says so
BACKLOG = 32  # chunks, so that a cluster that adapts sees the demand
COUNT_INTERVAL = 2.0  # seconds between two counts of the workers


class ClusterPool(ChunkDispatcher):
    shortest, longest = 0.05, 0.5

    def __init__(self, packed: PackedJob, cluster: object, time_limit: float | None) -> None:
        super().__init__()
        self.client = _client(cluster)
        self._is_ours = self.client is not cluster
        self._token, self._time_limit = uuid.uuid4().hex, time_limit
        self._packed = pickle.dumps(packed, protocol=5)
        self._packed_future: object = None
        self._pending: dict[object, list[int]] = {}
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads, self._counted_at, self._had_workers_at = 0, -COUNT_INTERVAL, time.monotonic()

    def hand_out(self) -> None:
        try:
            self._count_threads()
            if self._packed_future is None:
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Sending large graph")
                    # Unlike scattered data, the result of a task is made again when its worker is lost.
                    self._packed_future = self.client.submit(bytes, self._packed, key=f"simwright-model-{self._token}")
            while self.todo and len(self._pending) < max(2 * self._threads, BACKLOG):
                self._submit(self.next_chunk(max(self._threads, 1)))
        except Exception as error:  # Dask raises plain Exception for a closed client
            raise _unreachable(error) from error

    def collect(self) -> None:
        from distributed import KilledWorker

        try:
            future = self._finished.get(timeout=POLL_INTERVAL)
        except queue.Empty:
            return
        if future not in self._pending:
            return
        try:
            answer = future.result(timeout=POLL_INTERVAL)
        except TimeoutError:  # its worker was lost with the result
            future.add_done_callback(self._finished.put)
            return
        except KilledWorker:
            chunk = self._pending.pop(future)
            if len(chunk) == 1:
                self.done[chunk[0]] = Lost("every Dask worker that took it died. It may need more memory.")
            for index in chunk if len(chunk) > 1 else ():
                self._submit([index])
            return
        except Exception as error:
            raise _unreachable(error) from error
        if isinstance(answer, str):
            raise SettingError(f"a worker of the cluster has {answer}, and needs {SETUP}.")
        self.accept(self._pending.pop(future), pickle.loads(answer))

    def drop(self) -> None:
        futures, self._pending = list(self._pending), {}
        if futures and self.client.status == "running":
            with contextlib.suppress(Exception):
                self.client.cancel(futures)

    def close(self) -> None:
        self.drop()
        self._packed_future = None
        with contextlib.suppress(Exception):  # a worker that is not told lets go by itself
            if self.client.status == "running":
                self.client.run(_on_host("release"), self._token, on_error="ignore", callback_timeout=CONNECTING)
        if self._is_ours:
            with contextlib.suppress(Exception), _client_log_silenced():
                self.client.close(timeout=CONNECTING)

    def _submit(self, chunk: list[int]) -> None:
        tasks = pickle.dumps([self.tasks[index] for index in chunk], protocol=5)
        key = f"simwright-runs-{uuid.uuid4().hex}"
        future = self.client.submit(_on_host("run"), self._token, self._packed_future, tasks, self._time_limit, key=key)
        self._pending[future] = chunk
        future.add_done_callback(self._finished.put)

    def _count_threads(self) -> None:
        if self.client.status != "running":
            raise ConnectionError(f"the client is {self.client.status}")
        now = time.monotonic()
        if now - self._counted_at < COUNT_INTERVAL:
            return
        self._threads, self._counted_at = sum(self.client.nthreads().values()), now
        if self._threads:
            self._had_workers_at = now
        elif now - self._had_workers_at > WARN_AFTER:
            self._had_workers_at = float("inf")
            warnings.warn("the cluster has no workers. Waiting for some to join.", stacklevel=1)


@contextlib.contextmanager
def _client_log_silenced() -> Iterator[None]:
    """A client that is closed while it looks for a lost scheduler logs a long traceback."""
    logger = logging.getLogger("distributed.client")
    before, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = before


def _on_host(name: str) -> Callable[..., object]:
    """A function that calls `host.<name>` on a Dask worker, or else returns what the worker has installed.

    It is local and names no global, so it is sent by value and loads even where Simwright is missing.
    """
    needed = SETUP

    def call(*args: object) -> object:
        try:
            from simwright.workers import host, packing
        except ImportError as error:
            return "no Simwright" if error.name == "simwright" else "another release of Simwright"
        return getattr(host, name)(*args) if needed == packing.SETUP else packing.SETUP

    return call


def _client(cluster: object) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise SettingError('a cluster needs Dask. Install it with: pip install "simwright[cluster]"') from None
    if isinstance(cluster, Client):
        return cluster
    address = getattr(cluster, "scheduler_address", cluster)
    if not isinstance(address, str) or not address.strip():
        raise SettingError(f"cluster must be a scheduler's address or a Dask client, not {brief(cluster)}.")
    try:
        return Client(address.strip() if address is cluster else cluster, timeout=CONNECTING, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        cause = str(error).rstrip(".")
        raise SettingError(
            f"cannot reach a Dask scheduler at {brief(address)}: {cause}. An address is like tcp://host:8786."
        ) from error


def _unreachable(cause: Exception) -> SettingError:
    text = str(cause).partition("\n")[0].rstrip(".") or type(cause).__name__
    return SettingError(f"the cluster has stopped answering ({text}). With a store, the same search goes on from here.")
