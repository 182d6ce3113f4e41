"""The runs so far as one Gaussian process for each outcome that matters, and one for whether a design fails."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Sequence
from functools import cache

import numpy as np
from scipy import sparse

from simwright.optimize.numerics import Array
from simwright.optimize.strategies.auto.failures import FailureModel
from simwright.optimize.strategies.auto.features import Features, Term
from simwright.optimize.strategies.auto.gaussian_process import GaussianProcess, Posterior, TrainingData
from simwright.optimize.strategies.auto.loads import Loads
from simwright.optimize.strategies.auto.probit import ProbitProcess
from simwright.optimize.strategies.auto.space import Space
from simwright.optimize.trials import Candidate, TrialHistory

MOST_ROWS = 400
MOST_HINTS = 160
MOST_OWNERS = 200
REFIT_GROWTH = 1.15
FIRST_STEPS, LATER_STEPS = 25, 12


class Surrogate:
    def __init__(self, space: Space, history: TrialHistory, use_activity: bool) -> None:
        self.space = space
        self.history = history
        self.use_activity = use_activity
        self.features: Features | None = None
        self.processes: list[GaussianProcess] = []
        self.known: list[Candidate] = []  # the candidates of this frame that the processes hold
        self._codes: dict[Candidate, Array] = {}
        self._standing: dict[Candidate, float] = {}
        self._learnt: dict[Hashable, dict[Hashable, float]] = {}
        self._fitted_at = self._updated_at = -1
        self._loads: Loads | None = None
        self.failures = FailureModel()

    @property
    def width(self) -> int:
        """The number of columns that it knows."""
        return self.features.width if self.features else 0

    def scratch(self) -> Surrogate:
        """A copy to fit between two batches. Its own next fit starts from the weights of the last."""
        twin = Surrogate(Space(self.space.family), self.history, self.use_activity)
        twin.failures = self.failures
        twin._standing = dict(self._standing)
        twin._learnt = {index: dict(weights) for index, weights in self._learnt.items()}
        return twin

    def codes(self, candidates: Sequence[Candidate]) -> Array:
        for each in candidates:
            if each not in self._codes:
                self._codes[each] = self.space.encode(each.design)
        return self.space.stack([self._codes[each] for each in candidates])

    def update(self) -> None:
        """Takes in the latest runs. The weights are fitted again whenever the evidence has grown by a share."""
        history, goal = self.history, self.history.goal
        if self._updated_at == history.rounds:
            return
        self._updated_at = history.rounds
        self.known = self._thinned(history.scored(), MOST_ROWS)
        candidates = self.known + self._thinned(history.hints, MOST_HINTS)
        self.codes([each for each in history.candidates.values() if each.unreliable])  # they may show new slots
        codes = self.codes(candidates)
        if self.features is None or self.features.width != codes.shape[1]:
            self.features, self._fitted_at = Features(self.space), -1
        refit = history.rounds >= self._fitted_at * REFIT_GROWTH
        totals = self.space.settle(codes)[1]
        if refit:
            self._total_mean, self._total_spread = totals.mean(0), np.where(totals.std(0) > 1e-9, totals.std(0), np.inf)
            self._loads = self._learn_loads(candidates, self.features(codes))
        terms = self.features.terms + [Term("total", name, 0.15, distance=True) for name in self.space.names]
        terms += self._loads.terms if self._loads else []
        described, frames = self.describe(codes, totals), np.array([each.frame for each in candidates])
        steps = (FIRST_STEPS if self._fitted_at < 0 else LATER_STEPS) * refit

        @cache
        def rows(pooled: bool) -> tuple[TrainingData, Array]:
            owners, values, seeds = self._rows(candidates, pooled)
            return TrainingData(described[:, owners], (owners[:, None] == owners) * 1.0, seeds, frames[owners]), values

        self.processes = []
        for index, sign in goal.modelled:
            is_coin = history.is_coin(index) and len(np.unique(rows(False)[1][:, index])) == 2
            evidence, values = rows(not is_coin)
            kind, learnt = ProbitProcess if is_coin else GaussianProcess, self._learnt.setdefault((index, is_coin), {})
            self.processes.append(kind(terms, evidence, sign * values[:, index], learnt, steps))
        self.update_failures()
        self._fitted_at = max(history.rounds, 1) if refit else self._fitted_at
        if len(history.candidates) > MOST_ROWS * 0.9:
            beliefs = self.believe(codes[: len(self.known)])
            self._standing.update(zip(self.known, self.processes[0].warp.undo(beliefs[0].mean).tolist(), strict=True))

    def describe(self, codes: Array, totals: Array | None = None) -> Array:
        assert self.features is not None
        totals = self.space.settle(codes)[1] if totals is None else totals
        seen = self.features(codes[:, : self.features.width])
        scaled = np.clip((totals - self._total_mean) / self._total_spread, -8, 8).T
        return np.concatenate([seen, scaled, self._loads(seen)] if self._loads else [seen, scaled])

    def believe(self, codes: Array, totals: Array | None = None) -> list[Posterior]:
        described = self.describe(codes, totals)
        return [process.believe(described) for process in self.processes]

    def update_failures(self) -> None:
        assert self.features is not None
        self.failures = copy.copy(self.failures)  # advice that has been given keeps the old one
        self.failures.update(self.history, self.features, self.codes)

    def _thinned(self, candidates: list[Candidate], most: int) -> list[Candidate]:
        """At most `most`: the best, the latest, and some of the rest."""
        if len(candidates) <= most:
            return candidates
        goal = self.history.goal

        def standing(each: Candidate) -> tuple[bool, float, float]:
            sound, slack, gain = self.history.merit(each)
            return sound, slack, self._standing.get(each, gain)

        ranked = sorted(candidates, key=standing, reverse=True)
        best = ranked[: most // 2]
        if len(goal.objectives) > 1:
            scored = [each for each in ranked if each.values]
            front = [scored[index] for index in goal.front([each.means for each in scored])]
            best = front[:: len(front) * 2 // most + 1]
        kept = dict.fromkeys([*best, *candidates[-most // 4 :]])
        rest = [each for each in ranked if each not in kept]
        picks = (np.linspace(0, 1, most - len(kept)) ** 2 * (len(rest) - 1)).astype(int)
        return list(kept | dict.fromkeys(rest[index] for index in picks))

    def _rows(self, candidates: list[Candidate], pools: bool) -> tuple[Array, Array, Array]:
        """For each row its candidate and its mean outcomes, and how far the rows share seeds.

        Each run is a row while there is room. After that a design's runs are pooled into fewer rows, or if it
        `pools` none, the later ones are left out.
        """
        counts = np.array([len(each.values) for each in candidates])
        most = int(counts.max())
        while most > 1 and np.minimum(counts, most).sum() > MOST_ROWS * 0.75:
            most = most * 2 // 3
        owners, values, seeds = [], [], {}  # type: ignore[var-annotated]
        places: list[tuple[int, int, float]] = []
        for owner, each in enumerate(candidates):
            runs = list(each.values.items())
            rows = min(len(runs), most)
            for row in range(rows):
                pooled = runs[row::rows] if pools else runs[row : row + 1]
                if not each.deterministic:
                    for seed, _ in pooled:
                        places.append((len(owners), seeds.setdefault((each.frame, seed), len(seeds)), 1 / len(pooled)))
                owners.append(owner)
                values.append(pooled[0][1] if len(pooled) == 1 else np.mean([run for _, run in pooled], axis=0))
        table = np.array(values, dtype=float)
        if not places:
            return np.array(owners), table, np.zeros((len(owners), len(owners)))
        cells = np.array([place[:2] for place in places], dtype=np.intp).T
        shares: Array = np.array([place[2] for place in places])
        shared = sparse.csr_array((shares, (cells[0], cells[1])), shape=(len(owners), len(seeds)))
        return np.array(owners), table, (shared @ shared.T).toarray()

    def _learn_loads(self, candidates: list[Candidate], seen: Array) -> Loads | None:
        assert self.features is not None
        owners = list(self.features.by_owner)
        if not self.use_activity or not 1 < len(owners) <= MOST_OWNERS:
            return None
        nothing = (0.0, 0.0, 0.0)
        busy = np.array([[each.activity.get(owner, nothing)[2] for each in candidates] for owner in owners])
        working = (busy > 0).sum(1) >= 4
        if working.sum() < 2:
            return None
        return Loads(self.features, seen, [o for o, works in zip(owners, working, strict=True) if works], busy[working])
