"""The `auto` strategy: when to draw at random, follow the activity, ask the surrogate, or run a contender again."""

from __future__ import annotations

import copy
import math
import random
from collections.abc import Sequence
from contextlib import AbstractContextManager
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from simwright.family.design import Design, key_of
from simwright.family.family import Family
from simwright.optimize.strategies.auto.acquisition import Acquisition
from simwright.optimize.strategies.auto.activity_moves import ActivityMoves
from simwright.optimize.strategies.auto.local_search import LocalSearch
from simwright.optimize.strategies.auto.space import Array, Space
from simwright.optimize.strategies.auto.surrogate import Surrogate
from simwright.optimize.strategies.auto.warping import Warp
from simwright.optimize.strategies.random_search import RandomSearch
from simwright.optimize.trials import Assessment, Assessor, Candidate, TrialHistory

MOST_LISTED = 600  # a family this small is weighed whole
OPENING = 6  # random designs before the surrogate has a say
RUNS_A_SEED = 8
DARING = (1.0, 3.0, 1.5, 6.0)  # in turn, the factors on the surrogate's uncertainty
PLAINLY = 3  # standard errors, beyond which a hidden loss is no part of the noise
CLOSING = 0.2  # the last share of exploring, in which nothing is dared


_libraries = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager[object]:
    """Threads would slow these small products down, and make their rounding depend on the number of cores."""
    limit: AbstractContextManager[object] = _libraries().limit(limits=1, user_api="blas")
    return limit


def _hidden_loss(candidate: Candidate, index: int, sign: float, warp: Warp) -> float:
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
        opaque = family.constraints or not self.designs.tree.is_known()
        self.climber = LocalSearch(
            self.space, np.random.default_rng(rng.getrandbits(64)), self._allows if opaque else None
        )
        listed = self.designs.list_if_few(MOST_LISTED) if self._may_be_few() else None
        self._all = None if listed is None else [self.space.encode(design) for design in listed]
        self._opening = min(2 + len(self.space.columns), OPENING)
        self._turn = 0
        self._seed, self._seed_until = 0, 2 * RUNS_A_SEED

    def first_seed(self) -> int:
        return self._seed

    def propose_batch(self, count: int, left: float) -> list[Candidate]:
        history = self.history
        scored = [each for each in history.candidates.values() if each.values]
        flat = all(each.means == scored[0].means for each in scored)
        ready = bool(history.hints) or (not flat and len(scored) >= min(self._opening, len(self._all or scored * 9)))
        ready = ready and bool(self.space.columns) and (not flat or len(scored) < 3)
        picked: list[Candidate] = []
        with one_thread():
            promise = self._promise(left) if ready else None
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
                undo = belief.process.warp.undo
                slopes.append((undo(belief.mean + 1e-3) - undo(belief.mean - 1e-3)) / 2e-3 * noisy)
                means[noisy, index] = sign * undo(belief.mean)[noisy]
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
        closed = self.climber.keys(shut[:, :width])
        if self._all is None:
            drawn = [self.sampler.draw(fair=False) for _ in range(4)]
            drawn += [each.design for each in history.hints[:8] if not promise.leader]
            starts = space.stack([space.encode(design) for design in drawn if design is not None])
            if len(space.columns) > width or not len(starts):
                return []  # a slot has turned up that the surrogate does not know yet
            rows = self.climber.climb(promise, starts, closed, 8 + 4 * count)
        else:
            rows = space.stack(self._all)
            rows = rows[~np.isin(self.climber.keys(rows), closed)]
            if len(rows):
                rows = rows[np.argsort(-promise.of(self.surrogate.believe(rows)), kind="stable")[: 8 + 4 * count]]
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
        return self.designs.allows(self.space.decode(row, self.uniform))
