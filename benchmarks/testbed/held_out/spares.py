"""The cheapest stock of 26 repairable parts that keeps 90% of a fleet available."""

import numpy as np

import simwright as sw
from testbed.common import labelled, memoised, numbered, poisson_chances, vector
from testbed.problem import Design, Outcomes, Problem

SLOTS = numbered("spares", 26)
PRICES = np.array([3, 12, 5, 20, 2, 8, 15, 4, 30, 6, 9, 2, 18, 7, 3, 25, 10, 5, 14, 4, 6, 22, 3, 11, 8, 16])
FAILURES = np.array([9, 4, 6, 2, 12, 5, 3, 8, 2, 7, 3, 10, 4, 5, 6, 1, 6, 11, 2, 4, 9, 3, 5, 7, 2, 5]) / 10  # a week
REPAIRS = np.array([3, 6, 4, 8, 2, 5, 7, 4, 6, 3, 5, 4, 6, 2, 3, 8, 5, 3, 4, 6, 2, 7, 5, 4, 8, 3])  # in weeks
FLEET = 24
WEEKS = 52


def _fitted(missing: np.ndarray) -> np.ndarray:
    """The share of the fleet that has a part, when the repair shop holds this many more than there are spares."""
    return 1 - np.clip(missing, 0, FLEET) / FLEET


def run(design: Design, seed: int) -> Outcomes:
    stocks = vector(design, SLOTS)
    failed = np.random.default_rng(seed).poisson(FAILURES, (WEEKS + REPAIRS.max(), len(SLOTS))).cumsum(axis=0)
    weeks = np.arange(REPAIRS.max(), len(failed))[:, None]
    in_repair = failed[-WEEKS:] - np.take_along_axis(failed, weeks - REPAIRS, axis=0)
    return {"investment": float(PRICES @ stocks), "available": float(_fitted(in_repair - stocks).prod(axis=1).mean())}


@memoised
def truth(design: Design) -> Outcomes:
    stocks = vector(design, SLOTS)
    shares = [
        poisson_chances(mean, 40) @ _fitted(np.arange(40) - stock)
        for mean, stock in zip(FAILURES * REPAIRS, stocks, strict=True)
    ]
    return {"investment": PRICES @ stocks, "available": np.prod(shares)}


PROBLEM = Problem(
    name="fleet spares",
    source="Sherbrooke, Optimal Inventory Modeling of Systems: Multi-Echelon Techniques, 1992: one site with no "
    "cannibalisation. The numbers are our own.",
    space={slot: sw.Range(0, 9) for slot in SLOTS},
    run=run,
    truth=truth,
    objectives=("investment",),
    require={"available": (0.9, None)},
    today=labelled(SLOTS, np.ceil(FAILURES * REPAIRS + 1.3 * np.sqrt(FAILURES * REPAIRS)).astype(int).tolist()),
    # By dynamic programming over the investment, which is exact.
    optimum=labelled(SLOTS, (6, 4, 5, 2, 6, 5, 4, 7, 2, 4, 3, 8, 4, 3, 5, 1, 5, 6, 2, 5, 4, 3, 6, 5, 3, 3)),
)
