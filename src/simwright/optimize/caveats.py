"""What the reader of a search's result must know before relying on it."""

from __future__ import annotations

from collections.abc import Mapping

from simwright.experiment.estimates import Estimate
from simwright.optimize.trials import Candidate, TrialHistory


def caveats(
    history: TrialHistory, winner: Candidate, outcomes: Mapping[str, Estimate], granular: bool, target: float | None
) -> list[str]:
    """`target` is the one at which the search stopped, if it did."""
    goal, notes = history.goal, []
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
    first = outcomes[goal.names[index]]
    if target is not None and max(sign * first.low, sign * first.high) < sign * target:
        notes.append("The design seemed to reach the target, but its fresh runs fall short of it.")
    if goal.excess([each.mean for each in outcomes.values()]):
        others = [each for each in history.scored() if not each.unreliable and not goal.excess(each.means)]
        notes.append(
            "Some designs were within the bounds in their few runs, so a larger budget may find one that is."
            if others
            else "No design that was tried is within the bounds, and this one comes closest."
        )
    for index, bounds in goal.bounds.items():
        found = outcomes[goal.names[index]]
        if any(found.low < bound < found.high for bound in bounds):
            notes.append(f'The runs cannot tell for sure whether "{goal.names[index]}" is within its bounds.')
    return notes
