"""State probabilities, absorption and first passage of a Markov block, by solving instead of simulating."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

from simwright.blocks.markov import Markov
from simwright.blocks.markov_rows import check_states
from simwright.dist.samplers import Exponential
from simwright.kernel import settings
from simwright.kernel.errors import ModelError, SettingError, brief

MOST_DENSE = 2400  # phases
MOST_DENSE_MOVES, MOST_SPARSE_MOVES = 1e12, 1e5


@dataclass(frozen=True)
class Passage:
    """How a chain first reaches a set of states."""

    probability: float
    """That it ever does."""
    chances: dict[Hashable, float]
    """For each of those states, the probability that it is the first."""
    mean_time: float
    """Infinite unless the chain is sure to arrive, as is `mean_steps`."""
    mean_steps: float
    mean_time_if_reached: float
    """Over the runs that arrive; NaN if none does."""


def steady_state(chain: Markov, *, initial: Any = None) -> dict[Hashable, float]:
    """The share of time that the chain spends in each state in the long run.

    If it can be caught in several sets of states, each is weighted by the chance of that, from `initial`.
    """
    import numpy as np

    from simwright.exact.markov import solving

    arrays = _Arrays(chain, initial)
    moves, start = arrays.moves, arrays.start
    labels, closed = solving.closed_classes(moves)
    reached = solving.reachable(moves, start)
    closed &= reached
    caught = closed.astype(float)
    if len(np.unique(labels[closed])) > 1:
        caught *= start + moves.T @ solving.visits(moves, reached & ~closed, start)
    stays = np.where(arrays.absorbing, 1.0, arrays.timed @ np.ones(len(start)))
    time = solving.cycle_visits(moves, labels, closed) * stays
    cycle = np.bincount(labels, time)[labels]
    for index in np.flatnonzero(closed & (cycle == 0))[:1]:
        raise ModelError(f"Markov: no time passes once the chain reaches {brief(arrays.states[index])}.")
    shares = time / np.where(closed, cycle, 1.0) * np.bincount(labels, caught)[labels] / caught.sum()
    return dict(zip(arrays.states, shares.tolist(), strict=True))


def state_at(chain: Markov, time: float, *, initial: Any = None) -> dict[Hashable, float]:
    """The probability of each state at `time`, for a chain whose times are all exponential."""
    import numpy as np
    from scipy import linalg, sparse

    time, arrays = settings.instant("time", time), _Arrays(chain, initial)
    for state in arrays.states:
        row = chain._row(state)
        if not row.absorbs(state) and not all(type(each) is Exponential for each in row.times):
            raise SettingError(
                f"a time in {brief(state)} is not exponential. Use sw.expand with until=, which is exact for fixed "
                f"and discrete times, or sw.replicate."
            )
    rates, owners, entries = arrays.phases()
    size = sparse.linalg.norm(rates, 1) * time
    dense = len(owners) <= (MOST_DENSE if size > MOST_SPARSE_MOVES else MOST_DENSE / 4)
    if not size <= (MOST_DENSE_MOVES if dense else MOST_SPARSE_MOVES):
        raise SettingError(f"by the time {time:g} the chain makes too many moves to follow. Use steady_state(chain).")
    start, flow = entries.T @ arrays.start, (rates * time).T
    before = np.random.get_state()  # SciPy estimates a norm with the global generator
    found = linalg.expm(flow.toarray()) @ start if dense else sparse.linalg.expm_multiply(flow, start)
    np.random.set_state(before)
    chances = np.bincount(owners, np.maximum(found, 0), len(arrays.states))
    return dict(zip(arrays.states, (chances / chances.sum()).tolist(), strict=True))


def absorption(chain: Markov, *, initial: Any = None) -> Passage:
    """The passage to the states that are never left."""
    arrays = _Arrays(chain, initial)
    if not arrays.absorbing.any():
        raise SettingError("no state of this chain absorbs. Use first_passage(chain, state) or steady_state(chain).")
    return _passage(arrays, arrays.absorbing)


def first_passage(
    chain: Markov, to: Hashable | Iterable[Hashable] | Callable[[Any], object], *, initial: Any = None
) -> Passage:
    """The passage `to` a state, to any in a list or set, or to any for which a function is true."""
    import numpy as np

    arrays = _Arrays(chain, initial)
    if callable(to):
        targets = [state for state in arrays.states if to(state)]
    else:
        targets = list(to) if isinstance(to, Iterable) and not isinstance(to, (str, tuple)) else [to]
        check_states(targets, chain._rows, "first_passage")
    if not targets:
        raise SettingError("first_passage was given no state to reach.")
    wanted = set(targets)
    return _passage(arrays, np.array([state in wanted for state in arrays.states]))


def _passage(arrays: _Arrays, goal: Any) -> Passage:
    from simwright.exact.markov import solving

    start, timed = arrays.start, arrays.timed
    moves = arrays.moves.multiply(~goal[:, None]).tocsr()
    moves.eliminate_zeros()
    reached, hopeful = solving.reachable(moves, start), solving.reachable(moves.T, goal)
    inside, sure = reached & hopeful & ~goal, not (reached & ~hopeful).any()
    visits = solving.visits(moves, inside, start)
    chances = (start + moves.T @ visits)[goal]
    probability = math.fsum(chances)
    spent = timed.T @ visits  # the expected time on moves into each state
    # Time counts towards the mean of those who arrive in so far as it flows on to the goal.
    time = spent.sum() if sure else (spent + moves.T @ solving.visits(moves, inside, spent))[goal].sum()
    names = [state for state, is_goal in zip(arrays.states, goal.tolist(), strict=True) if is_goal]
    return Passage(
        probability=1.0 if sure else min(probability, 1.0),
        chances=dict(zip(names, (chances / (probability if sure else 1.0)).tolist(), strict=True)),
        mean_time=float(time) if sure else math.inf,
        mean_steps=float(visits.sum()) if sure else math.inf,
        mean_time_if_reached=float(time) if sure else float(time) / probability if probability else math.nan,
    )


class _Arrays:
    """`moves` has the probability of each move, and `timed` that times the move's mean time."""

    def __init__(self, chain: Markov, initial: Any) -> None:
        import numpy as np
        from scipy import sparse

        if not isinstance(chain, Markov):
            raise SettingError(f"{brief(chain)} is not a Markov block. Pass sw.blocks.Markov(probabilities).")
        self.states = chain.states
        index = {state: number for number, state in enumerate(self.states)}
        opening = chain._initial if initial is None else chain._opening(initial)
        self.start = np.zeros(len(index))
        self.start[[index[state] for state in opening.targets]] = np.array(opening.chances) / sum(opening.chances)
        means: dict[int, float] = {}
        ends, targets, chances, times = [0], [], [], []
        for state in self.states:
            row = chain._row(state)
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

    def phases(self) -> tuple[Any, Any, Any]:
        """The generator of a chain with a phase for each state and mean stay there; the state of each phase; and
        the chance that a stay in a state is in a phase.
        """
        import numpy as np
        from scipy import sparse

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
