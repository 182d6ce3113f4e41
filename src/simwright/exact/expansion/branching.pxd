cimport cython
from libc.stdint cimport int64_t

from simwright.kernel cimport copying
from simwright.kernel.rng cimport Rng

cdef Py_ssize_t LONG_SCRIPT

cdef class EnumeratingRng(Rng):
    cdef readonly bint exact
    cdef public bint granular
    cdef readonly int64_t granules, round
    cdef public int64_t limit
    cdef int64_t tried
    cdef double floor
    cdef readonly object one
    cdef public object weight
    cdef dict tables
    cdef int64_t[::1] script
    cdef Py_ssize_t length, at

    cpdef begin(self)
    cpdef bint again(self) except -1
    @cython.locals(at=Py_ssize_t)
    @cython.final
    cdef Py_ssize_t pick(self, Py_ssize_t width) except -1
    cpdef number(self, value)
    @cython.locals(first=bint, taken=bint)
    cpdef bint split(self, share) except -1
    @cython.locals(taken=bint, weight=double)
    cpdef bint chance(self, double p) except -1
    @cython.locals(index=Py_ssize_t)
    cpdef draw(self, distribution)
    cdef tabulate(self, distribution)
    cdef double unit_draw(self) noexcept
    cdef _below(self, count)
    cdef double draw_number(self, source) except? -1
    cdef Py_ssize_t weighted_index(self, list weights, Py_ssize_t count) except -1

@cython.final
cdef class Guesses:
    cdef public bint allowed
    cdef public int asked
    cdef readonly int script, most
