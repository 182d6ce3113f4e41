"""One problem of the testbed: a cheap simulator, and the true value of any design."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

Design = Mapping[str, Any]
Outcomes = dict[str, float]


@dataclass(frozen=True, kw_only=True)
class Problem:
    """`run` raises for a design that fails, and `truth` is None for it. Every objective is to be minimised."""

    name: str
    source: str  # the authors, title and year, and what was changed
    space: Any  # what `sw.Study` takes: a dict of slots, or a family for nested choices
    run: Callable[[Design, int], Outcomes]  # a design and a seed
    truth: Callable[[Design], Outcomes | None]  # the mean of each outcome
    objectives: tuple[str, ...]
    require: Mapping[str, Any] = field(default_factory=dict)
    activity: Callable[[Design, int], dict[str, float]] | None = None  # by slot, in that run
    today: Design  # a sensible design that is within the bounds, but not the best
    optimum: Design | None = None  # with one objective: the best design known
    front: Callable[[], list[tuple[float, ...]]] | None = None  # with several: the true Pareto front
    reference: tuple[float, ...] | None = None  # the point from which its hypervolume is measured
