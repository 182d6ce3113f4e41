cimport cython

cpdef bint is_write_only(value) except -1

@cython.final
cdef class CompiledStatistic:
    cdef object field
    cdef str name
