"""A search's result in sentences: the gain on the baseline, the verdicts, and the designs that may do as well."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Protocol

from simwright.experiment.estimates import Estimate
from simwright.family.space import describe_bounds
from simwright.optimize.goal import PLAIN
from simwright.tables.output import intervals
from simwright.tables.output.display import changes


# What the sentences read of the classes in result.py, which imports this file.
class StatedBaseline(Protocol):
    @property
    def design(self) -> Mapping[str, object]: ...
    @property
    def outcomes(self) -> Mapping[str, Estimate]: ...
    @property
    def differences(self) -> Mapping[str, Estimate]: ...
    @property
    def verdict(self) -> str: ...


class StatedDesign(Protocol):
    @property
    def design(self) -> Mapping[str, object]: ...
    @property
    def outcomes(self) -> Mapping[str, Estimate]: ...
    @property
    def chance(self) -> float: ...


class StatedResult(Protocol):
    @property
    def best(self) -> Mapping[str, object]: ...
    @property
    def estimate(self) -> Estimate: ...
    @property
    def outcomes(self) -> Mapping[str, Estimate]: ...
    @property
    def objectives(self) -> Mapping[str, str]: ...
    @property
    def title(self) -> str: ...
    @property
    def stopped(self) -> str: ...
    @property
    def front(self) -> Sequence[object]: ...
    @property
    def gain(self) -> Estimate | None: ...
    @property
    def comparison(self) -> StatedBaseline | None: ...
    @property
    def verdict(self) -> str: ...
    @property
    def verdicts(self) -> Mapping[str, str]: ...
    @property
    def required(self) -> Mapping[str, tuple[float, float]]: ...
    @property
    def confidence(self) -> float: ...
    @property
    def unproven(self) -> Sequence[StatedDesign]: ...


def rounded(value: float, found: Estimate) -> str:
    """`value` with no more digits than the interval supports."""
    return intervals.rounded(value, found.low, found.high)


def headline(result: StatedResult) -> str | None:
    """The best design beside the baseline, if there is one."""
    gain, today = result.gain, result.comparison
    if gain is None or today is None:
        return None
    if dict(today.design) == dict(result.best):
        return _kept(result)
    sentence = _trade(result, today) if len(result.objectives) > 1 else _gain(result, today, gain)
    if today.verdict == "not met":
        sentence += " Today's design does not meet what is required."
    elif today.verdict == "uncertain" and gain.mean < 0:
        sentence += " Today's design was not shown to meet what is required."
    return sentence


def _kept(result: StatedResult) -> str:
    if result.stopped == "unfinished":
        return "Nothing has been found so far that is better than today's design."
    if len(result.front) > 1:
        return "Today's design is the best compromise that the search found."
    if result.verdict == "not met":
        return "The search found no design that its runs show to be better than today's."
    return "Keep today's design: the search found none that its runs show to be better."


def _from_to(before: Estimate, after: Estimate) -> str:
    return f"from {rounded(before.mean, before)} to {rounded(after.mean, after)}"


def _trade(result: StatedResult, today: StatedBaseline) -> str:
    """One objective alone would make a compromise look like a plain gain or loss."""
    moves = []
    for name in result.objectives:
        change = today.differences[name]
        doubt = " (which may be chance)" * (change.low < 0 < change.high)
        moves.append(f"“{name}” {_from_to(today.outcomes[name], result.outcomes[name])}{doubt}")
    best = "the best compromise" + " so far" * (result.stopped == "unfinished")
    return f"Against today's design, {best} takes {', '.join(moves[:-1])} and {moves[-1]}."


def _gain(result: StatedResult, today: StatedBaseline, gain: Estimate) -> str:
    name, way = next(iter(result.objectives.items()))
    before = today.outcomes[name]
    share = abs(gain.mean / before.mean) if before.mean > 0 and result.estimate.mean >= 0 else math.nan
    amount = rounded(abs(gain.mean), gain) + (f" ({share:.{int(share < 0.1)}%})" if share < 100 else "")
    if gain.mean >= 0:
        change = f"saves {amount} on" if way == "minimize" else f"gains {amount} on"
    else:
        change = f"costs {amount} more than" if way == "minimize" else f"loses {amount} against"
    best = "The best design" + " so far" * (result.stopped == "unfinished")
    what = result.title if name == PLAIN else name
    sentence = f"{best} {change} today's design: “{what}” goes {_from_to(before, result.estimate)}."
    if math.isinf(gain.low):
        sentence += " There are too few fresh runs for an interval."
    elif rounded(gain.low, gain) != rounded(gain.high, gain):
        low, high = (gain.low, gain.high) if gain.mean >= 0 else (-gain.high, -gain.low)
        sentence += f" The 95% interval of that change is {rounded(low, gain)} to {rounded(high, gain)}"
        sentence += f", so it may be no {'better' if gain.mean >= 0 else 'worse'}." if low <= 0 else "."
    return sentence


def verdict_sentences(result: StatedResult) -> list[str]:
    """One for each required outcome. What "uncertain" means is among the result's notes."""
    sentences = []
    for name, verdict in result.verdicts.items():
        found = result.outcomes[name]
        sure = f", with {result.confidence * 100:g}% confidence" * (found.low != found.high and verdict != "uncertain")
        sentences.append(f"Required: {name} {describe_bounds(*result.required[name])}. Verdict: {verdict}{sure}.")
    return sentences + ["This design does not meet what is required."] * (result.verdict == "not met")


def unproven_sentences(result: StatedResult) -> list[str]:
    """One for each better design that may meet the bounds."""
    name = next(iter(result.objectives))
    return [
        f"The design with {changes(each.design, result.best)} is better in {name} "
        f"({rounded(each.outcomes[name].mean, each.outcomes[name])}) and may meet what is required: "
        f"the chance is {describe_chance(each.chance)}. It needs more runs to tell."
        for each in result.unproven
    ]


def describe_chance(chance: float) -> str:
    """In steps of 5%, rounded down, so that a design that misses a confidence is not said to have it."""
    return "over 95%" if chance > 0.95 else "under 5%" if chance < 0.05 else f"about {math.floor(chance * 20) * 5}%"
