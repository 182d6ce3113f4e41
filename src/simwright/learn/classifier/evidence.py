"""What the payoffs say of each action in each situation. A set of situations is an int, with a bit for each."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from simwright.kernel.errors import ModelError, brief

MOST_VALUES = 20_000
MOST_SITUATIONS = 20_000
LEVELS = 4095
_BITS = [bytes(48 + (byte >> bit & 1) for byte in range(256)) for bit in range(8)]


Verdict = tuple[dict[int, float], dict[int, float]]
"""The worth of each action in one situation, and the variance of that worth."""


class Inference(dict[str, Any]):
    """The value of each known fact. `support` has how sure each is, from 0 to 1."""

    support: dict[str, float]


class Situation:
    """Facts, by their numbers, with the allowed actions, and the weight and mean of each action's payoffs."""

    __slots__ = ("facts", "mask", "weak", "allowed", "counts", "means", "odds")

    def __init__(self, facts: tuple[int, ...], weak: tuple[tuple[int, float], ...], allowed: tuple[int, ...]) -> None:
        self.facts, self.allowed = facts, allowed
        self.mask = sum(1 << fact for fact in facts)
        self.weak = weak  # the support of the facts that are not certain
        self.counts: dict[int, float] = {}
        self.means: dict[int, float] = {}
        self.odds: list[float] | None = None  # cumulative, of the allowed actions, until the next review

    def support(self, tests: tuple[int, ...]) -> float:
        return min([support for fact, support in self.weak if fact in tests], default=1.0)


class PayoffHistory:
    """The payoffs so far, by situation and action.

    `holds`, `weak` and `allows` give the set of situations that have a fact, an uncertain fact with its support, and
    a tuple of allowed actions.
    """

    def __init__(self, size: int, payoff: tuple[float, float] | None) -> None:
        self.size = size
        self.numbers: dict[tuple[str, object], int] = {}  # of each fact with a value
        self.low, self.high = payoff or (math.inf, -math.inf)
        self.fixed = payoff is not None
        self.scatter = self.repeats = 0.0  # squared differences between payoffs of one action in one situation
        self._index([])

    def _index(self, situations: list[Situation]) -> None:
        self.situations: dict[object, Situation] = {}
        self.holds: dict[int, int] = {}
        self.weak: dict[tuple[int, float], int] = {}
        self.allows: dict[tuple[int, ...], int] = {}
        for situation in situations:
            self.enter(situation)

    def number(self, name: str, value: object) -> int:
        number = self.numbers.setdefault((name, value), len(self.numbers))
        if number >= MOST_VALUES:
            raise ModelError(
                f"its facts have taken more than {MOST_VALUES:,} values, the last {name}={brief(value)}. Rules test "
                f"for equality, so put measurements into a few classes."
            )
        return number

    def situation(self, found: Inference, allowed: tuple[int, ...]) -> Situation:
        support = {self.number(name, value): found.support[name] for name, value in found.items()}
        facts = tuple(sorted(support))
        weak = tuple([(fact, support[fact]) for fact in facts if support[fact] < 1])
        return self.situations.get((facts, weak, allowed)) or self.enter(Situation(facts, weak, allowed))

    def enter(self, situation: Situation) -> Situation:
        bit = 1 << len(self.situations)
        self.situations[situation.facts, situation.weak, situation.allowed] = situation
        for fact in situation.facts:
            self.holds[fact] = self.holds.get(fact, 0) | bit
        for entry in situation.weak:
            self.weak[entry] = self.weak.get(entry, 0) | bit
        self.allows[situation.allowed] = self.allows.get(situation.allowed, 0) | bit
        return situation

    def record(self, situation: Situation, action: int, payoff: float) -> None:
        if not self.fixed and not self.low <= payoff <= self.high:
            self.low, self.high = min(self.low, payoff), max(self.high, payoff)
        count, mean = situation.counts.get(action, 0.0), situation.means.get(action, payoff)
        if count:
            self.scatter += (payoff - mean) ** 2 / (1 + 1 / max(count, 1.0))
            self.repeats += 1
        situation.counts[action] = count + 1
        situation.means[action] = mean + (payoff - mean) / (count + 1)

    def shift(self, amount: float) -> None:
        if not self.fixed:
            self.low, self.high = self.low + amount, self.high + amount
        for situation in self.situations.values():
            situation.means = {action: mean + amount for action, mean in situation.means.items()}

    def forget(self, share: float) -> bool:
        """Fades all payoffs. Returns whether it also dropped the rarest situations, for want of room."""
        keep = 1 - share
        self.scatter *= keep
        self.repeats *= keep
        for situation in self.situations.values():
            situation.odds = None
            situation.counts = {action: max(count * keep, 1e-6) for action, count in situation.counts.items()}
        if len(self.situations) <= MOST_SITUATIONS:
            return False
        ranked = sorted(self.situations.values(), key=lambda situation: -sum(situation.counts.values()))
        self._index(ranked[: MOST_SITUATIONS * 3 // 4])
        return True

    def spread(self) -> tuple[float, float, float]:
        """The mean payoff, the variance between the true means, and the variance of one payoff about its own."""
        cells = [(each.counts[a], mean) for each in self.situations.values() for a, mean in each.means.items()]
        if not cells:
            return 0.0, 0.0, 0.0
        centre = math.fsum([mean for _, mean in cells]) / len(cells)
        between = math.fsum([(mean - centre) ** 2 for _, mean in cells]) / len(cells)
        noise = (self.scatter + between / 2) / (self.repeats + 1)
        blur = noise * sum([1 / max(count, 1.0) for count, _ in cells]) / len(cells)
        return centre, max(between - blur, between / 4), noise

    def verdicts(self, spread: tuple[float, float, float]) -> Iterable[Verdict]:
        """For each situation the worth of each allowed action, and its variance, weighted by the root of the visits.

        A mean of n payoffs is trusted by k = n / (n + noise / between), and the rest is the situation's own level.
        """
        centre, between, noise = spread
        for situation in self.situations.values():
            if not situation.counts or between <= 0:
                yield {}, {}
                continue
            means, visits = situation.means, sum(situation.counts.values())
            trust = {action: n / (n + noise / between) for action, n in situation.counts.items()}
            level = (centre + sum([k * means[action] for action, k in trust.items()])) / (1 + sum(trust.values()))
            weight = math.sqrt(visits)
            worth, variance = {}, {}
            for action in situation.allowed:
                k = trust.get(action, 0.0)
                worth[action] = weight * k * (means[action] - level) if k else 0.0
                variance[action] = visits * between * (1 - k) * max(k, 0.25)
            yield worth, variance


class BitPlanes(NamedTuple):
    """A number for each situation, in binary planes, so that the sum over a set takes a few counts of bits."""

    planes: list[int]
    unit: float

    @classmethod
    def of(cls, values: Sequence[float], top: float) -> BitPlanes:
        unit = top / LEVELS or 1.0
        levels = [min(math.ceil(value / unit - 1e-6), LEVELS) for value in reversed(values)] or [0]
        low, high = bytes([level & 255 for level in levels]), bytes([level >> 8 for level in levels])
        return cls([int((low if bit < 8 else high).translate(_BITS[bit % 8]), 2) for bit in range(11, -1, -1)], unit)

    @classmethod
    def mixed(cls, parts: Sequence[BitPlanes], sets: Sequence[int]) -> BitPlanes:
        """Each of `parts` on its own set."""
        planes = [0] * len(parts[0].planes)
        for part, where in zip(parts, sets, strict=True):
            if where:
                planes = [mine | theirs & where for mine, theirs in zip(planes, part.planes, strict=True)]
        return cls(planes, parts[0].unit)

    def over(self, where: int) -> float:
        total = 0
        if where:
            for plane in self.planes:
                total += total + (plane & where).bit_count()
        return total * self.unit


class PayoffEvidence:
    """The verdicts on all situations, arranged so that they can be summed over the situations in which a rule holds.

    An action's `regret` is how far it falls short of the best action, and the `margin` is the best one's lead. `right`
    has the set of situations in which each action is the best.
    """

    def __init__(self, history: PayoffHistory, verdicts: Iterable[Verdict]) -> None:
        self.history, self.situations = history, list(history.situations.values())
        count, actions = len(self.situations), range(history.size)
        self.regrets = [[0.0] * count for _ in actions]
        variances = [[0.0] * count for _ in actions]
        margins = [0.0] * count
        self.best = [0] * count
        self.right = [0] * history.size
        for at, (worth, variance) in enumerate(verdicts):
            if len(worth) > 1:
                best, second = sorted(worth, key=worth.__getitem__, reverse=True)[:2]
                self.best[at] = best
                self.right[best] |= 1 << at
                for action, value in worth.items():
                    self.regrets[action][at], variances[action][at] = worth[best] - value, variance.get(action, 0.0)
                margins[at] = worth[best] - worth[second]
        top, widest = (max(max(row, default=0.0) for row in rows) for rows in (self.regrets, variances))
        self.regret = [BitPlanes.of(row, top) for row in self.regrets]
        self.variance = [BitPlanes.of(row, widest) for row in variances]
        self.margin = BitPlanes.of(margins, top)
        self.allows = [0] * history.size
        for allowed, where in history.allows.items():
            for action in allowed:
                self.allows[action] |= where

    def cover(self, tests: tuple[int, ...], action: int) -> int:
        """The set of situations in which a rule holds and its action is allowed."""
        where = self.allows[action]
        for fact in tests:
            where &= self.history.holds.get(fact, 0)
        return where

    def strength(self, where: int, action: int, otherwise: float) -> float:
        won, lost = self.margin.over(where & self.right[action]), self.regret[action].over(where)
        return round(won / (won + lost), 5) if won + lost else otherwise

    def by_support(self, tests: tuple[int, ...], where: int) -> list[tuple[float, int]]:
        """`where`, split by the support of the weakest of `tests`."""
        if not self.history.weak:
            return [(1.0, where)]
        parts = []
        for support, weak in sorted((s, weak) for (fact, s), weak in self.history.weak.items() if fact in tests):
            parts.append((support, where & weak))
            where &= ~weak
        return [*parts, (1.0, where)]
