cimport cython
from simwright.kernel cimport node as nodes
from simwright.kernel cimport copying, ports
from simwright.kernel.copying cimport Copier
from simwright.kernel.node cimport Component, EngineBase, NodeType, Node, Place, Scope
from simwright.kernel.ports cimport Route

cdef Py_ssize_t MOST_KINDS

cpdef str join(str path, str name)
@cython.locals(scope=Scope)
cpdef Scope make_scope(model, str name, str path, Place parent)
@cython.locals(node=Node)
cpdef Node make_node(EngineBase hub, model, str name, str path, Place parent, Copier copier)
@cython.locals(kind=NodeType, declared=tuple)
cdef NodeType _kind_of(EngineBase hub, model, str path)
@cython.locals(kind=NodeType)
cdef NodeType _new_kind(EngineBase hub, key, cls, tuple declared)
cdef int install(Node node, model, Copier copier) except -1
@cython.locals(scope=Scope, inner=list, place=Place, parts=dict, path=str)
cpdef list build(EngineBase hub, model, str name, parent)
@cython.locals(place=Place, scope=Scope, node=Node, route=Route, links=list, link=tuple, receivers=Py_ssize_t, index=Py_ssize_t)
cdef Py_ssize_t find_routes(Place origin, str port, bint outward, list message_observers, list routes) except -1
