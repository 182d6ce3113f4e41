"""The blocks that keep jobs: queue, station, delay and sink."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from simwright.blocks.base import AcceptingBlock, FixedParameter, WaitingBlock, link
from simwright.blocks.blocking import BlockingBlock
from simwright.blocks.core.buffers import DelayCore, QueueCore, SinkCore
from simwright.blocks.core.station import StationCore
from simwright.kernel.heap import Heap
from simwright.kernel.interfaces import NeedsLinks
from simwright.kernel.link_graph import LinkGraph
from simwright.kernel.marks import Stat
from simwright.kernel.ports import Input, Output
from simwright.kernel.statistics import Tally, TimeWeighted

Order = str | Callable[[Any], float]


class Queue(WaitingBlock, QueueCore, NeedsLinks):
    """Keeps jobs for servers of your own. It sends one for each message on `ready`, and `servers` at first.

    `order` is "fifo", "lifo", "priority" (the lowest `job.priority` first), or a function that ranks a job.
    A job that finds `capacity` others waiting leaves on `overflow`, unless its sender is blocking.

    Statistics: `arrived`, `sent`, `lost`, the tally `wait` and the level `queue`. With `keep`, the tally has
    quantiles.
    """

    ready = Input()

    sent: Stat[int]
    _counters = ("arrived", "sent", "lost")
    parameter_names = ("capacity",)

    def __init__(
        self, capacity: int | None = None, *, order: Order = "fifo", servers: int = 1, keep: bool = False
    ) -> None:
        self._open(capacity, order, keep)
        self._wanted = self._whole("servers", servers)
        self._leaving = []

    @property
    def inside(self) -> int:
        """The jobs that are waiting now."""
        return self._line.size

    def find_missing_link(self, links: LinkGraph, path: str) -> str | None:
        receivers = links.receivers(path, "out")
        if not receivers or links.senders(path, "ready"):
            return None
        server = receivers[0]
        if isinstance(server.model, Station):
            fix = f"A Station has its own line: drop the Queue, or add {link(server.path, 'out', path, 'ready')}."
        else:
            fix = f'Link to "ready" an output on which "{server.path or "the server"}" sends when it is free.'
        return f'"ready" has no link, so this queue would send its first jobs and keep all the rest. {fix}'


class Station(WaitingBlock, BlockingBlock, StationCore):
    """A queue with `servers` servers. `service` is a time, a distribution, or a function of the job giving either.

    `capacity` counts the jobs in service too, and `order` is as for a Queue. A job that has waited for its
    `patience` leaves on `gave_up`. Each server fails after an `uptime` and goes on with its job after a
    `repair`; with `wear`, only time spent serving counts as uptime. A `blocking` server stays taken until the
    job that it finished is accepted.

    Statistics: `arrived`, `served`, `lost`, `reneged`, `failures` and `utilization`; the tallies `wait` and
    `stay`; the levels `queue`, `busy`, `blocked` and `down`. With `keep`, the tallies have quantiles.
    """

    release = Input()
    gave_up = Output()

    servers = FixedParameter[int]()
    patience = FixedParameter[Any]()
    served: Stat[int]
    reneged: Stat[int]
    failures: Stat[int]
    _serial: Stat[int]
    _counters = ("arrived", "served", "lost", "reneged", "failures")
    parameter_names = ("service", "servers", "capacity", "patience", "uptime", "repair", "wear", "blocking")

    def __init__(
        self,
        service: Any,
        servers: int = 1,
        *,
        capacity: int | None = None,
        order: Order = "fifo",
        patience: Any = None,
        uptime: Any = None,
        repair: Any = None,
        wear: bool = False,
        blocking: bool = False,
        keep: bool = False,
    ) -> None:
        self._open(capacity, order, keep, withdrawals=patience is not None)
        if (uptime is None) != (repair is None) or (wear and uptime is None):
            raise self._refuse("breakdowns need both uptime= and repair=.")
        self.service = self._time("service", service, of_job=True)
        if servers == float("inf"):
            raise self._refuse("for a server for every job, use a Delay.")
        self._servers = self._whole("servers", servers, 0, 1_000_000)
        self._patience = None if patience is None else self._time("patience", patience, of_job=True)
        self.uptime = None if uptime is None else self._time("uptime", uptime)
        self.repair = None if repair is None else self._time("repair", repair)
        self.wear, self.blocking = bool(wear), bool(blocking)
        self.stay = Tally(keep)
        self.busy, self.blocked, self.down = TimeWeighted(), TimeWeighted(), TimeWeighted()
        self._events, self._timers = Heap(), Heap()
        self._idle, self._blocked = [], []
        self._spare = self._serving = self._working = self._down = self._serial = 0

    @property
    def inside(self) -> int:
        """The jobs that take up room now: waiting, in service, or blocking a server."""
        return self._line.size + self._serving + len(self._blocked)

    @property
    def utilization(self) -> Stat[float]:
        """The share of the servers' time that was spent serving."""
        return self.busy.mean / self.servers if self.servers else 0.0

    def _is_blocked(self) -> bool:
        return bool(self._blocked)


class Delay(AcceptingBlock, DelayCore):
    """Keeps each job for `duration`: a time, a distribution, or a function of the job. Nobody waits.

    Statistics: `count`, the tally `stay` and the level `load`. With `keep`, the tally has quantiles.
    """

    job = Input()
    out = Output()

    count: Stat[int]
    _serial: Stat[int]
    _counters = ("count",)
    parameter_names = ("duration",)

    def __init__(self, duration: Any, *, keep: bool = False) -> None:
        self._prepare()
        self.duration = self._time("duration", duration, of_job=True)
        self.stay, self.load = Tally(keep), TimeWeighted()
        self._timers = Heap()
        self._serial = 0

    @property
    def inside(self) -> int:
        return self._timers.size


class Sink(AcceptingBlock, SinkCore):
    """Where jobs end. It ends the run at exactly `stop_after` jobs; any that tie with the last are `overshoot`.

    Jobs that arrive during a warm-up do not count towards `stop_after`.

    Statistics: `count`, and the tally `stay` of the time since each job was created. With `keep`, it keeps
    the `jobs`, and `stay` has quantiles.
    """

    job = Input()

    count: Stat[int]
    overshoot: Stat[int]
    jobs: Stat[Any]
    _counters = ("count", "overshoot")

    def __init__(self, *, stop_after: int | None = None, keep: bool = False) -> None:
        self._prepare()
        self.stay = Tally(keep)
        self.jobs = [] if keep else None
        self._left = self._stop_after = self._limit("stop_after", stop_after, -1, least=1)

    def reset_after_warmup(self) -> None:
        self._left = self._stop_after
        if self.jobs:
            self.jobs = []
        super().reset_after_warmup()
