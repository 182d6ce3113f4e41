"""The survey of a whole family: when to draw at random, follow the activity, or ask the surrogate."""

from __future__ import annotations

import math
import random

import numpy as np

from simwright.family.design import Design, key_of
from simwright.family.family import Family
from simwright.optimize.numerics import Array
from simwright.optimize.strategies.auto.acquisition import Acquisition
from simwright.optimize.strategies.auto.activity_moves import ActivityMoves
from simwright.optimize.strategies.auto.axes import log_shift
from simwright.optimize.strategies.auto.climbing import Climber
from simwright.optimize.strategies.auto.space import Space
from simwright.optimize.strategies.auto.surrogate import Surrogate
from simwright.optimize.strategies.auto.variation import Variation
from simwright.optimize.strategies.protocol import Progress
from simwright.optimize.strategies.random_search import RandomSearch
from simwright.optimize.trials import Candidate, TrialHistory

MOST_LISTED = 600  # a family this small is weighed whole
OPENING = 6  # designs before the surrogate has a say
DARING = (1.0, 3.0, 1.5, 6.0)  # in turn, the factors on the surrogate's uncertainty
CLOSING = 0.2  # the last share of the budget for exploring, in which nothing is dared


class Survey(RandomSearch):
    def __init__(self, family: Family, history: TrialHistory, rng: random.Random, use_activity: bool) -> None:
        super().__init__(family, history, rng)
        self.space = Space(family)
        self.surrogate = Surrogate(self.space, history, use_activity)
        self.moves = ActivityMoves(self.designs, history, rng, self.sampler) if use_activity else None
        self.climber = Climber(self.space)
        self.entropy = rng.getrandbits(64)
        self.generator = np.random.default_rng(self.entropy)
        self._is_opaque = bool(family.constraints) or not self.designs.tree.is_known()
        self._verdicts: dict[bytes, bool] = {}
        listed = self.designs.list_if_few(MOST_LISTED) if self._may_be_few() else None
        self._all = None if listed is None else [self.space.encode(design) for design in listed]
        self._opening = min(2 + len(self.space.columns), OPENING)
        self._starts = self._middles() if listed is None else []
        self._turn = 0

    @property
    def is_listed(self) -> bool:
        return self._all is not None

    def propose_designs(self, count: int, progress: Progress, with_leader: bool) -> list[Candidate]:
        """On a new seed the leader runs too, which ties that seed to the earlier ones."""
        history, scored = self.history, self.history.scored()
        flat = all(each.means == scored[0].means for each in scored)
        ready = bool(history.hints) or (not flat and len(scored) >= min(self._opening, len(self._all or scored * 9)))
        ready = ready and bool(self.space.columns) and (not flat or len(scored) < 3)
        promise = self._promise(progress.room / progress.rounds) if ready else None
        best = self._best(scored, promise)
        picked = [history.reserve(best.design)] if with_leader and best and not best.closed else []
        if self.moves and best and len(picked) < count:
            self.moves.read(scored)
            design = self.moves.propose(best, flat)
            picked += [] if design is None else [history.reserve(design)]
        while not ready and self._starts and len(picked) < count:
            design = self._starts.pop()
            picked += [] if key_of(design) in history.candidates else [history.reserve(design)]
        if promise and len(picked) < count:
            picked += self._promising(promise, count - len(picked))
        while len(picked) < count and (design := self._unlike()) is not None:
            picked.append(history.reserve(design))
        return picked

    def variation(self, generator: np.random.Generator) -> Variation:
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
        variation = self.variation(self.generator)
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

    def _middles(self) -> list[Design]:
        """If most slots are numbers: the designs with each in the middle of its range, and of its logarithm's."""
        columns = self.space.columns
        if 2 * sum(each.ordered for each in columns) <= len(columns):
            return []
        tops, shifts = np.array([(each.top, log_shift(each) if each.ordered else 0.0) for each in columns]).T
        rows = np.array([tops / 2, np.where(shifts > 0, np.sqrt(shifts * (shifts + tops)) - shifts, tops / 2)])
        rows = np.where([each.real for each in columns], rows, np.floor(rows))
        rows = np.unique(np.where([each.ordered for each in columns], rows, 0), axis=0)
        return [design for row in rows if self.designs.allows(design := self.space.decode(row, self.uniform))]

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
