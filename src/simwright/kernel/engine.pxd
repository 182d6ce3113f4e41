cimport cython
from libc.stdint cimport int64_t
from simwright.kernel cimport node as nodes
from simwright.kernel cimport ports, structure
from simwright.kernel.node cimport EngineBase, Node, Place
from simwright.kernel.ports cimport Input, Output
from simwright.kernel.deadlines cimport DeadlineQueue

cdef int64_t FAR, NEVER
cdef int CHANGING, RESTING, SENDING
cdef object _NO_TIME
cdef list _NO_ROUTES

cdef class Engine(EngineBase):
    cdef readonly dict places
    cdef public int64_t declared, fed, steps, chain
    cdef readonly int64_t zero_time_limit
    cdef DeadlineQueue deadlines
    cdef list soon, passed_over
    cdef Py_ssize_t waiting
    cdef public list pending, message_observers, transition_observers, finishers, dependants
    cdef bint classic
    cdef public bint had_chance, has_cut_links, stopped_in_start
    cdef Node current
    cdef public object failure

    @cython.locals(node=Node)
    cpdef enter(self, Place place)
    cpdef list add(self, model, str name, parent)
    cdef int begin(self, Node node) except -1
    cdef int start(self, Node node) except -1
    @cython.locals(node=Node)
    cpdef rewind(self, seed, dict originals)
    cpdef retire(self, Node node)
    cpdef int schedule(self, Node node) except -1
    @cython.locals(output=Output)
    cdef int connect(self, port) except -1
    @cython.locals(tick=int64_t, fed=int64_t)
    cpdef int64_t next_tick(self) except -1
    cpdef advance(self, int64_t limit, stop)
    @cython.locals(tick=int64_t)
    cpdef bint take_steps(self, int64_t limit, int most) except -1
    cdef int fail(self, error) except -1
    @cython.locals(node=Node, index=Py_ssize_t)
    @cython.final
    cdef int gather(self, int64_t tick) except -1
    @cython.locals(node=Node, other=Node, index=Py_ssize_t, slot=Py_ssize_t, moves=Py_ssize_t)
    @cython.final
    cdef sort_active(self)
    @cython.locals(node=Node)
    cdef int serialise(self) except -1
    @cython.locals(node=Node, index=Py_ssize_t)
    @cython.final
    cdef int send_all(self, int64_t tick) except -1
    @cython.final
    cdef int send(self, Node node) except -1
    @cython.locals(node=Node, index=Py_ssize_t)
    @cython.final
    cdef int change_all(self) except -1
    @cython.locals(port=Input)
    @cython.final
    cdef int change(self, Node node) except -1
    cdef int reschedule_passed_over(self) except -1
    cdef int change_all_and_report(self) except -1
    cdef int send_inputs(self, int64_t tick) except -1
    @cython.locals(node=Node, index=Py_ssize_t)
    cdef int gather_several(self, int64_t tick) except -1
    @cython.locals(node=Node)
    cdef list transitions(self)
    cdef int report(self, Node node, str kind) except -1
    cdef int refuse_loop(self) except -1
    @cython.locals(node=Node)
    cpdef bint used_chance(self)
    @cython.locals(place=Place)
    cpdef release(self)

@cython.locals(port=Input, output=Output)
cpdef unplug(Node node, Node resting)
