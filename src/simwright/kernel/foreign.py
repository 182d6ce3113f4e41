"""Recognising a model: one of ours, or one written for another library that a converter knows."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

# Each takes any object, and returns our model for it, or None. Layers above the kernel add to this list.
converters: list[Callable[[Any], Any]] = []


def is_model(value: Any) -> bool:
    return hasattr(type(value), "_sw_model")


def is_foreign(cls: type) -> bool:
    """Whether a class is built on another DEVS library."""
    return any(str(base.__module__).partition(".")[0] in ("xdevs", "pypdevs") for base in cls.__mro__)


def adopt(value: Any) -> Any:
    """`value` as one of our models if it is another library's, and otherwise unchanged."""
    if not is_model(value):
        for convert in converters:
            model = convert(value)
            if model is not None:
                return model
    return value
