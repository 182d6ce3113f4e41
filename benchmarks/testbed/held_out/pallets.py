"""The machines at five stations in a loop, and its pallets: cost against output short of a target."""

from collections.abc import Sequence
from functools import cache
from itertools import accumulate, product

import numpy as np

import simwright as sw
from testbed.common import labelled, memoised, non_dominated, numbered, vector
from testbed.problem import Design, Outcomes, Problem

SLOTS = numbered("machines", 5)
WORK = np.array([1.0, 1.8, 0.7, 1.4, 1.1])  # the means of exponential times
PRICES = np.array([4.0, 3.0, 6.0, 5.0, 2.0])
PALLET = 0.8
MOST_MACHINES, FEWEST_PALLETS, MOST_PALLETS = 5, 4, 30
TARGET = 3.5  # parts in a unit of time, which no design reaches
HORIZON = 60.0


def _product_form(machines: Sequence[int]) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The weights of each number of pallets at each station, and at all stations up to it, by Buzen's convolution."""
    counts = np.arange(1, MOST_PALLETS + 1)
    own = [np.cumprod([1, *(work / np.minimum(counts, most))]) for work, most in zip(WORK, machines, strict=True)]
    return own, list(accumulate(own, lambda left, right: np.convolve(left, right)[: MOST_PALLETS + 1]))


def _cost(machines: Sequence[int], pallets: int) -> float:
    return float(PRICES @ machines + PALLET * pallets)


def run(design: Design, seed: int) -> Outcomes:
    """Starts in the steady state. Each possible machine has a Poisson clock, which ends its job if it has one."""
    rng = np.random.default_rng(seed)
    machines = [design[slot] for slot in SLOTS]
    own, joint = _product_form(machines)
    held = [design["pallets"], 0, 0, 0, 0]
    for station in range(len(SLOTS) - 1, 0, -1):
        weights = (own[station][: held[0] + 1] * joint[station - 1][held[0] :: -1]).cumsum()
        held[station] = int(weights.searchsorted(rng.random() * weights[-1]))
        held[0] -= held[station]
    ticks = rng.poisson(HORIZON * MOST_MACHINES * (1 / WORK).sum())
    stations = ((1 / WORK).cumsum() / (1 / WORK).sum()).searchsorted(rng.random(ticks))
    made = 0
    for station, machine in zip(stations.tolist(), rng.integers(MOST_MACHINES, size=ticks).tolist(), strict=True):
        if machine < machines[station] and machine < held[station]:
            held[station] -= 1
            held[(station + 1) % len(SLOTS)] += 1
            made += station == len(SLOTS) - 1
    return {"cost": _cost(machines, design["pallets"]), "shortfall": TARGET - made / HORIZON}


def _means(machines: Sequence[int], pallets: Sequence[int]) -> list[tuple[float, float]]:
    total = _product_form(machines)[1][-1]
    return [(_cost(machines, count), TARGET - total[count - 1] / total[count]) for count in pallets]


@memoised
def truth(design: Design) -> Outcomes:
    return labelled(("cost", "shortfall"), _means(vector(design, SLOTS), [design["pallets"]])[0])


@cache
def front() -> list[tuple[float, ...]]:
    layouts = product(range(1, MOST_MACHINES + 1), repeat=len(SLOTS))
    pallets = range(FEWEST_PALLETS, MOST_PALLETS + 1)
    return non_dominated(point for machines in layouts for point in _means(np.array(machines), pallets))


PROBLEM = Problem(
    name="pallet loop",
    source="Gordon and Newell, Closed Queuing Systems with Exponential Servers, 1967. The numbers are our own.",
    space={**{slot: sw.Range(1, MOST_MACHINES) for slot in SLOTS}, "pallets": sw.Range(FEWEST_PALLETS, MOST_PALLETS)},
    run=run,
    truth=truth,
    objectives=("cost", "shortfall"),
    today={**labelled(SLOTS, [3] * len(SLOTS)), "pallets": 15},
    front=front,
    reference=(134.08, 3.339115),
)
