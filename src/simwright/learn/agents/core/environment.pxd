cimport cython
from libc.stdint cimport int64_t
from simwright.kernel cimport node as nodes
from simwright.kernel.node cimport Component, Node
from simwright.kernel.ports cimport Input, Output

cdef class EnvironmentCore(Component):
    cdef public object _percept, _mask
    cdef public bint _masks, _over, _stopping
    cdef public int64_t _left

    @cython.locals(node=Node, port=Input)
    cdef int _before_call(self) except -1
    @cython.locals(model=object)
    cdef int _on_start(self) except -1
    @cython.locals(model=object)
    cdef int _begin(self) except -1
    @cython.locals(port=Output)
    cdef int _on_output(self) except -1
    cdef int _on_internal(self) except -1
    @cython.locals(port=Input)
    cdef int _on_external(self) except -1
    @cython.locals(model=object, stopped=bint)
    cdef int _step(self, Input port) except -1
    @cython.locals(model=object)
    cdef int _keep(self, result) except -1
