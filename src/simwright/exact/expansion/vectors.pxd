cimport cython
from libc.stdint cimport int64_t, uint64_t

cdef uint64_t MASK, MIXER

@cython.final
cdef class Vectors:
    cdef readonly Py_ssize_t width, count, end
    cdef Py_ssize_t room, last_slot
    cdef bint merge
    cdef object raw
    cdef public int64_t[::1] pool
    cdef int64_t[::1] slots

    @cython.locals(slot=Py_ssize_t, number=Py_ssize_t)
    cpdef Py_ssize_t enter(self) except -1
    cdef Py_ssize_t append(self) except -1
    @cython.locals(number=Py_ssize_t, at=Py_ssize_t)
    cpdef keep_only(self, list numbers)
    @cython.locals(number=Py_ssize_t, slot=Py_ssize_t)
    cdef int fill_slots(self) except -1
    @cython.locals(code=uint64_t, entry=uint64_t, last=uint64_t, at=Py_ssize_t)
    cdef Py_ssize_t first_slot(self, Py_ssize_t start) noexcept
    @cython.locals(start=Py_ssize_t, at=Py_ssize_t)
    cdef bint is_written(self, Py_ssize_t number) noexcept
