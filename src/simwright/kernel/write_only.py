"""What the kernel knows of the stand-ins that an expansion puts in place of statistics.

The stand-ins themselves are in `exact/expansion/stand_ins.py`.
"""

from __future__ import annotations

from types import GetSetDescriptorType

from simwright.kernel.layout import WriteOnly


def is_write_only(value: object) -> bool:
    return issubclass(type(value), WriteOnly)


class CompiledStatistic:
    """Lets a field of a compiled class hold a stand-in, which Python sees and the compiled code does not."""

    def __init__(self, field: GetSetDescriptorType) -> None:
        self.field = field
        self.name = field.__name__

    def __get__(self, model: object, owner: type | None) -> object:
        if model is None:
            return self
        stand_in = model.__dict__.get(self.name)
        return self.field.__get__(model) if stand_in is None else stand_in

    def __set__(self, model: object, value: object) -> None:
        if type(value) is not int and is_write_only(value):
            model.__dict__[self.name] = value
        else:
            self.field.__set__(model, value)
            model.__dict__.pop(self.name, None)
