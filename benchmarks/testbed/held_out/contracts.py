"""The capacity to reserve under three supply contracts, when demand has a heavy tail."""

import math
from statistics import NormalDist

import numpy as np

import simwright as sw
from testbed.common import labelled, memoised, numbered, vector
from testbed.problem import Design, Outcomes, Problem

SLOTS = numbered("reserved", 3)
FEES = np.array([4.0, 2.0, 0.8])  # for a unit reserved
PRICES = np.array([1.0, 4.5, 9.0, 18.0])  # for a unit taken, and last on the spot market
MEAN, SPREAD = 100.0, 1.1  # of the lognormal demand, and of its logarithm
CENTRE = math.log(MEAN) - SPREAD**2 / 2
MONTHS = 12  # in a run


def _cost(reserved: np.ndarray, beyond: np.ndarray) -> Outcomes:
    """From the mean demand beyond none of the contracts, the first, the first two, and all."""
    return {"cost": float(FEES @ reserved + np.diff(PRICES, prepend=0) @ beyond)}


def run(design: Design, seed: int) -> Outcomes:
    reserved = vector(design, SLOTS)
    demands = np.random.default_rng(seed).lognormal(CENTRE, SPREAD, (MONTHS, 1))
    return _cost(reserved, np.maximum(demands - [0, *reserved.cumsum()], 0).mean(axis=0))


def _beyond(level: float) -> float:
    if level == 0:
        return MEAN
    score = (CENTRE - math.log(level)) / SPREAD
    return MEAN * NormalDist().cdf(score + SPREAD) - level * NormalDist().cdf(score)


@memoised
def truth(design: Design) -> Outcomes:
    reserved = vector(design, SLOTS)
    return _cost(reserved, np.array([_beyond(level) for level in (0, *reserved.cumsum())]))


def _best() -> list[float]:
    """Each running total of capacity is a newsvendor's quantile."""
    tails = -np.diff(FEES, append=0) / np.diff(PRICES)
    totals = [math.exp(CENTRE - SPREAD * NormalDist().inv_cdf(tail)) for tail in tails]
    return np.diff(totals, prepend=0).tolist()


PROBLEM = Problem(
    name="supply contracts",
    source="Martinez-de-Albeniz and Simchi-Levi, A Portfolio Approach to Procurement Contracts, 2005. No stock is "
    "carried over, and the demand and the numbers are our own.",
    space={slot: sw.Range(0.0, 300.0) for slot in SLOTS},
    run=run,
    truth=truth,
    objectives=("cost",),
    today=labelled(SLOTS, (100.0, 100.0, 100.0)),
    optimum=labelled(SLOTS, _best()),
)
