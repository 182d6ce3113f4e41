"""What a component, a `select` or a translation sees of the other components: whatever cannot change.

Each part runs on its own copy, so a reference to a parent or a sibling would go stale. It is replaced with
a stand-in that answers for names and parameters, and refuses by name to read state or to be changed.
"""

from __future__ import annotations

from collections import OrderedDict, deque
from functools import partial
from types import CellType, FunctionType, MethodType, SimpleNamespace
from typing import Any, NamedTuple, NoReturn

from simwright.compat.library import ForeignLibrary, ForeignModel, Translation
from simwright.introspect.names import assigned_by, captured_by, closure_of
from simwright.kernel.constants import CONSTANT, OBJECT
from simwright.kernel.errors import ModelError
from simwright.kernel.layout import attributes, layout_of, read_only

_UNSUPPORTED = "is not supported: each component runs on its own copy. Send it through a port."
_EDITS = frozenset(
    [
        *("add_component", "add_coupling", "remove_coupling", "add_in_port", "add_out_port"),
        *("addSubModel", "removeSubModel", "connectPorts", "disconnectPorts", "addInPort", "addOutPort", "removePort"),
    ]
)


class Facts(NamedTuple):
    """What a stand-in answers with, and the attributes that it refuses to give because they may change."""

    cls: type
    label: str
    known: dict[str, object]
    withheld: frozenset[str]


@read_only
class StandIn:
    """Its facts are in a table that all share, so that pickling follows no chain of parents."""

    __slots__ = ("_stand_in_table", "_stand_in_row")
    _stand_in_table: list[Facts]
    _stand_in_row: int

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return self._stand_in_table[self._stand_in_row].cls  # for isinstance and super

    def __getattr__(self, name: str) -> object:
        if name.startswith(("__", "_stand_in_")):
            raise AttributeError(name)
        facts = self._stand_in_table[self._stand_in_row]
        if name in facts.known:
            return facts.known[name]
        if name in _EDITS and hasattr(facts.cls, name):
            raise ModelError(
                f"it calls {name} on {facts.label}, and dynamic structure is not supported. Write this part as an "
                f"sw.Atomic that calls add_part, remove_part, add_link or remove_link."
            )
        if name in facts.withheld:
            raise ModelError(
                f'it reads "{name}" of {facts.label}. Reading the state of another component {_UNSUPPORTED}'
            )
        for base in facts.cls.__mro__:
            if name in vars(base):
                found = vars(base)[name]
                return found.__get__(self, facts.cls) if hasattr(type(found), "__get__") else found
        raise AttributeError(f'{facts.label} has no attribute "{name}"')

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise ModelError(f'it sets "{name}" of {self!r}. Changing another component or a coupled model {_UNSUPPORTED}')

    def __reduce__(self) -> tuple[object, ...]:
        return StandIn, (), (self._stand_in_table, self._stand_in_row)

    def __setstate__(self, state: tuple[list[Facts], int]) -> None:
        object.__setattr__(self, "_stand_in_table", state[0])
        object.__setattr__(self, "_stand_in_row", state[1])

    def __deepcopy__(self, memo: object) -> StandIn:
        return self

    def __repr__(self) -> str:
        return self._stand_in_table[self._stand_in_row].label


def _refuse_change(*args: object, **kwargs: object) -> NoReturn:
    raise ModelError(f"it changes a list or dict of a coupled model. Keeping state in a coupled model {_UNSUPPORTED}")


class FixedList(list[object]):
    append = extend = insert = remove = pop = clear = sort = reverse = _refuse_change
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse_change

    def __reduce__(self) -> tuple[object, ...]:
        return FixedList, (list(self),)


class FixedDict(dict[object, object]):
    update = setdefault = pop = popitem = clear = __setitem__ = __delitem__ = __ior__ = _refuse_change

    def __reduce__(self) -> tuple[object, ...]:
        return FixedDict, (dict(self),)


class _Changeable(Exception):
    """A value of which no read-only view can be made."""


class StandIns:
    """The stand-ins of one model's components and ports, made when they are first asked for."""

    def __init__(self, components: list[ForeignModel], library: ForeignLibrary) -> None:
        self.library = library
        self.given = library.initial_attributes(components)
        self.owners: dict[int, ForeignModel] = {}  # of each component and port
        for component in components:
            inputs, outputs = library.ports(component)
            self.owners.update({id(member): component for member in (component, *inputs, *outputs)})
        self.table: list[Facts] = []
        self.made: dict[int, StandIn] = {}
        self.subjects: list[object] = []  # by row; the table catches up with it

    def stand_in(self, member: object) -> StandIn:
        made = self._reserve(member)
        self._describe_all()
        return made

    def function(self, function: Translation) -> Translation:
        """A translation, with stand-ins for the components that it is bound to or has captured."""
        rebound = self._rebind(function)
        self._describe_all()
        return rebound

    def _reserve(self, value: object) -> StandIn:
        if id(value) not in self.made:
            made = self.made[id(value)] = StandIn()
            made.__setstate__((self.table, len(self.subjects)))
            self.subjects.append(value)
        return self.made[id(value)]

    def _describe_all(self) -> None:
        while len(self.table) < len(self.subjects):
            self.table.append(self._describe(self.subjects[len(self.table)]))

    def _describe(self, value: Any) -> Facts:
        cls: type = type(value)
        given = self.given.get(id(value), {})
        data = {**attributes(value), **given}
        owner = self.owners.get(id(value))
        label = f"a {cls.__name__} in a coupled model" if owner is None else f'the {cls.__name__} "{value.name}"'
        withheld = set(self.library.simulator_state if owner is value else ())
        # A coupled model runs no code that could change it, so all that it holds can be read.
        is_fixed = owner is None or (owner is value and self.library.is_coupled(value))
        if not is_fixed:
            # What identifies a component is fixed, though the library's methods or a `job.name = ...` assign it.
            withheld |= assigned_by(cls) - {"name", "parent", *given}
        known = {}
        for name in data.keys() - withheld:
            try:
                known[name] = self._view(data[name], is_fixed, 0)
            except _Changeable:
                withheld.add(name)
        return Facts(cls, label, known, frozenset(withheld))

    def _view(self, value: Any, is_fixed: bool, depth: int) -> object:
        cls = type(value)
        kind = layout_of(cls).kind
        if kind == CONSTANT:
            return value
        if id(value) in self.owners:
            return self._reserve(value)
        if depth > 20:
            raise _Changeable
        view = partial(self._view, is_fixed=is_fixed, depth=depth + 1)
        if cls in (tuple, frozenset) or (isinstance(value, tuple) and hasattr(cls, "_make")):
            return getattr(cls, "_make", cls)(map(view, value))
        if is_fixed:
            if cls in (list, deque):
                return FixedList(map(view, value))
            if cls in (dict, OrderedDict):
                return FixedDict({view(key): view(item) for key, item in value.items()})
            if cls is set:
                return frozenset(map(view, value))
            if cls in (FunctionType, MethodType, partial):
                return self._rebind(value)
            if cls.__name__ == "ndarray" and not value.dtype.hasobject:
                array = value.copy()
                array.flags.writeable = False
                return array
            if kind == OBJECT or cls is SimpleNamespace:
                return self._reserve(value)
        raise _Changeable

    def _rebind(self, function: Translation) -> Translation:
        def swap(value: object) -> object:
            return self._reserve(value) if id(value) in self.owners else value

        if type(function) is MethodType and id(function.__self__) in self.owners:
            return partial(function.__func__, self._reserve(function.__self__))
        if type(function) is partial:
            keywords = {name: swap(value) for name, value in function.keywords.items()}
            return partial(self._rebind(function.func), *map(swap, function.args), **keywords)
        if type(function) is not FunctionType or not any(id(each) in self.owners for each in captured_by(function)):
            return function

        closure = dict(closure_of(function))
        cells = [
            CellType(swap(closure[name])) if name in closure else CellType() for name in function.__code__.co_freevars
        ]
        defaults = tuple(map(swap, function.__defaults__ or ()))
        twin = FunctionType(function.__code__, function.__globals__, function.__name__, defaults, tuple(cells))
        twin.__kwdefaults__ = {name: swap(value) for name, value in (function.__kwdefaults__ or {}).items()}
        return twin
