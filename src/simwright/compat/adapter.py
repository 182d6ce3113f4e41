"""The atomic model of ours that runs one of another library's."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from enum import Enum
from typing import Any, NamedTuple, TypeVar

from simwright.kernel.atomic import Atomic
from simwright.kernel.errors import ModelError
from simwright.kernel.interfaces import SentByReference, SettlesState, WrapsModel
from simwright.kernel.keys import state_key
from simwright.kernel.layout import read_only
from simwright.kernel.marks import Shared
from simwright.kernel.ports import ComputesPorts, Input, Output, declare

PortT = TypeVar("PortT")

_SCALARS = frozenset([type(None), bool, int, float, str, bytes])


@read_only
class Reference(SentByReference):
    """A message that the kernel does not copy, on its way between two parts of one converted model.

    Models for xDEVS rely on this: in its own GPT example, one receiver stamps the job that another holds.
    Only an observer meets a reference, and reads it as it would the message.
    """

    __slots__ = ("_message",)

    def __init__(self, message: Any) -> None:
        self._message = message

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self._message)

    def __getattr__(self, name: str) -> object:
        return getattr(self._message, name)

    def __getitem__(self, key: object) -> object:
        return self._message[key]

    def __iter__(self) -> Iterator[object]:
        yield from self._message

    def __len__(self) -> int:
        return len(self._message)

    def __bool__(self) -> bool:
        return bool(self._message)

    def __hash__(self) -> int:
        return hash(self._message)

    def __eq__(self, other: object) -> Any:
        return self._message == unwrap(other)

    def __reduce_ex__(self, protocol: object) -> tuple[object, ...]:
        return unwrap, (self._message,)

    def __repr__(self) -> str:
        return repr(self._message)

    def __str__(self) -> str:
        return str(self._message)


def unwrap(message: object) -> object:
    return message._message if type(message) is Reference else message


def _is_constant(message: object) -> bool:
    if type(message) is tuple:
        return _SCALARS.issuperset(map(type, message))
    return type(message) in _SCALARS or isinstance(message, Enum)


class SharedObject(NamedTuple):
    """An object that two components held together before each got its own copy."""

    attribute: str
    other: str
    initial: object


class Adapter(Atomic, ComputesPorts, SettlesState, WrapsModel):
    """`model` is the user's object. Its ports are matched with ours by position."""

    _inputs: Shared[tuple[str, ...]]
    _outputs: Shared[tuple[str, ...]]
    _common: Shared[tuple[SharedObject, ...]]

    def __init__(
        self,
        model: Any,
        inputs: dict[str, type | None],
        outputs: dict[str, type | None],
        common: list[SharedObject],
        by_reference: bool,
    ) -> None:
        self.model = model
        self._inputs, self._outputs = tuple(inputs), tuple(outputs)
        self.computed_ports = (
            *[declare(Input, name, cls) for name, cls in inputs.items()],
            *[declare(Output, name, cls) for name, cls in outputs.items()],
        )
        # A run copies `_copies` along with the model, and leaves `_common` with the initial values.
        self._common = tuple(common)
        self._copies = tuple(each.initial for each in common)
        self._by_reference = by_reference

    def _bags(self, ports: list[PortT]) -> list[tuple[PortT, list[object]]]:
        """Those of the model's input `ports` that have messages, each with its messages."""
        node = self._kernel_node
        return [
            (port, [unwrap(message) for message in bag])
            for port, name in zip(ports, self._inputs, strict=False)
            if (bag := node.input(name))
        ]

    def _send(self, name: str, messages: Iterable[object]) -> None:
        port = self._kernel_node.output(name)
        for message in messages:
            port.send(Reference(message) if self._by_reference and not _is_constant(message) else message)

    def wrapped_model(self) -> object:
        return self.model

    def settle_final_state(self) -> None:
        self._check_shared_objects()

    def _watch_shared_objects(self) -> None:
        """Looks after transitions 1, 2, 4, 8, ...: soon enough to stop a wrong run, and too seldom to slow one."""
        node = self._kernel_node
        count = node.internals + node.externals + node.received  # the kernel counts an external one afterwards
        is_confluent = node.imminent and node.received  # which counts twice
        if count.bit_count() == 1 or (is_confluent and (count - 1).bit_count() == 1):
            self._check_shared_objects()

    def _check_shared_objects(self) -> None:
        for common, own in zip(self._common, self._copies, strict=True):
            if _differ(common.initial, own):
                raise ModelError(
                    f'it changed the {type(own).__name__} in its attribute "{common.attribute}", which '
                    f'"{common.other}" holds too. State that components share is not supported: each runs on '
                    f"its own copy. Give each its own, or send the changes through ports."
                )

    def __repr__(self) -> str:
        return f"<{type(self.model).__name__} {self.model.name}>"


def _differ(initial: object, final: object) -> bool:
    try:
        return bool(state_key(initial) != state_key(final))
    except (ModelError, RecursionError):  # it cannot be compared, which is no reason to fail a run
        return False
