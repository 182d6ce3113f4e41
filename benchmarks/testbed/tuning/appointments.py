"""The gaps between seven appointments: the patients' mean stay against the length of the doctor's day."""

from functools import cache
from itertools import pairwise

import numpy as np

import simwright as sw
from testbed.common import labelled, memoised, non_dominated, numbered, poisson_chances, vector
from testbed.problem import Design, Outcomes, Problem

SLOTS = numbered("gap", 6)
LONGEST = 3.0  # a consultation is exponential, with mean 1
DAYS = 5  # in a run


def run(design: Design, seed: int) -> Outcomes:
    gaps = vector(design, SLOTS)
    stays = np.random.default_rng(seed).exponential(size=(len(SLOTS) + 1, DAYS))
    for patient, gap in enumerate(gaps):
        stays[patient + 1] += np.maximum(stays[patient] - gap, 0)
    return {"stay": float(stays.mean()), "day": float(gaps.sum() + stays[-1].mean())}


def _means(gaps: np.ndarray) -> np.ndarray:
    """The two objectives, from the distribution of the number present just after each arrival."""
    present, stays = np.array([0.0, 1.0]), [1.0]
    for gap in gaps:
        left = np.convolve(present[::-1], poisson_chances(gap, len(present)))[: len(present) - 1][::-1]
        present = np.concatenate([[0, 1 - left.sum()], left])
        stays.append(present @ np.arange(len(present)))
    return np.array([sum(stays) / len(stays), gaps.sum() + stays[-1]])


@memoised
def truth(design: Design) -> Outcomes:
    return labelled(("stay", "day"), _means(vector(design, SLOTS)))


@cache
def front() -> list[tuple[float, ...]]:
    """Both objectives are convex, so weighted sums find the front. Designs between their answers fill it in."""
    from scipy.optimize import minimize

    bounds = [(0, LONGEST)] * len(SLOTS)
    path = [np.zeros(len(SLOTS))]
    for weight in np.geomspace(0.003, 100, 40):
        path.append(
            minimize(lambda gaps, w: _means(gaps) @ (w, 1), path[-1], (weight,), "SLSQP", bounds=bounds, tol=1e-9).x
        )
    path.append(np.full(len(SLOTS), LONGEST))
    return non_dominated(_means(gaps) for ends in pairwise(path) for gaps in np.linspace(*ends, 40))


PROBLEM = Problem(
    name="appointments",
    source="Pegden and Rosenshine, Scheduling Arrivals to Queues, 1990. Their two costs are kept as two objectives.",
    space={slot: sw.Range(0.0, LONGEST) for slot in SLOTS},
    run=run,
    truth=truth,
    objectives=("stay", "day"),
    today=labelled(SLOTS, [1.0] * len(SLOTS)),
    front=front,
    reference=(4.29484, 20.26958),
)
