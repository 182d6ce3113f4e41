"""The cheapest tolerances for five stacked parts with which at most 2% of assemblies do not fit."""

import math

import numpy as np

import simwright as sw
from testbed.common import labelled, memoised, numbered, vector
from testbed.problem import Design, Outcomes, Problem

SLOTS = numbered("tolerance", 5)  # three standard deviations, in millimetres
COUNTS = np.array([1, 2, 1, 2, 1])  # of each part in the stack; like parts are cut together, and share their error
PRICES = np.array([0.2, 0.05, 0.6, 0.15, 0.08])  # each is divided by the tolerance
MATERIAL = 8.0
CLEARANCE = 0.25
ASSEMBLIES = 48  # in a run


def _cost(design: Design) -> float:
    return MATERIAL + float((PRICES / vector(design, SLOTS)).sum())


def run(design: Design, seed: int) -> Outcomes:
    errors = np.random.default_rng(seed).normal(0, vector(design, SLOTS) / 3, (ASSEMBLIES, len(SLOTS))) @ COUNTS
    return {"cost": _cost(design), "misfits": float((abs(errors) > CLEARANCE).mean())}


@memoised
def truth(design: Design) -> Outcomes:
    deviation = np.linalg.norm(COUNTS * vector(design, SLOTS)) / 3
    return {"cost": _cost(design), "misfits": math.erfc(CLEARANCE / deviation / math.sqrt(2))}


PROBLEM = Problem(
    name="tolerances",
    source="Chase and Greenwood, Design Issues in Mechanical Tolerance Analysis, 1988: allocation at least cost, with "
    "reciprocal costs. The numbers are our own.",
    space={slot: sw.Range(0.02, 0.3) for slot in SLOTS},
    run=run,
    truth=truth,
    objectives=("cost",),
    require={"misfits": 0.02},
    today=labelled(SLOTS, [0.08] * len(SLOTS)),
    # By SLSQP, rounded down; the problem is convex.
    optimum=labelled(SLOTS, (0.136684, 0.054242, 0.197133, 0.078232, 0.100709)),
)
