"""An interval from a few fresh runs, for scores that are far from normal too."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

from simwright.experiment.estimates import Estimate, estimate


def robust_interval(
    fresh: Sequence[float], possible: Collection[float], earlier: Sequence[float] = (), confidence: float = 0.95
) -> Estimate:
    """Student's interval, widened where it is known to cover too seldom.

    `possible` holds the values that this outcome was seen to take in designs where it varied. The design's
    `earlier` runs helped to choose it, so they say nothing of its mean, but they do show a long tail.
    """
    plain, count = estimate(fresh, confidence), len(fresh)
    if count < 2:
        return plain
    known, tail = {*possible, *fresh}, (1 - confidence) / 2
    least, most = min(known), max(known)
    if len(known) == 2:  # a success or a failure: the exact interval of Clopper and Pearson
        from scipy.special import betaincinv

        wins = sum(value == most for value in fresh)
        low = float(betaincinv(wins, count - wins + 1, tail)) if wins else 0.0
        high = float(betaincinv(wins + 1, count - wins, 1 - tail)) if wins < count else 1.0
        low, high = least + low * (most - least), least + high * (most - least)
    elif plain.low == plain.high:  # equal runs leave room for a rare other value
        unseen = 1 - (2 * tail) ** (1 / count)
        low, high = plain.mean - unseen * (plain.mean - least), plain.mean + unseen * (most - plain.mean)
    else:
        low, high = _skewed(plain, earlier)
    return Estimate(plain.mean, low, high, count, plain.values, confidence)


def _skewed(plain: Estimate, earlier: Sequence[float]) -> tuple[float, float]:
    """Stretches the end on the side of the long tail, by the first term of Johnson's (1978) expansion.

    A few runs that miss the tail show neither its spread nor its skew, so both are taken from all the runs too.
    """
    from scipy.special import stdtrit

    low, high, count = plain.low, plain.high, plain.runs
    for values in (plain.values, (*plain.values, *earlier)):
        size = len(values)
        mean = math.fsum(values) / size
        spread = math.hypot(*[value - mean for value in values]) / math.sqrt(size - 1)
        if size > 2 and spread:
            skew = math.fsum(((value - mean) / spread) ** 3 for value in values) * size / ((size - 1) * (size - 2))
            quantile = float(stdtrit(size - 1, (1 + plain.confidence) / 2))
            reach = quantile + abs(skew) * (2 * min(quantile, 3) ** 2 + 1) / (6 * math.sqrt(count))
            end = plain.mean + math.copysign(reach * spread / math.sqrt(count), skew)
            low, high = min(low, end), max(high, end)
    return low, high
