cimport cython
from libc.stdint cimport int64_t
from simwright.kernel.clock cimport Clock
from simwright.kernel.layout cimport Record
from simwright.kernel.rng cimport Rng, Sampler

cdef int64_t FAR, NEVER
cdef int CHANGING, RESTING, SENDING
cdef bint COMPILED
cdef list _NO_PORTS
cdef tuple _DEFAULTS

cdef class Node
cdef class Component

cdef class EngineBase:
    cdef readonly object seed
    cdef public Rng chance
    cdef readonly Clock clock
    cdef list active
    cdef Py_ssize_t count
    cdef public int64_t version
    cdef public list outputs, edits
    cdef public bint stopped, warming
    cdef public object stopper
    cdef dict kinds

    @cython.final
    cdef int wake(self, Node node) except -1
    cdef int connect(self, port) except -1

@cython.final
cdef class NodeType:
    cdef object cls, start, output, internal, external, confluent
    cdef bint orders_ports, settles, needs_links
    cdef tuple ports
    cdef dict inputs, outputs

cdef class Place:
    cdef readonly str name, path
    cdef public Place parent
    cdef public int64_t order, internals, externals, busy
    cdef public bint gone

    @cython.final
    cdef int locate(self, str name, str path, Place parent) except -1

@cython.final
cdef class Scope(Place):
    cdef public object model, touching
    cdef public dict parts, links

@cython.final
cdef class Node(Place):
    cdef public EngineBase hub
    cdef public Clock clock
    cdef NodeType kind
    cdef public Component model
    cdef public Rng rng
    cdef public int64_t deadline, last
    cdef Py_ssize_t ticket
    cdef int phase
    cdef readonly bint active, imminent, received
    cdef object first_in, first_out, filled
    cdef list ins, outs
    cdef public double far

    cdef int attach(self, EngineBase hub, Clock clock, NodeType kind) except -1
    cpdef input(self, str name)
    cpdef output(self, str name)
    cdef int hold(self, double span) except -1
    cdef Rng stream(self)

@cython.locals(node=Node)
cpdef Node resting_node(Clock clock)

cdef class Component(Record):
    cdef readonly Node _kernel_node

    cdef int _before_call(self) except -1
    cdef int _on_start(self) except -1
    cdef int _on_output(self) except -1
    cdef int _on_internal(self) except -1
    cdef int _on_external(self) except -1

cdef _own(method, Py_ssize_t index)
cpdef Node node_of(Component model)
cpdef bind(Component model, Node node)
cpdef Node changing(Component model, str call)
