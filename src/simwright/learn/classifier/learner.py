"""How a classifier chooses, shares out its rewards, and reviews its rules."""

from __future__ import annotations

import math
from bisect import bisect_right
from itertools import accumulate
from typing import NamedTuple

from simwright.kernel.errors import ModelError, brief, suggest
from simwright.kernel.rng import Rng
from simwright.learn.agents.core.learner import Learner, ParameterSchedule, Trajectory
from simwright.learn.classifier.evidence import MOST_SITUATIONS, PayoffEvidence, PayoffHistory, Situation
from simwright.learn.classifier.induction import FAILURES, NumberedRule, RuleHierarchy, ambiguity, matching_rules
from simwright.learn.classifier.rules import Rules, known_facts

COOLING = 0.05
FADED = 0.02  # the discount at which a reward is no longer shared
LONGEST = 500  # decisions that one reward is shared with, at least


class ClassifierSettings(NamedTuple):
    rules: Rules
    domains: dict[str, tuple[object, ...]]
    use: tuple[str, ...] | None
    sharing: bool
    by_bid: bool
    payoff: tuple[float, float] | None
    rate: ParameterSchedule
    penalty: float | None
    max_rules: int


class PendingDecisions:
    """The decisions of a trajectory that await their payoffs in profit sharing.

    Attributes:
        steps: Each decision's situation, its action, its own reward, and the discount to the next decision.
        last: The situation of the decision that is still open.
        reach: The discount since steps were last paid.
        ripe: The number of steps that came before then, which are the next to be paid.
    """

    def __init__(self, situation: Situation) -> None:
        self.steps: list[tuple[Situation, int, float, float]] = []
        self.last = situation
        self.reach = 1.0
        self.ripe = 0


class RuleLearner(Learner):
    """Records the payoff of each decision, and from time to time reviews its rules against that history.

    Attributes:
        next_review: The count of payoffs at which the next review is due.
        centre: The mean payoff at the last review.
        noise: The variance of a payoff about its own mean, at the last review.
        width: The standard deviation of all payoffs, at the last review.
        has_ends: Whether a sequence has ever been done. Until then the task counts as endless.
        step_sums: The sums, over the steps of an endless task, of the reward, of 1 - discount, and of 1.
        frozen: The last policy that was made, with the count of payoffs and decisions at that time.
    """

    def __init__(self, setup: ClassifierSettings) -> None:
        super().__init__()
        self.setup = setup
        size = len(setup.rules.actions)
        self.history = PayoffHistory(size, setup.payoff)
        self.rules = setup.rules._numbered(self.history)
        covered = {rule.action for rule in self.rules if not rule.tests}
        self.rules += [NumberedRule((), action, 0.0) for action in range(size) if action not in covered]
        self.seen: dict[object, Situation] = {}
        self.waiting: dict[PendingDecisions, None] = {}
        self.payoffs = self.reviews = 0
        self.next_review = 4
        self.centre = self.noise = self.width = 0.0
        self.has_ends = False
        self.step_sums = (0.0, 0.0, 0.0)
        self.frozen: tuple[int, Rules] | None = None

    def situation(self, state: object, allowed: tuple[int, ...]) -> Situation:
        key = (tuple(state.items()), allowed, dict) if type(state) is dict else (state, allowed)
        try:
            return self.seen[key]
        except KeyError:
            situation = self._perceive(state, allowed)
            if len(self.seen) < 2 * MOST_SITUATIONS:
                self.seen[key] = situation
            return situation
        except TypeError:
            return self._perceive(state, allowed)

    def _perceive(self, state: object, allowed: tuple[int, ...]) -> Situation:
        setup, rules = self.setup, self.setup.rules
        facts = known_facts(state, rules.facts)
        for name, values in setup.domains.items():
            if name in facts and facts[name] not in values:
                raise ModelError(f"{name} cannot be {brief(facts[name])}. {suggest(facts[name], values, 'values')}")
        found = rules._chain(facts)
        used = setup.use if setup.use is not None else rules.facts
        for name in [name for name in found if used is not None and name not in used and name not in rules._by_fact]:
            del found[name]
        return self.history.situation(found, allowed)

    def decide(self, trajectory: Trajectory, state: object, allowed: tuple[int, ...], rng: Rng) -> int:
        self.decisions += 1
        if trajectory.open and not self.setup.sharing:
            self._pay(trajectory.memory, trajectory.action, trajectory.undiscounted)
        if self.payoffs >= self.next_review:
            self._review(rng)
        situation = self.situation(state, allowed)
        if not self.setup.sharing:
            trajectory.memory = situation
        elif trajectory.open:
            self._extend(trajectory, situation)
        else:
            trajectory.memory = PendingDecisions(situation)
            if self.in_training:
                self.waiting[trajectory.memory] = None
        odds = situation.odds
        if odds is None:
            odds = situation.odds = self._odds(situation)
        if self.setup.by_bid and situation.counts and len(situation.counts) < len(allowed):
            return rng.choice([action for action in allowed if action not in situation.counts])
        return allowed[bisect_right(odds, rng.random() * odds[-1], 0, len(odds) - 1)]

    def _odds(self, situation: Situation) -> list[float]:
        """The cumulative odds of the allowed actions."""
        bids = matching_rules(self.rules, situation)
        winner = bids[0][1]
        if self.setup.by_bid:
            return list(accumulate(float(action == winner.action) for action in situation.allowed))
        strengths = {rule.action: rule.strength for _, rule in reversed(bids)}
        weights = []
        for action in situation.allowed:
            lead = self._lead(situation, winner.action, action)
            ratio = min((strengths[action] + 0.25) / (winner.strength + 0.25), 1.0)
            weight = 1.0 if lead < 0 else ratio * 0.5**lead
            if self.setup.sharing and lead > 0 and self.width:
                # An action that pays only after other good decisions must stay in play until those are learnt.
                gap = (situation.means[winner.action] - situation.means[action]) / self.width
                weight = max(weight, math.exp(-COOLING * gap * math.sqrt(self.payoffs)))
            weights.append(weight)
        return list(accumulate(weights))

    def _lead(self, situation: Situation, winner: int, rival: int) -> float:
        """By how many standard errors the winner has paid more than the rival here."""
        counts = situation.counts
        if winner not in counts or rival not in counts:
            return -1.0 if sum(counts.values()) > len(situation.allowed) else 0.0
        unseen = ((self.history.high - self.history.low) / 4) ** 2  # a few equal payoffs do not prove that all are
        variance = sum((self.noise + unseen / (1 + n)) / n for n in (counts[winner], counts[rival]))
        return (situation.means[winner] - situation.means[rival]) / math.sqrt(variance) if variance else 0.0

    def conclude(self, trajectory: Trajectory, state: object, allowed: tuple[int, ...], final: bool, rng: Rng) -> None:
        if not trajectory.open:
            return
        if self.setup.sharing:
            if final and not self.has_ends:
                self._switch_to_ends()
            sequence = self._step(trajectory)
            self._share(
                sequence, len(sequence.steps), 0.0 if final else self._expected_payoff(self.situation(state, allowed))
            )
            self.waiting.pop(sequence, None)
        else:
            self._pay(trajectory.memory, trajectory.action, trajectory.undiscounted)

    def _switch_to_ends(self) -> None:
        """Adds back to the payoffs so far the mean rewards that were taken off, since an end is worth zero."""
        reward, fading, steps = self.step_sums
        level = reward / fading if fading > 0 else reward / steps * LONGEST if steps else 0.0
        self.has_ends, self.centre = True, self.centre + level * bool(self.payoffs)
        self.history.shift(level)

    def _step(self, trajectory: Trajectory) -> PendingDecisions:
        sequence: PendingDecisions = trajectory.memory
        sequence.steps.append((sequence.last, trajectory.action, trajectory.reward, trajectory.factor))
        if not self.has_ends:
            reward, fading, steps = self.step_sums
            self.step_sums = reward + trajectory.reward, fading + (1 - trajectory.factor), steps + 1
        return sequence

    def _extend(self, trajectory: Trajectory, situation: Situation) -> None:
        sequence = self._step(trajectory)
        sequence.last = situation
        sequence.reach *= trajectory.factor
        if sequence.reach < FADED or len(sequence.steps) - sequence.ripe >= LONGEST:
            self._share(sequence, sequence.ripe, self._expected_payoff(situation))
            sequence.reach, sequence.ripe = 1.0, len(sequence.steps)

    def _share(self, sequence: PendingDecisions, count: int, payoff: float) -> None:
        """Pays the first `count` steps. `payoff` stands for all that comes after the last step."""
        penalty = self.setup.penalty
        if penalty is None:
            penalty = -self.history.high if self.has_ends and self.history.high > 0 else -math.inf
        for at in reversed(range(len(sequence.steps))):
            situation, action, reward, factor = sequence.steps[at]
            own = reward if self.has_ends else reward - self._mean_step_reward(factor)
            payoff = own + factor * payoff
            if at < count:
                self._pay(situation, action, min(payoff, own) if reward < penalty else payoff)
        del sequence.steps[:count]

    def _mean_step_reward(self, factor: float) -> float:
        """The mean reward of a step with this discount.

        In an endless task it is taken off every reward. That lowers all payoffs alike, so that it matters little where
        a sequence is cut.
        """
        reward, fading, steps = self.step_sums
        return reward * (1 - factor) / fading if fading > 0 else reward / steps if steps else 0.0

    def _expected_payoff(self, situation: Situation) -> float:
        total = sum(count * situation.means[action] for action, count in situation.counts.items())
        return (total + self.centre) / (sum(situation.counts.values()) + 1)

    def _pay(self, situation: Situation, action: int, payoff: float) -> None:
        self.history.record(situation, action, payoff)
        self.payoffs += 1

    def _hierarchy(self, spread: tuple[float, float, float]) -> RuleHierarchy:
        evidence = PayoffEvidence(self.history, self.history.verdicts(spread))
        hierarchy = RuleHierarchy(self.rules, evidence, self.setup.max_rules)
        hierarchy.rescore()
        return hierarchy

    def _review(self, rng: Rng) -> None:
        self.centre, between, self.noise = spread = self.history.spread()
        self.width = math.sqrt(between + self.noise)
        hierarchy = self._hierarchy(spread)
        hierarchy.induce(rng)
        hierarchy.retire()
        self.rules = hierarchy.rules
        rate = self.setup.rate.at(self.episodes, self.decisions, self.reviews)
        reward, fading, steps = (total * (1 - rate) for total in self.step_sums)
        self.step_sums = reward, fading, steps
        if self.history.forget(rate):
            self.seen = {}
        self.reviews += 1
        self.next_review = self.payoffs + max(4, min(self.payoffs // 12, MOST_SITUATIONS))

    def end_episode(self) -> None:
        self.episodes += 1
        for sequence in self.waiting:  # cut short by `until`
            self._share(sequence, len(sequence.steps), self._expected_payoff(sequence.last))
        self.waiting = {}

    def mean_value(self) -> float:
        return self.centre

    def policy(self, actions: tuple[object, ...]) -> Rules:
        if not self.payoffs:
            return self.setup.rules
        if self.frozen is None or self.frozen[0] != self.payoffs + self.decisions:
            hierarchy = self._hierarchy(self.history.spread())
            hierarchy.induce_greedily(2 * FAILURES)
            visits = [(each, sum(each.counts.values())) for each in self.history.situations.values()]
            unclear = sum(count * ambiguity(matching_rules(hierarchy.rules, each)) for each, count in visits)
            rules = self.setup.rules._deciding_by(hierarchy.condensed(), self.history, actions)
            rules._ambiguity = unclear / (sum(count for _, count in visits) or 1.0)
            self.frozen = self.payoffs + self.decisions, rules
        return self.frozen[1]
