"""The mean durations of a project's 13 tasks, where a shorter task costs more."""

from functools import cache

import numpy as np

import simwright as sw
from testbed.common import labelled, memoised, numbered, vector
from testbed.problem import Design, Outcomes, Problem

ARCS = ((1, 2), (1, 3), (2, 3), (2, 4), (2, 6), (3, 6), (4, 5), (4, 7), (5, 6), (5, 8), (6, 9), (7, 8), (8, 9))
SLOTS = numbered("mean", len(ARCS))


def run(design: Design, seed: int) -> Outcomes:
    means = vector(design, SLOTS)
    reached = [0.0] * 10
    for (start, end), duration in zip(ARCS, np.random.default_rng(seed).exponential(means).tolist(), strict=True):
        reached[end] = max(reached[end], reached[start] + duration)
    return {"cost": reached[9] + float((1 / means).sum())}


@cache
def _under_way(done: frozenset[int]) -> list[int]:
    waiting = {end for arc, (_, end) in enumerate(ARCS) if arc not in done}
    return [arc for arc, (start, _) in enumerate(ARCS) if arc not in done and start not in waiting]


@memoised
def truth(design: Design) -> Outcomes:
    """The durations are exponential, so the set of finished tasks is a Markov chain."""
    rates = [1 / design[slot] for slot in SLOTS]

    @cache
    def time_left(done: frozenset[int]) -> float:
        arcs = _under_way(done)
        if not arcs:
            return 0.0
        return (1 + sum(rates[arc] * time_left(done | {arc}) for arc in arcs)) / sum(rates[arc] for arc in arcs)

    return {"cost": time_left(frozenset()) + sum(rates)}


PROBLEM = Problem(
    name="activity network",
    source="Avramidis and Wilson, Integrated Variance Reduction Strategies for Simulation, 1996, with the exponential "
    "durations and the costs of SimOpt's version. The means are on a log scale.",
    space={slot: sw.Range(0.01, 100.0, log=True) for slot in SLOTS},
    run=run,
    truth=truth,
    objectives=("cost",),
    today=labelled(SLOTS, [2.0] * len(SLOTS)),
    # By SLSQP; the cost is convex.
    optimum=labelled(SLOTS, (1.035, 1.922, 1.733, 1.143, 2.06, 1.547, 1.32, 1.508, 1.581, 1.568, 1.224, 1.508, 1.276)),
)
