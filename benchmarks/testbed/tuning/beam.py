"""The lightest cantilever that yields under at most 5% of its loadings. A run is one loading, and gives 0 or 1."""

import math

import numpy as np

import simwright as sw
from testbed.common import memoised
from testbed.problem import Design, Outcomes, Problem

# The yield stress, the sideways load and the downward load, which are normal.
MEANS = np.array([40_000.0, 500.0, 1000.0])
DEVIATIONS = np.array([2000.0, 100.0, 100.0])


def _margin(design: Design) -> np.ndarray:
    """The coefficients of the three in the yield stress less the stress at the root."""
    width, depth = design["width"], design["depth"]
    return np.array([1, -600 / (width**2 * depth), -600 / (width * depth**2)])


def run(design: Design, seed: int) -> Outcomes:
    drawn = np.random.default_rng(seed).normal(MEANS, DEVIATIONS)
    return {"area": design["width"] * design["depth"], "yields": float(_margin(design) @ drawn < 0)}


@memoised
def truth(design: Design) -> Outcomes:
    margin = _margin(design)
    index = margin @ MEANS / np.linalg.norm(margin * DEVIATIONS)
    return {"area": design["width"] * design["depth"], "yields": math.erfc(index / math.sqrt(2)) / 2}


PROBLEM = Problem(
    name="cantilever",
    source="Wu, Shin, Sues and Cesare, Safety-Factor Based Approach for Probability-Based Design Optimization, 2001. "
    "Only the bound on stress is kept, at a chance of 5%, and the sides may reach 5.",
    space={"width": sw.Range(1.0, 5.0), "depth": sw.Range(1.0, 5.0)},
    run=run,
    truth=truth,
    objectives=("area",),
    require={"yields": 0.05},
    today={"width": 3.0, "depth": 3.5},
    optimum={"width": 2.24736, "depth": 3.86169},  # by SLSQP, rounded up
)
