"""Scores of a search's answer, all from true values."""

from collections.abc import Iterable, Sequence

import numpy as np

from testbed.common import non_dominated
from testbed.problem import Design, Problem

FAILED_GAP = 100.0
TOLERANCE = 1e-9  # the share by which a bound may be missed, as in a search


def gap(problem: Problem, design: Design) -> float:
    """The per cent by which the objective is worse than the optimum's.

    Bounds are ignored, so it can be negative for an infeasible design. A design that fails scores `FAILED_GAP`, as if
    it cost twice the optimum, so that a mean of gaps stays finite. `is_feasible` is false for it.
    """
    (objective,) = problem.objectives
    outcomes = problem.truth(design)
    if outcomes is None:
        return FAILED_GAP
    return 100 * (outcomes[objective] / problem.truth(problem.optimum)[objective] - 1)


def is_feasible(problem: Problem, design: Design) -> bool:
    """Whether the design runs and meets every bound."""
    outcomes = problem.truth(design)
    if outcomes is None:
        return False
    for name, bound in problem.require.items():
        least, most = bound if isinstance(bound, tuple | list) else (None, bound)
        if least is not None and outcomes[name] < least - TOLERANCE * abs(least):
            return False
        if most is not None and outcomes[name] > most + TOLERANCE * abs(most):
            return False
    return True


def missed_volume(problem: Problem, designs: Iterable[Design]) -> float:
    """The per cent of the true front's hypervolume that the designs miss.

    Designs that fail or are infeasible add nothing. A front over real numbers is a dense sample, so a still denser set
    of designs can score a little under 0.
    """
    front = problem.front()
    reference = problem.reference or reference_point(front)
    found = [problem.truth(design) for design in designs if is_feasible(problem, design)]
    points = [[outcomes[name] for name in problem.objectives] for outcomes in found]
    return 100 * (1 - hypervolume(points, reference) / hypervolume(front, reference))


def reference_point(front: Sequence[Sequence[float]]) -> tuple[float, ...]:
    """The front's nadir plus 10% of its range."""
    return tuple((np.max(front, axis=0) + 0.1 * np.ptp(front, axis=0)).tolist())


def hypervolume(points: Iterable[Sequence[float]], reference: Sequence[float]) -> float:
    """The volume between the points and the reference point, for two or three objectives."""
    inside = np.array(non_dominated(point for point in points if np.less(point, reference).all()))
    if not len(inside):
        return 0.0
    if len(reference) == 2:
        return _area(inside, reference)
    levels = np.unique(inside[:, 2])
    areas = [_area(inside[inside[:, 2] <= level], reference) for level in levels]
    return float(np.diff(levels, append=reference[2]) @ areas)


def _area(ascending: np.ndarray, reference: Sequence[float]) -> float:
    widths = np.diff(ascending[:, 0], append=reference[0])
    return float(widths @ (reference[1] - np.minimum.accumulate(ascending[:, 1])))
