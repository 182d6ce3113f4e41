"""Ways to get an answer from the runs of a peer. Those that make runs of their own keep them within the allowance."""

import dataclasses
import math
from collections import defaultdict

import numpy as np
from testbed.problem import Design

from peers.simulator import Observation, Simulator, key_of
from peers.variables import Variables

RUN_OFF_SHARE = 0.15
MOST_LEADERS = 16
CHECK_SHARE = 0.25
CHECKS = 4
SAFEST = 5


def endings(simulator: Simulator) -> dict[str, list[Design]]:
    """The answer by each way that suits the problem, by the name of the way."""
    if len(simulator.problem.objectives) > 1:
        return {"observed front": [each.design for each in observed_front(simulator)]}
    found = {"best observed": ranked(simulator)[0].design}
    if simulator.bounds:
        for errors in (1.645, 3):
            found[f"check by {errors:.2g} s.e."] = checked(simulator.rewound(1 - CHECK_SHARE), errors)
        found["bisection"] = bisected(simulator.rewound(1 - CHECK_SHARE))
        if not any(each.is_choice for each in Variables(simulator.problem)):
            for errors in (1, 2):
                found[f"retreat by {errors} s.e."] = retreated(simulator.rewound(1 - CHECK_SHARE), errors)
    else:
        found["run-off"] = run_off(simulator.rewound(1 - RUN_OFF_SHARE))
    return {name: [design] for name, design in found.items()}


def ranked(simulator: Simulator) -> list[Observation]:
    """Each design once, with the mean of its observations. The best of those within the bounds comes first."""
    groups = defaultdict(list)
    for each in simulator.history:
        groups[key_of(each.design)].append(each)
    pooled = [group[0] if len(group) == 1 else _pooled(group) for group in groups.values()]
    return sorted(pooled, key=lambda each: (max(each.excess, 0), each.objectives[0]))


def _pooled(group: list[Observation]) -> Observation:
    objectives = np.mean([each.objectives for each in group], axis=0)
    return dataclasses.replace(group[-1], objectives=objectives, excesses=np.mean([e.excesses for e in group], axis=0))


def observed_front(simulator: Simulator) -> list[Observation]:
    within = [each for each in ranked(simulator) if not each.failed and each.excess <= 0]
    table = np.array([each.objectives for each in within])
    return [
        each
        for each in within
        if not ((table <= each.objectives).all(axis=1) & (table < each.objectives).any(axis=1)).any()
    ]


def run_off(simulator: Simulator) -> Design:
    """The leaders run on common seeds, and the worse half is dropped until one is left."""
    leaders = [each.design for each in ranked(simulator)[:MOST_LEADERS]]
    while len(leaders) > 1 and len(leaders) * math.ceil(math.log2(len(leaders))) > simulator.runs_left:
        leaders.pop()
    totals = dict.fromkeys(range(len(leaders)), 0.0)
    while len(totals) > 1:
        seeds = simulator.fresh_seeds(max(simulator.runs_left // math.ceil(math.log2(len(totals))) // len(totals), 1))
        for index in totals:
            totals[index] += len(seeds) * simulator.observe(leaders[index], seeds).objectives[0]
        totals = {index: totals[index] for index in sorted(totals, key=totals.get)[: (len(totals) + 1) // 2]}
    return leaders[next(iter(totals))]


def fresh_excesses(simulator: Simulator, design: Design, runs: int) -> np.ndarray:
    """A row for each run on a fresh seed, and a column for each bound."""
    return np.array([simulator.observe(design, [seed]).excesses for seed in simulator.fresh_seeds(runs)])


def checked(simulator: Simulator, errors: float) -> Design:
    """The best design that clears the bounds by `errors` standard errors, once fresh runs have corrected their level.

    The leader runs on fresh seeds, which shows how far the exploring runs flattered it. All designs are corrected by
    the mean of such differences, and that may give another leader.
    """
    designs = [each for each in ranked(simulator) if not each.failed]
    differences: list[np.ndarray] = []
    leader = designs[0]
    for left in range(CHECKS, 0, -1):
        fresh = fresh_excesses(simulator, leader.design, simulator.runs_left // left)
        if np.isfinite(fresh).all():
            differences.extend(fresh - leader.excesses)
        elif len(designs) > 1:
            designs = [each for each in designs if each is not leader]
        shift = np.zeros(len(simulator.bounds))
        if differences:
            error = np.std(differences, axis=0, ddof=1) / math.sqrt(len(differences) + simulator.runs_left)
            shift = np.mean(differences, axis=0) + errors * error
        leader = min(designs, key=lambda each: (max((each.excesses + shift).max(), 0), each.objectives[0]))
    return leader.design


def bisected(simulator: Simulator) -> Design:
    """Bisects the designs that are safer than all better ones, for the best that its own fresh runs show to be safe."""
    ladder: list[Observation] = []
    for each in sorted(ranked(simulator), key=lambda each: (each.objectives[0], each.excess)):
        if not ladder or each.excess < ladder[-1].excess:
            ladder.append(each)
    low, high = 0, len(ladder) - 1
    while low < high:
        middle, probes = (low + high) // 2, math.ceil(math.log2(high - low + 1))
        fresh = fresh_excesses(simulator, ladder[middle].design, simulator.runs_left // probes)
        low, high = (low, middle) if _is_safe(fresh, 1) else (middle + 1, high)
    return ladder[high].design


def retreated(simulator: Simulator, errors: float) -> Design:
    """Bisects the line from the leader to the centre of the safest designs, with fresh runs at each point.

    It suits an outcome of 0 or 1, by which the designs cannot be put in order. Such runs often all agree, so the
    answer lies a further `errors` - 1 steps of the bisection towards safety.
    """
    variables, designs = Variables(simulator.problem), ranked(simulator)
    safest = sorted(designs, key=lambda each: (each.excess, -each.objectives[0]))[:SAFEST]
    start = variables.shares(designs[0].design)
    line = np.mean([variables.shares(each.design) for each in safest], axis=0) - start
    low, high = 0.0, 1.0
    for left in range(CHECKS, 0, -1):
        middle = low + (high - low) / (3 if low == 0 else 2)  # the bound is likely to be near the leader
        fresh = fresh_excesses(simulator, variables.design_at(start + middle * line), simulator.runs_left // left)
        low, high = (low, middle) if _is_safe(fresh, errors) else (middle, high)
    return variables.design_at(start + min(high + (errors - 1) * (high - low), 1) * line)


def _is_safe(fresh: np.ndarray, errors: float) -> bool:
    if not np.isfinite(fresh).all():
        return False
    return bool((fresh.mean(axis=0) + errors * fresh.std(axis=0, ddof=1) / math.sqrt(len(fresh)) <= 0).all())
