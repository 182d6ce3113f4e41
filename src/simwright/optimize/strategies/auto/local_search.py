"""Looking for the most promising designs: a few generations of small changes to the best so far."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from simwright.optimize.strategies.auto.acquisition import Acquisition
from simwright.optimize.strategies.auto.space import Array, Space

GENERATIONS = 4
BROOD = 160  # designs weighed in a generation
PARENTS = 10
MOST_CHECKS = 150  # of black-box constraints, in a generation


class LocalSearch:
    def __init__(self, space: Space, rng: np.random.Generator, allows: Callable[[Array], bool] | None) -> None:
        self.space = space
        self.rng = rng
        self.allows = allows
        self._verdicts: dict[float, bool] = {}
        self._kept: list[Array] = []  # the last climb's best, from which the next goes on

    def keys(self, codes: Array) -> Array:
        """A number for each row that tells it from the others."""
        salt = np.random.default_rng(0).random(codes.shape[1]) + 1
        return (np.nan_to_num(codes, nan=-1.0) * salt).sum(1)

    def climb(self, promise: Acquisition, starts: Array, closed: Array, count: int) -> Array:
        """Up to `count` allowed rows whose keys are not `closed`, the most promising first."""
        surrogate = promise.surrogate
        leaders = promise.codes[promise.contenders[:PARENTS]]
        pool = np.vstack([leaders, self.space.stack(self._kept), starts])
        pool = pool[np.sort(np.unique(self.keys(pool), return_index=True)[1])]
        seen = self.keys(pool)
        values = np.where(np.isin(seen, closed), -np.inf, promise.of(surrogate.believe(pool)))
        usual = self._usual(np.vstack([promise.codes[promise.contenders], pool]))
        seen = np.concatenate([seen, closed])
        for generation in range(GENERATIONS):
            best = _elite(pool, values)
            parents = np.vstack([leaders[:1], leaders[:4], best] if generation == 0 else [best[:3], best])
            brood, totals = self.space.settle(self._vary(parents, usual, 3 * BROOD))
            keys = self.keys(brood)
            fresh = np.sort(np.unique(keys, return_index=True)[1])
            fresh = fresh[self.space.fits(totals[fresh]) & ~np.isin(keys[fresh], seen)][:BROOD]
            if len(fresh):
                found = promise.of(surrogate.believe(brood[fresh], totals[fresh]))
                passed = self._checked(brood[fresh], keys[fresh], found, count)
                seen = np.concatenate([seen, keys[fresh]])
                pool, values = np.vstack([pool, brood[fresh][passed]]), np.concatenate([values, found[passed]])
        self._kept = list(_elite(pool, values))
        order = np.argsort(-values, kind="stable")[:count]
        return pool[order[values[order] > -np.inf]]

    def _checked(self, rows: Array, keys: Array, values: Array, count: int) -> Array:
        """The indices of the best rows that the constraints allow. Only as many as are needed are put to them."""
        if self.allows is None:
            return np.arange(len(rows))
        if len(self._verdicts) > 200_000:
            self._verdicts.clear()
        passed: list[int] = []
        for index in np.argsort(-values, kind="stable")[:MOST_CHECKS].tolist():
            if keys[index] not in self._verdicts:
                self._verdicts[keys[index]] = self.allows(rows[index])
            passed += [index] * self._verdicts[keys[index]]
            if len(passed) >= max(PARENTS, count // 2):
                break
        return np.array(passed, dtype=np.intp)

    def _usual(self, ranked: Array) -> Array:
        """For each column, its code in the best design that has it; NaN if none has."""
        return ranked[np.argmax(~np.isnan(ranked), axis=0), np.arange(ranked.shape[1])]

    def _vary(self, parents: Array, usual: Array, count: int) -> Array:
        rng, columns = self.rng, self.space.columns[: parents.shape[1]]
        top = np.array([column.top for column in columns])
        real = np.array([column.real for column in columns])
        ordered = np.array([column.ordered for column in columns])
        every = np.arange(count)

        def anywhere(at: Array) -> Array:
            share = rng.random(at.shape)
            return np.where(real[at], share, np.floor(share * (top[at] + 1)))

        rows = parents[rng.integers(len(parents), size=count)]
        crossed = (rng.random(count) < 0.1)[:, None] & (rng.random(rows.shape) < 0.5)
        rows = np.where(crossed, parents[rng.integers(len(parents), size=count)], rows)
        present = ~np.isnan(rows) & (top > 0)
        if not present.all():  # a change may open other slots
            drawn = anywhere(np.broadcast_to(np.arange(len(columns)), rows.shape))
            fill = np.where(np.isnan(usual) | (rng.random(rows.shape) < 0.4), drawn, usual)
            rows = np.where(np.isnan(rows), fill, rows)
        moves = rng.choice([1, 2, 3, 4], size=count, p=[0.35, 0.35, 0.2, 0.1])
        # Most steps are of one label, and every second one undoes the step before it in another slot.
        signs, spans = rng.choice([-1.0, 1.0], size=count), 10 ** rng.uniform(-2.7, -0.5, count)
        picks = np.argsort(~present + rng.random(rows.shape), axis=1)[:, :4]
        for move, at in enumerate(picks.T):
            if move % 2:
                signs = np.where(rng.random(count) < 0.75, -signs, signs)
            else:
                signs = rng.choice([-1.0, 1.0], size=count)
            step = np.where(real[at], spans, np.ceil(spans * top[at]))
            stepped = np.clip(rows[every, at] + signs * step, 0, top[at])
            other = (rows[every, at] + 1 + np.floor(rng.random(count) * top[at])) % (top[at] + 1)
            changed = np.where(ordered[at], np.where(rng.random(count) < 0.85, stepped, anywhere(at)), other)
            rows[every, at] = np.where(move < moves, changed, rows[every, at])
        # Slots with the same labels also move together, since one bottleneck fixed only shows the next.
        kinds: dict[object, int] = {}
        kind = np.array([kinds.setdefault(column.slot.labels, len(kinds)) for column in columns])
        lead = picks[:, 0]
        along = (kind == kind[lead, None]) & (rng.random(rows.shape) < rng.random((count, 1)))
        along &= (rng.random(count) < 0.12)[:, None]
        return np.where(along, rows[every, lead][:, None], rows)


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
