"""What a search returns."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from simwright.experiment.estimates import Estimate
from simwright.family.design import Design
from simwright.kernel.errors import harmless
from simwright.kernel.presenting import Presentable
from simwright.optimize.credit import Credit
from simwright.optimize.trials import Trial
from simwright.tables.output.display import changes

Means = tuple[Mapping[str, Any], Mapping[str, float]]  # a design, and the mean of each outcome

ENDINGS = {
    "target": "it reached the target",
    "budget": "the budget is spent",
    "exhausted": "no design is left to try",
    "unfinished": "it is unfinished, and this is the best so far",
}


@dataclass(frozen=True)
class Finding:
    """A design of the Pareto set, with an estimate of each outcome."""

    design: Design
    outcomes: dict[str, Estimate]


@dataclass(frozen=True)
class RunnerUp:
    """A design that may be as good as the best. `gap` is how much worse it scores; its interval takes in zero."""

    design: Design
    gap: Estimate


@dataclass(frozen=True)
class FrameResult:
    """The best design's score in one frame, and the credit earned there."""

    weight: float
    estimate: Estimate
    credit: dict[str, dict[Any, Credit]] = field(repr=False)
    components: dict[str, list[Credit]] = field(repr=False)


def second_thoughts(best: Mapping[str, Any], front: Iterable[Means], objectives: Mapping[str, str]) -> list[str]:
    """A sentence, if the estimates put a member of the front ahead of `best`, which was chosen before them."""
    gains = [
        (design, [means[name] * (1 if way == "maximize" else -1) for name, way in objectives.items()])
        for design, means in front
    ]
    own = next((gain for design, gain in gains if dict(design) == dict(best)), None)
    for design, gain in gains:
        if own and gain != own and all(map(operator.ge, gain, own)):
            return [
                f"By the final estimates, the design with {changes(design, best)} beats the compromise, "
                f"which was chosen before them. A larger budget would help to tell them apart."
            ]
    return []


@dataclass(frozen=True, kw_only=True)
class SearchResult(Presentable):
    """The best design that a search found, how good it is, and what each component earned."""

    best: Design
    """The label chosen in each slot, by the slot's path. With several objectives, the best compromise."""
    estimate: Estimate
    """Its score, or its first objective, with a 95% interval from runs that took no part in choosing it."""
    runs: int
    """The simulations spent, confirmation included."""
    stopped: str
    """Why the search ended: "target", "budget", "exhausted", or "unfinished" if it was interrupted or goes on."""
    feasible: bool
    """Whether the estimates of its outcomes are within what was required."""
    outcomes: dict[str, Estimate] = field(repr=False)
    """Each of its outcomes by name."""
    runners_up: list[RunnerUp] = field(repr=False)
    """The designs that the runs cannot tell from it, the closest first."""
    front: list[Finding] = field(repr=False)
    """The Pareto set, best on the first objective first."""
    credit: dict[str, dict[Any, Credit]] = field(repr=False)
    """By slot and label, the most credit first."""
    components: dict[str, list[Credit]] = field(repr=False)
    """By path, the credit of each variant of every component, at every level."""
    frames: dict[str, FrameResult] = field(repr=False)
    trials: list[Trial] = field(repr=False)
    """Every run, in order."""
    reused: int = field(repr=False)
    """The runs of other searches in the store that it learnt from."""
    objectives: dict[str, str] = field(repr=False)
    """For each outcome that is one, "maximize" or "minimize"."""
    title: str = field(repr=False)
    """What the score is called: the first line of its docstring."""
    granular: bool = field(repr=False)
    """Whether an exact search cut continuous draws into granules, which makes its scores approximations."""
    notes: list[str] = field(repr=False)
    """Sentences on what the result leaves in doubt."""

    @property
    def failures(self) -> list[Trial]:
        return [trial for trial in self.trials if trial.error is not None]

    def _second_thoughts(self) -> list[str]:
        return compromise_notes(self)

    def __str__(self) -> str:
        design = ", ".join(f"{path} = {label}" for path, label in self.best.items()) or "the only one"
        lines = [f"Best design: {design}"]
        lines += [f"{name[:1].upper()}{name[1:]}: {found}" for name, found in self.outcomes.items()]
        lines += ["It does not meet what was required."] * (not self.feasible) + self.notes
        lines += [f"Pareto set: {len(self.front):,} designs"] * (len(self.front) > 1)
        lines += compromise_notes(self)
        lines += [f"Runners-up that cannot be told from it: {len(self.runners_up)}"] * bool(self.runners_up)
        failed = f", of which {len(self.failures):,} failed" if self.failures else ""
        lines += [f"Runs: {self.runs:,}{failed}", *[f"The first failure: {each.error}" for each in self.failures[:1]]]
        return harmless("\n".join(lines))


def compromise_notes(result: SearchResult) -> list[str]:
    """A sentence, if the final estimates put a member of the front ahead of the best compromise."""
    means = [(each.design, {name: found.mean for name, found in each.outcomes.items()}) for each in result.front]
    return second_thoughts(result.best, means, result.objectives)
