"""The runs of a search, pooled by design."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from simwright.family.design import Design, key_of
from simwright.optimize.goal import Goal

EXPLORE, SELECT, CONFIRM = "explore", "select", "confirm"

RunTask = tuple[int, Design, int]  # the number of a frame, a design and a seed
Merit = tuple[bool, float, float]


@dataclass(frozen=True, slots=True)
class Trial:
    """One run of one design in a search.

    Attributes:
        design: The label chosen in each slot.
        seed: The seed of the run. With the design, it repeats the run.
        phase: What the run was for: "explore", "select" or "confirm".
        score: Its score, or its first objective. It is None if the run failed.
        error: Why the run failed, or None.
        frame: The name of the frame that it ran in.
        outcomes: Each of its outcomes by name. A score that is a number is called "score".
    """

    design: Mapping[str, Any]
    seed: int
    phase: str
    score: float | None = None
    error: str | None = None
    frame: str = "default"
    outcomes: Mapping[str, float] = field(default_factory=dict, repr=False)


@dataclass(slots=True)
class Outcome:
    """What a run gave. `activity` holds [internal, external, busy] by path.

    `deterministic` is None if only a second run could tell.
    """

    outcomes: Mapping[str, float] = field(default_factory=dict)
    error: Exception | None = None
    deterministic: bool | None = False
    duration: float = 0.0
    activity: Mapping[str, Sequence[float]] = field(default_factory=dict)
    granular: bool = False


@dataclass(slots=True, eq=False)
class Candidate:
    """A design and its outcomes by seed, each a weighted mean over the frames.

    `activity` is that of its first run, for each unit of time. A hint has the `frame` that it came from.
    """

    design: Design
    values: dict[int, tuple[float, ...]] = field(default_factory=dict)
    means: tuple[float, ...] = ()
    activity: Mapping[str, Sequence[float]] = field(default_factory=dict)
    failed: set[int] = field(default_factory=set)  # seeds
    unreliable: bool = False
    deterministic: bool = False
    presumed: bool = False  # to be deterministic, until any design gives two results
    pending: bool = False
    frame: int = 0

    @property
    def runs(self) -> int:
        return len(self.values) + len(self.failed)

    @property
    def closed(self) -> bool:
        """Whether another run of it would be wasted."""
        return self.deterministic or self.unreliable

    def has_run(self, seed: int) -> bool:
        return seed in self.values or seed in self.failed

    def add(self, seed: int, values: tuple[float, ...]) -> None:
        if seed not in self.values:
            self.values[seed] = values
            pairs = zip(self.means or values, values, strict=True)
            self.means = tuple([mean + (value - mean) / len(self.values) for mean, value in pairs])


class Assessment(NamedTuple):
    """For some candidates, the mean of each outcome and its standard error.

    `gap_errors` are the standard errors of their differences from the first candidate, in the first objective.
    """

    means: Sequence[Sequence[float]]
    errors: Sequence[Sequence[float]]
    gap_errors: Sequence[float] | None = None


Assessor = Callable[[Sequence[Candidate]], Assessment | None]


class TrialHistory:
    """A round is one design on one seed, under every frame."""

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self.candidates: dict[Hashable, Candidate] = {}
        self.hints: list[Candidate] = []  # from other frames, the best first
        self.rounds = 0
        self._failures: dict[int, float] = {}  # on each seed; minus infinity once a run on it has succeeded
        self.noisy = False
        self.unsure = False  # whether determinism is only presumed
        self.agreed = 0  # repeats that bore it out
        self.reads_seeds = False  # whether it is presumed of a simulator that reads its seeds

    def candidate(self, design: Design) -> Candidate:
        key = key_of(design)
        if key not in self.candidates:
            self.candidates[key] = Candidate(design)
        return self.candidates[key]

    def reserve(self, design: Design) -> Candidate:
        """The design's candidate, which is not to be proposed again before it has been run."""
        candidate = self.candidate(design)
        candidate.pending = True
        return candidate

    def is_closed(self, design: Design) -> bool:
        known = self.candidates.get(key_of(design))
        return known is not None and (known.closed or known.pending)

    def breaks_every_design(self, seed: int) -> bool:
        """Designs share their random numbers, so a rare event that breaks the model can break them all."""
        return self._failures.get(seed, 0) >= 3

    def pool(self, candidate: Candidate, seed: int, values: tuple[float, ...] | None, exact: bool | None) -> None:
        self.rounds += 1
        self._failures[seed] = self._failures.get(seed, 0) + 1 if values is None else -math.inf
        candidate.pending = False
        if values is None:
            candidate.failed.add(seed)
            candidate.deterministic = candidate.presumed = False
            if candidate.values and not self.noisy:
                self.notice_noise()
            self._blame(candidate)
            return
        differs = bool(candidate.means) and candidate.means != values
        candidate.add(seed, values)
        candidate.presumed = exact is None and not self.noisy and not differs
        candidate.deterministic = candidate.presumed or (bool(exact) and not differs)
        self.unsure |= candidate.presumed
        self.agreed += candidate.presumed and len(candidate.values) > 1
        if not candidate.deterministic and not self.noisy:
            self.notice_noise()

    def _blame(self, latest: Candidate) -> None:
        """A design that has failed is unreliable, unless the other designs fail now and then about as often."""
        latest.unreliable = True
        working = self.scored() if self.noisy else []
        failures, runs = sum(len(each.failed) for each in working), sum(each.runs for each in working)
        if failures:
            from scipy.special import bdtrc

            for each in [each for each in self.candidates.values() if each.failed]:
                own = (len(each.failed), each.runs) if each.values else (0, 0)
                usual = (failures - own[0]) / max(runs - own[1], 1)
                each.unreliable = bool(bdtrc(len(each.failed) - 1, each.runs, usual) < 0.01)

    def notice_noise(self) -> None:
        self.noisy, self.unsure = True, False
        for each in self.candidates.values():
            each.deterministic, each.presumed = each.deterministic and not each.presumed, False

    def merit(self, candidate: Candidate) -> Merit:
        """An unreliable design ranks below all others, and one out of bounds below all within."""
        if not candidate.means:
            return False, -math.inf, -math.inf
        excess = self.goal.excess(candidate.means) if self.goal.bounds else 0.0
        return not candidate.unreliable, -excess, self.goal.gain(candidate.means)

    def scored(self) -> list[Candidate]:
        return [each for each in self.candidates.values() if each.values]
