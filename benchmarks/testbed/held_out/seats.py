"""The seats to hold back for each of ten fares, when cheaper fares book first. The objective is the revenue refused."""

import numpy as np

import simwright as sw
from testbed.common import labelled, memoised, numbered, poisson_chances, vector
from testbed.problem import Design, Outcomes, Problem

SLOTS = numbered("held", 10)  # from the dearest fare; the eleventh has none held
FARES = np.array([950, 800, 680, 570, 480, 400, 330, 270, 220, 170, 120])
DEMANDS = np.array([4, 6, 5, 8, 10, 9, 12, 14, 13, 18, 30])  # Poisson
SEATS = 105
FLIGHTS = 4  # in a run


def _classes(design: Design) -> list[tuple[int, int, int]]:
    """In order of booking: the fare, the mean demand, and the seats held for all dearer fares."""
    held = [0, *vector(design, SLOTS).cumsum().tolist()]
    return list(zip(FARES.tolist(), DEMANDS.tolist(), held, strict=True))[::-1]


def run(design: Design, seed: int) -> Outcomes:
    rng = np.random.default_rng(seed)
    left, refused = np.full(FLIGHTS, SEATS), 0
    for fare, mean, held in _classes(design):
        demand = rng.poisson(mean, FLIGHTS)
        sold = np.minimum(demand, np.maximum(left - held, 0))
        refused += fare * (demand - sold).sum()
        left -= sold
    return {"refused": float(refused / FLIGHTS)}


@memoised
def truth(design: Design) -> Outcomes:
    left, demand = np.ogrid[: SEATS + 1, :90]
    chances, refused = (left.ravel() == SEATS).astype(float), 0.0
    for fare, mean, held in _classes(design):
        joint = np.outer(chances, poisson_chances(mean, demand.size))
        sold = np.minimum(demand, np.maximum(left - held, 0))
        refused += fare * (joint * (demand - sold)).sum()
        chances = np.bincount((left - sold).ravel(), joint.ravel())
    return {"refused": refused}


PROBLEM = Problem(
    name="airline seats",
    source="Brumelle and McGill, Airline Seat Allocation with Multiple Nested Fare Classes, 1993. The slots are the "
    "steps between protection levels, and the numbers are our own.",
    space={slot: sw.Range(0, 20) for slot in SLOTS},
    run=run,
    truth=truth,
    objectives=("refused",),
    today=labelled(SLOTS, (6, 8, 7, 10, 12, 11, 14, 16, 15, 20)),
    # By local search from two starts, which agree. No step of 1 in up to two slots improves it.
    optimum=labelled(SLOTS, (2, 5, 6, 8, 11, 10, 13, 15, 15, 20)),
)
