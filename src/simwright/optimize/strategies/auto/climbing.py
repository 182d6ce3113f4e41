"""Looking for the most promising designs: a few generations of small changes to the best so far."""

from __future__ import annotations

from itertools import islice

import numpy as np

from simwright.optimize.numerics import Array
from simwright.optimize.strategies.auto.acquisition import Acquisition
from simwright.optimize.strategies.auto.space import Space
from simwright.optimize.strategies.auto.variation import Variation

GENERATIONS = 4
BROOD = 160  # designs weighed in a generation
PARENTS = 10
MOST_CHECKS = 150  # of black-box constraints, in a generation


class Climber:
    def __init__(self, space: Space) -> None:
        self.space = space
        self._kept: list[Array] = []  # the last climb's best, from which the next goes on

    def climb(self, promise: Acquisition, variation: Variation, starts: Array, closed: Array, count: int) -> Array:
        """Up to `count` allowed rows whose keys are not `closed`, the most promising first."""
        leaders = promise.codes[promise.contenders[:PARENTS]]
        pool = np.vstack([leaders, self.space.stack(self._kept), starts])
        pool = pool[np.sort(np.unique(variation.keys(pool), return_index=True)[1])]
        seen = variation.keys(pool)
        values = np.where(np.isin(seen, closed), -np.inf, promise.of(pool))
        usual = variation.usual(np.vstack([promise.codes[promise.contenders], pool]))
        seen = np.concatenate([seen, closed])
        for generation in range(GENERATIONS):
            best = _elite(pool, values)
            parents = np.vstack([leaders[:1], leaders[:4], best] if generation == 0 else [best[:3], best])
            brood, totals = self.space.settle(variation.vary(parents, usual, 3 * BROOD))
            keys = variation.keys(brood)
            fresh = np.sort(np.unique(keys, return_index=True)[1])
            fresh = fresh[self.space.fits(totals[fresh]) & ~np.isin(keys[fresh], seen)][:BROOD]
            if len(fresh):
                found = promise.of(brood[fresh], totals[fresh])
                passed = _checked(variation, brood[fresh], found, count)
                seen = np.concatenate([seen, keys[fresh]])
                pool, values = np.vstack([pool, brood[fresh][passed]]), np.concatenate([values, found[passed]])
        self._kept = list(_elite(pool, values))
        order = np.argsort(-values, kind="stable")[:count]
        return pool[order[values[order] > -np.inf]]


def _checked(variation: Variation, rows: Array, values: Array, count: int) -> Array:
    """The indices of the best rows that the constraints allow. Only as many as are needed are put to them."""
    if variation.allows is None:
        return np.arange(len(rows))
    best = np.argsort(-values, kind="stable")[:MOST_CHECKS].tolist()
    passed = (index for index in best if variation.allows(rows[index]))
    return np.array(list(islice(passed, max(PARENTS, count // 2))), dtype=np.intp)


def _elite(pool: Array, values: Array) -> Array:
    """The best rows, and then the best that differ from all before them in a third of their slots."""
    order = np.argsort(-values, kind="stable")
    ranked = np.nan_to_num(pool[order], nan=-1.0)
    picked, near = list(range(min(PARENTS // 2, len(pool)))), np.zeros(len(pool), dtype=bool)
    latest = 0
    while len(picked) < PARENTS:
        near |= (np.abs(ranked - ranked[latest]) > 0.1).mean(1) < 1 / 3
        if near.all():
            break
        latest = int(np.argmin(near))
        picked.append(latest)
    return pool[order[picked]]
