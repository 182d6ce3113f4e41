"""What a search returns."""

from __future__ import annotations

import operator
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from simwright.experiment.estimates import Estimate
from simwright.family.design import Design
from simwright.kernel.errors import harmless
from simwright.kernel.presenting import Presentable
from simwright.optimize import statements
from simwright.optimize.credit import Credit
from simwright.optimize.trials import Trial
from simwright.tables.output.display import changes

Means = tuple[Mapping[str, object], Mapping[str, float]]  # a design, and the mean of each outcome

ENDINGS = {
    "target": "it reached the target",
    "budget": "the budget is spent",
    "time": "the time is up",
    "exhausted": "no design is left to try",
    "unfinished": "it is unfinished, and this is the best so far",
}


@dataclass(frozen=True)
class Finding:
    """A design of the Pareto set.

    Attributes:
        design: The label chosen in each slot.
        outcomes: An estimate of each outcome, by name.
        verdict: Whether its fresh runs show that it meets what was required: "met", "not met" or "uncertain".
    """

    design: Design
    outcomes: dict[str, Estimate]
    verdict: str = "met"


@dataclass(frozen=True)
class BaselineComparison:
    """Today's design beside the best one, from fresh runs on the same seeds.

    Attributes:
        design: The baseline: the label that it has in each slot.
        outcomes: An estimate of each of its outcomes, by name.
        differences: For each outcome, the best design's less the baseline's, with a paired 95% interval.
        verdict: Whether the baseline meets what was required: "met", "not met" or "uncertain".
    """

    design: Design
    outcomes: dict[str, Estimate]
    differences: dict[str, Estimate]
    verdict: str


@dataclass(frozen=True)
class UnprovenDesign:
    """A design that beats the best in the objective and may meet what was required, but was not shown to.

    Attributes:
        design: The label chosen in each slot.
        outcomes: The objective and the required outcomes by name, from its own runs and those of designs near it.
        chance: About how likely it is to meet what was required, from 0 to 1.
    """

    design: Design
    outcomes: dict[str, Estimate]
    chance: float


@dataclass(frozen=True)
class SlotChange:
    """What would happen if one slot of the best design were moved by one step.

    Attributes:
        slot: The path of the slot.
        label: The label that it would have.
        design: The whole design with that label.
        changes: For each outcome, that design's less the best's, with a 95% interval. It is empty if the design fails.
        source: "runs" if both designs ran on the same seeds, "surrogate" for a forecast, or "failed".
    """

    slot: str
    label: Hashable
    design: Design
    changes: dict[str, Estimate]
    source: str


@dataclass(frozen=True)
class RunnerUp:
    """A design that may be as good as the best.

    Attributes:
        design: The label chosen in each slot.
        gap: An estimate of how much worse than the best it scores. Its interval takes in zero.
    """

    design: Design
    gap: Estimate


@dataclass(frozen=True)
class FrameResult:
    """The best design's score in one frame, and the credit earned there.

    Attributes:
        weight: The frame's share of a design's score. The shares of all frames sum to 1.
        estimate: The best design's score in this frame.
        credit: The `Credit` of each alternative, by slot and label.
        components: The `Credit` of each variant of a component, by its path.
    """

    weight: float
    estimate: Estimate
    credit: dict[str, dict[Hashable, Credit]] = field(repr=False)
    components: dict[str, list[Credit]] = field(repr=False)


def second_thoughts(best: Mapping[str, object], front: Iterable[Means], objectives: Mapping[str, str]) -> list[str]:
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
    """The best design that a search found, how good it is, and what each component earned.

    Attributes:
        best: The label chosen in each slot, by the slot's path. With several objectives it is the best compromise.
        estimate: Its score, or its first objective, with a 95% interval from runs that took no part in choosing it.
        runs: The number of runs spent from the budget, confirmation included.
        stopped: Why the search ended: "target", "budget", "time" or "exhausted". Until then it is "unfinished".
        feasible: Whether the estimated means of the best design's outcomes are within what was required.
        verdict: What its fresh runs show at the `confidence`: the requirements are "met", "not met" or "uncertain".
        verdicts: The same for each required outcome, by name.
        confidence: The confidence of a verdict, such as 0.95.
        required: The least and the most for each required outcome. An open end is infinite.
        baseline: The score of the design that was given as `baseline`, with its interval. It is None without one.
        gain: By how much the best design beats the baseline, with a paired 95% interval from fresh runs, or None.
        comparison: The baseline's design and verdict, and the same comparison for every outcome, or None.
        outcomes: An estimate of each outcome of the best design, by name.
        runners_up: Up to 10 designs that the runs cannot tell from the best, the closest first.
        unproven: Up to 5 designs that are better in the objective and may meet what was required, the likeliest first.
        sensitivity: What one step either way in each slot of the best design would change.
        front: The Pareto set: the designs that no other beats on every objective. The best on the first comes first.
        credit: The `Credit` of each alternative, by slot and label. The label with the most comes first.
        components: By the path of a component, the `Credit` of each way that the slots inside it were filled.
        frames: By the name of a frame, the best design's estimate there and the credit earned there.
        trials: Every run, in order.
        reused: The number of stored runs of other searches that it learnt from.
        repeat: The settings that give this result again: `seed` and `budget`, or for `seconds` the `pace`.
        objectives: "maximize" or "minimize", for each outcome that is an objective.
        title: What the score is called, from the first line of its docstring.
        granular: Whether an exact search cut continuous draws into granules, which makes its scores approximations.
        notes: Sentences on what the result leaves in doubt, and on stored runs that were set aside.
    """

    best: Design
    estimate: Estimate
    runs: int
    stopped: str
    feasible: bool
    outcomes: dict[str, Estimate] = field(repr=False)
    runners_up: list[RunnerUp] = field(repr=False)
    front: list[Finding] = field(repr=False)
    credit: dict[str, dict[Hashable, Credit]] = field(repr=False)
    components: dict[str, list[Credit]] = field(repr=False)
    frames: dict[str, FrameResult] = field(repr=False)
    trials: list[Trial] = field(repr=False)
    reused: int = field(repr=False)
    objectives: dict[str, str] = field(repr=False)
    title: str = field(repr=False)
    granular: bool = field(repr=False)
    notes: list[str] = field(repr=False)
    verdict: str = field(default="met", repr=False)
    confidence: float = field(default=0.95, repr=False)
    baseline: Estimate | None = field(default=None, repr=False)
    gain: Estimate | None = field(default=None, repr=False)
    comparison: BaselineComparison | None = field(default=None, repr=False)
    verdicts: dict[str, str] = field(default_factory=dict, repr=False)
    required: dict[str, tuple[float, float]] = field(default_factory=dict, repr=False)
    unproven: list[UnprovenDesign] = field(default_factory=list, repr=False)
    sensitivity: list[SlotChange] = field(default_factory=list, repr=False)
    repeat: dict[str, Any] = field(default_factory=dict, repr=False)

    def __setstate__(self, state: dict[str, object]) -> None:
        """A result that release 1.0.0 pickled lacks the later attributes."""
        later = {each.name: each.default_factory() for each in fields(self) if callable(each.default_factory)}
        vars(self).update(later | {"verdict": "met" if state["feasible"] else "not met"} | state)

    @property
    def headline(self) -> str | None:
        """A sentence on what the best design gains on the baseline. It is None without a baseline."""
        return statements.headline(self)

    @property
    def failures(self) -> list[Trial]:
        """The trials that failed, each with its `error`."""
        return [trial for trial in self.trials if trial.error is not None]

    def __str__(self) -> str:
        design = ", ".join(f"{path} = {label}" for path, label in self.best.items()) or "the only one"
        lines = [*filter(None, [self.headline]), f"Best design: {design}"]
        lines += [f"{name[:1].upper()}{name[1:]}: {found}" for name, found in self.outcomes.items()]
        lines += [*statements.verdict_sentences(self), *self.notes, *statements.unproven_sentences(self)[:2]]
        lines += [f"Pareto set: {len(self.front):,} designs"] * (len(self.front) > 1)
        lines += compromise_notes(self)
        lines += [f"Runners-up that cannot be told from it: {len(self.runners_up)}"] * bool(self.runners_up)
        failed = f", of which {len(self.failures):,} failed" if self.failures else ""
        lines += [f"Runs: {self.runs:,}{failed}", *[f"The first failure: {each.error}" for each in self.failures[:1]]]
        if "pace" in self.repeat and self.stopped != "unfinished":
            lines += ["To repeat it, replace seconds= with: " + ", ".join(f"{k}={v!r}" for k, v in self.repeat.items())]
        return harmless("\n".join(lines))


def compromise_notes(result: SearchResult) -> list[str]:
    """A sentence, if the final estimates put a member of the front ahead of the best compromise."""
    means = [(each.design, {name: found.mean for name, found in each.outcomes.items()}) for each in result.front]
    return second_thoughts(result.best, means, result.objectives)
