"""The true scores of cached answers, and a peer's best treatment by them."""

import statistics
from collections.abc import Iterable
from dataclasses import dataclass

from testbed import scoring
from testbed.problem import Problem

from peers.cache import Record
from peers.simulator import Allowance
from peers.treatments import Peer
from peers.truths import with_kept_truths

OFTEN_FEASIBLE = 0.9


@dataclass(frozen=True)
class Standing:
    """For each search, its gap or the hypervolume that it missed, and whether its answer is truly feasible."""

    treatment: str
    scores: list[float]
    feasible: list[bool]


def standing(problem: Problem, treatment: str, records: Iterable[Record]) -> Standing:
    problem, answers = with_kept_truths(problem), [record["designs"] for record in records]
    if len(problem.objectives) > 1:
        return Standing(treatment, [scoring.missed_volume(problem, designs) for designs in answers], [])
    gaps = [scoring.gap(problem, design) for (design,) in answers]
    return Standing(treatment, gaps, [scoring.is_feasible(problem, design) for (design,) in answers if problem.require])


def standings(peer: Peer, problem: Problem, allowance: Allowance) -> list[Standing]:
    """Its treatments, the best first. They are ranked on the same searches that are shown, which favours the peer.

    Under bounds, those that are often enough feasible come first, and then the most often feasible.
    """
    ways, kept = peer.ways(problem, allowance), peer.cache.treatments(problem, allowance)
    found = [standing(problem, name, seeds.values()) for name, seeds in kept.items() if name.split(";")[0] in ways]

    def rank(each: Standing) -> tuple[bool, float, float]:
        feasible = min(statistics.fmean(each.feasible or [True]), OFTEN_FEASIBLE)
        return len(each.scores) < 2, -feasible, statistics.fmean(each.scores)

    return sorted(found, key=rank)
