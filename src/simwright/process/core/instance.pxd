cimport cython
from libc.stdint cimport int64_t
from simwright.kernel.layout cimport Record

cdef int FUNCTION, NEWEST

@cython.final
cdef class Op(Record):
    cdef public int kind
    cdef public object step, amount, priority, logic
    cdef public Py_ssize_t next, port, pool, line
    cdef public tuple targets
    cdef public bint shifts, brief

@cython.final
cdef class Instance(Record):
    cdef public object id
    cdef public Py_ssize_t at, path, place, using
    cdef public int status
    cdef public Instance parent
    cdef public dict values, held
    cdef public list children
    cdef public int64_t left, made, amount, ticket
    cdef public double since, rank

@cython.locals(instance=Instance)
cdef Instance new_instance(number, Py_ssize_t at, Instance parent, Py_ssize_t path)
cdef bint precedes(Instance a, Instance b) noexcept

@cython.final
cdef class ResourcePool(Record):
    cdef public Py_ssize_t port
    cdef public int64_t capacity, free, waiting, tickets
    cdef public object policy
    cdef public int rule
    cdef public list lines
    cdef public dict holders
    cdef public bint stirred, changed

    cdef int join(self, Instance instance, Py_ssize_t number) except -1
    cdef int leave(self, Instance instance, Py_ssize_t number) except -1
    cdef int lend(self, int64_t units) except -1
    @cython.locals(total=int64_t)
    cdef int give(self, Instance instance, number, int64_t units) except -1
