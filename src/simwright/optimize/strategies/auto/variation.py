"""Changes to designs, as rows of codes."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from simwright.optimize.numerics import Array
from simwright.optimize.strategies.auto.space import Space

MOST_LABELS = 24  # of one slot, that single steps try


class Variation:
    """It knows the first `width` columns. `allows` checks a row, if the family has rules that its tree cannot show."""

    def __init__(
        self, space: Space, width: int, rng: np.random.Generator, allows: Callable[[Array], bool] | None
    ) -> None:
        self.space, self.rng, self.allows = space, rng, allows
        self.columns = space.columns[:width]
        self.top = np.array([column.top for column in self.columns])
        self.real = np.array([column.real for column in self.columns], dtype=bool)
        self.ordered = np.array([column.ordered for column in self.columns], dtype=bool)

    def with_generator(self, rng: np.random.Generator) -> Variation:
        return Variation(self.space, len(self.columns), rng, self.allows)

    def keys(self, codes: Array) -> Array:
        """A number for each row that tells it from the others."""
        salt = np.random.default_rng(0).random(codes.shape[1]) + 1
        return (np.nan_to_num(codes, nan=-1.0) * salt).sum(1)

    def usual(self, ranked: Array) -> Array:
        """For each column, its code in the best design that has it; NaN if none has."""
        return ranked[np.argmax(~np.isnan(ranked), axis=0), np.arange(ranked.shape[1])]

    def single_steps(self, row: Array, usual: Array) -> Array:
        """Each change of one slot that is not real: to another label, or by 1, 3, 9 and so on, up or down."""
        moves = []
        for at in np.flatnonzero(~np.isnan(row) & ~self.real).tolist():
            top = int(self.top[at])
            if self.ordered[at]:
                steps = [3**power for power in range(40) if 3**power <= max(top // 4, 1)]
                codes = [row[at] + side * step for step in steps for side in (-1, 1)]
            else:
                codes = self.rng.permutation(top + 1)[:MOST_LABELS].tolist()
            moves += [(at, code) for code in codes if 0 <= code <= top]
        filled = np.where(np.isnan(usual), np.where(self.real, 0.5, self.top // 2), usual)
        rows = np.tile(np.where(np.isnan(row), filled, row), (len(moves), 1))
        rows[np.arange(len(moves)), [at for at, _ in moves]] = [code for _, code in moves]
        return rows

    def blend(self, parents: Array, count: int) -> Array:
        """Parents whose ordered slots are moved along the difference between two others."""
        base, first, second = parents[self.rng.integers(len(parents), size=(3, count))]
        second = np.where(self.rng.random((count, 1)) < 0.5, base, second)
        step = np.nan_to_num(first - second) * self.ordered * self.rng.uniform(-0.2, 0.7, (count, 1))
        rows = np.clip(base + step, 0, self.top)
        return np.where(self.real, rows, np.round(rows))

    def vary(self, parents: Array, usual: Array, count: int) -> Array:
        """Random changes of up to four slots. Slots that a change opens mostly take their `usual` codes."""
        rng, columns = self.rng, self.columns
        top, real, ordered = self.top, self.real, self.ordered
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
