"""A problem as a peer meets it: runs that count against an allowance, and the record of what they showed."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from testbed.problem import Design, Problem

PADDED_RUN = 1e-3  # seconds
SEEDS_APART = 10**6


class Allowance(NamedTuple):
    """A number of runs, or if `timed` of seconds, in which every run takes at least `PADDED_RUN`."""

    amount: float
    timed: bool = False

    def __str__(self) -> str:
        return f"{self.amount:g} s" if self.timed else f"{self.amount:,}"


@dataclass(frozen=True)
class Observation:
    """The means of a design over some seeds. All of them are infinite if a run failed."""

    design: Design
    objectives: np.ndarray
    excesses: np.ndarray  # beyond each bound, relative to that bound; negative within it
    spent: float  # of the allowance, when it was made

    @property
    def failed(self) -> bool:
        return not math.isfinite(self.objectives[0])

    @property
    def excess(self) -> float:
        return float(self.excesses.max(initial=-math.inf))


def pad(start: float) -> None:
    """Keeps the processor busy until a run that began at `start` has taken `PADDED_RUN`."""
    while time.perf_counter() - start < PADDED_RUN:
        pass


def key_of(design: Design) -> tuple:
    return tuple(design.items())


def bounds_of(problem: Problem) -> list[tuple[str, int, float]]:
    """Each end of each bound: the outcome, -1 for a least or 1 for a most, and the level."""
    pairs = {name: ends if isinstance(ends, tuple | list) else (None, ends) for name, ends in problem.require.items()}
    return [
        (name, side, level)
        for name, ends in pairs.items()
        for side, level in zip((-1, 1), ends, strict=True)
        if level is not None
    ]


class Simulator:
    """A design that is asked for again on the same seed costs no run."""

    def __init__(self, problem: Problem, allowance: Allowance, seed: int) -> None:
        self.problem, self.allowance, self.seed = problem, allowance, seed
        self.bounds = bounds_of(problem)
        self.history: list[Observation] = []
        self.runs = 0
        self._known: dict[tuple, list[float]] = {}
        self._last_seed = SEEDS_APART * (seed + 1)
        self._start = time.perf_counter()
        self._seconds_a_run = PADDED_RUN

    @property
    def spent(self) -> float:
        return time.perf_counter() - self._start if self.allowance.timed else self.runs

    @property
    def runs_left(self) -> int:
        return int((self.allowance.amount - self.spent) / (self._seconds_a_run if self.allowance.timed else 1))

    def fresh_seeds(self, count: int) -> range:
        self._last_seed += count
        return range(self._last_seed - count, self._last_seed)

    def observe(self, design: Design, seeds: Iterable[int]) -> Observation:
        means = np.mean([self._run(design, seed) for seed in seeds], axis=0)
        objectives = len(self.problem.objectives)
        self.history.append(Observation(design, means[:objectives], means[objectives:], self.spent))
        return self.history[-1]

    def rewound(self, share: float) -> "Simulator":
        """As it was with `share` of the allowance spent, so that one exploration can be ended in several ways."""
        earlier = Simulator(self.problem, self.allowance, self.seed)
        earlier.history = [each for each in self.history if each.spent <= share * self.allowance.amount]
        earlier._last_seed, earlier._seconds_a_run = self._last_seed, self._seconds_a_run
        if self.allowance.timed:
            earlier._start -= earlier.history[-1].spent
        else:
            earlier.runs = int(earlier.history[-1].spent)
        return earlier

    def _run(self, design: Design, seed: int) -> list[float]:
        key = key_of(design), seed
        if key not in self._known:
            assert self.allowance.timed or self.runs < self.allowance.amount, "the budget is overspent"
            start = time.perf_counter()
            self._known[key] = self._values(design, seed)
            self.runs += 1
            if self.allowance.timed:
                pad(start)
                self._seconds_a_run += (time.perf_counter() - start - self._seconds_a_run) / min(self.runs, 50)
        return self._known[key]

    def _values(self, design: Design, seed: int) -> list[float]:
        failure = [math.inf] * (len(self.problem.objectives) + len(self.bounds))
        try:
            outcomes = self.problem.run(design, seed)
        except Exception:
            return failure
        values = [outcomes[name] for name in self.problem.objectives]
        values += [side * (outcomes[name] - level) / (abs(level) or 1) for name, side, level in self.bounds]
        return values if all(map(math.isfinite, values)) else failure
