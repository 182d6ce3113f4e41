"""Copying one atomic model out of its hierarchy, without its parent or its siblings."""

from __future__ import annotations

import gc
from types import FunctionType
from typing import Any, NamedTuple

from simwright.compat.adapter import SharedObject
from simwright.compat.library import ForeignLibrary, ForeignModel, is_a
from simwright.compat.queues import COPYABLE
from simwright.compat.stand_ins import StandIns
from simwright.introspect.names import captured_by
from simwright.kernel.constants import CONSTANT, FUNCTION, OBJECT, TUPLE
from simwright.kernel.copying import Copier
from simwright.kernel.errors import ModelError
from simwright.kernel.layout import attributes, layout_of


class _Held(NamedTuple):
    """An object that an atomic model reaches, through `attribute` and last through the object `holder`."""

    value: Any
    attribute: str
    holder: int


class Isolation:
    """It looks through all the atomic models first, to learn which objects they hold in common."""

    def __init__(self, atomics: list[tuple[str, ForeignModel]], stand_ins: StandIns, library: ForeignLibrary) -> None:
        self.stand_ins = stand_ins
        self.library = library
        self.paths = {id(atomic): path for path, atomic in atomics}
        self.held = {id(atomic): self._search(atomic, path) for path, atomic in atomics}
        self.holders: dict[int, list[str]] = {}
        for path, atomic in atomics:
            for key in self.held[id(atomic)]:
                self.holders.setdefault(key, []).append(path)

    def copy(self, atomic: ForeignModel) -> tuple[object, list[SharedObject]]:
        """Its copy, and the copy's own version of each object that it held in common with another."""
        held = self.held[id(atomic)]
        copier = Copier()
        queues = []
        for key, (value, _, _) in held.items():
            if self._is_outside(value, atomic):
                copier.memo[key] = self.stand_ins.stand_in(value)
            elif type(value) in COPYABLE:
                copier.memo[key] = COPYABLE[type(value)](value.maxsize)
                queues.append(value)
        copier.memo.update({id(table): {} for table in self.library.wiring(atomic)})
        twin = copier.copy_component(atomic)
        for each in queues:
            vars(copier.memo[id(each)]).update(queue=copier.copy(each.queue), unfinished_tasks=each.unfinished_tasks)
        vars(twin).update(self.stand_ins.given.get(id(atomic), {}))

        common = []
        for key, (_, attribute, holder) in held.items():
            outermost = len(self.holders[key]) > 1 and len(self.holders.get(holder, ())) < 2
            if outermost and key in copier.memo and key not in self.stand_ins.owners:
                other = next(path for path in self.holders[key] if path != self.paths[id(atomic)])
                common.append(SharedObject(attribute, other, copier.memo[key]))
        return twin, common

    def _is_outside(self, value: object, atomic: ForeignModel) -> bool:
        return self.stand_ins.owners.get(id(value), atomic) is not atomic

    def _search(self, atomic: ForeignModel, path: str) -> dict[int, _Held]:
        """By id, the changeable objects that `atomic` reaches without passing through another component."""
        found: dict[int, _Held] = {}
        skipped = {id(atomic), *map(id, self.library.wiring(atomic))}
        stack = [_Held(value, name, 0) for name, value in _own_data(atomic).items()]
        while stack:
            value, attribute, holder = entry = stack.pop()
            kind = layout_of(type(value)).kind
            if kind == CONSTANT or id(value) in found or id(value) in skipped or is_a(value, ["logging.Logger"]):
                continue
            if type(value) is FunctionType:
                if any(id(each) in self.stand_ins.owners for each in captured_by(value)):
                    raise ModelError(
                        f'attribute "{attribute}" holds a function that captured a component or a port, and would go '
                        f"on seeing the original instead of the running copy. Use a method, and send what other "
                        f"components need through a port.",
                        path,
                    )
            elif kind == FUNCTION:
                stack.append(_Held(value.__self__, attribute, holder))
            elif kind == TUPLE:
                stack += [_Held(item, attribute, holder) for item in value]
            else:
                found[id(value)] = entry
                if not self._is_outside(value, atomic):
                    stack += [_Held(item, attribute, id(value)) for item in _contents(value, kind)]
        return found


def _own_data(value: object) -> dict[str, object]:
    shared = layout_of(type(value)).shared
    return {name: item for name, item in attributes(value).items() if name not in shared}


def _contents(value: Any, kind: int) -> list[object]:
    if type(value) in COPYABLE:
        return list(value.queue)
    return list(_own_data(value).values()) if kind == OBJECT else gc.get_referents(value)
