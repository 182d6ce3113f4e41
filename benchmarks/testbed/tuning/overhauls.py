"""How often to overhaul three machines that wear, when the damage from a breakdown has a heavy tail."""

import math

import numpy as np

import simwright as sw
from testbed.common import labelled, memoised, numbered
from testbed.problem import Design, Outcomes, Problem

SLOTS = numbered("interval", 3)
# Weibull's scale and shape, the cost of an overhaul, and the mean damage from a breakdown.
MACHINES = ((4.0, 2.0, 3.0, 8.0), (8.0, 3.0, 10.0, 12.0), (6.0, 1.6, 6.0, 5.0))
SPREAD = 1.5  # of the logarithm of the damage
HORIZON = 60.0


def run(design: Design, seed: int) -> Outcomes:
    """A repair leaves a machine's age as it was. Each design has its own stream, so a common seed is of no help."""
    rng = np.random.default_rng([seed, *(round(1e9 * design[slot]) for slot in SLOTS)])
    cost = 0.0
    for slot, (scale, shape, overhaul, damage) in zip(SLOTS, MACHINES, strict=True):
        interval = design[slot]
        renewed = -interval * rng.random()
        while renewed < HORIZON:
            cost += overhaul * (renewed > 0)
            hazard = rng.exponential()
            while (age := scale * hazard ** (1 / shape)) < interval:
                if 0 <= renewed + age < HORIZON:
                    cost += damage * math.exp(SPREAD * rng.normal() - SPREAD**2 / 2)
                hazard += rng.exponential()
            renewed += interval
    return {"cost": cost / HORIZON}


@memoised
def truth(design: Design) -> Outcomes:
    costs = [
        (overhaul + damage * (design[slot] / scale) ** shape) / design[slot]
        for slot, (scale, shape, overhaul, damage) in zip(SLOTS, MACHINES, strict=True)
    ]
    return {"cost": sum(costs)}


PROBLEM = Problem(
    name="overhauls",
    source="Barlow and Hunter, Optimum Preventive Maintenance Policies, 1960: periodic replacement with minimal "
    "repair. The lognormal damage and the numbers are our own.",
    space={slot: sw.Range(1.0, 20.0) for slot in SLOTS},
    run=run,
    truth=truth,
    objectives=("cost",),
    today=labelled(SLOTS, (4.0, 4.0, 4.0)),
    # Where the derivative of each machine's cost is zero.
    optimum=labelled(
        SLOTS,
        [scale * (overhaul / (damage * (shape - 1))) ** (1 / shape) for scale, shape, overhaul, damage in MACHINES],
    ),
)
