"""A radio cell: its cost, the new calls that it blocks, and the calls from other cells that it drops."""

from functools import cache
from itertools import product

import numpy as np

import simwright as sw
from testbed.common import labelled, memoised, non_dominated
from testbed.problem import Design, Outcomes, Problem

# New calls may not take the last `guard` channels. Calls that are handed over may wait in one of the `places`.
LABELS = {"channels": range(12, 29), "guard": range(9), "places": range(7)}
NEW, HANDED = 12.0, 6.0  # calls in a mean call's length
FADING = 4.0  # the rate at which a waiting call is lost
HORIZON = 25.0


def _cost(design: Design) -> float:
    return design["channels"] + 0.4 * design["places"]


def _chain(design: Design) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By the number of calls: the rates of finishing and of fading, and the chance in the steady state."""
    calls = np.arange(design["channels"] + design["places"] + 1)
    finishing = np.minimum(calls, design["channels"])
    fading = FADING * (calls - finishing)
    rising = HANDED + NEW * (calls < design["channels"] - design["guard"])
    weights = np.concatenate([[1.0], np.cumprod(rising[:-1] / (finishing + fading)[1:])])
    return finishing, fading, weights / weights.sum()


def run(design: Design, seed: int) -> Outcomes:
    """Starts in the steady state. One stream serves every event, so designs keep in step only loosely."""
    rng = np.random.default_rng(seed)
    finishing, fading, chances = (each.tolist() for each in _chain(design))
    calls = int(np.searchsorted(np.cumsum(chances)[:-1], rng.random()))
    shared, most = design["channels"] - design["guard"], len(chances) - 1
    now, blocked, dropped = 0.0, 0, 0
    for pause, pick in zip(rng.exponential(size=1500).tolist(), rng.random(1500).tolist(), strict=True):
        rate = NEW + HANDED + finishing[calls] + fading[calls]
        now += pause / rate
        if now > HORIZON:
            break
        pick *= rate
        if pick < NEW:
            blocked += calls >= shared
            calls += calls < shared
        elif pick < NEW + HANDED:
            dropped += calls == most
            calls += calls < most
        else:
            dropped += pick < NEW + HANDED + fading[calls]
            calls -= 1
    return {"cost": _cost(design), "blocked": blocked / (NEW * HORIZON), "dropped": dropped / (HANDED * HORIZON)}


@memoised
def truth(design: Design) -> Outcomes:
    _, fading, chances = _chain(design)
    blocked = chances[design["channels"] - design["guard"] :].sum()
    return {"cost": _cost(design), "blocked": blocked, "dropped": chances[-1] + chances @ fading / HANDED}


@cache
def front() -> list[tuple[float, ...]]:
    return non_dominated(truth(labelled(tuple(LABELS), labels)).values() for labels in product(*LABELS.values()))


PROBLEM = Problem(
    name="guard channels",
    source="Hong and Rappaport, Traffic Model and Performance Analysis for Cellular Mobile Radio Telephone Systems "
    "with Prioritized and Nonprioritized Handoff Procedures, 1986. The queue is finite, and the numbers are our own.",
    space={slot: sw.Range(labels[0], labels[-1]) for slot, labels in LABELS.items()},
    run=run,
    truth=truth,
    objectives=("cost", "blocked", "dropped"),
    today={"channels": 20, "guard": 2, "places": 6},
    front=front,
    reference=(32.24, 1.055239, 0.441369),
)
