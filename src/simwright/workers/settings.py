"""Who does the runs: this process, some local ones, or a cluster."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import TypeVar

from simwright.kernel import settings
from simwright.kernel.errors import SettingError
from simwright.workers.pool import Job, Lost, Pool, Waiting

MOST_WORKERS = 1024

TaskT = TypeVar("TaskT")
ResultT = TypeVar("ResultT")


def cores() -> int:
    """The number of processor cores that this process may use."""
    return min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, MOST_WORKERS)


@dataclass
class WorkerSettings:
    """`cluster` is the address of a Dask scheduler, or a client. `time_limit` is in seconds, for each run."""

    workers: int = 1
    cluster: object = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        self.workers = settings.whole("workers", self.workers, 1)
        if self.workers > MOST_WORKERS:
            raise SettingError(f"workers may be at most {MOST_WORKERS:,}, not {self.workers:,}.")
        if self.cluster is not None and self.workers > 1:
            raise SettingError("workers is for local processes, and a cluster brings its own. Give one of the two.")
        self.time_limit = None if self.time_limit is None else settings.positive("time_limit", self.time_limit)

    @property
    def is_here(self) -> bool:
        """Whether the runs are made in this process. One with a time limit needs a process that can be killed."""
        return self.workers == 1 and self.cluster is None and self.time_limit is None

    def start(self, job: Job) -> closing[Pool]:
        """A pool that does the job, for a `with` statement."""
        if self.is_here:
            return closing(InProcessPool(job))
        from simwright.workers.packing import pack

        if self.cluster is None:
            from simwright.workers.local import LocalPool

            return closing(LocalPool(pack(job, remote=False), self.workers, self.time_limit))
        from simwright.workers.cluster import ClusterPool

        return closing(ClusterPool(pack(job, remote=True), self.cluster, self.time_limit))

    def map(
        self,
        job: Callable[[TaskT], ResultT],
        tasks: Sequence[TaskT],
        progress: Callable[[ResultT], object] | None = None,
    ) -> list[ResultT]:
        """The results of all the tasks, of which none may be lost."""
        results = []
        with self.start(job) as pool:
            for result in pool.map(tasks):
                if isinstance(result, Lost):
                    raise SettingError(f"a run failed: {result.reason}")
                results.append(result)
                if progress:
                    progress(result)
        return results


class InProcessPool(Pool):
    def __init__(self, job: Job) -> None:
        self.job = job

    def map(self, tasks: Sequence[object], waiting: Waiting | None = None) -> Generator[object, None, None]:
        for task in tasks:
            yield self.job(task)
