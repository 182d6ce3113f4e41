cimport cython
from libc.stdint cimport int64_t

from simwright.kernel cimport layout as layouts
from simwright.kernel cimport copying
from simwright.kernel.copying cimport Copier
from simwright.kernel.keys cimport Keyer
from simwright.kernel.layout cimport Layout
from simwright.kernel.node cimport Component, Node

cdef int CONSTANT, FUNCTION, MOST_TWINS
cdef object _UNCHANGED

@cython.final
cdef class PartState:
    cdef readonly Py_ssize_t number
    cdef tuple names, values
    cdef readonly dict memo, twins
    cdef readonly bint deep
    cdef bint wanted
    cdef readonly tuple sent, alone
    cdef int looks

    cdef PartState setup(self, Py_ssize_t number, tuple names, tuple values, bint deep)

cdef class StateCounts:
    cdef readonly Keyer keyer
    cdef readonly object hider
    cdef public int64_t entries, looks, witnesses

@cython.final
cdef class StateTable:
    cdef StateCounts counts
    cdef Keyer keyer
    cdef Node node
    cdef readonly object model
    cdef readonly Layout layout
    cdef readonly bint merges
    cdef bint plain, ignores, deep, bare
    cdef readonly frozenset ignored
    cdef public PartState replayed
    cdef PartState first, spare
    cdef dict fixed, index, own
    cdef readonly list known
    cdef tuple usual, names
    cdef list values

    @cython.locals(anew=bint, at=Py_ssize_t)
    cdef int install(self, PartState state, Copier copier) except -1
    cpdef Copier copier(self, twin)
    @cython.locals(state=PartState, witness=PartState)
    cdef Py_ssize_t capture(self) except -2
    @cython.locals(keys=list, at=Py_ssize_t)
    cdef present_key(self)
    @cython.locals(at=Py_ssize_t, usual=bint, whole=bint)
    cdef bint read(self, dict data) except -1
    @cython.locals(ignored=bint)
    cdef key_of(self, name, value)
    cdef unusual_key(self, list keys)
    cdef note_twin(self, PartState state, PartState twin)
    cdef whole_key(self, PartState state)
    @cython.locals(state=PartState, kept=dict)
    cdef int keep_wanted(self) except -1
