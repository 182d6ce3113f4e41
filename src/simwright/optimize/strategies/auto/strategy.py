"""The `auto` strategy: when to draw at random, follow the activity, ask the surrogate, or run a contender again."""

from __future__ import annotations

import copy
import math
import random
from collections.abc import Sequence

import numpy as np

from simwright.family.design import Design, key_of
from simwright.family.family import Family
from simwright.optimize.numerics import Array, one_thread
from simwright.optimize.strategies.auto.acquisition import Acquisition
from simwright.optimize.strategies.auto.activity_moves import ActivityMoves
from simwright.optimize.strategies.auto.advice import Advice
from simwright.optimize.strategies.auto.climbing import Climber
from simwright.optimize.strategies.auto.local_phase import LocalPhase
from simwright.optimize.strategies.auto.predictor import GlobalPredictor
from simwright.optimize.strategies.auto.space import Space
from simwright.optimize.strategies.auto.surrogate import Surrogate
from simwright.optimize.strategies.auto.variation import Variation
from simwright.optimize.strategies.auto.warping import ScoreWarp
from simwright.optimize.strategies.protocol import Advisor, Progress
from simwright.optimize.strategies.random_search import RandomSearch
from simwright.optimize.trials import Assessment, Assessor, Candidate, TrialHistory

MOST_LISTED = 600  # a family this small is weighed whole
OPENING = 6  # random designs before the surrogate has a say
RUNS_A_SEED = 8
DARING = (1.0, 3.0, 1.5, 6.0)  # in turn, the factors on the surrogate's uncertainty
PLAINLY = 3  # standard errors, beyond which a hidden loss is no part of the noise
SURVEY, SURVEY_A_SLOT, SHARE, LEAST_LOCAL = 40, 4, 0.15, 6
CLOSING = 0.2  # the last share of exploring, in which nothing is dared


def _hidden_loss(candidate: Candidate, index: int, sign: float, warp: ScoreWarp) -> float:
    """How far a design's mean lies below its typical run. A logarithm makes little of a rare, large loss."""
    if len(candidate.values) < 2 or warp.pole is None:
        return 0.0
    gains = sign * np.array([values[index] for values in candidate.values.values()])
    return float(warp.undo(warp(gains).mean()) - gains.mean())


class Auto(RandomSearch):
    learns = True

    def __init__(self, family: Family, history: TrialHistory, rng: random.Random, use_activity: bool) -> None:
        super().__init__(family, history, rng)
        self.space = Space(family)
        self.surrogate = Surrogate(self.space, history, use_activity)
        self.moves = ActivityMoves(self.designs, history, rng, self.sampler) if use_activity else None
        self.climber = Climber(self.space)
        self._is_opaque = bool(family.constraints) or not self.designs.tree.is_known()
        self._entropy = rng.getrandbits(64)
        self._generator = np.random.default_rng(self._entropy)
        self._verdicts: dict[bytes, bool] = {}
        listed = self.designs.list_if_few(MOST_LISTED) if self._may_be_few() else None
        self._all = None if listed is None else [self.space.encode(design) for design in listed]
        self._opening = min(2 + len(self.space.columns), OPENING)
        self._turn = 0
        self._seed, self._seed_until = 0, 2 * RUNS_A_SEED
        self._seed_numbers: list[int] = []  # of the last batch, if they differ
        self._local: LocalPhase | None = None
        self._local_from = 0  # the round before which it is not tried again

    def first_seed(self, place: int) -> int:
        return self._seed_numbers[place] if self._seed_numbers else self._seed

    def propose_batch(self, count: int, progress: Progress) -> list[Candidate]:
        self._seed_numbers = []
        if self._local is None and self.history.rounds >= self._local_from and self._is_time_to_refine(progress):
            self._local = self._begin_local_phase()
        return (self._local and self._refine(self._local, count)) or self._survey(count, progress)

    def _is_time_to_refine(self, progress: Progress) -> bool:
        history, ordered = self.history, [column.ordered for column in self.space.columns]
        if self._all is not None or len(history.goal.objectives) != 1 or not any(ordered):
            return False
        if any(history.is_coin(index) for index, _ in history.goal.modelled) or len(history.scored()) < 2 * OPENING:
            return False
        exploring = history.rounds + progress.room
        survey = min(max(SURVEY + SURVEY_A_SLOT * len(ordered), exploring * (SHARE if all(ordered) else 0.4)), 600)
        return progress.thrifty or (history.rounds >= survey and progress.room >= LEAST_LOCAL * len(ordered))

    def _begin_local_phase(self) -> LocalPhase | None:
        self._local_from = 2 * self.history.rounds
        with one_thread():
            self.surrogate.update()
            variation = self._variation(self._generator)
            advice = Advice(GlobalPredictor(self.surrogate), variation, self.history.goal)
            best = advice.ladder_codes([self.history.goal.bounds])
        phase = LocalPhase(self.surrogate, variation, best[0]) if len(best) else None
        return phase if phase and len(phase.axes.at) else None

    def _refine(self, phase: LocalPhase, count: int) -> list[Candidate]:
        """Designs near the best. If too few are allowed and open, the local phase ends."""
        history, picked = self.history, []
        with one_thread():
            rows = phase.scatter(count)
        for row in rows:
            design = self.space.decode(row, self.uniform)
            known = history.candidates.get(key_of(design))
            if not (known and (known.closed or (known.pending and not history.noisy))) and self.designs.allows(design):
                picked.append(history.reserve(design))
                if history.noisy and history.rounds + len(picked) > self._seed_until:
                    self._seed, self._seed_until = self._seed + 1, history.rounds + len(picked) - 1 + phase.runs_a_seed
                self._seed_numbers.append(self._seed)
        if 2 * len(picked) < count:
            self._local, self._local_from = None, 2 * history.rounds
        return picked

    def _survey(self, count: int, progress: Progress) -> list[Candidate]:
        history = self.history
        scored = [each for each in history.candidates.values() if each.values]
        flat = all(each.means == scored[0].means for each in scored)
        ready = bool(history.hints) or (not flat and len(scored) >= min(self._opening, len(self._all or scored * 9)))
        ready = ready and bool(self.space.columns) and (not flat or len(scored) < 3)
        picked: list[Candidate] = []
        with one_thread():
            promise = self._promise(progress.room / progress.rounds) if ready else None
            best = self._best(scored, promise)
            if history.noisy and history.rounds >= self._seed_until:
                # Designs are compared on one seed for a while. The leader ties each new seed to the earlier ones.
                self._seed, self._seed_until = self._seed + 1, history.rounds + max(RUNS_A_SEED, 2 * count)
                picked += [history.reserve(best.design)] if best and not best.closed else []
            if self.moves and best and len(picked) < count:
                self.moves.read(scored)
                design = self.moves.propose(best, flat)
                picked += [] if design is None else [history.reserve(design)]
            if promise and len(picked) < count:
                picked += self._promising(promise, count - len(picked))
        while len(picked) < count and (design := self._unlike()) is not None:
            picked.append(history.reserve(design))
        return picked

    def assess(self, candidates: Sequence[Candidate]) -> Assessment | None:
        if not self.history.noisy or len(self.history.candidates) < 3 or not self.space.columns:
            return None
        goal = self.history.goal
        means = np.array([each.means for each in candidates])
        errors: Array = np.zeros(means.shape)
        with one_thread():
            self.surrogate.update()
            beliefs = self.surrogate.believe(self.surrogate.codes(candidates))
            covariance = beliefs[0].covariance(beliefs[0]) if len(candidates) <= 50 else None
            noisy = np.array([not each.deterministic for each in candidates])
            slopes = []
            for (index, sign), belief in zip(goal.modelled, beliefs, strict=True):
                slopes.append(belief.process.warp.slope(belief.mean) * noisy)
                means[noisy, index] = sign * belief.process.warp.undo(belief.mean)[noisy]
                errors[:, index] = slopes[-1] * np.sqrt(belief.variance())
                hidden = np.array([_hidden_loss(each, index, sign, belief.process.warp) for each in candidates])
                means[:, index] -= sign * hidden * (hidden > PLAINLY * errors[:, index])
        gaps = None
        if covariance is not None:
            covariance *= np.outer(slopes[0], slopes[0])
            gaps = np.sqrt(np.maximum(covariance.diagonal() + covariance[0, 0] - 2 * covariance[0], 0)).tolist()
        return Assessment(means.tolist(), errors.tolist(), gaps)

    def detached_assessor(self) -> Assessor:
        twin = copy.copy(self)
        twin.surrogate = self.surrogate.scratch()
        return twin.assess

    def advisor(self, anywhere: bool = False) -> Advisor | None:
        history = self.history
        if sum(not each.unreliable for each in history.scored()) < 3 or not self.space.columns:
            return None
        with one_thread():
            generator = np.random.default_rng([self._entropy, history.rounds])
            if self._local and not anywhere:
                self.surrogate.update_failures()
                if advice := self._local.advice(self._local.variation.with_generator(generator)):
                    return advice
            self.surrogate.update()
            variation = self._variation(generator)
            return Advice(GlobalPredictor(self.surrogate), variation, history.goal)

    def _variation(self, generator: np.random.Generator) -> Variation:
        return Variation(self.space, self.surrogate.width, generator, self._allows if self._is_opaque else None)

    def _may_be_few(self) -> bool:
        """Limits may leave few designs of many. That shows in repeated draws, which are cheaper than a count."""
        if self.designs.tree.count() <= MOST_LISTED or not self.designs.bounds:
            return True
        drawn = [key_of(design) for _ in range(40) if (design := self.sampler.draw(fair=False)) is not None]
        return len(set(drawn)) < 39

    def _promise(self, left: float) -> Acquisition:
        self.surrogate.update()
        self._turn += 1
        return Acquisition(self.surrogate, DARING[self._turn % len(DARING)] if left > CLOSING else 1.0)

    def _best(self, scored: list[Candidate], promise: Acquisition | None) -> Candidate | None:
        if promise and self.history.noisy and len(promise.contenders):
            return self.surrogate.known[promise.contenders[0]]
        merits = {each: self.history.merit(each) for each in reversed(scored)}
        top = max(merits.values(), default=None)
        tied = [each for each, merit in merits.items() if merit == top]
        return max(tied, key=self.moves.reach) if self.moves and tied else next(iter(tied), None)

    def _promising(self, promise: Acquisition, count: int) -> list[Candidate]:
        history, space = self.history, self.space
        shut = self.surrogate.codes([each for each in history.candidates.values() if each.closed or each.pending])
        width = promise.codes.shape[1]
        variation = self._variation(self._generator)
        closed = variation.keys(shut[:, :width])
        if self._all is None:
            drawn = [self.sampler.draw(fair=False) for _ in range(4)]
            drawn += [each.design for each in history.hints[:8] if not promise.leader]
            starts = space.stack([space.encode(design) for design in drawn if design is not None])
            if len(space.columns) > width or not len(starts):
                return []  # a slot has turned up that the surrogate does not know yet
            rows = self.climber.climb(promise, variation, starts, closed, 8 + 4 * count)
        else:
            rows = space.stack(self._all)
            rows = rows[~np.isin(variation.keys(rows), closed)]
            if len(rows):
                rows = rows[np.argsort(-promise.of(rows), kind="stable")[: 8 + 4 * count]]
        picked: list[Candidate] = []
        for index in promise.batch(rows, count + 3) if len(rows) else ():
            design = space.decode(rows[index], self.uniform)
            if len(picked) < count and not history.is_closed(design) and self.designs.allows(design):
                picked.append(history.reserve(design))
        return picked

    def _unlike(self) -> Design | None:
        """A random design: of a few, the one that shares the fewest labels with the latest runs."""
        latest = [each.design for each in list(self.history.candidates.values())[-12:]]
        drawn = [design for _ in range(4 if latest else 1) if (design := self.propose()) is not None]

        def likeness(design: Design) -> float:
            known = self.history.candidates.get(key_of(design))
            shared = sum(len(design.items() & other.items()) ** 2 for other in latest)
            return shared + (math.inf if known and known.runs else 0) if len(drawn) > 1 else 0

        return min(drawn, key=likeness, default=None)

    def _allows(self, row: Array) -> bool:
        if len(self._verdicts) > 200_000:
            self._verdicts.clear()
        if (key := row.tobytes()) not in self._verdicts:
            self._verdicts[key] = self.designs.allows(self.space.decode(row, lambda slot: slot.at(0.5)))
        return self._verdicts[key]
