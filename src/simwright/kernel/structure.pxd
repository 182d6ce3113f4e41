cimport cython
from simwright.kernel cimport node as nodes
from simwright.kernel cimport copying, ports
from simwright.kernel.copying cimport Copier
from simwright.kernel.node cimport Component, Hub, Kind, Node, Place
from simwright.kernel.ports cimport Route

cdef Py_ssize_t MOST_KINDS

@cython.final
cdef class Scope(Place):
    cdef public object model, touching
    cdef public dict parts, links

cpdef str join(str path, str name)
@cython.locals(scope=Scope)
cpdef Scope make_scope(model, str name, str path, Place parent)
@cython.locals(node=Node)
cpdef Node make_node(Hub hub, model, str name, str path, Place parent, Copier copier)
@cython.locals(kind=Kind, declared=tuple)
cdef Kind _kind_of(Hub hub, model, str path)
@cython.locals(kind=Kind)
cdef Kind _new_kind(Hub hub, key, cls, tuple declared)
cdef int install(Node node, model, Copier copier) except -1
@cython.locals(scope=Scope, inner=list, place=Place, parts=dict, path=str)
cpdef list build(Hub hub, model, str name, parent)
@cython.locals(place=Place, scope=Scope, node=Node, route=Route, links=list, link=tuple, receivers=Py_ssize_t, index=Py_ssize_t)
cdef Py_ssize_t find_routes(Place origin, str port, bint outward, list watchers, list routes) except -1
