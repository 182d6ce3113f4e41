"""The runs of a search, pooled by design."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from simwright.family.design import Design, key_of
from simwright.optimize.goal import Goal

EXPLORE, SELECT, CONFIRM = "explore", "select", "confirm"
AGREEING = 3  # runs, from which an outcome that has not varied is taken at its value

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

    def pairs_with(self, other: Candidate) -> Iterator[tuple[int, tuple[float, ...], tuple[float, ...]]]:
        """Each common seed, with the outcomes of both designs. One that uses no chance has every seed."""
        for seed in other.values if self.deterministic and not other.deterministic else self.values:
            own, others = (each.means if each.deterministic else each.values.get(seed) for each in (self, other))
            if own and others:
                yield seed, own, others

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
        self.baseline: Candidate | None = None
        self.rounds = 0
        self.repeats = 0  # runs of designs that had a result already
        self._varied: set[int] = set()  # the outcomes that have differed between two runs of a design
        self._extents: dict[int, tuple[float, float, set[float]]] = {}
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
        self._note_values(candidate, values)
        candidate.add(seed, values)
        candidate.presumed = exact is None and not self.noisy and not differs
        candidate.deterministic = candidate.presumed or (bool(exact) and not differs)
        self.unsure |= candidate.presumed
        self.agreed += candidate.presumed and len(candidate.values) > 1
        if not candidate.deterministic and not self.noisy:
            self.notice_noise()

    def _note_values(self, candidate: Candidate, values: tuple[float, ...]) -> None:
        self.repeats += bool(candidate.means)
        for index, value in enumerate(values):
            if candidate.means and candidate.means[index] != value:
                self._varied.add(index)
            least, most, few = self._extents.get(index, (value, value, set()))
            self._extents[index] = min(least, value), max(most, value), few if len(few) > 2 else {*few, value}

    def extent(self, index: int) -> tuple[float, float, int]:
        """The least and the most that an outcome has been, and how many values it has had, counted up to 3.

        One that has only been 0 or 1 is taken for a success or a failure, of which one may be rare.
        """
        least, most, few = self._extents.get(index, (0.0, 1.0, set()))
        return (0.0, 1.0, 2) if few <= {0, 1} else (least, most, len(few))

    def is_coin(self, index: int) -> bool:
        """Whether chance moves an outcome between just two values."""
        return self.extent(index)[2] == 2 and (index in self._varied or (self.noisy and not self.is_fixed(index)))

    def is_fixed(self, index: int) -> bool:
        """Whether chance seems not to move an outcome in any design, as with a price."""
        return self.repeats >= AGREEING and index not in self._varied and self.extent(index) != (0, 1, 2)

    def rests(self, candidate: Candidate, index: int) -> bool:
        """Whether one design's outcome has always been exactly at a bound, such as a wait of zero."""
        ends, runs = self.goal.bounds.get(index, ()), candidate.values.values()
        is_steady = len(runs) >= AGREEING and all(run[index] == candidate.means[index] for run in runs)
        return is_steady and candidate.means[index] in ends

    def spreads(self, designs: Sequence[Candidate] | None = None) -> list[float]:
        """For each outcome, the standard deviation of a run, pooled over the designs that were run again."""
        squares, freedom = [0.0] * len(self.goal.names), 0
        for each in self.candidates.values() if designs is None else designs:
            if len(each.values) > 1 and not each.deterministic:
                freedom += len(each.values) - 1
                for index, mean in enumerate(each.means):
                    squares[index] += math.fsum((values[index] - mean) ** 2 for values in each.values.values())
        return [math.sqrt(total / freedom) if freedom else 1e150 for total in squares]

    def _blame(self, latest: Candidate) -> None:
        """A design that has failed is unreliable, unless the other designs fail now and then about as often."""
        latest.unreliable = True
        working = self.scored() if self.noisy else []
        if any(each.failed for each in working):
            from scipy.special import bdtrc

            # No design counts for more than a few runs, or a few leaders that fail would excuse one another.
            shares = {x: (len(x.failed) / x.runs * min(x.runs, AGREEING), min(x.runs, AGREEING)) for x in working}
            failures, runs = map(math.fsum, zip(*shares.values(), strict=True))
            for each in [each for each in self.candidates.values() if each.failed]:
                own = shares.get(each, (0, 0))
                usual = max(failures - own[0], 0) / max(runs - own[1], 1)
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
