"""Whether the intervals of a search cover the true values."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from testbed.problem import Problem

from peers.cache import Record
from peers.truths import with_kept_truths

TOLERANCE = 1e-9  # relative to the outcome
KINDS = ["estimate", "gain", "sensitivity, by runs", "sensitivity, by surrogate"]


class Interval(NamedTuple):
    kind: str
    covers: bool
    is_finite: bool


def intervals(problem: Problem, record: Record) -> Iterator[Interval]:
    """Those of one search, with one for each outcome of a neighbour. No interval covers a design that fails."""
    (objective,), (design,) = problem.objectives, record["designs"]
    truth = with_kept_truths(problem).truth
    best, today = truth(design), truth(problem.today)
    level = best[objective] if best else math.nan
    yield _judged("estimate", record["estimate"], level, level)
    if record["gain"]:
        yield _judged("gain", record["gain"], today[objective] - level, level)
    for neighbour in record["neighbours"]:
        there = truth(neighbour["design"])
        for name, ends in neighbour["changes"].items():
            change, size = (there[name] - best[name], best[name]) if best and there else (math.nan, math.nan)
            yield _judged(f"sensitivity, by {neighbour['source']}", ends, change, size)


def _judged(kind: str, ends: Sequence[float], true: float, size: float) -> Interval:
    (low, high), slack = ends, TOLERANCE * max(abs(size), abs(true))
    return Interval(kind, low - slack <= true <= high + slack, math.isfinite(high - low))
