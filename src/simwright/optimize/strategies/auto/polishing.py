"""Moving the real slots of a design to the best that a predictor sees, by sequential quadratic programming."""

from __future__ import annotations

import math
import warnings
from typing import Any

import numpy as np
from scipy.optimize import minimize

from simwright.optimize.goal import Goal
from simwright.optimize.numerics import Array
from simwright.optimize.strategies.auto.predictor import SAFE_TO_ADVISE, Predictor
from simwright.optimize.strategies.auto.variation import Variation
from simwright.optimize.strategies.protocol import Aim

MOST_STEPS = 25
STEP = 2e-3  # for the differences, as a share of a slot's scale
MARGIN = 1e-5  # by which the answer clears the bounds, in their scales


def polished(predictor: Predictor, variation: Variation, goal: Goal, start: Array, aim: Aim) -> Array:
    """Designs on the way from `start` to the answer, of which the nearer ones may be allowed if that is not."""
    space, at = variation.space, np.flatnonzero(variation.real & ~np.isnan(start))
    if not len(at):
        return start[None]
    ends = np.tile(start, (2, 1))
    ends[0, at], ends[1, at] = 0.0, 1.0
    low, high = predictor.confined(ends)[:, at]
    # A slot near its low end is moved in small steps, since amounts mostly act by their ratios.
    scale = np.maximum(np.minimum(high - low, start[at] + 0.02), 1e-9)
    index, sign = goal.objectives[0]
    cache: dict[bytes, tuple[Array, Array]] = {}

    def measured(x: Array) -> tuple[Array, Array]:
        """The loss and then each slack, and their gradients."""
        if x.tobytes() not in cache:
            rows = np.tile(start, (2 * len(at) + 1, 1))
            rows[:, at] = np.clip((x + STEP * np.vstack([0 * x, np.eye(len(at)), -np.eye(len(at))])) * scale, 0, 1)
            totals = space.settle(rows)[1]
            means = predictor.means(rows, totals)
            table = [-sign * means[:, index] / predictor.scales[index]]
            for k, (least, most) in aim.items():
                table += [each / predictor.scales[k] - MARGIN for each in _slacks(means[:, k], least, most)]
            safety = predictor.safety(rows)
            table += space.slacks(totals) + ([] if safety is None else [safety - SAFE_TO_ADVISE - 0.01])
            values = np.array(table)
            widths = (rows[1 : len(at) + 1, at] - rows[len(at) + 1 :, at]).diagonal() / scale
            cache[x.tobytes()] = values[:, 0], (values[:, 1 : len(at) + 1] - values[:, len(at) + 1 :]) / widths
        return cache[x.tobytes()]

    def loss(x: Array) -> tuple[float, Array]:
        values, gradients = measured(x)
        return values[0], gradients[0]

    x = start[at] / scale
    rules: Any = {"type": "ineq", "fun": lambda x: measured(x)[0][1:], "jac": lambda x: measured(x)[1][1:]}
    bounds: Any = list(zip(low / scale, high / scale, strict=True))
    options: Any = {"maxiter": MOST_STEPS, "ftol": 1e-6}
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        found = minimize(
            loss,
            x,
            jac=True,
            method="SLSQP",
            bounds=bounds,
            constraints=[rules] * (len(measured(x)[0]) > 1),
            options=options,
        ).x
    rows = np.tile(start, (6, 1))
    if np.isfinite(found).all():
        rows[:, at] = np.clip((x + np.array([1, 0.99, 0.9, 0.7, 0.5, 0.25])[:, None] * (found - x)) * scale, 0, 1)
    return rows


def _slacks(values: Array, least: float, most: float) -> list[Array]:
    return [values - least] * (least != -math.inf) + [most - values] * (most != math.inf)
