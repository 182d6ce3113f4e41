"""The best values of a decision process, and choices that attain them.

With no discount, being greedy is not enough: a step that only puts things off ties with one that gets them done.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array, identity
from scipy.sparse.csgraph import breadth_first_order
from scipy.sparse.linalg import spsolve

from simwright.kernel.errors import ModelError
from simwright.learn.solving.decision_process import DecisionProcess

PRECISION = 2e-15  # of a sweep's largest change, relative to the largest value
PATIENCE = 10_000  # sweeps in which that change has to shrink
POLICY_STEP_EVERY, POLICY_STEP_NODES = 2000, 20_000  # sweeps between steps of policy iteration, and the most nodes
TIE = 1e-10

Values = NDArray[np.float64]
Rows = NDArray[np.intp]
Mask = NDArray[np.bool_]


class Solver:
    """Solves a decision process by sweeps of value iteration.

    Attributes:
        values: The best value of each node.
        worths: The value of each row, if the best is done after it.
        choices: The best row of each node.
        owners: The node of each row.
        leaks: The rows that may end the process, or that discount what follows.
        idle: The nodes from which every loss can be avoided.
        safe: The nodes whose value is finite.
    """

    values: Values
    choices: Rows

    def __init__(self, process: DecisionProcess) -> None:
        self.process, self.firsts, self.split = process, np.array(process.firsts), process.first_decision_row
        split, self.nodes = self.split, len(process.firsts)
        self.weights, onward = self._matrix(process.weights), self._matrix(process.onward)[:, :split]
        chance_only, at_once = onward[:split], np.array(process.percept_rewards[:split])
        coming = _fixed_point(lambda values: at_once + chance_only @ values, np.zeros(split))
        self.first_percept = float(coming[0])
        self.rewards = np.array(process.rewards)
        self.rewards[split:] += onward[split:] @ coming
        self.owners = np.repeat(np.arange(self.nodes), np.diff(self.firsts, append=len(self.rewards)))
        self.leaks = self.weights.sum(axis=1) < 1 - 1e-12
        self.idle = self._resting(np.ones(len(self.rewards), bool))
        self.safe = self._safe()
        self._solve_from(np.where(self.safe, 0.0, -math.inf))
        if (self.choices[self.safe] < 0).any():  # the sweeps counted a gain whose price was put off for ever
            self._solve_from(self._lower_bound())
        self.choices = np.where(self.choices < 0, self._first(self._within(self.values, 0)), self.choices)
        self.worths = self.rewards + self.weights @ self.values

    def start(self, by_time: bool) -> float:
        """The value of the start. A discount by decision spares the first."""
        value = self.values[0]
        if not by_time and self.safe[0]:
            gains, onward = self.rewards[: self.split].copy(), self.weights[: self.split, : self.split]
            for source, target, chance in self.process.asks:
                gains[source] += chance * self.values[target] if self.safe[target] else 0.0
            blank = np.where(self.safe[: self.split], 0.0, -math.inf)
            value = _fixed_point(lambda values: gains + onward @ values, blank)[0]
        return float(value) + self.first_percept

    def _matrix(self, entries: list[float]) -> csr_array:
        process = self.process
        found = csr_array((entries, (process.rows, process.targets)), shape=(len(process.rewards), self.nodes))
        found.eliminate_zeros()
        return found

    def _solve_from(self, values: Values) -> None:
        self.values = _fixed_point(self._sweep, values, self._policy_step if self.nodes <= POLICY_STEP_NODES else None)
        self.choices = self._attaining(self.values)

    def _sweep(self, values: Values) -> Values:
        worths: Values = self.rewards + self.weights @ values
        worths[self.split : self.nodes] = np.maximum.reduceat(worths, self.firsts[self.split :])
        return worths[: self.nodes]

    def _policy_step(self, values: Values) -> Values:
        """A step of policy iteration, if the greedy policy comes to an end."""
        rows = self._first(self._within(values, 0))
        greedy = self._marked(rows)
        if (self._towards(greedy, greedy & self.leaks)[self.safe] < 0).any():
            return values
        safe = np.flatnonzero(self.safe)
        system = (identity(len(safe)) - self.weights[rows[safe]][:, safe]).tocsc()
        values = values.copy()
        values[safe] = spsolve(system, self.rewards[rows[safe]])
        return np.where(self.idle, np.maximum(values, 0), values)

    def _lower_bound(self) -> Values:
        """The values of some policy that ends or comes to rest. Sweeps rise from these to the best, and no higher."""
        usable = self._staying(self.safe)
        rows = self._towards(usable, usable & (self.leaks | self.idle[self.owners]))
        gains, weights = self.rewards[rows], self.weights[rows]
        blank, moving = np.where(self.safe, 0.0, -math.inf), self.safe & ~self.idle
        return _fixed_point(lambda values: np.where(moving, gains + weights @ values, blank), blank)

    def _attaining(self, values: Values) -> Rows:
        """A best row for each node, such that they lead to an end or to rest at no gain; -1 where none does."""
        nothing = (np.abs(values) <= PRECISION * np.abs(values[self.safe]).max(initial=0))[self.owners]

        def ending(usable: Mask) -> Rows:
            resting = nothing & (self.rewards >= 0) & self._staying(self._resting(usable & nothing))
            return self._towards(usable, usable & (self.leaks | resting))

        greedy = self._marked(self._first(self._within(values, 0)))
        rows = ending(greedy)
        if (rows[self.safe] >= 0).all():
            return rows
        return ending(np.where(rows[self.owners] >= 0, greedy, self._within(values, TIE)))

    def _within(self, values: Values, share: float) -> Mask:
        """The rows that fall short of their node's best by no more than a share of their terms."""
        worths = self.rewards + self.weights @ values
        slack = share * (np.abs(self.rewards) + self.weights @ np.abs(np.where(self.safe, values, 0)))
        return np.asarray(worths + slack >= np.maximum.reduceat(worths, self.firsts)[self.owners])

    def _first(self, rows: Mask) -> Rows:
        """Each node's first row among `rows`, or -1."""
        found = np.minimum.reduceat(np.where(rows, np.arange(len(rows)), len(rows)), self.firsts)
        return np.where(found < len(rows), found, -1)

    def _marked(self, choices: Rows) -> Mask:
        return np.asarray(choices[self.owners] == np.arange(len(self.owners)))

    def _staying(self, inside: Mask) -> Mask:
        return np.asarray(self.weights @ (~inside).astype(float) == 0)

    def _resting(self, usable: Mask) -> Mask:
        """The nodes from which the usable rows can avoid every loss."""
        usable, inside = usable & (self.rewards >= 0), np.ones(self.nodes, bool)
        while not ((fewer := np.logical_or.reduceat(self._staying(inside) & usable, self.firsts)) == inside).all():
            inside = fewer
        return inside

    def _towards(self, usable: Mask, ends: Mask) -> Rows:
        """For each node the usable row that begins a shortest way to one of the rows `ends`, or -1."""
        nodes, entries = self.nodes, self.weights.tocoo()
        kept, direct = usable[entries.row], self._first(ends)
        rows, targets, last = entries.row[kept], entries.col[kept], np.flatnonzero(direct >= 0)
        heads, tails = np.concatenate([targets, np.full(len(last), nodes)]), np.concatenate([self.owners[rows], last])
        backward = coo_array((np.ones(len(heads)), (heads, tails)), shape=(nodes + 1, nodes + 1)).tocsr()
        following = breadth_first_order(backward, nodes)[1]
        leading = np.zeros(len(usable), bool)
        leading[rows[following[self.owners[rows]] == targets]] = True
        return np.where(direct >= 0, direct, self._first(leading))

    def _safe(self) -> Mask:
        """The nodes but those from which every policy may go on losing for ever, undiscounted."""
        safe = np.ones(self.nodes, bool)
        while True:
            usable = self._staying(safe)
            reached = self._towards(usable, self.idle[self.owners] | (usable & self.leaks)) >= 0
            if (reached == safe).all():
                break
            safe = reached
        if (self.rewards[self._staying(~safe) & ~safe[self.owners]] > 0).any():
            raise ModelError("gains and losses add up without end. Give a discount below 1.")
        return safe


def _fixed_point(
    sweep: Callable[[Values], Values], values: Values, policy_step: Callable[[Values], Values] | None = None
) -> Values:
    finite = slice(None) if np.isfinite(values).all() else np.isfinite(values)
    sweeps, before = 0, math.inf
    while True:
        sweeps += 16
        for _ in range(16):
            last, values = values, sweep(values)
        change = np.abs(values[finite] - last[finite]).max(initial=0)
        largest = np.abs(values[finite]).max(initial=0)
        if change <= PRECISION * largest:
            return values
        if sweeps % PATIENCE == 0:
            if change > 0.999 * before:
                if change < 1e-12 * largest:  # rounding
                    return values
                raise ModelError("the rewards add up without end. Give a discount below 1.")
            before = change
        if policy_step is not None and sweeps % POLICY_STEP_EVERY == 0:
            values = policy_step(values)
