"""A Markov block as sparse matrices, and the measures that are computed from them."""

from __future__ import annotations

import math
from collections.abc import Container, Hashable
from typing import Any

import numpy as np
from scipy import linalg, sparse

from simwright.blocks.markov import Markov, initial_row, row_of
from simwright.exact.markov import solving
from simwright.exact.markov.passage import Passage
from simwright.exact.masses import Ints
from simwright.kernel.errors import ModelError, SettingError, brief

MOST_DENSE = 2400  # phases
MOST_DENSE_MOVES, MOST_SPARSE_MOVES = 1e12, 1e5


class ChainArrays:
    """`moves` has the probability of each move, and `timed` that probability multiplied by the move's mean time."""

    def __init__(self, chain: Markov, initial: object) -> None:
        if not isinstance(chain, Markov):
            raise SettingError(f"{brief(chain)} is not a Markov block. Pass sw.blocks.Markov(probabilities).")
        self.states = chain.states
        self.index = index = {state: number for number, state in enumerate(self.states)}
        opening = initial_row(chain, initial)
        self.start = np.zeros(len(index))
        self.start[[index[state] for state in opening.targets]] = np.array(opening.chances) / sum(opening.chances)
        means: dict[int, float] = {}
        ends, targets, chances, times = [0], [], [], []
        for state in self.states:
            row = row_of(chain, state)
            if not row.absorbs(state):
                for time in row.times:
                    if id(time) not in means:
                        means[id(time)] = _mean(state, time)
                total = math.fsum(row.chances)
                targets += [index[target] for target in row.targets]
                chances += [chance / total for chance in row.chances]
                times += [means[id(time)] for time in row.times] * (len(row.targets) // len(row.times))
            ends.append(len(targets))
        shape = len(index), len(index)
        self.means = times  # of each move
        self.absorbing = np.diff(ends) == 0
        self.moves = sparse.csr_matrix((np.array(chances), targets, ends), shape=shape)
        self.timed = sparse.csr_matrix((np.multiply(chances, times), targets, ends), shape=shape)

    def mask(self, states: Container[Hashable]) -> solving.Mask:
        return np.array([state in states for state in self.states])

    def steady_state(self) -> dict[Hashable, float]:
        moves, start = self.moves, self.start
        labels, closed = solving.closed_classes(moves)
        reached = solving.reachable(moves, start)
        closed &= reached
        caught = closed.astype(float)
        if len(np.unique(labels[closed])) > 1:
            caught *= start + moves.T @ solving.visits(moves, reached & ~closed, start)
        stays = np.where(self.absorbing, 1.0, self.timed @ np.ones(len(start)))
        time = solving.cycle_visits(moves, labels, closed) * stays
        cycle = np.bincount(labels, time)[labels]
        for index in np.flatnonzero(closed & (cycle == 0))[:1]:
            raise ModelError(f"Markov: no time passes once the chain reaches {brief(self.states[index])}.")
        shares = time / np.where(closed, cycle, 1.0) * np.bincount(labels, caught)[labels] / caught.sum()
        return dict(zip(self.states, shares.tolist(), strict=True))

    def state_at(self, time: float) -> dict[Hashable, float]:
        rates, owners, entries = self._phases()
        size = sparse.linalg.norm(rates, 1) * time
        dense = len(owners) <= (MOST_DENSE if size > MOST_SPARSE_MOVES else MOST_DENSE / 4)
        if not size <= (MOST_DENSE_MOVES if dense else MOST_SPARSE_MOVES):
            fix = "Use steady_state(chain)."
            raise SettingError(f"by the time {time:g} the chain makes too many moves to follow. {fix}")
        start, flow = entries.T @ self.start, (rates * time).T
        before = np.random.get_state()  # SciPy estimates a norm with the global generator
        found = linalg.expm(flow.toarray()) @ start if dense else sparse.linalg.expm_multiply(flow, start)
        np.random.set_state(before)
        chances = np.bincount(owners, np.maximum(found, 0), len(self.states))
        return dict(zip(self.states, (chances / chances.sum()).tolist(), strict=True))

    def passage(self, goal: solving.Mask) -> Passage:
        start, timed = self.start, self.timed
        moves = self.moves.multiply(~goal[:, None]).tocsr()
        moves.eliminate_zeros()
        reached, can_arrive = solving.reachable(moves, start), solving.reachable(moves.T, goal)
        inside, sure = reached & can_arrive & ~goal, not (reached & ~can_arrive).any()
        visits = solving.visits(moves, inside, start)
        chances = (start + moves.T @ visits)[goal]
        probability = math.fsum(chances)
        spent = timed.T @ visits  # the expected time on moves into each state
        # Time counts towards the mean of those who arrive in so far as it flows on to the goal.
        time = spent.sum() if sure else (spent + moves.T @ solving.visits(moves, inside, spent))[goal].sum()
        names = [state for state, is_goal in zip(self.states, goal.tolist(), strict=True) if is_goal]
        return Passage(
            probability=1.0 if sure else min(probability, 1.0),
            chances=dict(zip(names, (chances / (probability if sure else 1.0)).tolist(), strict=True)),
            mean_time=float(time) if sure else math.inf,
            mean_steps=float(visits.sum()) if sure else math.inf,
            mean_time_if_reached=float(time) if sure else float(time) / probability if probability else math.nan,
        )

    def _phases(self) -> tuple[sparse.csr_matrix, Ints, sparse.csr_matrix]:
        """The same chain in continuous time, with a phase for each state and each mean stay in it.

        Returns its generator, the state of each phase, and the chance that a stay in a state is in each phase.
        """
        moves, resting = self.moves.tocoo(), np.flatnonzero(self.absorbing)
        pairs = np.r_[np.c_[moves.row, self.means], np.c_[resting, np.full(len(resting), math.inf)]]
        distinct, phase = np.unique(pairs, axis=0, return_inverse=True)
        phase, leaving = phase.ravel(), 1 / distinct[:, 1]
        shape = len(self.states), len(distinct)
        chances = np.r_[moves.data, np.ones(len(resting))]
        entries = sparse.csr_matrix((chances, (pairs[:, 0].astype(int), phase)), shape=shape)
        own = phase[: moves.nnz]
        flows = moves.data * (leaving / np.bincount(phase, chances))[own]
        exits = sparse.csr_matrix((flows, (own, moves.col)), shape=shape[::-1])
        return exits @ entries - sparse.diags(leaving), distinct[:, 0].astype(int), entries


def _mean(state: Hashable, time: Any) -> float:
    mean = time if isinstance(time, float) else float(time.mean())
    if not 0 <= mean < math.inf:
        raise ModelError(f"Markov: a time in {brief(state)} has the mean {mean}. It must be finite, zero or more.")
    return mean
