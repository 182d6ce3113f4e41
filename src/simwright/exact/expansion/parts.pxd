cimport cython
from libc.stdint cimport int64_t

from simwright.exact.expansion.branching cimport EnumeratingRng, Guesses
from simwright.exact.expansion.states cimport StateCounts, PartState, StateTable
from simwright.kernel cimport copying
from simwright.kernel.copying cimport Copier
from simwright.kernel.engine cimport Engine
from simwright.kernel.keys cimport Keyer
from simwright.kernel.node cimport Component, Node
from simwright.kernel.ports cimport Input

cdef int64_t NEVER, KEEP, LOST
cdef int RESTING, START, SEND, CHANGE

@cython.final
cdef class Branch:
    cdef readonly object chance
    cdef Py_ssize_t state
    cdef int64_t hold
    cdef tuple deliveries
    cdef bint stop

    cdef bint ends_like(self, Branch other) except -1

@cython.final
cdef class Delivery:
    cdef readonly Py_ssize_t receiver
    cdef readonly tuple items

@cython.final
cdef class PartContext(StateCounts):
    cdef readonly Engine engine
    cdef readonly EnumeratingRng stream
    cdef Guesses guesses
    cdef readonly bint timed
    cdef public dict deliveries, numbers

@cython.final
cdef class PartTable:
    cdef PartContext context
    cdef readonly Node node
    cdef readonly StateTable states
    cdef readonly bint timed, uses_elapsed, silent
    cdef list found

    @cython.locals(state=PartState, found=tuple)
    cdef tuple output(self, Py_ssize_t number)
    @cython.locals(state=PartState, found=tuple)
    cdef tuple change(self, Py_ssize_t number, bint imminent, mail, int64_t elapsed)
    cdef tuple recall(self, PartState state, int action, bint imminent, mail, int64_t elapsed)
    cdef cause(self, int action, bint imminent, mail, int64_t elapsed)
    @cython.locals(at=Py_ssize_t, size=Py_ssize_t, branch=Branch, earlier=Branch)
    cpdef tuple branches(self, int action, PartState state, bint imminent, mail, int64_t elapsed)
    @cython.locals(branch=Branch)
    cdef Branch take(self, int action, PartState state, bint imminent, mail, int64_t elapsed)
    @cython.locals(at=Py_ssize_t)
    cdef Py_ssize_t place_of(self, Branch branch, Py_ssize_t size) except -1
    @cython.locals(delivery=Delivery, port=Input)
    cdef int64_t transition(self, int action, bint imminent, mail, int64_t elapsed) except -1
    @cython.locals(receiver=Node, port=Input, index=Py_ssize_t, place=Py_ssize_t)
    cdef tuple send(self)
    @cython.locals(keyer=Keyer)
    cdef tuple key_of(self, list items)
    @cython.locals(node=Node, port=Input, index=Py_ssize_t)
    cdef int tidy(self) except -1
