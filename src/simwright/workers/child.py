"""What a worker process does."""

from __future__ import annotations

import contextlib
import os
import pickle
import signal
import struct
import sys
import threading
import time
import traceback
import warnings
from multiprocessing.connection import Connection

import cloudpickle

from simwright.kernel.errors import ModelError, SettingError
from simwright.workers.packing import PackedJob
from simwright.workers.pool import Job, Raised, Reply

START_TIME = struct.Struct("d")  # the time at which a task began
HELD_SIGNALS = {signal.SIGINT, signal.SIGTERM}  # while a worker starts


def serve(pipe: Connection, starts: Connection, packed: PackedJob, parent: int, prints_to_stderr: bool) -> None:
    """Answers each chunk of tasks on `pipe`. It reports each start on `starts`, to tell which task hung or died."""
    _detach(parent)
    if prints_to_stderr:
        sys.stdout = sys.stderr
    job = _open_job(packed)
    with contextlib.suppress(EOFError, OSError):
        while (tasks := pipe.recv()) is not None:
            pipe.send_bytes(_pickled(_work(job, tasks, starts)))


def kill_group(pid: int) -> None:
    """A worker leads a process group, so whatever its runs have started ends with it."""
    with contextlib.suppress(AttributeError, OSError):
        os.killpg(pid, signal.SIGKILL)


def _detach(parent: int) -> None:
    """Ctrl-C is for the coordinator to handle. If that is killed outright, the worker ends by itself."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if os.name == "posix":
        os.setpgid(0, 0)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, HELD_SIGNALS)
    if "numpy.random" in sys.modules:
        sys.modules["numpy.random"].seed()  # forked workers would all draw the same from it

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        kill_group(os.getpid())

    threading.Thread(target=watch, daemon=True).start()


def _open_job(packed: PackedJob) -> Job:
    try:
        return packed.open()
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"

    def refuse(task: object) -> None:
        raise SettingError(f"a worker cannot load the model ({cause}). It needs the same packages as this process.")

    return refuse


def _work(job: Job, tasks: list[object], starts: Connection) -> Reply:
    reply, began = Reply(), time.monotonic()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default", UserWarning)
        for task in tasks:
            starts.send_bytes(START_TIME.pack(time.monotonic()))
            try:
                reply.results.append(job(task))
            except BaseException as error:
                reply.results.append(Raised(_portable(error)))
    reply.seconds = time.monotonic() - began
    reply.warned = list(dict.fromkeys((str(each.message), _built_in(each.category)) for each in caught))
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError, OSError, ValueError):
            stream.flush()
    return reply


def _built_in(category: type[Warning]) -> type[Warning]:
    return next(each for each in category.__mro__ if each.__module__ == "builtins" and issubclass(each, Warning))


def _portable(error: BaseException) -> BaseException:
    """A traceback does not survive pickling, and some exceptions do not either."""
    trace = "".join(traceback.format_exception(error)).rstrip()
    try:
        error = pickle.loads(cloudpickle.dumps(error))
    except Exception:
        error = RuntimeError(f"{type(error).__name__}: {error}")
    if not isinstance(error, (ModelError, SettingError)):
        error.add_note(f"In a worker:\n{trace}")
    return error


def _pickled(reply: Reply) -> bytes:
    try:
        return pickle.dumps(reply, protocol=5)
    except (pickle.PicklingError, AttributeError, TypeError):
        return cloudpickle.dumps(reply)  # type: ignore[no-any-return]
