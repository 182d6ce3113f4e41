"""Results in JSON's types."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any


def jsonable(value: object, depth: int = 0) -> Any:
    """`value` in JSON's types. NaN and infinity become null, and what has no JSON form its repr."""
    if hasattr(value, "tolist") and not isinstance(value, type):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, (str, int)):
        return value
    if depth < 12:
        if is_dataclass(value) and not isinstance(value, type):
            value = {field.name: getattr(value, field.name) for field in fields(value) if field.repr}
        if isinstance(value, Mapping):
            return {str(key): jsonable(item, depth + 1) for key, item in value.items()}
        if isinstance(value, (list, tuple)):
            return [jsonable(item, depth + 1) for item in value]
    return repr(value)
