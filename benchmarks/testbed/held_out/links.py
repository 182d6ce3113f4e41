"""The circuits on five links, with a bound on the share of calls lost on each of four routes."""

from functools import cache
from heapq import heappop, heappush

import numpy as np

import simwright as sw
from testbed.common import labelled, memoised, numbered, poisson_chances, vector
from testbed.problem import Design, Outcomes, Problem

SLOTS = numbered("circuits", 5)
LOSSES = numbered("lost", 4)
PRICES = np.array([3.0, 2.0, 4.0, 1.5, 2.5])
ROUTES = ((0, 1), (1, 2), (2, 3, 4), (0, 4))
LOADS = np.array([6.0, 4.0, 3.0, 5.0])  # calls in a mean call's length
USES = np.array([[link in route for route in ROUTES] for link in range(len(SLOTS))], dtype=int)
WARMUP, HORIZON = 6.0, 30.0


def run(design: Design, seed: int) -> Outcomes:
    """One stream gives the gaps between calls and the lengths of those accepted, so designs soon fall out of step."""
    rng = np.random.default_rng(seed)
    draw = iter(rng.exponential(size=2000).tolist()).__next__
    routes = (LOADS.cumsum() / LOADS.sum()).searchsorted(rng.random(1000)).tolist()
    free, lost = [design[slot] for slot in SLOTS], [0] * len(ROUTES)
    calls: list[tuple[float, int]] = []
    now, rate = -WARMUP, float(LOADS.sum())
    for route in routes:
        now += draw() / rate
        if now > HORIZON:
            break
        while calls and calls[0][0] < now:
            for link in ROUTES[heappop(calls)[1]]:
                free[link] += 1
        if 0 in free and not all(free[link] for link in ROUTES[route]):
            lost[route] += now > 0
            continue
        for link in ROUTES[route]:
            free[link] -= 1
        heappush(calls, (now + draw(), route))
    return {"cost": float(PRICES @ vector(design, SLOTS)), **labelled(LOSSES, (lost / (LOADS * HORIZON)).tolist())}


@cache
def _states() -> tuple[np.ndarray, np.ndarray]:
    """Each combination of calls under way: the circuits that it takes, and its weight in the product form."""
    calls = np.indices((24, 19, 17, 22)).reshape(4, -1)
    weights = np.prod([poisson_chances(load, 24)[row] for load, row in zip(LOADS, calls, strict=True)], axis=0)
    likely = weights > 1e-14
    return USES @ calls[:, likely], weights[likely]


@memoised
def truth(design: Design) -> Outcomes:
    circuits = vector(design, SLOTS)
    taken, weights = _states()
    total = weights @ (taken <= circuits[:, None]).all(axis=0)
    losses = [1 - weights @ (taken <= (circuits - uses)[:, None]).all(axis=0) / total for uses in USES.T]
    return {"cost": PRICES @ circuits, **labelled(LOSSES, losses)}


PROBLEM = Problem(
    name="loss network",
    source="Kelly, Loss Networks, 1991: fixed routing. The network and the numbers are our own.",
    space={slot: sw.Range(int(load), int(2 * load) + 6) for slot, load in zip(SLOTS, USES @ LOADS, strict=True)},
    run=run,
    truth=truth,
    objectives=("cost",),
    require=labelled(LOSSES, (0.05, 0.08, 0.12, 0.06)),
    today=labelled(SLOTS, (19, 18, 14, 8, 15)),
    # By enumeration.
    optimum=labelled(SLOTS, (16, 16, 10, 6, 13)),
)
