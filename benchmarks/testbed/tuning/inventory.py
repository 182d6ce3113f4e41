"""Two problems on base-stock levels, with Poisson demand, fixed lead times and backorders."""

from functools import cache

import numpy as np

import simwright as sw
from testbed.common import labelled, memoised, numbered, poisson_chances, vector
from testbed.problem import Design, Outcomes, Problem

PARTS = numbered("stock", 6)
FILLS = numbered("fill", 3)
ORDERS = np.array([8.0, 5.0, 3.0])  # of each product, in one lead time
USES = np.array([[1, 0, 0, 1, 0, 1], [0, 1, 0, 1, 1, 1], [0, 0, 1, 0, 1, 1]])  # by product and part
PART_PRICES = np.array([2.0, 3.0, 6.0, 1.0, 4.0, 2.5])
LEAD_TIMES = 50  # in a run


def run_assembly(design: Design, seed: int) -> Outcomes:
    """An order is filled at once if each of its parts had fewer demands than its stock in the last lead time."""
    rng = np.random.default_rng(seed)
    stocks = vector(design, PARTS)
    times = np.sort(rng.uniform(-1, LEAD_TIMES, rng.poisson(ORDERS.sum() * (LEAD_TIMES + 1))))
    products = (ORDERS.cumsum() / ORDERS.sum()).searchsorted(rng.random(len(times)))
    needs = USES[products]
    earlier = needs.cumsum(axis=0) - needs
    on_order = earlier - earlier[times.searchsorted(times - 1)]
    counted = times >= 0
    short = ((on_order >= stocks) & (needs > 0)).any(axis=1) & counted
    fills = 1 - np.bincount(products[short], minlength=3) / (ORDERS * LEAD_TIMES)
    return {"investment": float(PART_PRICES @ stocks), **labelled(FILLS, fills.tolist())}


@cache
def _lead_time_demands() -> tuple[np.ndarray, np.ndarray]:
    """Each combination of orders in a lead time: its demand for each part, and its chance."""
    orders = np.indices((32, 26, 20)).reshape(3, -1)
    chances = np.prod([poisson_chances(mean, 32)[row] for mean, row in zip(ORDERS, orders, strict=True)], axis=0)
    return USES.T @ orders, chances


@memoised
def true_assembly(design: Design) -> Outcomes:
    stocks = vector(design, PARTS)
    demands, chances = _lead_time_demands()
    enough = demands < stocks[:, None]
    fills = [chances @ enough[uses > 0].all(axis=0) for uses in USES]
    return {"investment": PART_PRICES @ stocks, **labelled(FILLS, fills)}


ASSEMBLY = Problem(
    name="assemble to order",
    source="Song, On the Order Fill Rate in a Multi-Item, Base-Stock Inventory System, 1998. Three products share six "
    "parts with one lead time, and the numbers are our own.",
    space={slot: sw.Range(int(mean), int(2 * mean) + 6) for slot, mean in zip(PARTS, ORDERS @ USES, strict=True)},
    run=run_assembly,
    truth=true_assembly,
    objectives=("investment",),
    require=labelled(FILLS, [(0.95, None), (0.9, None), (0.85, None)]),
    today=labelled(PARTS, (16, 11, 8, 23, 16, 27)),
    optimum=labelled(PARTS, (15, 10, 6, 21, 13, 24)),  # by enumeration
)

STAGES = numbered("stock", 10)  # from the supplier to the customer; each is one period from the last
DEMAND = 4.0  # a period
HOLDING = np.linspace(0.1, 1.0, len(STAGES))
BACKORDER = 9.0
PERIODS = 100
IN_TRANSIT = float(DEMAND * HOLDING[:-1].sum())  # the mean cost of stock between stages, which no design changes


def run_chain(design: Design, seed: int) -> Outcomes:
    demands = np.random.default_rng(seed).poisson(DEMAND, PERIODS + len(STAGES))
    owed, cost = np.zeros(len(demands) + 1), IN_TRANSIT
    for stage, (slot, holding) in enumerate(zip(STAGES, HOLDING, strict=True)):
        net = design[slot] - owed[:-1] - demands[stage:]
        owed = np.maximum(-net, 0)
        cost += holding * (net + owed)[-PERIODS:].sum() / PERIODS
    return {"cost": float(cost + BACKORDER * owed[-PERIODS:].mean())}


@memoised
def true_chain(design: Design) -> Outcomes:
    demand = poisson_chances(DEMAND, 30)
    owed, cost = np.ones(1), IN_TRANSIT
    for slot, holding in zip(STAGES, HOLDING, strict=True):
        due = np.convolve(owed, demand)
        net = design[slot] - np.arange(len(due))
        cost += holding * due @ np.maximum(net, 0)
        owed = np.bincount(np.maximum(-net, 0), due)
    return {"cost": cost + BACKORDER * owed @ np.arange(len(owed))}


CHAIN = Problem(
    name="supply chain",
    source="Gallego and Zipkin, Stock Positioning and Performance Estimation in Serial Production-Transportation "
    "Systems, 1999. Ten stages with local base stocks, reviewed each period, and our own numbers.",
    space={slot: sw.Range(0, 15) for slot in STAGES},
    run=run_chain,
    truth=true_chain,
    objectives=("cost",),
    today=labelled(STAGES, [7] * 10),
    # By local search from two starts, which agree. No step of 1 in up to three slots improves it.
    optimum=labelled(STAGES, (5, 4, 4, 4, 5, 4, 5, 5, 6, 9)),
)
