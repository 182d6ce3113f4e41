"""A waiting room with servers that may be blocked or break down, and jobs that may give up."""

from __future__ import annotations

from typing import Any

from simwright.blocks.core import job as jobs
from simwright.blocks.core.buffers import WaitingRoomCore
from simwright.kernel.constants import NEVER
from simwright.kernel.heap import Heap, Item
from simwright.kernel.statistics import Tally, TimeWeighted

IDLE, SERVING, BLOCKED = range(3)


class Server(Item):
    """In the station's schedule its key is the time at which it next finishes, fails or is repaired."""

    __slots__ = ("job", "arrived", "state", "down", "finishing", "work", "life", "since")

    def __init__(self, life: int, now: int) -> None:
        self.key = self.order = self.place = 0
        self.rank = 0.0
        self.job: object = None
        self.arrived = 0.0
        self.state = IDLE
        self.down = False
        self.finishing = False  # whether its next event is the end of a service
        self.work = 0  # ticks of service left at `since`
        self.life = life  # ticks to its next failure at `since`
        self.since = now

    def canonical_state(self) -> object:
        clocks = None if self.life == NEVER else (self.work, self.life, self.since)
        return self.key if self.place else None, self.job, self.state, self.down, clocks


class StationCore(WaitingRoomCore):
    """Second input: release. Fourth output: gave_up."""

    __slots__ = (
        *("service", "_servers", "_patience", "uptime", "repair", "wear", "blocking"),
        *("served", "reneged", "failures", "stay", "busy", "blocked", "down"),
        *("_events", "_timers", "_idle", "_spare", "_blocked", "_serving", "_working", "_down", "_serial"),
    )
    service: object
    _servers: int
    _patience: object
    uptime: object
    repair: object
    wear: bool
    blocking: bool
    served: int
    reneged: int
    failures: int
    stay: Tally
    busy: TimeWeighted
    blocked: TimeWeighted
    down: TimeWeighted
    _events: Heap
    _timers: Heap
    _idle: list[Any]  # its first `_spare` entries are the servers that are idle and not down
    _spare: int
    _blocked: list[Server]
    _serving: int
    _working: int  # serving, and not down
    _down: int
    _serial: int

    def _on_start(self) -> None:
        for _ in range(self._servers):
            server = Server(
                NEVER if self.uptime is None else self._ticks(self.uptime, None), self._kernel_node.clock.now
            )
            self._idle.append(None)  # a place for every server that there is
            self._free(server)
        self._settle()

    def _on_output(self) -> None:
        now = self._kernel_node.clock.now
        if self._events.only_due(now):
            server = self._events.top
            if server.finishing:
                self._output(1).emit(server.job)
        elif self._events.least == now:
            for server in self._events.due(now):
                if server.finishing:
                    self._output(1).emit(server.job)
        if self._timers.size:
            for timer in self._timers.due(now):
                self._output(3).emit(timer.job)
        if self._owed is not None or self._turned_away:
            self._send_replies()

    def _on_internal(self) -> None:
        now = self._kernel_node.clock.now
        if self._owed is not None or self._turned_away:
            self._forget_replies()
        while self._timers.least == now:
            timer = self._timers.top
            self._timers.remove(timer)
            self._line.withdraw(timer.twin)
            timer.twin = None
            self.reneged += 1
        if self._events.only_due(now):
            self._handle(self._events.top)
        elif self._events.least == now:
            for server in self._events.due(now):
                self._handle(server)
        if self._door:
            self._open_door()
        self._settle()

    def _on_external(self) -> None:
        if self._blocked:
            for _ in range(min(self._releases(self._input(1)), len(self._blocked))):
                server = self._blocked.pop(0)
                self._catch_up(server)
                self._free(server)
        self._receive()
        self._settle()

    def _has_room(self) -> bool:
        return self._line.size + self._serving + len(self._blocked) < self._capacity

    def _admit(self, job: object, alone: bool) -> None:
        clock = self._kernel_node.clock
        if alone and self._spare and self._line.size == 0:
            self._serve(job, clock.time)
        elif self._patience is None:
            self._line.join(job, clock.time, None)
        else:
            self._serial += 1
            timer = jobs.new_waiter(job, clock.time, clock.after(self._ticks(self._patience, job)), self._serial)
            self._timers.put(timer)
            self._line.join(job, clock.time, timer)

    def _settle(self) -> None:
        """Starts every service that can start, records the levels, and holds until the next event."""
        clock = self._kernel_node.clock
        line = self._line
        while self._spare and line.size:
            job = line.leave()
            if line.timer is not None:
                self._timers.remove(line.timer)
                line.timer = None
            self._serve(job, line.arrived)
        self.queue.set(clock.time, line.size)
        if self.busy.value != self._working:
            self.busy.set(clock.time, self._working)
        if self.blocking:
            self.blocked.set(clock.time, len(self._blocked))
        if self.uptime is not None:
            self.down.set(clock.time, self._down)
        self._hold_until(clock.now if self._turned_away else min(self._events.least, self._timers.least))

    def _serve(self, job: object, arrived: float) -> None:
        self._spare -= 1
        server = self._idle[self._spare]
        self._idle[self._spare] = None
        self._catch_up(server)
        server.job, server.arrived, server.state = job, arrived, SERVING
        server.work = self._ticks(self.service, job)
        self._serving += 1
        self._working += 1
        self.wait.add(self._kernel_node.clock.time - arrived)
        if self.blocking:
            self._mark(job)
        self._plan(server)

    def _handle(self, server: Server) -> None:
        clock = self._kernel_node.clock
        self._catch_up(server)
        if server.finishing:
            self._serving -= 1
            self._working -= 1
            self.served += 1
            self.stay.add(clock.time - server.arrived)
            server.job = None
            if self.blocking:
                server.state = BLOCKED
                self._blocked.append(server)
                self._plan(server)
            else:
                self._free(server)
        elif server.down:
            server.down = False
            server.life = self._ticks(self.uptime, None)
            self._down -= 1
            if server.state == SERVING:
                self._working += 1
            elif server.state == IDLE:
                self._rest(server)
            self._plan(server)
        else:
            server.down = True
            self._down += 1
            self.failures += 1
            if server.state == SERVING:
                self._working -= 1
            elif server.state == IDLE:
                self._idle.remove(server)
                self._idle.append(None)
                self._spare -= 1
            server.key = clock.after(self._ticks(self.repair, None))
            self._events.put(server)

    def _free(self, server: Server) -> None:
        server.state = IDLE
        if not server.down:
            self._rest(server)
            self._plan(server)

    def _rest(self, server: Server) -> None:
        self._idle[self._spare] = server
        self._spare += 1

    def _catch_up(self, server: Server) -> None:
        """Takes the time since the server's last change off its work and its life."""
        now = self._kernel_node.clock.now
        if not server.down:
            if server.state == SERVING and server.work != NEVER:
                server.work -= now - server.since
            if server.life != NEVER and (server.state == SERVING or not self.wear):
                server.life -= now - server.since
        server.since = now

    def _plan(self, server: Server) -> None:
        span = server.work if server.state == SERVING else NEVER
        server.finishing = span != NEVER
        if server.life < span and (server.state == SERVING or not self.wear):
            span, server.finishing = server.life, False
        if span == NEVER:
            self._events.remove(server)
        else:
            self._serial += 1
            server.key, server.order = self._kernel_node.clock.after(span), self._serial
            self._events.put(server)
