cimport cython

cdef dict _layouts

@cython.final
cdef class Layout:
    cdef readonly int kind
    cdef readonly tuple slots
    cdef readonly frozenset shared, statistics, library_statistics, trusted
    cdef readonly bint has_dict, owns_dict, plain, entity, hashed_by_value
    cdef readonly object new

@cython.locals(layout=Layout)
cpdef Layout layout_of(cls)
cpdef dict attributes(value)
cpdef assign(value, Layout layout, dict data)

cdef class Record:
    pass

cdef class Canonical(Record):
    pass
