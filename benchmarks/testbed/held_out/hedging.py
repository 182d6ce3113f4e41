"""An unreliable machine: its capacity, its speed of repair and the stock that it aims for, under a backlog limit."""

import math

import numpy as np

import simwright as sw
from testbed.common import memoised
from testbed.problem import Design, Outcomes, Problem

BREAKING = 0.1  # the rate of breakdowns; demand is a steady flow of 1
HORIZON = 1000.0
SPELLS = 400  # up or down: more than a run needs


def _cost(design: Design, stock: float) -> float:
    return 4 * design["capacity"] + 5 * design["repair"] + stock


def _steady_state(design: Design) -> tuple[float, float, float]:
    """The chances of being down and of being under the aim, and the mean of the exponential shortfall if so."""
    capacity, repair = design["capacity"], design["repair"]
    down = BREAKING / (BREAKING + repair)
    return down, down * capacity / (capacity - 1), 1 / (repair - BREAKING / (capacity - 1))


def run(design: Design, seed: int) -> Outcomes:
    """Starts in the steady state, and follows the shortfall from the aim, which is linear in each spell."""
    rng = np.random.default_rng(seed)
    down, short, scale = _steady_state(design)
    level, start = rng.random(), scale * rng.exponential()
    is_down = np.arange(SPELLS) % 2 == 1
    spells = rng.exponential(size=SPELLS) / np.where(is_down, design["repair"], BREAKING)
    spells[0] *= level >= down
    spells = np.diff(np.minimum(spells.cumsum(), HORIZON), prepend=0)
    slopes = np.where(is_down, 1, 1 - design["capacity"])
    free = np.concatenate([[start * (level < short)], slopes * spells]).cumsum()
    shortfall = free - np.minimum(np.minimum.accumulate(free), 0)

    def mean_above(mark: float) -> float:
        return float((np.diff(np.maximum(shortfall - mark, 0) ** 2) / (2 * slopes)).sum() / HORIZON)

    backlog = mean_above(design["aim"])
    return {"cost": _cost(design, design["aim"] - mean_above(0) + backlog), "backlog": backlog}


@memoised
def truth(design: Design) -> Outcomes:
    _, short, scale = _steady_state(design)
    backlog = short * scale * math.exp(-design["aim"] / scale)
    return {"cost": _cost(design, design["aim"] - short * scale + backlog), "backlog": backlog}


PROBLEM = Problem(
    name="hedging point",
    source="Bielecki and Kumar, Optimality of Zero-Inventory Policies for Unreliable Manufacturing Systems, 1988. "
    "Capacity and repair are bought too, the backlog is bounded, and the numbers are our own.",
    space={"capacity": sw.Range(1.3, 3.0), "repair": sw.Range(0.4, 2.0), "aim": sw.Range(0.0, 12.0)},
    run=run,
    truth=truth,
    objectives=("cost",),
    require={"backlog": 0.1},
    today={"capacity": 2.0, "repair": 1.0, "aim": 3.0},
    # By SLSQP, rounded up.
    optimum={"capacity": 1.41438, "repair": 0.96623, "aim": 2.04896},
)
