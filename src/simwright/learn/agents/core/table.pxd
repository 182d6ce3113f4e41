cimport cython
from libc.stdint cimport int64_t
from simwright.kernel.layout cimport Record
from simwright.kernel.rng cimport Rng
from simwright.learn.agents.core.learner cimport Learner, ParameterSchedule, Trajectory

@cython.final
cdef class ActionValues(Record):
    cdef public list values, gaps, tries
    cdef public int64_t visits
    cdef public tuple allowed

cdef class TabularLearner(Learner):
    cdef public int method
    cdef public int64_t size, patience, stable_episodes
    cdef public double initial, tolerance, sum, change
    cdef public ParameterSchedule rate, explore
    cdef public dict rows
    cdef public bint has_changed

    @cython.locals(row=ActionValues)
    cdef ActionValues row_of(self, state)
    @cython.locals(row=ActionValues, chance=double, action=Py_ssize_t)
    cpdef Py_ssize_t decide(self, Trajectory trajectory, state, tuple allowed, Rng rng) except -2
    @cython.locals(row=ActionValues)
    cpdef conclude(self, Trajectory trajectory, state, tuple allowed, bint final, Rng rng)
    @cython.locals(best=Py_ssize_t, action=Py_ssize_t, ties=Py_ssize_t, top=double, value=double)
    cdef Py_ssize_t greedy(self, ActionValues row, Rng rng) except -1
    @cython.locals(action=Py_ssize_t, top=double, total=double, value=double, first=bint)
    cpdef double state_value(self, ActionValues row, double chance) except? -1
    @cython.locals(action=Py_ssize_t, top=double, found=double, value=double, gap=double, first=bint)
    cdef double double_q_value(self, ActionValues row, double side) except? -1
    @cython.locals(row=ActionValues, action=Py_ssize_t, tries=int64_t, side=double, ahead=double, value=double, rate=double)
    @cython.locals(gap=double, half=double)
    cpdef learn(self, Trajectory trajectory, ActionValues after, double chance, Py_ssize_t following, Rng rng)
    @cython.locals(value=double)
    cpdef shift(self, ActionValues row, Py_ssize_t action, double step)
