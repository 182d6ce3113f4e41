"""Whether the labels of a slot have an order, so that a step up or down means something."""

from __future__ import annotations

import numbers
from typing import Any

from simwright.family.design import Slot


def ordered_labels(slot: Slot) -> list[Any] | None:
    """A slot's listed labels from least to most, if they are three or more numbers that floats can tell apart."""
    if slot.size <= 2 or not all(map(_is_number, slot.labels)):
        return None
    labels = sorted(slot.labels)
    low, high = float(labels[0]), float(labels[-1])
    return labels if high - low > max(1e-9 * abs(high), 1e-100) else None


def _is_number(label: Any) -> bool:
    return isinstance(label, numbers.Real) and not isinstance(label, bool) and -1e100 < label < 1e100  # type: ignore[operator]
