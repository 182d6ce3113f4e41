"""Where jobs begin."""

from __future__ import annotations

import math

from simwright.blocks.core import job as jobs
from simwright.blocks.core.block import BlockCore
from simwright.blocks.core.job import Job
from simwright.dist import exponential
from simwright.kernel.constants import NEVER
from simwright.kernel.errors import ModelError, brief
from simwright.kernel.statistics import TimeWeighted

UNIT_WAIT = exponential(1)


class SourceCore(BlockCore):
    """Input: release. Output: out. The next jobs are made when their time is drawn, so that output only sends."""

    __slots__ = (
        *("interval", "first", "_rates", "_period", "repeat", "batch", "attributes", "blocking"),
        *("count", "blocked", "_serial", "_left", "_next", "_more", "_unaccepted"),
    )
    interval: object
    first: object
    _rates: tuple[float, ...]  # empty for a source with an interval
    _period: float
    repeat: bool
    batch: object
    attributes: tuple[tuple[str, object], ...] | None
    blocking: bool
    count: int
    blocked: TimeWeighted
    _serial: int
    _left: int  # jobs still to make; negative for no limit
    _next: Job | None
    _more: list[Job] | None  # the rest of the batch
    _unaccepted: int

    def _on_start(self) -> None:
        self._plan(self.first)

    def _on_output(self) -> None:
        if self._next is not None:
            self._output(0).emit(self._next)
        if self._more is not None:
            for job in self._more:
                self._output(0).emit(job)

    def _on_internal(self) -> None:
        sent = 0 if self._next is None else 1 if self._more is None else 1 + len(self._more)
        self.count += sent
        self._next = self._more = None
        if self.blocking and sent:
            self._unaccepted = sent
            self.blocked.set(self._kernel_node.clock.time, 1)
        else:
            self._plan(None)

    def _on_external(self) -> None:
        if self._unaccepted > 0:
            self._unaccepted -= self._releases(self._input(0))
            if self._unaccepted <= 0:
                self.blocked.set(self._kernel_node.clock.time, 0)
                self._plan(None)

    def _plan(self, gap: object) -> None:
        clock = self._kernel_node.clock
        if self._left == 0:
            return
        if self._rates:
            due = max(clock.ticks(self._next_arrival(clock.time)), clock.now)
        else:
            due = clock.after(self._ticks(self.interval if gap is None else gap, None))
        if due == NEVER:
            return
        size = 1 if self.batch is None else self._batch_size()
        if size > 0:
            self._next = self._make(clock.units(due))
        if size > 1:
            self._more = [self._make(clock.units(due)) for _ in range(size - 1)]
        self._hold_until(due)

    def _batch_size(self) -> int:
        size = self._kernel_node.stream().draw(self.batch)
        if not 0 <= size <= 10_000_000 or size != int(size):
            raise ModelError(f"the size of a batch must be a whole number up to 10,000,000, not {brief(size)}.")
        return int(size) if self._left < 0 else min(int(size), self._left)

    def _make(self, time: float) -> Job:
        self._serial += 1
        if self._left > 0:
            self._left -= 1
        job = jobs.new_job(time, self._serial)
        if self.attributes is not None:
            for name, source in self.attributes:
                setattr(job, name, self._kernel_node.stream().draw(source))
        if self.blocking:
            self._mark(job)
        return job

    def _next_arrival(self, time: float) -> float:
        """Inverts the cumulative rate: the next arrival comes when it has grown by an exponential draw with mean 1."""
        needed = self._kernel_node.stream().draw_number(UNIT_WAIT)
        position = time / self._period
        index = int(position)
        size = len(self._rates)
        while self.repeat or index < size:
            rate = self._rates[index % size]
            available = rate * (index + 1 - position)
            if needed < available:
                return (position + needed / rate) * self._period
            needed -= available
            index += 1
            if self.repeat and index % size == 0:  # pass over whole cycles at once
                cycle = sum(self._rates)
                cycles = math.floor(needed / cycle)
                if cycles * size > 4e15:
                    return (index + cycles * size) * self._period
                index += int(cycles) * size
                needed = max(needed - cycles * cycle, 0.0)
            position = index
        return float("inf")
