"""The chance that a design fails, learnt apart from the scores, so that a failure says nothing of its neighbours'."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from simwright.optimize.numerics import Array
from simwright.optimize.strategies.auto.features import Features
from simwright.optimize.strategies.auto.gaussian_process import TrainingData
from simwright.optimize.strategies.auto.probit import ProbitProcess
from simwright.optimize.trials import Candidate, TrialHistory

MOST_OF_A_KIND = 120  # designs that work, and designs that fail
REFIT_GROWTH = 1.3
STEPS = 10
SURE = 3.0  # the safety of a design that has worked


class FailureModel:
    def __init__(self) -> None:
        self._process: ProbitProcess | None = None
        self._learnt: dict[Hashable, float] = {}
        self._fitted_at = 0

    def update(self, history: TrialHistory, features: Features, codes: Callable[[Sequence[Candidate]], Array]) -> None:
        failed = _some([each for each in history.candidates.values() if each.unreliable])
        working = [each for each in history.scored() if not each.unreliable] if failed else []
        sound = _some(working)
        if not sound:
            self._process = None
            return
        count, self._features = len(sound) + len(failed), features
        seen = features(codes([*sound, *failed])[:, : features.width])
        self._working = {row.tobytes() for row in codes(working)[:, : features.width]}
        evidence = TrainingData(seen, np.eye(count), np.zeros((count, count)), np.zeros(count))
        refit = history.rounds >= self._fitted_at * REFIT_GROWTH
        self._fitted_at = history.rounds if refit else self._fitted_at
        self._learnt = dict(self._learnt)  # a copy of this model keeps its own
        labels = np.repeat([1.0, 0.0], [len(sound), len(failed)])
        self._process = ProbitProcess(features.terms, evidence, labels, self._learnt, STEPS * refit)

    def safety(self, codes: Array) -> Array | None:
        """The normal quantile of each design's chance to work, or None if no design has failed."""
        if self._process is None:
            return None
        belief = self._process.believe(self._features(codes[:, : self._features.width]))
        has_worked = [row.tobytes() in self._working for row in codes[:, : self._features.width]]
        return np.where(has_worked, SURE, belief.mean / np.sqrt(belief.variance() + 1e-3))


def _some(candidates: list[Candidate]) -> list[Candidate]:
    """The latest, which lie where the search is, and a spread of the earlier ones."""
    earlier, latest = candidates[: -MOST_OF_A_KIND // 2], candidates[-MOST_OF_A_KIND // 2 :]
    return earlier[:: len(earlier) * 2 // MOST_OF_A_KIND + 1] + latest
