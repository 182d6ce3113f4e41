"""The distribution of an outcome."""

from __future__ import annotations

import math
import numbers
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import Any

from simwright.kernel.errors import SettingError, brief, harmless
from simwright.kernel.presenting import Presentable
from simwright.kernel.run import Activity

MOST_SHOWN = 12


@dataclass(frozen=True)
class Work:
    """What an expansion took.

    Attributes:
        states: The number of states of the whole model that it met.
        transitions: The number of transitions between them that it followed.
    """

    states: int = 0
    transitions: int = 0


@dataclass(frozen=True)
class Distribution(Presentable):
    """The distribution of an outcome, as `expand` gives it.

    Probabilities are floats, or `Fraction`s if the expansion was asked for those.

    Args:
        pmf: The probability of each outcome. Outcomes that are numbers come first, in order.
        unresolved: The probability of the runs that were left unfinished, or that never end. With `pmf` it sums to 1.
        granular: Whether a continuous draw was cut into granules, which makes the result an approximation.
        activity: The expected activity of each component, by path.
        work: The numbers of `states` and `transitions` that it took.

    Example:
        >>> days = sw.Distribution({1: 0.25, 2: 0.5, 5: 0.25})
        >>> days.mean(), days.cdf(2), days.quantile(0.9)
        (2.5, 0.75, 5)
    """

    pmf: Mapping[Any, float]
    unresolved: float = 0.0
    granular: bool = False
    activity: Mapping[str, Activity] = field(default_factory=dict, repr=False, compare=False)
    work: Work = field(default=Work(), repr=False, compare=False)

    def __post_init__(self) -> None:
        numeric = sorted(outcome for outcome in self.pmf if _is_number(outcome))
        others = [outcome for outcome in self.pmf if not _is_number(outcome)]
        object.__setattr__(self, "pmf", {outcome: self.pmf[outcome] for outcome in (*numeric, *others)})

    def probability(self, event: Callable[[Any], object] | Hashable) -> float:
        """Gives the probability of an event.

        Args:
            event: One outcome, or a function of the outcome that is true for those that count.

        Returns:
            The probability. What is still `unresolved` is left out.
        """
        if not callable(event):
            return self.pmf.get(event, 0.0)
        return min(_total([p for outcome, p in self.pmf.items() if event(outcome)]), 1)

    def bounds(self, event: Callable[[Any], object] | Hashable) -> tuple[float, float]:
        """Gives the range of the probability of an event, wherever the `unresolved` part falls.

        Args:
            event: One outcome, or a function of the outcome that is true for those that count.

        Returns:
            The least and the most that the probability can be.
        """
        least = self.probability(event)
        return least, min(least + self.unresolved, 1)

    def given(self, event: Callable[[Any], object]) -> Distribution:
        """Conditions the distribution on an event.

        Args:
            event: A function of the outcome that is true for those to keep.

        Returns:
            The distribution of the outcome among the runs in which the event holds.
        """
        kept = {outcome: p for outcome, p in self.pmf.items() if event(outcome)}
        total = _total([*kept.values(), self.unresolved])
        if not kept:
            raise SettingError("no outcome meets that condition.")
        return Distribution({outcome: p / total for outcome, p in kept.items()}, self.unresolved / total, self.granular)

    def mean(self) -> float:
        """Gives the expected outcome. Every outcome must be a number.

        Returns:
            The mean. Probability that is still `unresolved` is left out.
        """
        return self._expect(lambda outcome: outcome)

    def mean_bounds(self, least: float, most: float) -> tuple[float, float]:
        """Gives the range of the mean, wherever the `unresolved` part falls.

        Args:
            least: The least outcome that an unresolved run can have.
            most: The greatest.

        Returns:
            The least and the most that the mean can be.
        """
        placed = self.mean() * _total(list(self.pmf.values()))
        if not self.unresolved:
            return placed, placed
        return placed + self.unresolved * least, placed + self.unresolved * most

    def variance(self) -> float:
        """Gives the variance of the outcome. Every outcome must be a number.

        Returns:
            The variance. Probability that is still `unresolved` is left out.
        """
        mean = self.mean()
        return self._expect(lambda outcome: (outcome - mean) ** 2)

    def std(self) -> float:
        """Gives the standard deviation of the outcome.

        Returns:
            The square root of `variance()`.
        """
        return math.sqrt(self.variance())

    def cdf(self, x: float) -> float:
        """Gives the probability that the outcome is at most some number.

        Args:
            x: The number.

        Returns:
            The probability. An outcome that is no number, such as "fail", is never at most `x`.
        """
        if not _is_number(x):
            raise SettingError(f"cdf takes a number, not {brief(x)}.")
        outcomes, sums = self._steps
        count = bisect_right(outcomes, x)
        return sums[count - 1] if count else 0.0

    def quantile(self, q: float) -> float:
        """Gives a quantile of the outcome.

        Args:
            q: A share from 0 to 1, such as 0.95.

        Returns:
            The least number whose `cdf` is `q` or more. It is infinite if the numbers hold less probability.
        """
        if not _is_number(q) or not 0 <= q <= 1:
            raise SettingError(f"quantile takes a share from 0 to 1, such as 0.95, not {brief(q)}.")
        outcomes, sums = self._steps
        if q == 1 and len(outcomes) == len(self.pmf) > 0 and not self.unresolved:
            return outcomes[-1]
        index = bisect_left(sums, q * (1 - 1e-12))  # a sum of floats may fall just short
        return outcomes[index] if index < len(outcomes) else math.inf

    def __str__(self) -> str:
        likeliest = set(sorted(self.pmf, key=self.pmf.__getitem__, reverse=True)[:MOST_SHOWN])
        lines = [f"{outcome!s:>12}  {_shown(p)}" for outcome, p in self.pmf.items() if outcome in likeliest]
        lines += [f"... and {len(self.pmf) - MOST_SHOWN:,} less likely outcomes"] * (len(self.pmf) > MOST_SHOWN)
        lines += [f"Unresolved: {float(self.unresolved):.3g}"] * bool(self.unresolved)
        lines += ["Continuous draws were cut into granules, so this is an approximation."] * self.granular
        return harmless("\n".join(lines))

    @cached_property
    def _steps(self) -> tuple[list[float], list[float]]:
        outcomes = [outcome for outcome in self.pmf if _is_number(outcome)]
        return outcomes, [min(total, 1.0) for total in accumulate(self.pmf[outcome] for outcome in outcomes)]

    def _expect(self, function: Callable[[float], float]) -> float:
        for outcome in self.pmf:
            if not _is_number(outcome):
                raise SettingError(
                    f"the outcome {brief(outcome)} is not a number, so there is no mean. "
                    f"Leave it out first: result.given(lambda outcome: outcome != {brief(outcome)})."
                )
        if not self.pmf:
            raise SettingError("no probability is placed, so there is no mean.")
        return _total([function(outcome) * p for outcome, p in self.pmf.items()]) / _total(list(self.pmf.values()))


def _is_number(value: object) -> bool:
    return (type(value) in (int, float) or isinstance(value, numbers.Real)) and value == value


def _total(terms: list[float]) -> float:
    exact = all(isinstance(term, (Fraction, int)) for term in terms)
    return sum(terms) if exact or not all(map(math.isfinite, terms)) else math.fsum(terms)


def _shown(p: float | Fraction) -> str:
    return str(p) if isinstance(p, Fraction) and p.denominator < 10**12 else f"{float(p):.6g}"
