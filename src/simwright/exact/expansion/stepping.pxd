cimport cython
from libc.stdint cimport int64_t

from simwright.exact.expansion.parts cimport PartContext, Branch, Delivery, PartTable
from simwright.exact.expansion.states cimport PartState
from simwright.exact.expansion.vectors cimport Vectors

cdef int64_t FAR, NEVER, KEEP, LOST
cdef Py_ssize_t WIDTH

@cython.final
cdef class Vertex:
    cdef Py_ssize_t number, place
    cdef readonly bint final
    cdef public tuple edges
    cdef object acts, due
    cdef public double visits, dwell

    cdef Vertex setup(self, Py_ssize_t number, bint final)

cdef class Graph:
    cdef readonly bint merge
    cdef readonly list vertices
    cdef public int64_t met, most_edges

    cpdef tuple successors(self, Vertex vertex, int64_t now)
    cpdef int64_t held(self) except -1
    @cython.locals(vertex=Vertex)
    cpdef Vertex meet(self, bint final)
    @cython.locals(vertex=Vertex, number=Py_ssize_t)
    cpdef renumber(self, list vertices)

cdef class TableGraph(Graph):
    cdef readonly PartContext context
    cdef readonly list parts
    cdef Py_ssize_t size
    cdef Vectors vectors
    cdef object one, boxed_wait
    cdef int64_t[::1] base, work, fired, receivers, choosers
    cdef list bits, edges, outputs, mail, choices
    cdef Py_ssize_t filled, firing, receiving, open
    cdef int64_t last_wait
    cdef double ways
    cdef dict known_acts
    cdef bint classic, timed, stop

    cpdef int64_t held(self) except -1
    cpdef vector(self, Vertex vertex)
    @cython.locals(number=Py_ssize_t, at=Py_ssize_t, part=PartTable, certain=bint, sent=tuple)
    cpdef tuple successors(self, Vertex vertex, int64_t now)
    @cython.locals(at=Py_ssize_t, number=Py_ssize_t, start=Py_ssize_t)
    @cython.final
    cdef int load(self, Vertex vertex) except -1
    @cython.locals(at=Py_ssize_t)
    cdef step_each_way(self)
    @cython.locals(at=Py_ssize_t, sent=Branch)
    cdef step(self, chance)
    @cython.locals(at=Py_ssize_t)
    @cython.final
    cdef int open_step(self) except -1
    @cython.final
    cdef int post(self, Delivery delivery) except -1
    @cython.locals(part=PartTable, elapsed=int64_t)
    @cython.final
    cdef int react(self, Py_ssize_t number, bint imminent) except -1
    @cython.locals(branch=Branch)
    @cython.final
    cdef int offer(self, Py_ssize_t number, tuple branches) except -1
    @cython.locals(branches=tuple, branch=Branch)
    @cython.final
    cdef int combine(self, Py_ssize_t depth, chance, bint stop) except -1
    @cython.locals(at=Py_ssize_t)
    @cython.final
    cdef void place(self, Py_ssize_t number, Branch branch) noexcept
    @cython.locals(at=Py_ssize_t, number=Py_ssize_t, wait=int64_t, passed=int64_t, aged=int64_t, final=bint, part=PartTable)
    @cython.final
    cdef int arrive(self, chance, bint stop) except -1
    @cython.locals(at=Py_ssize_t)
    @cython.final
    cdef int add_edge(self, Vertex target, chance, int64_t wait) except -1
    @cython.locals(vertex=Vertex, number=Py_ssize_t, start=Py_ssize_t, sums="double[::1]", run=double, acts=object)
    cpdef add_activity(self, list totals)
    @cython.locals(vertex=Vertex, number=Py_ssize_t, part=PartTable, state=PartState)
    cpdef keep_only(self, list vertices, bint thorough)
