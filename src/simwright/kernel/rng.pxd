cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc cimport math
from simwright.kernel.layout cimport Record

cdef uint64_t MASK

cdef class Rng

cdef class Sampler(Record):
    cdef double sample(self, Rng rng) except? -1
    cdef value(self, Rng rng)

cdef class Rng(Record):
    cdef public uint64_t _a, _b, _c, _count

    @cython.locals(result=uint64_t)
    cdef uint64_t _bits(self) noexcept
    @cython.locals(top=int64_t)
    cdef double unit_draw(self) noexcept
    cdef _below(self, count)
    @cython.locals(sampler=Sampler)
    cdef double draw_number(self, source) except? -1
    cpdef bint chance(self, double p) except -1
    @cython.locals(weight=double, total=double, index=Py_ssize_t, last=Py_ssize_t, possible=Py_ssize_t)
    cdef Py_ssize_t weighted_index(self, list weights, Py_ssize_t count) except -1
    @cython.locals(sampler=Sampler)
    cpdef draw(self, distribution)

cdef _draw_scipy(Rng rng, distribution)
