"""What the reader of a search's result must know before relying on it."""

from __future__ import annotations

from simwright.optimize.allocation.fresh_runs import NOT_MET, UNCERTAIN, FreshRuns
from simwright.optimize.statements import describe_chance
from simwright.optimize.trials import Candidate


def caveats(
    fresh: FreshRuns, winner: Candidate, granular: bool, target: float | None, left_out: int, chance: float | None
) -> list[str]:
    """`target` is the one at which the search stopped, if it did. `left_out` designs were cut from the front.

    `chance` is that of meeting the bounds, by all the runs.
    """
    history, goal, notes = fresh.history, fresh.goal, []
    if granular:
        notes.append(
            "Continuous draws were cut into granules, so the scores are approximations, and miss what needs a rare "
            "value of such a draw. Raise granules, or simulate."
        )
    if winner.presumed and winner.runs > 1:
        notes.append(f"The simulator is taken to use no chance, since this design's {winner.runs} runs agreed.")
    elif not winner.deterministic and winner.runs > 1 and all(len({*x.values.values()}) == 1 for x in history.scored()):
        notes.append("The runs use chance, but no design has given two results. A rare one may have been missed.")
    index, sign = goal.objectives[0]
    first = fresh.estimate(winner, index)
    if target is not None and max(sign * first.low, sign * first.high) < sign * target:
        notes.append("The design seemed to reach the target, but its fresh runs fall short of it.")
    if fresh.verdict(winner) == NOT_MET:
        others = [each for each in history.scored() if not each.unreliable and not goal.excess(each.means)]
        notes.append(
            "Some designs were within the bounds in their few runs, so a larger budget may find one that is."
            if others
            else "No design that was tried is within the bounds, and this one comes closest."
        )
    for name, verdict in fresh.verdicts(winner).items():
        if verdict == UNCERTAIN:
            notes.append(f'The runs cannot tell for sure whether "{name}" is within its bounds.')
    is_within = not goal.excess([each.mean for each in fresh.estimates(winner).values()])
    if chance is not None and fresh.verdict(winner) == UNCERTAIN and (is_within or chance < goal.confidence):
        notes.append(
            f"The verdict goes by the fresh runs alone. With the runs that chose the design, and those of designs "
            f"near it, the chance that it meets what is required is {describe_chance(chance)}. To settle it, "
            f"simulate this design more often."
        )
    if winner.failed and winner is not history.baseline:
        notes.append(
            f"The best design failed in {len(winner.failed):,} of its {winner.runs:,} runs. "
            f"Its estimate leaves those out."
        )
    if history.baseline and history.baseline.failed:
        failed, runs = len(history.baseline.failed), history.baseline.runs
        so = "Its estimate leaves those out." if history.baseline.values else "So there is nothing to compare with."
        notes.append(f"Today's design failed in {failed:,} of its {runs:,} run{'s' * (runs > 1)}. {so}")
    if left_out:
        notes.append(
            f"The Pareto set leaves out {left_out:,} designs that lie between its members, so that each member has "
            f"runs for an interval. A larger budget would list more."
        )
    return notes
