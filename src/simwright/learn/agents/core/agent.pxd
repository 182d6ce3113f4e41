cimport cython
from libc cimport math
from libc.stdint cimport int64_t
from simwright.kernel cimport node as nodes
from simwright.kernel.node cimport Component, Node
from simwright.kernel.ports cimport Input, Output
from simwright.kernel.rng cimport Rng
from simwright.learn.agents.core.learner cimport Learner, Trajectory

cdef class AgentCore(Component):
    cdef public object _core_actions, _delay
    cdef public double _discount, _rate, total, value, _origin, _decided, _settled
    cdef public bint _by_time
    cdef public Learner _core_learner
    cdef public Trajectory _core_trajectory
    cdef public dict _cases
    cdef public list _outbox
    cdef public int64_t decisions

    @cython.locals(node=Node, port=Input)
    cdef int _before_call(self) except -1
    cdef int _on_start(self) except -1
    @cython.locals(port=Output)
    cdef int _on_output(self) except -1
    cdef int _on_internal(self) except -1
    @cython.locals(learner=Learner)
    cdef int _on_external(self) except -1
    @cython.locals(port=Input, now=double, index=Py_ssize_t, idle=bint)
    cdef int _take_in(self) except -1
    cdef int _plan(self) except -1
    cdef double _weight(self, double span) noexcept
    cdef int _earn(self, Trajectory trajectory, double amount, double worth, double time) except -1
    @cython.locals(span=double, worth=double)
    cpdef _settle(self, double now)
    @cython.locals(trajectory=Trajectory, amount=double, unclaimed=bint)
    cdef int _receive(self, message, double now) except -1
    @cython.locals(learner=Learner, trajectory=Trajectory, amount=double, allowed=tuple, cut=object)
    cdef int _perceive(self, percept, double now) except -1
    @cython.locals(learner=Learner, number=Py_ssize_t)
    cdef int _act(self, Trajectory trajectory, state, tuple allowed, double now) except -1
    cdef Trajectory _trajectory_of(self, case, bint ends)
    cdef int _end(self, Trajectory trajectory, state, tuple allowed, bint final, Rng rng) except -1
    @cython.locals(trajectory=Trajectory)
    cpdef _close_trajectories(self, Rng rng)

@cython.locals(amount=double)
cpdef double reward_amount(reward) except? -1
cdef bint _is_done(done) except -1
