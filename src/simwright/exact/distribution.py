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
    """What an expansion took: the whole-model `states` that it met, and the `transitions` between them."""

    states: int = 0
    transitions: int = 0


@dataclass(frozen=True)
class Distribution(Presentable):
    """Probabilities are floats, or Fractions on request. Outcomes that are numbers come first, in order."""

    pmf: Mapping[Any, Any]
    """The probability of each outcome. With `unresolved` they sum to 1."""
    unresolved: Any = 0.0
    """The probability that is not placed: of runs that were left unfinished, or that never end."""
    granular: bool = False
    """Whether a continuous draw was cut into granules, so that the result is an approximation."""
    activity: Mapping[str, Activity] = field(default_factory=dict, repr=False, compare=False)
    """The expected activity of each component, by path."""
    work: Work = field(default=Work(), repr=False, compare=False)

    def __post_init__(self) -> None:
        numeric = sorted(outcome for outcome in self.pmf if _is_number(outcome))
        others = [outcome for outcome in self.pmf if not _is_number(outcome)]
        object.__setattr__(self, "pmf", {outcome: self.pmf[outcome] for outcome in (*numeric, *others)})

    def probability(self, event: Callable[[Any], object] | Hashable) -> Any:
        """Of one outcome, or of those for which a function is true."""
        if not callable(event):
            return self.pmf.get(event, 0.0)
        return min(_total([p for outcome, p in self.pmf.items() if event(outcome)]), 1)

    def bounds(self, event: Callable[[Any], object] | Hashable) -> tuple[Any, Any]:
        """The least and the most that `probability(event)` can be, wherever the unresolved part falls."""
        least = self.probability(event)
        return least, min(least + self.unresolved, 1)

    def given(self, event: Callable[[Any], object]) -> Distribution:
        """The distribution on the condition that `event(outcome)` is true."""
        kept = {outcome: p for outcome, p in self.pmf.items() if event(outcome)}
        total = _total([*kept.values(), self.unresolved])
        if not kept:
            raise SettingError("no outcome meets that condition.")
        return Distribution({outcome: p / total for outcome, p in kept.items()}, self.unresolved / total, self.granular)

    def mean(self) -> Any:
        """Over the probability that is placed."""
        return self._expect(lambda outcome: outcome)

    def mean_bounds(self, least: float, most: float) -> tuple[Any, Any]:
        """The range of the mean, if every unresolved outcome is from `least` to `most`."""
        placed = self.mean() * _total(list(self.pmf.values()))
        if not self.unresolved:
            return placed, placed
        return placed + self.unresolved * least, placed + self.unresolved * most

    def variance(self) -> Any:
        mean = self.mean()
        return self._expect(lambda outcome: (outcome - mean) ** 2)

    def std(self) -> float:
        return math.sqrt(self.variance())

    def cdf(self, x: float) -> Any:
        """The probability of a number that is at most `x`. An outcome such as "fail" is never one."""
        if not _is_number(x):
            raise SettingError(f"cdf takes a number, not {brief(x)}.")
        outcomes, sums = self._steps
        count = bisect_right(outcomes, x)
        return sums[count - 1] if count else 0.0

    def quantile(self, q: float) -> Any:
        """The least number whose cdf is `q` or more; infinite if the numbers do not hold that much."""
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
    def _steps(self) -> tuple[list[Any], list[Any]]:
        outcomes = [outcome for outcome in self.pmf if _is_number(outcome)]
        return outcomes, [min(total, 1.0) for total in accumulate(self.pmf[outcome] for outcome in outcomes)]

    def _expect(self, function: Callable[[Any], Any]) -> Any:
        for outcome in self.pmf:
            if not _is_number(outcome):
                raise SettingError(
                    f"the outcome {brief(outcome)} is not a number, so there is no mean. "
                    f"Leave it out first: result.given(lambda outcome: outcome != {brief(outcome)})."
                )
        if not self.pmf:
            raise SettingError("no probability is placed, so there is no mean.")
        return _total([function(outcome) * p for outcome, p in self.pmf.items()]) / _total(list(self.pmf.values()))


def _is_number(value: Any) -> bool:
    return (type(value) in (int, float) or isinstance(value, numbers.Real)) and value == value


def _total(terms: list[Any]) -> Any:
    exact = all(isinstance(term, (Fraction, int)) for term in terms)
    return sum(terms) if exact or not all(map(math.isfinite, terms)) else math.fsum(terms)


def _shown(p: Any) -> str:
    return str(p) if isinstance(p, Fraction) and p.denominator < 10**12 else f"{float(p):.6g}"
