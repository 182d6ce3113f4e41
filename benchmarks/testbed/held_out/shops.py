"""The daily stock of twelve shops, which send their surplus to those that run out."""

import numpy as np

import simwright as sw
from testbed.common import labelled, memoised, numbered, vector
from testbed.problem import Design, Outcomes, Problem

SLOTS = numbered("stock", 12)
SHAPES = np.array([2.0, 9.0, 4.0, 6.0, 1.5, 12.0, 3.0, 7.0, 5.0, 2.5, 10.0, 8.0])  # of each shop's gamma demand
SCALE = 5.0
SHELVING = np.array([0.3, 0.1, 0.5, 0.2, 0.4, 0.3, 0.1, 0.6, 0.2, 0.5, 0.4, 0.15])  # for each unit stocked
MOVING, WASTE, SHORTAGE = 1.5, 1.0, 6.0
DAYS = 5  # in a run


def _cost(stocks: np.ndarray, local: float, short: float, surplus: float) -> float:
    """From the sum of the shops' own shortages, and the shortage and the surplus that are left after moving stock."""
    return float(SHELVING @ stocks + MOVING * (local - short) + SHORTAGE * short + WASTE * surplus)


def run(design: Design, seed: int) -> Outcomes:
    stocks = vector(design, SLOTS)
    excess = np.random.default_rng(seed).gamma(SHAPES, SCALE, (DAYS, len(SLOTS))) - stocks
    total = excess.sum(axis=1)
    local = np.maximum(excess, 0).sum() / DAYS
    return {"cost": _cost(stocks, local, np.maximum(total, 0).mean(), np.maximum(-total, 0).mean())}


def _shortage(shape: np.ndarray, stock: np.ndarray) -> np.ndarray:
    from scipy.special import gammaincc

    return shape * SCALE * gammaincc(shape + 1, stock / SCALE) - stock * gammaincc(shape, stock / SCALE)


@memoised
def truth(design: Design) -> Outcomes:
    stocks = vector(design, SLOTS)
    short = _shortage(SHAPES.sum(), stocks.sum())
    return {"cost": _cost(stocks, _shortage(SHAPES, stocks).sum(), short, short + stocks.sum() - SCALE * SHAPES.sum())}


PROBLEM = Problem(
    name="transshipment",
    source="Krishnan and Rao, Inventory Control in N Warehouses, 1965. The gamma demands, the cost of shelving and "
    "the numbers are our own.",
    space={slot: sw.Range(0.0, 100.0) for slot in SLOTS},
    run=run,
    truth=truth,
    objectives=("cost",),
    today=labelled(SLOTS, (SCALE * (SHAPES + np.sqrt(SHAPES))).round().tolist()),
    # By SLSQP; the cost is convex.
    optimum=labelled(SLOTS, (11.42, 56.83, 19.14, 36.34, 7.35, 65.94, 21.35, 32.25, 30.66, 11.48, 52.33, 49.23)),
)
