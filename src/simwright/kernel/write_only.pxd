cimport cython
from simwright.kernel.layout cimport Canonical

cpdef bint is_write_only(value) except -1

cdef class Stamped(Canonical):
    cdef public object _stand_in

@cython.final
cdef class CompiledStatistic:
    cdef object field
    cdef str name
