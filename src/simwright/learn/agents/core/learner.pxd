cimport cython
from libc cimport math
from libc.stdint cimport int64_t
from simwright.kernel.layout cimport Record
from simwright.kernel.rng cimport Rng

@cython.final
cdef class ParameterSchedule(Record):
    cdef public int shape, clock
    cdef public double start, end, span
    cdef public object function

    @cython.locals(count=int64_t, share=double)
    cpdef double at(self, int64_t episodes, int64_t decisions, int64_t visits) except? -1

@cython.final
cdef class Trajectory(Record):
    cdef public bint open
    cdef public Py_ssize_t action
    cdef public double since, reward, undiscounted, factor
    cdef public object memory

cdef class Learner(Record):
    cdef public int64_t episodes, decisions
    cdef public bint in_training, converged

    cpdef Py_ssize_t decide(self, Trajectory trajectory, state, tuple allowed, Rng rng) except -2
    cpdef conclude(self, Trajectory trajectory, state, tuple allowed, bint final, Rng rng)
