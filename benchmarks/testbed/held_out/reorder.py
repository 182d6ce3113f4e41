"""A reorder point, a batch size and a lead time: the spending on orders, the stock and the backlog."""

from functools import cache
from itertools import product

import numpy as np

import simwright as sw
from testbed.common import labelled, memoised, non_dominated, poisson_chances
from testbed.problem import Design, Outcomes, Problem

LABELS = {"point": range(5, 31), "batch": range(4, 31), "lead": range(1, 5)}
DEMAND = 4.0  # Poisson, in a week
ORDERING, FREIGHT = 20.0, 4.0  # for a batch; for a unit, divided by the weeks of lead time
WEEKS = 52


def _spending(design: Design, batches: float) -> float:
    return batches * (ORDERING + FREIGHT * design["batch"] / design["lead"])


def run(design: Design, seed: int) -> Outcomes:
    """Each week, batches are ordered until the position is above the point. It starts uniform, as in the long run."""
    rng = np.random.default_rng(seed)
    batch, lead = design["batch"], design["lead"]
    used = int(batch * rng.random()) + rng.poisson(DEMAND, WEEKS + LABELS["lead"].stop).cumsum()
    ordered = used // batch
    net = design["point"] + batch + batch * ordered[-WEEKS - lead - 1 : -lead - 1] - used[-WEEKS:]
    return {
        "spending": float(_spending(design, (ordered[-1] - ordered[-WEEKS - 1]) / WEEKS)),
        "stock": float(np.maximum(net, 0).mean()),
        "backlog": float(np.maximum(-net, 0).mean()),
    }


@memoised
def truth(design: Design) -> Outcomes:
    chances = poisson_chances(DEMAND * (design["lead"] + 1), 70)
    net = design["point"] + np.arange(1, design["batch"] + 1)[:, None] - np.arange(70)
    return {
        "spending": _spending(design, DEMAND / design["batch"]),
        "stock": (np.maximum(net, 0) @ chances).mean(),
        "backlog": (np.maximum(-net, 0) @ chances).mean(),
    }


@cache
def front() -> list[tuple[float, ...]]:
    return non_dominated(truth(labelled(tuple(LABELS), labels)).values() for labels in product(*LABELS.values()))


PROBLEM = Problem(
    name="reorder policy",
    source="Hadley and Whitin, Analysis of Inventory Systems, 1963: periodic review with whole batches. The three "
    "costs are kept as objectives. The choice of lead time and the numbers are our own.",
    space={slot: sw.Range(labels[0], labels[-1]) for slot, labels in LABELS.items()},
    run=run,
    truth=truth,
    objectives=("spending", "stock", "backlog"),
    today={"point": 15, "batch": 12, "lead": 2},
    front=front,
    reference=(38.93333, 41.24988, 13.75131),
)
