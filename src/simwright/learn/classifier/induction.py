"""Finding rules where the decision is ambiguous, and dropping those that the hierarchy does not need."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from simwright.kernel.rng import Rng
from simwright.learn.classifier.evidence import BitPlanes, PayoffEvidence, Situation, Verdict

SPECIFICITY = 0.1  # the share by which each test raises a bid
PATIENCE = 4  # reviews that a rule may be idle
ATTEMPTS, FAILURES = 40, 6  # in one review: in all, and in a row


class NumberedRule(NamedTuple):
    """A rule, by the numbers of its facts and its action.

    `idle` counts the reviews in a row in which it was of no use, and `given` says whether the user wrote it.
    """

    tests: tuple[int, ...]
    action: int
    strength: float
    idle: int = 0
    given: bool = False


def bid(strength: float, tests: int, support: float = 1.0) -> float:
    return strength * (1 + SPECIFICITY * tests) * support


def matching_rules(rules: Iterable[NumberedRule], situation: Situation) -> list[tuple[float, NumberedRule]]:
    """The rules that hold in a situation with their bids, the winner first."""
    found, mask = [], situation.mask
    for rule in rules:
        for fact in rule.tests:
            if not mask >> fact & 1:
                break
        else:
            if rule.action in situation.allowed:
                support = situation.support(rule.tests) if situation.weak else 1.0
                found.append((bid(rule.strength, len(rule.tests), support), rule))
    return sorted(found, key=lambda offer: -offer[0])


def ambiguity(bids: list[tuple[float, NumberedRule]]) -> float:
    """The best bid for another action, as a share of the winner's."""
    top, winner = bids[0]
    rival = next((amount for amount, rule in bids if rule.action != winner.action), None)
    return 0.0 if rival is None else rival / top if top else 1.0


def _members(where: int) -> list[int]:
    """The places of the situations in a set."""
    return [at for at, bit in enumerate(reversed(f"{where:b}")) if bit == "1"]


class RuleHierarchy:
    """Rules, compared with the evidence: which wins where, and what a change to them would gain.

    A claim is a rule's bid for a set of situations. `wins` has the set that each rule decides, `held` the set that
    each action gets, and `wrong` the set that is decided with some regret.
    """

    def __init__(self, rules: Iterable[NumberedRule], evidence: PayoffEvidence, most: int) -> None:
        self.evidence, self.most = evidence, most
        self._claimed: dict[tuple[object, ...], list[tuple[float, int]]] = {}
        self.rules = list(rules)
        self._rank()

    def rescore(self) -> None:
        cover, strength = self.evidence.cover, self.evidence.strength
        self.rules = [
            rule._replace(strength=strength(cover(rule.tests, rule.action), rule.action, rule.strength))
            for rule in self.rules
        ]
        self._rank()

    def _claims_of(self, rule: NumberedRule) -> list[tuple[float, int]]:
        claims = self._claimed.get(rule[:3])
        if claims is None:
            parts = self.evidence.by_support(rule.tests, self.evidence.cover(rule.tests, rule.action))
            claims = self._claimed[rule[:3]] = [(bid(rule.strength, len(rule.tests), s), where) for s, where in parts]
        return claims

    def _rank(self) -> None:
        evidence = self.evidence
        self.claims = sorted(
            (-amount, at, where) for at, rule in enumerate(self.rules) for amount, where in self._claims_of(rule)
        )
        self.bids = [claim[0] for claim in self.claims]
        self.taken = [0]  # by the claims before each
        self.wins = [0] * len(self.rules)
        self.held = [0] * len(evidence.allows)
        for _, at, where in self.claims:
            won = where & ~self.taken[-1]
            self.wins[at] |= won
            self.held[self.rules[at].action] |= won
            self.taken.append(self.taken[-1] | where)
        self.regret = BitPlanes.mixed(evidence.regret, self.held)
        self.variance = BitPlanes.mixed(evidence.variance, self.held)
        self.wrong = 0
        for plane in self.regret.planes:
            self.wrong |= plane

    def gain(self, tests: tuple[int, ...], action: int) -> tuple[float, NumberedRule]:
        """A new rule, and the regret that it would save, less one standard error."""
        evidence = self.evidence
        cover = evidence.cover(tests, action)
        rule = NumberedRule(tests, action, evidence.strength(cover, action, 0.0))
        changed = 0
        for support, where in evidence.by_support(tests, cover & ~self.held[action]):
            changed |= where & ~self.taken[bisect_right(self.bids, -bid(rule.strength, len(tests), support))]
        saved = self.regret.over(changed) - evidence.regret[action].over(changed)
        if saved > 0:
            saved -= math.sqrt(self.variance.over(changed) + evidence.variance[action].over(changed))
        return saved, rule

    def worth(self, at: int) -> float:
        """The regret that a rule saves. It is infinite if no other could decide."""
        evidence, left, action = self.evidence, self.wins[at], self.rules[at].action
        saved = 0.0
        for _, other, where in self.claims:
            if not left:
                break
            if other != at and (inherited := where & left):
                left ^= inherited
                if (instead := self.rules[other].action) != action:
                    saved += evidence.regret[instead].over(inherited) - evidence.regret[action].over(inherited)
        return math.inf if left else saved

    def breed(self, parent: tuple[int, ...], at: int) -> bool:
        """Makes a child of `parent` for the best action in a situation, and admits it if it gains."""
        facts, action = self.evidence.situations[at].facts, self.evidence.best[at]
        score, child = max((self.gain(tests, action) for tests in self._additions(parent, facts, action)), key=_merit)
        while True:
            shorter = [_without(child.tests, fact) for fact in child.tests]
            found = max((self.gain(tests, action) for tests in shorter), key=_merit, default=None)
            if found is None or found[0] < score:
                changed = [_with(tests, fact) for tests in shorter for fact in facts if fact not in child.tests]
                found = max((self.gain(tests, action) for tests in changed), key=_merit, default=None)
                if found is None or found[0] <= max(score, 0):
                    break
            score, child = found
        if score <= 0:
            return False
        self.rules = [rule for rule in self.rules if rule[:2] != child[:2]] + [child]
        self._rank()
        return True

    def _additions(self, tests: tuple[int, ...], facts: tuple[int, ...], action: int) -> Iterator[tuple[int, ...]]:
        """Ever more specific conditions. Each adds the fact with most information gain (Quinlan's FOIL)."""
        evidence = self.evidence
        holds, right, regret = evidence.history.holds, evidence.right[action], evidence.regret[action]
        cover = evidence.cover(tests, action)
        while True:
            yield tests
            before = evidence.strength(cover, action, 1.0)
            best, top = -1, -math.inf
            for fact in facts if 0 < before < 1 else ():
                where = cover & holds[fact]
                if where != cover and (won := evidence.margin.over(where & right)):
                    information = won * math.log(won / (won + regret.over(where)) / before)
                    if information > top:
                        best, top = fact, information
            if best < 0:
                break
            tests, cover = _with(tests, best), cover & holds[best]
        for fact in facts:  # a rule that is always right may still need more facts to outbid a longer one
            if fact not in tests and self.gain(tests, action)[0] <= 0:
                tests = _with(tests, fact)
                yield tests

    def induce(self, rng: Rng) -> None:
        """Draws two wrongly decided situations by regret, and breeds from a rule of the more ambiguous one."""
        evidence, failures, tried = self.evidence, 0, 0
        for _ in range(ATTEMPTS):
            places, weights = self._mistakes(self.wrong & ~tried)
            if not places or failures == FAILURES:
                break
            drawn = [rng.choice(places, weights) for _ in range(2)]
            at, bids = max(
                ((at, matching_rules(self.rules, evidence.situations[at])) for at in drawn),
                key=lambda x: ambiguity(x[1]),
            )
            tried |= 1 << at
            failures = 0 if self.breed(rng.choice(bids)[1].tests, at) else failures + 1

    def _mistakes(self, where: int) -> tuple[list[int], list[float]]:
        places: list[int] = []
        weights: list[float] = []
        for regrets, held in zip(self.evidence.regrets, self.held, strict=True):
            found = _members(where & held)
            places += found
            weights += [regrets[at] for at in found]
        return places, weights

    def _untested(self, rule: NumberedRule) -> bool:
        evidence = self.evidence
        return rule.given and evidence.strength(evidence.cover(rule.tests, rule.action), rule.action, -1.0) < 0

    def retire(self) -> None:
        """Drops the rules that do harm or have long been idle, and the least useful if there are too many."""
        for at in reversed(range(len(self.rules))):
            rule = self.rules[at]
            if rule.tests and not self._untested(rule):
                worth = self.worth(at)
                idle = 0 if worth > 0 else rule.idle + 1
                self.rules[at] = rule._replace(idle=idle)
                if idle > PATIENCE or worth < 0:
                    self._drop(at)
        while len(self.rules) > self.most:
            spare = [at for at, rule in enumerate(self.rules) if rule.tests]
            if not spare:
                break
            self._drop(min(spare, key=self.worth))

    def _drop(self, at: int) -> None:
        del self.rules[at]
        self._rank()

    def induce_greedily(self, patience: float) -> None:
        """Induction without chance: from the most general rule, the worst mistake first."""
        failures = tried = 0
        while failures < patience and len(self.rules) < self.most:
            places, weights = self._mistakes(self.wrong & ~tried)
            if not places:
                break
            at = places[weights.index(max(weights))]
            tried |= 1 << at
            failures = 0 if self.breed((), at) else failures + 1

    def prune(self) -> None:
        """Drops every rule that it can do without, the narrowest first, but for the strongest default."""
        last = max((rule for rule in self.rules if not rule.tests), key=lambda rule: rule.strength, default=None)
        count = math.inf
        while len(self.rules) < count:
            count = len(self.rules)
            for rule in sorted(self.rules, key=lambda rule: self.evidence.cover(*rule[:2]).bit_count()):
                at = self.rules.index(rule)
                if rule is not last and not self._untested(rule) and self.worth(at) <= 0:
                    self._drop(at)

    def condensed(self) -> list[NumberedRule]:
        """Few rules that decide as these do in every known situation: these pruned, or else new ones."""
        self.prune()
        history = self.evidence.history
        chosen = {at: action for action, where in enumerate(self.held) for at in _members(where)}
        labels: list[Verdict] = [
            ({action: float(action == chosen[at]) for action in situation.allowed} if at in chosen else {}, {})
            for at, situation in enumerate(self.evidence.situations)
        ]
        exact = PayoffEvidence(history, labels)
        start = [NumberedRule((), action, 0.0) for action in range(history.size)]
        fresh = RuleHierarchy(
            start + [rule for rule in self.rules if self._untested(rule)], exact, 2 * len(self.rules) + 9
        )
        fresh.rescore()
        fresh.induce_greedily(1)
        fresh.prune()
        return fresh.rules if not fresh.wrong and len(fresh.rules) < len(self.rules) else self.rules


def _merit(found: tuple[float, NumberedRule]) -> tuple[float, float]:
    return found[0], found[1].strength


def _with(tests: tuple[int, ...], fact: int) -> tuple[int, ...]:
    return tuple(sorted((*tests, fact)))


def _without(tests: tuple[int, ...], fact: int) -> tuple[int, ...]:
    return tuple([each for each in tests if each != fact])
