cimport cython

from simwright.kernel.layout cimport Record, attributes, layout_of

@cython.final
cdef class Watch(Record):
    cdef public object stand_in, place, running, owner
    cdef public dict first, readers
    cdef public Py_ssize_t unchanged

@cython.locals(watch=Watch, data=dict, count=Py_ssize_t, index=Py_ssize_t)
cpdef compare(tuple members, tuple watches)
@cython.locals(watch=Watch, index=Py_ssize_t)
cpdef bint is_same(value, first, tuple members, tuple watches) except -1
