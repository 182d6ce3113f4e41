cimport cython
from libc.stdint cimport int64_t
from simwright.kernel.layout cimport Canonical

cdef int64_t NEVER

cdef class Item(Canonical):
    cdef public int64_t key, order
    cdef public double rank
    cdef public Py_ssize_t place

cdef bint precedes(Item a, Item b) noexcept

@cython.final
cdef class Heap(Canonical):
    cdef public list items
    cdef public Py_ssize_t size
    cdef public Item top
    cdef public int64_t least

    cpdef int put(self, Item item) except -1
    @cython.locals(last=Item)
    cpdef int remove(self, Item item) except -1
    @cython.locals(item=Item, place=Py_ssize_t)
    cdef bint only_due(self, int64_t key) except -1
    @cython.locals(item=Item, child=Item, place=Py_ssize_t, found=list)
    cdef list due(self, int64_t key)
    @cython.locals(other=Item, right=Item)
    cdef int settle(self, Item item, Py_ssize_t place) except -1
