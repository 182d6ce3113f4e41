"""With several objectives: choosing the Pareto set, and giving each of its members an interval."""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence

from simwright.optimize.allocation.ledger import Batches, Ledger, RunOrder
from simwright.optimize.allocation.ranking import Ranking
from simwright.optimize.strategies.protocol import Strategy
from simwright.optimize.trials import Candidate

FEW_MEMBERS, MOST_MEMBERS = 12, 120
CONFIRMING = 0.72  # the least share of the rounds left


def settle_front(
    ledger: Ledger, judge: Ranking, strategy: Strategy, ranking: Sequence[Candidate]
) -> Generator[list[RunOrder], None, tuple[list[Candidate], int]]:
    """Returns the front with its best compromise first, and the number of designs that had to be left out of it."""
    history, left = ledger.history, ledger.left
    if not history.noisy:
        return judge.front(ranking), 0
    baseline = [history.baseline] if history.baseline and not history.baseline.closed else []
    most = max(min(left // 2, FEW_MEMBERS), min(left // 4, MOST_MEMBERS), 1 + len(baseline)) - len(baseline)
    spare = min(int(left * (1 - CONFIRMING)), max(left - 2 * (most + len(baseline)), 0))
    advisor = strategy.advisor() if spare else None
    advised = [history.candidate(design) for design in advisor.front(min(most, spare))] if advisor else []
    # Those that have not been run come first, so that each gets a run.
    field = sorted(advised or _thinned(judge, judge.front(ranking), most), key=lambda each: each.runs)
    yield from ledger.level(field, spare)
    advised = [each for each in advised if each.values and not each.unreliable]
    if advised and len(advised) >= min(most, spare):
        whole = judge.compromise_first(advised)  # none is dropped for a small change in the estimates
    else:
        whole = judge.front(list(dict.fromkeys([*advised, *ranking])))
    front = _thinned(judge, whole, most)
    yield from confirm_together(ledger, [*baseline, *front])
    return [each for each in front if not each.unreliable] or front[:1], len(whole) - len(front)


def confirm_together(ledger: Ledger, designs: Sequence[Candidate]) -> Batches:
    """Spends the rest of the budget on fresh seeds, each of which all the designs get in turn."""
    running, left = list(dict.fromkeys(each for each in designs if not each.deterministic)), ledger.left
    if running and left > 0:
        yield ledger.confirming(running, left)


def _thinned(judge: Ranking, front: list[Candidate], most: int) -> list[Candidate]:
    """The first design, the best in each objective, and then those furthest from the ones already taken."""
    if sum(not each.deterministic for each in front) <= most:
        return front
    points = judge.goal.scaled_gains(judge.assess(front).means)
    ends = [max(range(len(front)), key=lambda row: points[row][k]) for k in range(len(points[0]))]
    taken = list(dict.fromkeys([0, *ends]))[:most]
    apart = [min(math.dist(point, points[row]) for row in taken) for point in points]
    while len(taken) < most:
        row = max(set(range(len(front))) - set(taken), key=apart.__getitem__)
        taken.append(row)
        apart = [min(near, math.dist(point, points[row])) for near, point in zip(apart, points, strict=True)]
    return [front[row] for row in taken]
