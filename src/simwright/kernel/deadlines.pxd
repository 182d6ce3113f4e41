cimport cython
from libc.stdint cimport int64_t
from simwright.kernel.node cimport Node

cdef int64_t NEVER

@cython.final
cdef class DeadlineQueue:
    cdef int64_t[::1] cells
    cdef object raw
    cdef list nodes
    cdef readonly Py_ssize_t size
    cdef Py_ssize_t back
    cdef readonly int64_t least

    cpdef Node top(self)
    cpdef int put(self, Node node) except -1
    @cython.locals(place=Py_ssize_t, last=Py_ssize_t)
    cpdef int remove(self, Node node) except -1
    @cython.locals(place=Py_ssize_t)
    cpdef bint only_due(self, int64_t tick) noexcept
    @cython.locals(start=Py_ssize_t, child=Py_ssize_t, other=Py_ssize_t, earliest=int64_t)
    cdef void settle(self, int64_t deadline, Py_ssize_t ticket, Py_ssize_t place) noexcept
    @cython.locals(ticket=Py_ssize_t)
    cdef Py_ssize_t move(self, Py_ssize_t source, Py_ssize_t place) noexcept
    @cython.locals(room=Py_ssize_t, full=Py_ssize_t, place=Py_ssize_t)
    cdef int grow(self) except -1
