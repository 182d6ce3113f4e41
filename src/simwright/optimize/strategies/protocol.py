"""What a strategy is given, and what a search asks of it."""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

from simwright.family.design import Design
from simwright.family.family import Family
from simwright.optimize.credit import CreditBook
from simwright.optimize.trials import Assessment, Assessor, Candidate, TrialHistory

if TYPE_CHECKING:
    from simwright.optimize.numerics import Array

Aim = Mapping[int, tuple[float, float]]  # the least and the most for some outcomes, by their indices


@dataclass(frozen=True)
class StrategyInputs:
    """The search keeps `history` and `credit` up to date. All of a strategy's chance must come from `rng`."""

    family: Family
    history: TrialHistory
    rng: random.Random
    credit: CreditBook
    use_activity: bool
    bias_start: int
    level: int | None


class Progress(NamedTuple):
    """`room` of the search's `rounds` are left to explore with. If it is `thrifty`, proposing has to be quick."""

    room: int
    rounds: int
    thrifty: bool


class Scale(Protocol):
    """A rising function from an outcome to a score whose errors are about normal, such as its logarithm."""

    def forward(self, value: float) -> float: ...

    def back(self, scores: Array) -> Array: ...

    def slope(self, scores: Array) -> Array:
        """The derivative of `back`."""


class Forecast(NamedTuple):
    """`scores` has a row for each design and a column for each outcome, and `covariances` a matrix for each outcome.

    An outcome with no entry in `scales` is in its own units. One that is no objective and is not required is NaN.
    """

    scores: Array
    covariances: Array
    scales: Mapping[int, Scale]

    def plain(self, index: int) -> tuple[Array, Array]:
        """The means of one outcome in its own units, and their covariances to a first approximation."""
        scores, covariance = self.scores[:, index], self.covariances[index]
        if index not in self.scales:
            return scores, covariance
        slopes = self.scales[index].slope(scores)
        return self.scales[index].back(scores), covariance * slopes * slopes[:, None]


class Advisor(Protocol):
    """A strategy's surrogate as it stood at one moment. It speaks of any design, whether or not that has been run."""

    def forecast(self, designs: Sequence[Design]) -> Forecast: ...

    def leaders(self, count: int) -> list[Design]:
        """With no bounds: up to `count` designs with the best forecasts, the best first."""

    def ladder(self, aims: Sequence[Aim]) -> list[Design]:
        """For each aim the best design whose forecast is within it, and the best ones just inside and outside."""

    def front(self, count: int) -> list[Design]:
        """Up to `count` designs that cover the Pareto front of the forecasts."""


class Strategy(Protocol):
    """It proposes designs. How often each is run, and on which seeds, is up to `allocation`."""

    learns: bool  # whether its proposals depend on the scores so far

    @property
    def refines(self) -> bool:
        """Whether it is closing in on one design, so that there will be little left to select."""

    def propose_batch(self, count: int, progress: Progress) -> list[Candidate]:
        """Up to `count` designs, reserved in the history. One that is listed twice runs twice."""

    def first_seed(self, place: int) -> int:
        """The number of the seed for a design of the last batch. One that has had it gets the next that it lacks."""

    def assess(self, candidates: Sequence[Candidate]) -> Assessment | None:
        """Its own estimates of some designs that have been run, or None to go by their plain means."""

    def detached_assessor(self) -> Assessor:
        """Like `assess`, but with no effect on what it proposes later."""

    def advisor(self, anywhere: bool = False) -> Advisor | None:
        """Its surrogate, if it has one. Unless it is to forecast `anywhere`, it may be sound only near the best."""
