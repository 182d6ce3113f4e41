cimport cython
from libc.stdint cimport int64_t
from simwright.blocks.core cimport job as jobs
from simwright.blocks.core.buffers cimport WaitingRoomCore
from simwright.blocks.core.job cimport Waiter
from simwright.kernel.heap cimport Heap, Item
from simwright.kernel.statistics cimport Tally, TimeWeighted

cdef int64_t NEVER
cdef int IDLE, SERVING, BLOCKED

@cython.final
cdef class Server(Item):
    cdef public object job
    cdef public double arrived
    cdef public int state
    cdef public bint down, finishing
    cdef public int64_t work, life, since

cdef class StationCore(WaitingRoomCore):
    cdef public object service, _patience, uptime, repair
    cdef public bint wear, blocking
    cdef public int64_t _servers, served, reneged, failures, _spare, _serving, _working, _down, _serial
    cdef public Tally stay
    cdef public TimeWeighted busy, blocked, down
    cdef public Heap _events, _timers
    cdef public list _idle, _blocked

    cdef int _on_start(self) except -1
    @cython.locals(server=Server, timer=Waiter)
    cdef int _on_output(self) except -1
    @cython.locals(timer=Waiter)
    cdef int _on_internal(self) except -1
    @cython.locals(server=Server)
    cdef int _on_external(self) except -1
    cdef bint _has_room(self) except -1
    @cython.locals(timer=Waiter)
    cdef int _admit(self, job, bint alone) except -1
    @cython.final
    cdef int _settle(self) except -1
    @cython.locals(server=Server)
    @cython.final
    cdef int _serve(self, job, double arrived) except -1
    @cython.final
    cdef int _handle(self, Server server) except -1
    @cython.final
    cdef int _free(self, Server server) except -1
    @cython.final
    cdef int _rest(self, Server server) except -1
    @cython.final
    cdef void _catch_up(self, Server server) noexcept
    @cython.locals(span=int64_t)
    @cython.final
    cdef int _plan(self, Server server) except -1
