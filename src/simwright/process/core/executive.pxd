cimport cython
from libc.stdint cimport int64_t
from simwright.kernel.engine cimport Engine
from simwright.kernel.node cimport Component, Node
from simwright.kernel.ports cimport Input, Output
from simwright.process.core cimport instance as instances
from simwright.process.core.instance cimport Instance, Op, ResourcePool

cdef int TASK, SEIZE, RELEASE, SPLIT, FINISH, GENERATE
cdef int READY, DUE, TIMED, QUEUED, WAITING, PARENT, IDLE, DEAD, MOST_WAITING, RANDOM
cdef Py_ssize_t MOST_ACTIONS, MOST_INSTANCES, ROOM

cdef class ExecutiveCore(Component):
    cdef public tuple _ops, _times
    cdef public list _pools, _instances, _unused, _zombies, _ready, _ports, _messages, _suspects, _log
    cdef public Py_ssize_t _timed, _tested, _at, _readied, _posted, _done, _hastened
    cdef public bint _offered

    @cython.locals(port=Output, outs=list, index=Py_ssize_t)
    cdef int _on_output(self) except -1
    cdef int _on_internal(self) except -1
    cdef int _on_start(self) except -1
    cdef int _on_external(self) except -1
    @cython.locals(model=object, hub=Engine, port=Input, index=Py_ssize_t, instance=Instance, pool=ResourcePool)
    cdef int _transition(self, bint first) except -1
    @cython.locals(model=object, actions=Py_ssize_t, at=Py_ssize_t, instance=Instance)
    cdef int _settle(self) except -1
    @cython.locals(op=Op)
    cdef Py_ssize_t _resumed(self, Instance instance) except -2
    cdef int _make_ready(self, Instance instance) except -1
    cdef int _post(self, Py_ssize_t port, message) except -1
    @cython.locals(path=Py_ssize_t, pool=ResourcePool)
    cdef Py_ssize_t _perform(self, Instance instance, Op op) except -2
    cpdef move_to_front(self)
    cpdef post(self, Py_ssize_t port, message)
    cpdef stay(self, Instance instance, int status)
    cpdef resume(self, Instance instance, Py_ssize_t at)
    cpdef time(self, Instance instance, Op op, span)
    @cython.locals(instance=Instance, number=object)
    cpdef Instance spawn(self, Instance parent, Py_ssize_t at, Py_ssize_t path)
    @cython.locals(made=Instance)
    cpdef Instance make(self, Instance generator, Op op)
    cpdef Py_ssize_t _generate(self, Instance generator, Op op) except -2
    cpdef Py_ssize_t accumulate(self, Instance generator, Op op) except -2
    @cython.locals(parent=Instance, last=Instance, op=Op)
    cdef int _finish(self, Instance instance) except -1
    @cython.locals(child=Instance, pool=ResourcePool, won=bint)
    cdef int _assemble(self, Instance parent, Op op, winners) except -1
    @cython.locals(child=Instance, op=Op, pool=ResourcePool)
    cpdef destroy(self, Instance instance, str why)
    @cython.locals(pool=ResourcePool, holder=Instance)
    cdef int _claim(self, Instance instance, Op op) except -1
    @cython.locals(pool=ResourcePool, holder=Instance, held=int64_t, units=int64_t)
    cdef int _release(self, Instance instance, Op op) except -1
    @cython.locals(number=Py_ssize_t, pool=ResourcePool, instance=Instance, op=Op)
    cdef bint _allocate(self) except -1
    @cython.locals(model=object, best=Instance, first=Instance, op=Op, most=Py_ssize_t, length=Py_ssize_t)
    @cython.locals(by_length=bint)
    cdef Instance _chosen(self, ResourcePool pool)

cdef int _put(list items, Py_ssize_t place, item) except -1
@cython.locals(place=Py_ssize_t)
cdef int _empty(list items, Py_ssize_t count) except -1
