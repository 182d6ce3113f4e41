"""The `auto` strategy: it surveys the whole family, and then refines the best design that it has found."""

from __future__ import annotations

import copy
import math
import random
from collections.abc import Sequence

import numpy as np

from simwright.family.design import key_of
from simwright.family.family import Family
from simwright.optimize.numerics import one_thread
from simwright.optimize.strategies.auto.advice import Advice
from simwright.optimize.strategies.auto.assessment import assess
from simwright.optimize.strategies.auto.local_phase import LocalPhase
from simwright.optimize.strategies.auto.predictor import GlobalPredictor
from simwright.optimize.strategies.auto.surrogate import MOST_ROWS
from simwright.optimize.strategies.auto.survey import OPENING, Survey
from simwright.optimize.strategies.protocol import Advisor, Progress
from simwright.optimize.trials import Assessment, Assessor, Candidate, TrialHistory

LEAST_SURVEY = 24  # rounds, and one more for each slot
MOST_PROPOSALS = 64  # of the survey, in a batch
TWICE_FROM = 150  # rounds, after which the survey runs each design on two seeds
REPLICATED = 8  # designs in a batch, once the surrogate is full


class Auto:
    learns = True

    def __init__(self, family: Family, history: TrialHistory, rng: random.Random, use_activity: bool) -> None:
        self.history = history
        self.survey = Survey(family, history, rng, use_activity)
        self.space, self.surrogate = self.survey.space, self.survey.surrogate
        self._local: LocalPhase | None = None
        self._local_from = 0  # the round before which it is not begun again
        self._seed, self._seed_until = 0, 2 * self._runs_a_seed()
        self._seed_numbers: list[int] = []  # of the last batch

    @property
    def refines(self) -> bool:
        return self._local is not None

    def first_seed(self, place: int) -> int:
        return self._seed_numbers[place]

    def propose_batch(self, count: int, progress: Progress) -> list[Candidate]:
        with one_thread():
            if self._local is None and self.history.rounds >= self._local_from and self._is_time_to_refine(progress):
                self._local = self._begin_local_phase()
            return (self._local and self._refine(self._local, count)) or self._go_on_surveying(count, progress)

    def assess(self, candidates: Sequence[Candidate]) -> Assessment | None:
        if not self.history.noisy or len(self.history.candidates) < 3 or not self.space.columns:
            return None
        return assess(self.surrogate, candidates)

    def detached_assessor(self) -> Assessor:
        twin = copy.copy(self)
        twin.surrogate = self.surrogate.scratch()
        return twin.assess

    def advisor(self, anywhere: bool = False) -> Advisor | None:
        history = self.history
        if sum(not each.unreliable for each in history.scored()) < 3 or not self.space.columns:
            return None
        generator = np.random.default_rng([self.survey.entropy, history.rounds])  # so that asking twice gives the same
        with one_thread():
            if self._local and not anywhere:
                self.surrogate.update_failures()
                if advice := self._local.advice(self._local.variation.with_generator(generator)):
                    return advice
            self.surrogate.update()
            return Advice(GlobalPredictor(self.surrogate), self.survey.variation(generator), history.goal)

    def _runs_a_seed(self) -> int:
        """How many designs are compared on one seed before the next is taken.

        The first run on a seed shows no difference between designs. Each further one shows a difference, but also
        that seed's own slopes, of which there is one for each slot. Their errors together are least at about the
        root of the number of slots. An outcome with two values shows little on most seeds, and so needs many.
        """
        if any(self.history.is_coin(index) for index, _ in self.history.goal.modelled):
            return 3
        root = math.sqrt(len(self._local.axes.at) if self._local else len(self.space.columns))
        return min(round(root) + (2 if self._local else 4), 8)  # the survey spends one on its leader

    def _go_on_surveying(self, count: int, progress: Progress) -> list[Candidate]:
        """As the runs mount up, fewer designs are proposed and each is replicated.

        The surrogate then holds means of runs. That saves its rows and its time, and brings it closer to the mean
        than to a typical run.
        """
        history, times = self.history, 1
        if history.noisy and (progress.thrifty or history.rounds > 2 * MOST_ROWS):
            times = max(count // REPLICATED, 1)
        if history.noisy and history.rounds > TWICE_FROM and count >= REPLICATED:
            times = max(times, 2)
        is_new_seed = history.noisy and (history.rounds >= self._seed_until or times > 1)
        if is_new_seed:
            self._seed, self._seed_until = self._seed + 1, history.rounds + max(self._runs_a_seed(), 2 * count)
        picked = self.survey.propose_designs(min(count // times, MOST_PROPOSALS), progress, with_leader=is_new_seed)
        self._seed_numbers = [self._seed + turn for turn in range(times) for _ in picked]
        self._seed += times - 1
        return picked * times

    def _is_time_to_refine(self, progress: Progress) -> bool:
        history, columns = self.history, self.space.columns
        if self.survey.is_listed or len(history.goal.objectives) != 1:
            return False
        # The surrogate is the better guide to choices and whole numbers: a quadratic blurs their sharp optima.
        exploring, reals = history.rounds + progress.room, sum(each.real for each in columns)
        if 2 * reals <= len(columns):
            return False
        share = 0.15 if reals == len(columns) else 0.4
        survey = max(LEAST_SURVEY + len(columns), min(share * exploring, MOST_ROWS))
        is_due = history.rounds >= survey and progress.room >= max(2 * len(columns), history.rounds / 4)
        return len(history.scored()) >= 2 * OPENING and (progress.thrifty or is_due)

    def _begin_local_phase(self) -> LocalPhase | None:
        history = self.history
        self._local_from = 2 * history.rounds
        self.surrogate.update()
        variation = self.survey.variation(self.survey.generator)
        best = Advice(GlobalPredictor(self.surrogate), variation, history.goal).ladder_codes([history.goal.bounds])
        phase = LocalPhase(self.surrogate, variation, best[0]) if len(best) else None
        return phase if phase and len(phase.axes.at) else None

    def _refine(self, phase: LocalPhase, count: int) -> list[Candidate]:
        """Designs near the best. If too few are allowed and open, the local phase ends."""
        history, self._seed_numbers = self.history, []
        picked: list[Candidate] = []
        for row in phase.scatter(count):
            design = self.space.decode(row, self.survey.uniform)
            known = history.candidates.get(key_of(design))
            is_open = known is None or not (known.closed or (known.pending and not history.noisy))
            if is_open and self.space.designs.allows(design):
                if history.noisy and (made := history.rounds + len(picked)) >= self._seed_until:
                    self._seed, self._seed_until = self._seed + 1, made + self._runs_a_seed()
                picked.append(history.reserve(design))
                self._seed_numbers.append(self._seed)
        if 2 * len(picked) < count or phase.has_converged:
            self._local, self._local_from = None, 2 * history.rounds
        return picked
