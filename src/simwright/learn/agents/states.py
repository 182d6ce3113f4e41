"""States and actions in a form that needs no class of the user's: as keys, as JSON, and as vectors."""

from __future__ import annotations

import dataclasses
import enum
import json
import numbers
from collections.abc import Mapping
from typing import Any

from simwright.kernel.errors import ModelError, brief

DEEPEST = 50


def plain_state(state: object) -> Any:
    """`state` in numbers, text, tuples and frozensets. An enum counts by name, and a frozen dataclass by its fields."""
    try:
        hash(state)
    except TypeError:
        fix = "Send tuple(...) of it." if not isinstance(state, Mapping) else "Send a tuple of its values."
        raise ModelError(f"the state {brief(state)} cannot be hashed, so no table can hold it. {fix}") from None
    return _plain(state, DEEPEST)


def _plain(value: object, depth: int) -> object:
    if value is None or type(value) in (str, int, bool):
        return value
    if depth == 0:
        raise ModelError(f"a state is nested more than {DEEPEST} deep.")
    if isinstance(value, enum.Enum):
        return value.value if isinstance(value, (int, str)) else f"{type(value).__name__}.{value.name}"
    if isinstance(value, (tuple, frozenset)):
        return (tuple if isinstance(value, tuple) else frozenset)([_plain(item, depth - 1) for item in value])
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bytes):
        return "bytes", value.hex()
    if isinstance(value, numbers.Integral):
        return int(value)
    if hasattr(value, "__float__"):
        if value != value:
            raise ModelError("a state holds NaN, which equals nothing. Use None for a missing value.")
        return float(value)
    if dataclasses.is_dataclass(value) and type(value).__eq__ is not object.__eq__:
        fields = [getattr(value, field.name) for field in dataclasses.fields(value) if field.compare]
        return type(value).__name__, *[_plain(field, depth - 1) for field in fields]
    raise ModelError(
        f"a state or an action holds {brief(value)}, which is no plain value. Make it of numbers, text, tuples, "
        f"enums and frozen dataclasses."
    )


def to_json(value: object) -> object:
    """A plain value in JSON's types."""
    if isinstance(value, tuple):
        return [to_json(item) for item in value]
    if isinstance(value, frozenset):
        return {"set": sorted(map(to_json, value), key=json.dumps)}
    return {"float": repr(value)} if isinstance(value, float) and abs(value) == float("inf") else value


def from_json(data: object, depth: int = DEEPEST) -> Any:
    if depth < 0:
        raise ValueError("a state is nested too deep")
    if isinstance(data, list):
        return tuple([from_json(item, depth - 1) for item in data])
    if isinstance(data, dict):
        return frozenset(from_json(data["set"], depth)) if "set" in data else float(data["float"])
    return data


def flat_numbers(state: object) -> list[float]:
    """The numbers in a state, in order."""
    if hasattr(state, "tolist"):
        state = state.tolist()
    if isinstance(state, numbers.Real) and state == state:
        return [float(state)]
    if dataclasses.is_dataclass(state) and not isinstance(state, type):
        state = dataclasses.astuple(state)
    if not isinstance(state, (tuple, list, Mapping)):
        raise ModelError(f"a state holds {brief(state)}, which is no number. Send numbers, or list all in states=.")
    return [each for item in (state.values() if isinstance(state, Mapping) else state) for each in flat_numbers(item)]
