"""How much a run of a design promises: expected improvement, or reach beyond the Pareto front."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import log_ndtr, ndtr

from simwright.optimize.numerics import Array
from simwright.optimize.strategies.auto.gaussian_process import Posterior
from simwright.optimize.strategies.auto.surrogate import Surrogate

WORTH_A_TRY = math.log(0.35)  # the chance to work


class Acquisition:
    def __init__(self, surrogate: Surrogate, daring: float) -> None:
        """`daring` multiplies every uncertainty, for a surrogate can be surer of far designs than it should be."""
        self.daring = daring
        self.surrogate = surrogate
        self.goal = surrogate.history.goal
        self.processes = surrogate.processes
        self.count = len(self.goal.objectives)
        self.codes = surrogate.codes(surrogate.known)
        self.contenders = np.zeros(0, dtype=np.intp)  # the known designs, best first
        self.front = np.zeros((0, self.count))
        self.leader: Posterior | None = None
        if not surrogate.known:
            return
        beliefs = surrogate.believe(self.codes)
        chance = self._feasible(beliefs, [each.variance() for each in beliefs])
        sound = np.array([not each.unreliable for each in surrogate.known])
        allowed = sound & (chance > math.log(0.5))
        self.contenders = np.lexsort((-np.where(allowed, beliefs[0].mean, chance), ~allowed, ~sound))
        if allowed.any():
            self.leader = surrogate.believe(self.codes[self.contenders[:1]])[0]
        if self.count > 1 and allowed.any():
            gains = self._gains([each.mean for each in beliefs])
            ahead = (gains[allowed] >= gains[:, None]).all(2) & (gains[allowed] > gains[:, None]).any(2)
            behind = np.where(allowed, ahead.sum(1), len(gains))
            self.contenders, self.front = np.argsort(behind, kind="stable"), gains[behind == 0]
            self._extent = np.maximum(np.ptp(self.front, axis=0), np.ptp(gains, axis=0) / 10)
            self._extent += 1e-12 * np.abs(gains).max(0) + 1e-100

    def of(self, codes: Array, totals: Array | None = None) -> Array:
        """The log of each design's promise."""
        return self._promise(self.surrogate.believe(codes, totals)) + self._working(codes)

    def _working(self, codes: Array) -> Array:
        """The log of the chance to work. A design that is likely to fail comes last, however well it would score."""
        safety = self.surrogate.failures.safety(codes)
        chance = np.zeros(len(codes)) if safety is None else log_ndtr(safety)
        return chance + 1e16 * np.minimum(chance - WORTH_A_TRY, 0)

    def _promise(self, beliefs: list[Posterior]) -> Array:
        variances = [each.variance() for each in beliefs]
        first = beliefs[0]
        if self.leader is None or self.count > 1:
            return self._value(beliefs, variances, 0.0, variances[0])
        apart = variances[0] + self.leader.variance() - 2 * first.covariance(self.leader)[:, 0]
        return self._value(beliefs, variances, float(self.leader.mean[0]), apart)

    def batch(self, codes: Array, count: int) -> list[int]:
        """The best `count` rows, each chosen as if those before it had given what is expected of them."""
        codes = np.vstack([codes, self.codes[self.contenders[:1]]]) if self.leader else codes
        beliefs, working = self.surrogate.believe(codes), self._working(codes)
        covariances = [each.covariance(each) for each in beliefs]
        offered = len(codes) - (self.leader is not None)
        leader, picked = len(codes) - 1, []  # type: ignore[var-annotated]
        while len(picked) < min(count, offered):
            variances = [np.maximum(each.diagonal(), 0) for each in covariances]
            apart = variances[0] + variances[0][leader] - 2 * covariances[0][leader] if self.leader else variances[0]
            values = self._value(beliefs, variances, float(beliefs[0].mean[leader]), apart)[:offered]
            values += working[:offered]
            values[picked] = -np.inf
            best = int(np.argmax(values))
            picked.append(best)
            if self._feasible(beliefs, variances)[best] > math.log(0.5):
                leader = best if beliefs[0].mean[best] > beliefs[0].mean[leader] else leader
                if len(self.front):
                    self.front = np.vstack([self.front, self._gains([each.mean[[best]] for each in beliefs])])
            for process, matrix in zip(self.processes, covariances, strict=True):
                matrix -= np.outer(matrix[best], matrix[best]) / (abs(matrix[best, best]) + process.run_variance + 1e-9)
        return picked

    def _value(self, beliefs: list[Posterior], variances: list[Array], to_beat: float, apart: Array) -> Array:
        feasible = self._feasible(beliefs, variances)
        if not len(self.contenders):  # only other frames are known
            return feasible + beliefs[0].mean
        if self.leader is None:
            return feasible
        if self.count > 1:
            hopes = self._gains([b.mean + self.daring * np.sqrt(v) for b, v in zip(beliefs, variances, strict=True)])
            beyond = ((hopes[:, None] - self.front) / self._extent).max(2).min(1)
            return feasible + np.log(np.logaddexp(0, np.maximum(beyond * 100, -600)))
        apart = np.maximum(apart, 1e-10)
        # One noisy run settles only a part of what is unknown.
        spread = self.daring * apart / np.sqrt(apart + self.processes[0].run_variance / 2)
        value = feasible + np.log(spread) + _log_improvement((beliefs[0].mean - to_beat) / spread)
        return np.where(apart > 1e-9, value, np.minimum(value, -1e15))  # the leader cannot beat itself

    def _gains(self, warped: list[Array]) -> Array:
        return np.column_stack([self.processes[k].warp.undo(warped[k]) for k in range(self.count)])

    def _feasible(self, beliefs: list[Posterior], variances: list[Array]) -> Array:
        """The log of the chance that every required outcome is within its bounds."""
        total = np.zeros(len(beliefs[0].mean))
        for (index, sign), process, belief, variance in zip(
            self.goal.modelled, self.processes, beliefs, variances, strict=True
        ):
            if index in self.goal.bounds:
                spread = np.sqrt(variance + 1e-8)
                low, high = sorted(sign * end for end in self.goal.bounds[index])
                if low != -math.inf:
                    total += log_ndtr((belief.mean - process.warp(low)) / spread + 0.01)
                if high != math.inf:
                    total += log_ndtr((process.warp(high) - belief.mean) / spread + 0.01)
        return total


def _log_improvement(z: Array) -> Array:
    """The log of E max(Z + z, 0) for a standard normal Z, also far into the tail."""
    near = np.maximum(z, -6.0)
    exact = np.log(np.exp(-near * near / 2) / math.sqrt(2 * math.pi) + near * ndtr(near))
    return np.where(z > -6, exact, exact - (z * z - 36) / 2)
