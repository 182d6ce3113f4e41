"""Experimental frames: the conditions under which a design is run and scored."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from simwright.kernel.run import Run

Score = Callable[[Run], Any]


@dataclass(frozen=True)
class Frame:
    """One of several conditions that a design must do well in, such as an opponent or a level of demand.

    `parts` replaces parts of the model by path, and `inputs` feeds it `(time, port, value)`. `score`, `until` and
    `warmup` are the search's unless they are given.
    """

    parts: Mapping[str, Any] = field(default_factory=dict)
    _: KW_ONLY
    weight: float = 1.0
    inputs: Iterable[tuple[float, str, Any]] = ()
    score: Score | None = None
    until: float | None = None
    warmup: float | None = None
