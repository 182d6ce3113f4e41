"""What the busy times of past runs say of a design that has not been run: where its bottleneck will be.

A component's log busy time is taken as a level for the whole run, which is the flow through the system, plus
a load that depends on the component's own slots. The loads are learnt by ridge regression, and become features.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from simwright.optimize.numerics import Array
from simwright.optimize.strategies.auto.features import Features, Term

RIDGE = 0.003
SHARPNESS = (2.0, 5.0, 20.0)  # of the smooth maxima that stand for the bottleneck


class Loads:
    def __init__(self, features: Features, seen: Array, owners: list[str], busy: Array) -> None:
        """`seen` has the features of past designs, and `busy` a row for each of `owners`, NaN where absent."""
        known = busy > 0
        logs = np.log(np.where(known, busy, 1.0))
        members = [features.by_owner[owner] for owner in owners]
        inputs = [np.vstack([seen[rows], np.full(seen.shape[1], 10.0)]) for rows in members]
        solvers = []
        for rows, own, has in zip(members, inputs, known, strict=True):
            penalty = RIDGE / np.array([*[features.terms[row].share for row in rows], 1.0])
            solvers.append(np.linalg.solve((own * has) @ own.T + np.diag(penalty), own * has))
        level = np.zeros(seen.shape[1])
        for _ in range(8):
            weights = [solver @ (log - level) for solver, log in zip(solvers, logs, strict=True)]
            fitted = np.array([each @ own for each, own in zip(weights, inputs, strict=True)])
            level = ((logs - fitted) * known).sum(0) / np.maximum(known.sum(0), 1)
            level -= level.mean()
        self._weights = np.zeros((len(owners), len(seen)))
        for index, (rows, each) in enumerate(zip(members, weights, strict=True)):
            self._weights[index, rows] = each[:-1]
        self._base = np.array([10.0 * each[-1] for each in weights])[:, None]
        alike = defaultdict(list)
        for term, owner, labels in features.amounts:
            if owner in owners:
                alike[labels].append((owners.index(owner), term))
        self._alike = [np.array(group).T for group in alike.values() if len(group) > 1]
        self.terms = [Term("bottleneck", None, 0.1, distance=True)] * len(SHARPNESS)
        self.terms += [Term("load", None, 0.1 / len(owners), distance=True)] * len(owners)
        self.terms += [Term("strain", None, 0.1 / len(owners))] * len(owners)
        self.terms += [Term("relief", None, 0.03)] * len(self._alike)
        self._spread = np.ones((len(self.terms), 1))
        self._mean = np.zeros((len(self.terms), 1))
        raw = self(seen)
        self._mean, self._spread = raw.mean(1, keepdims=True), np.maximum(raw.std(1, keepdims=True), 0.02)
        for sort in ("load", "strain"):  # loads stay comparable with each other
            rows = [index for index, term in enumerate(self.terms) if term.sort == sort]
            self._spread[rows] = np.sqrt(np.mean(self._spread[rows] ** 2))

    def __call__(self, seen: Array) -> Array:
        loads = self._weights @ seen + self._base
        peak = loads.max(0)
        rows = [np.exp(-peak - np.log(np.exp(k * (loads - peak)).sum(0)) / k) for k in SHARPNESS]
        strain = np.exp(3 * (loads - peak))
        # An amount, such as a buffer, may count for more at a component that is near the bottleneck.
        relief = [(strain[owners] * seen[terms]).sum(0) for owners, terms in self._alike]
        scale = np.exp(self._base.max())
        found = np.vstack([np.array(rows) * scale, loads, np.exp(loads) / scale, *relief])
        return np.clip((found - self._mean) / self._spread, -6, 6)
