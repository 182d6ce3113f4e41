cimport cython
from libc.stdint cimport int64_t
from simwright.blocks.core.job cimport Job
from simwright.kernel cimport node as nodes
from simwright.kernel.node cimport Component, Node
from simwright.kernel.ports cimport Input, Output
from simwright.kernel.rng cimport Sampler

cdef int64_t FAR

cdef class BlockCore(Component):
    cdef public list _owed

    @cython.locals(node=Node, port=Input)
    cdef int _before_call(self) except -1
    cdef Input _input(self, Py_ssize_t index)
    cdef Output _output(self, Py_ssize_t index)
    @cython.locals(span=double)
    cdef int64_t _ticks(self, source, job) except -1
    cdef void _hold_until(self, int64_t tick) noexcept
    @cython.locals(job=Job)
    cdef int _accept(self, message) except -1
    cdef int _send_accepted(self) except -1
    @cython.locals(job=Job)
    cdef int _mark(self, message) except -1
    @cython.locals(count=Py_ssize_t, index=Py_ssize_t)
    cdef Py_ssize_t _releases(self, Input port) except -1

@cython.locals(job=Job)
cdef bint is_held(message) except -1
