cimport cython
from libc.stdint cimport int64_t

from simwright.exact.expansion.stepping cimport Graph, Vertex

cdef int64_t FAR, NEVER

@cython.final
cdef class DueVertices:
    cdef readonly list vertices, masses
    cdef dict other_places

    @cython.locals(place=Py_ssize_t)
    cdef int add(self, Vertex vertex, mass) except -1
    @cython.locals(vertex=Vertex)
    cpdef tuple empty(self)

@cython.final
cdef class Propagation:
    cdef readonly Graph graph
    cdef readonly bint timed
    cdef readonly int64_t limit, now, transitions, returns
    cdef public dict ends
    cdef readonly dict waiting
    cdef readonly list ticks
    cdef DueVertices latest
    cdef int64_t latest_tick
    cdef public object beyond, lost
    cdef public double floor

    @cython.locals(due=DueVertices, vertex=Vertex, vertices=list, masses=list, share=double, edges=tuple, at=Py_ssize_t)
    cpdef bint generation(self, int64_t most) except -1
    @cython.locals(at=Py_ssize_t, target=Vertex, wait=int64_t, cut=bint, share=double)
    cpdef int follow(self, tuple edges, mass) except -1
    cdef int put(self, Vertex vertex, mass, int64_t tick) except -1
    @cython.locals(due=DueVertices)
    cpdef give_up(self, set stuck)
