cimport cython
from libc.stdint cimport int64_t

from simwright.kernel.layout cimport Canonical, Layout, attributes, layout_of
from simwright.kernel.statistics cimport Statistic

cdef int CONSTANT, DEQUE, DICT, FUNCTION, LIST, OBJECT, OTHER, SET, STAND_IN, TUPLE

@cython.final
cdef class Keyer:
    cdef readonly bint everything
    cdef public int64_t size
    cdef public dict seen
    cdef int depth
    cdef public list exposed
    cdef public tuple root
    cdef list ties

    cpdef forget(self)
    cpdef bint is_tied(self) except -1
    cpdef key(self, value)
    cdef compound(self, value, cls, Layout layout)
    cdef members(self, items)
    cdef record(self, value, Layout layout)
    cpdef statistic(self, holder, str name, value)
    cdef opaque(self, value)
