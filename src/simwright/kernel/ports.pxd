cimport cython
from libc.stdint cimport int64_t
from simwright.kernel cimport copying
from simwright.kernel cimport node as nodes
from simwright.kernel.layout cimport layout_of
from simwright.kernel.node cimport Component, EngineBase, NodeType, Node

cdef Py_ssize_t BAG_LIMIT
cdef int CHANGING, SENDING
cdef dict _class_ports

cdef class Port:
    cdef public str name
    cdef readonly object type
    cdef readonly tuple accepts
    cdef public Node node

    cdef int check(self, value) except -1
    cdef int refuse_assignment(self, value) except -1

@cython.final
cdef class Input(Port):
    cdef Py_ssize_t size
    cdef object first
    cdef list bag
    cdef Input next_filled

    @cython.locals(port=Input)
    cdef list bag_of(self, Node node)
    cdef int put(self, value) except -1
    cdef int refuse_flood(self) except -1
    cdef message(self, Py_ssize_t index)
    cdef list messages(self)
    cdef int recount(self) except -1


@cython.final
cdef class Route:
    cdef Input target
    cdef str name
    cdef object translate, observer
    cdef list onward

@cython.final
cdef class Output(Port):
    cdef int64_t version
    cdef list routes
    cdef Py_ssize_t receivers
    cdef Input only
    cdef object handed
    @cython.locals(route=Route)
    cdef int shorten(self) except -1

    @cython.locals(port=Output)
    cdef Output twin_in(self, Node node)
    cdef int emit(self, value) except -1
    cdef bint is_linked(self) except -1

@cython.locals(route=Route)
cdef int deliver(EngineBase hub, list routes, value, bint sole) except -1
cdef int _pass_on(EngineBase hub, Route route, message, bint sole) except -1
cdef _translated(Route route, message)
@cython.locals(port=Port, index=Py_ssize_t, inputs=Py_ssize_t)
cdef int list_ports(NodeType kind, tuple declared) except -1
@cython.locals(declaration=Port, port=Port, inward=Input, outward=Output)
cdef int bind_ports(Node node) except -1
cpdef tuple class_ports(cls)
@cython.locals(data=dict)
cpdef tuple declared_ports(model)
