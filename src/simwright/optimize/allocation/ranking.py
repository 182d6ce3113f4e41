"""Comparing designs that have been run: the ranking, the Pareto front, and those that cannot be told apart."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from operator import ge

from simwright.experiment.estimates import Estimate, estimate
from simwright.optimize.goal import Goal
from simwright.optimize.trials import AGREEING, Assessment, Assessor, Candidate, TrialHistory

ENOUGH_PAIRS = 8  # common seeds from which plain means are trusted over a surrogate
MOST_ASSESSED = 2000
MOST_RIVALS = 30
CAUTION = 1.0  # standard errors by which a required outcome should clear its bound


class Ranking:
    def __init__(self, history: TrialHistory, assessor: Assessor) -> None:
        self.history = history
        self.goal = history.goal
        self.assessor = assessor

    def assess(self, field: Sequence[Candidate]) -> Assessment:
        """On the seeds that all share if those are many; else by the strategy's surrogate, if it has one."""
        noisy = [each for each in field if not each.deterministic]
        common = set.intersection(*[set(each.values) for each in noisy]) if noisy else set()
        found = self.assessor(field) if noisy and len(common) < ENOUGH_PAIRS else None
        if found is None:
            found = self._plainly(field, noisy, common)
        return self._pinned(field, found) if noisy and (self.goal.bounds or len(self.goal.objectives) > 1) else found

    def _pinned(self, field: Sequence[Candidate], found: Assessment) -> Assessment:
        """Puts back the values that chance does not move, such as a price or a wait of zero.

        They may tie with a bound or with each other, and then the least doubt about them would decide the ranking.
        """
        means, errors = [list(row) for row in found.means], [list(row) for row in found.errors]
        scored = self.history.scored()
        for index in range(len(self.goal.names)):
            seen = {each: {values[index] for values in each.values.values()} for each in scored}
            every = set().union(*seen.values())
            if every <= {0, 1}:  # a few equal results of a coin tell nothing
                continue
            is_fixed = self.history.is_fixed(index)
            firm = {each for each in scored if len(seen[each]) == 1 and (is_fixed or len(each.values) >= AGREEING)}
            resting = {each.means[index] for each in firm}
            floor, ceiling = min(every), max(every)
            for row, each in enumerate(field):
                if len(seen[each]) == 1 and each.means[index] in resting:
                    means[row][index] = each.means[index]
                    errors[row][index] *= each not in firm
                elif (floor in resting and means[row][index] <= floor) or (
                    ceiling in resting and means[row][index] >= ceiling
                ):
                    means[row][index] = each.means[index]  # an estimate that its own runs belie
        return Assessment(means, errors, found.gap_errors)

    def _plainly(self, field: Sequence[Candidate], noisy: list[Candidate], common: set[int]) -> Assessment:
        spreads = self.history.spreads()
        paired = len(common) > 1 and len(noisy) == len(field) and not self.goal.bounds
        means = [_mean([each.values[seed] for seed in common]) if paired else each.means for each in field]
        errors = []
        for each in field:
            # An overloaded design varies far more than one near a bound, so a design's own runs go first.
            own = self.goal.bounds and len(each.values) >= AGREEING and self.history.spreads([each])
            row = [mine or pooled for mine, pooled in zip(own or spreads, spreads, strict=True)]
            errors.append([x / math.sqrt(len(each.values)) * (not each.deterministic) for x in row])
        return Assessment(means, errors)

    def rank(self, field: Sequence[Candidate]) -> list[Candidate]:
        """Best first; ties go to the earlier. Those that are safely within bounds come before the doubtful."""
        if len(field) > MOST_ASSESSED or not self.history.noisy:
            field = sorted(field, key=self.history.merit, reverse=True)
            if not self.history.noisy:
                return field
        head, tail = field[:MOST_ASSESSED], field[MOST_ASSESSED:]
        found, goal = self.assess(head), self.goal
        merits = {}
        for each, means, errors in zip(head, found.means, found.errors, strict=True):
            is_safe = not goal.excess(means, [CAUTION * error for error in errors])
            merits[each] = not each.unreliable, -goal.excess(means), is_safe, goal.gain(means)
        return [*sorted(head, key=merits.__getitem__, reverse=True), *tail]

    def front(self, field: Sequence[Candidate]) -> list[Candidate]:
        """The Pareto set, with its best compromise first."""
        sound = [each for each in field if not each.unreliable]
        if len(sound) > MOST_ASSESSED:
            sound = [sound[row] for row in self.goal.front([each.means for each in sound])]
        means = self.assess(sound).means if sound else []
        rows = self.goal.front(means)
        if not rows:
            return self.rank(field)[:1]
        return self.compromise_first([sound[row] for row in rows])

    def compromise_first(self, front: Sequence[Candidate]) -> list[Candidate]:
        """The front, with its best compromise first.

        With a baseline that is within the bounds, it is chosen among the designs that beat the baseline in every
        objective. If there are none, the baseline belongs to the front, and comes first itself.
        """
        baseline, goal = self.history.baseline, self.goal
        rivals = [baseline] if baseline and baseline.values and not baseline.unreliable else []
        field = list(dict.fromkeys([*front, *rivals]))
        means = self.assess(field).means
        points, rows = goal.scaled_gains(means), list(range(len(front)))
        if rivals and not goal.excess(means[own := field.index(rivals[0])]):
            ahead = [row for row in rows if points[row] != points[own] and all(map(ge, points[row], points[own]))]
            rows = ahead or [own]
        return list(dict.fromkeys([field[goal.compromise(means, rows)], *front]))

    def rivals(self, winner: Candidate, ranking: Sequence[Candidate]) -> list[tuple[Candidate, Estimate]]:
        """The leaders whose shortfall from the winner has a 95% interval that takes in zero, and that shortfall."""
        others = [each for each in ranking if each is not winner and each.values and not each.unreliable][:MOST_RIVALS]
        found = self.assess([winner, *others])
        index, gain = self.goal.objectives[0][0], self.goal.gain
        close = []
        for row, each in enumerate(others, 1):
            common = [seed for seed in each.values if seed in winner.values]
            if self.history.is_fixed(index):
                gap = estimate([gain(winner.means) - gain(each.means)], exact=True)
            elif len(common) >= ENOUGH_PAIRS / (1 if found.gap_errors else 2):
                gap = estimate([gain(winner.values[seed]) - gain(each.values[seed]) for seed in common])
            else:
                mean = gain(found.means[0]) - gain(found.means[row])
                plain = math.hypot(found.errors[0][index], found.errors[row][index])
                error = found.gap_errors[row] if found.gap_errors else plain
                gap = Estimate(mean, mean - 1.96 * error, mean + 1.96 * error, len(common))
            is_plainly_better = gap.high < 0 and self.goal.bounds  # it was passed over for doubt about a bound
            if (
                gap.low <= 0
                and not is_plainly_better
                and self.goal.excess(found.means[row]) <= self.goal.excess(found.means[0])
            ):
                close.append((each, gap))
        return sorted(close, key=lambda pair: pair[1].mean)


def paired_lead(goal: Goal, first: Candidate, second: Candidate, seeds: Collection[int] | None = None) -> float:
    """By how much the first design beats the second on their common seeds, or on those given.

    It is in standard errors of a normal mean: Student's t is converted, so that a few seeds count for less.
    """
    is_exact = first.deterministic and second.deterministic
    pairs = [(a, b) for seed, a, b in first.pairs_with(second) if is_exact or seeds is None or seed in seeds]
    leads = [goal.gain(a) - goal.gain(b) for a, b in pairs]
    mean = math.fsum(leads) / len(leads) if leads else 0.0
    if not mean or (len(leads) < 2 and not is_exact):
        return math.copysign(1e-9, mean) if mean else 0.0
    error = 0.0 if is_exact else math.hypot(*[x - mean for x in leads]) / math.sqrt(len(leads) * (len(leads) - 1))
    if not error:
        return math.copysign(math.inf, mean)
    from scipy.special import ndtri, stdtr

    return math.copysign(ndtri(stdtr(len(leads) - 1, -abs(mean / error))), mean)


def _mean(rows: Sequence[Sequence[float]]) -> list[float]:
    return [math.fsum(column) / len(rows) for column in zip(*rows, strict=True)]
