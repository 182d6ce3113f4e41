cimport cython
from simwright.kernel cimport node as nodes
from simwright.kernel cimport ports
from simwright.kernel.copying cimport Copier
from simwright.kernel.node cimport Component, Hub, Node, Place
from simwright.kernel.ports cimport Route

cdef tuple _DEFAULTS

@cython.final
cdef class Scope(Place):
    cdef public object model, touching
    cdef public dict parts, links

    cpdef adopt(self, model)

cpdef str join(str path, str name)
cpdef Node make_node(Hub hub, model, str name, str path, Place parent, Copier copier)
cdef int install(Node node, model, Copier copier) except -1
cdef _own(method, Py_ssize_t index)
@cython.locals(scope=Scope, inner=Scope, place=Place, parts=dict, path=str)
cpdef list build(Hub hub, model, str name, parent)
@cython.locals(place=Place, scope=Scope, node=Node, route=Route, links=list, receivers=Py_ssize_t)
cdef Py_ssize_t find_routes(Place origin, str port, bint outward, list watchers, list routes) except -1
