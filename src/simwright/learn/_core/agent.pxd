cimport cython
from libc cimport math
from libc.stdint cimport int64_t
from simwright.kernel cimport node as nodes
from simwright.kernel.node cimport Component, Node
from simwright.kernel.ports cimport Input, Output
from simwright.kernel.rng cimport Rng
from simwright.learn._core.mind cimport Mind, Trail

cdef class AgentCore(Component):
    cdef public object _menu, _delay
    cdef public double _discount, _rate, total, value, _origin, _decided, _settled
    cdef public bint _by_time
    cdef public Mind _mind
    cdef public Trail _trail
    cdef public dict _cases
    cdef public list _outbox
    cdef public int64_t decisions

    @cython.locals(node=Node, port=Input)
    cdef int _before_call(self) except -1
    cdef int _on_start(self) except -1
    @cython.locals(port=Output)
    cdef int _on_output(self) except -1
    cdef int _on_internal(self) except -1
    @cython.locals(mind=Mind)
    cdef int _on_external(self) except -1
    @cython.locals(port=Input, now=double, index=Py_ssize_t, idle=bint)
    cdef int _take_in(self) except -1
    cdef int _plan(self) except -1
    cdef double _weight(self, double span) noexcept
    cdef int _earn(self, Trail trail, double amount, double worth, double time) except -1
    @cython.locals(span=double, worth=double)
    cpdef _settle(self, double now)
    @cython.locals(trail=Trail, amount=double)
    cdef int _receive(self, message, double now) except -1
    @cython.locals(mind=Mind, trail=Trail, amount=double, allowed=tuple, cut=object)
    cdef int _perceive(self, percept, double now) except -1
    @cython.locals(mind=Mind, number=Py_ssize_t)
    cdef int _act(self, Trail trail, state, tuple allowed, double now) except -1
    cdef Trail _trail_of(self, case, bint ends)
    @cython.locals(mind=Mind)
    cpdef _end(self, Trail trail, state, tuple allowed, bint final, Rng rng)
    @cython.locals(trail=Trail)
    cpdef _close_trails(self, Rng rng)

@cython.locals(amount=double)
cpdef double _amount(reward) except? -1
cdef bint _is_done(done) except -1
