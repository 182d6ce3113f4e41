"""Annotations that tell the kernel which attributes are not behaviour."""

from __future__ import annotations

import inspect
import re
import sys
from collections.abc import Callable
from typing import Annotated, TypeAlias, TypeVar

T = TypeVar("T")

Stat: TypeAlias = Annotated[T, "simwright.Stat"]
"""Marks an attribute that only records: a count, a serial number, a time stamp."""

Shared: TypeAlias = Annotated[T, "simwright.Shared"]
"""Marks a read-only attribute, which copies of the model share."""


def marked(cls: type, mark: str) -> frozenset[str]:
    """The attributes and properties of `cls` that are annotated with `mark`, "Stat" or "Shared"."""
    annotations: dict[str, object] = {}
    for base in reversed(cls.__mro__):
        annotations.update(_annotations(base))
        getters = {name: each.fget for name, each in vars(base).items() if isinstance(each, property)}
        annotations.update(
            {name: _annotations(get).get("return") for name, get in getters.items() if inspect.isfunction(get)}
        )
    # A postponed annotation is matched as text, since evaluating it could fail on the user's other names.
    postponed = re.compile(rf"""["']?(\w+\.)*{mark}\b""")
    return frozenset(
        name
        for name, note in annotations.items()
        if (isinstance(note, str) and postponed.match(note)) or f"simwright.{mark}" in getattr(note, "__metadata__", ())
    )


def _annotations(cls: Callable[..., object]) -> dict[str, object]:
    if sys.version_info >= (3, 14):
        import annotationlib

        return annotationlib.get_annotations(cls, format=annotationlib.Format.FORWARDREF)
    return inspect.get_annotations(cls)
