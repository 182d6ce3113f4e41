cimport cython
from simwright.kernel cimport layout as layouts
from simwright.kernel.layout cimport Layout

cdef int CONSTANT, DEQUE, DICT, FUNCTION, LIST, OBJECT, OTHER, SET, STAND_IN, TUPLE

cdef bint is_scalar(value) noexcept

@cython.final
cdef class Copier:
    cdef readonly dict memo
    cdef bint keep_entities
    cdef object owner
    cdef int depth
    cdef list postponed

    cpdef copy(self, value)
    cpdef copy_component(self, model)
    cdef int finish(self) except -1
    @cython.locals(twin=object)
    cdef visit(self, value)
    cdef int fill(self, value, twin, Layout layout) except -1
    cdef items(self, value)
    cdef array(self, value)
    cdef int descend(self) except -1
    cdef function(self, value)

@cython.locals(attributes=dict)
cdef flat_copy(model)
cpdef copy_drawn(value)
cpdef copy_message(value, bint sole_receiver)
cdef bint _is_flat(items) except -1
