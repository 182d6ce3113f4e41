"""Each component's contribution: a regression of the cases' outcomes on who took part, and on the frame."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from simwright.kernel.errors import SettingError
from simwright.records.cases import Cases
from simwright.records.comparisons import alternatives, fixed_size_sets, inseparable_sets, near_alternatives
from simwright.records.regression import LeastSquares
from simwright.tables.logs.columns import Array

MOST_FITTED = 4000
MOST_PAIRS = 1_000_000_000  # of components in one case, over all cases
_STEP = 250  # contrasts at a time


class Contribution(NamedTuple):
    cases: int
    contribution: float | None
    low: float | None
    high: float | None
    versus: str


def adjust(cases: Cases) -> list[Contribution]:
    count, names = len(cases.outcome), cases.names
    presence = sparse.csc_array((np.ones(len(cases.case)), (cases.case, cases.component)), shape=(count, len(names)))
    presence.sum_duplicates()
    presence.data[:] = 1
    sizes = np.diff(presence.indptr)
    every = inseparable_sets(presence)
    fitted, rare = every[:MOST_FITTED], [member for team in every[MOST_FITTED:] for member in team]
    leaders = [team[0] for team in fitted]
    blocks = [presence[:, leaders], sparse.csc_array((np.ones(count), (np.arange(count), cases.frame)))]
    if rare:
        blocks.append(sparse.csc_array(presence[:, rare].sum(axis=1).reshape(-1, 1)))
        cases.notes.append(
            f"Only the {MOST_FITTED:,} components with the most cases have contributions. "
            f"The other {len(rare):,} are adjusted for as if they were all alike."
        )
    design = sparse.csr_array(sparse.hstack(blocks, format="csr"))
    if (np.diff(design.indptr).astype(float) ** 2).sum() > MOST_PAIRS:
        raise SettingError(
            f"the cases hold more than the limit of {MOST_PAIRS:,} pairs of components. "
            "Check the columns: --column case=TITLE and --column component=TITLE."
        )
    with threadpool_limits(1):  # so that the digits do not depend on the number of cores
        fit = LeastSquares(design, cases.outcome)
        groups, free = alternatives(fit.null_vector[: len(fitted)])
        groups += near_alternatives(fit.gram, free, count)
        rest = sorted(set(np.flatnonzero(free).tolist()).difference(*groups))
        groups += fixed_size_sets(design, rest, pooled=bool(rare))
        found = _contrasts(fit, groups, sizes[leaders])

    rows = [Contribution(size, None, None, None, "none: too few cases") for size in sizes.tolist()]
    labels = [" + ".join(names[member] for member in team[:3]) + " + ..." * (len(team) > 3) for team in fitted]
    for column, team in enumerate(fitted):
        size = int(sizes[team[0]])
        for member in team:
            if column not in found:
                reason = "in every case" if size == count else "cannot be told from others, or from the frame"
                rows[member] = Contribution(size, None, None, None, f"none: {reason}")
                continue
            value, half, group = found[column]
            versus = _listed([labels[each] for each in group[:5] if each != column], len(group) - 1, "or")
            versus = versus or "cases without it"
            if team[1:]:
                versus += f"; jointly with {_listed([names[i] for i in team[:5] if i != member], len(team) - 1, 'and')}"
            known = math.isfinite(half) and 1 < size < count - 1
            low, high = (value - half, value + half) if known else (None, None)
            rows[member] = Contribution(size, value, low, high, versus)
    return rows


def _contrasts(fit: LeastSquares, groups: list[list[int]], sizes: Array) -> dict[int, tuple[float, float, list[int]]]:
    """Each column's slope, less the mean slope of the others in its group, weighted by their cases."""
    found, total = {}, sum(map(len, groups))
    members = [(column, group) for group in groups for column in group]
    for at in range(0, total, _STEP):
        some = members[at : at + _STEP]
        contrasts = np.zeros((len(fit.slopes), len(some)))
        solved = np.empty_like(contrasts)
        last: list[int] = []
        for place, (column, group) in enumerate(some):
            solved[:, place] = fit.inverse[column]
            if group[1:]:
                if group is not last:
                    last, weights = group, np.zeros(len(fit.slopes))
                    weights[group] = sizes[group]
                    pooled = fit.inverse @ weights if group[100:] else weights[group] @ fit.inverse[group]
                others = weights.sum() - sizes[column]
                contrasts[:, place] = -weights / others
                solved[:, place] -= (pooled - sizes[column] * fit.inverse[column]) / others
            contrasts[column, place] = 1
        values, halves = fit.estimate(solved, contrasts, total)
        for (column, group), value, half in zip(some, values.tolist(), halves.tolist(), strict=True):
            found[column] = value, half, group
    return found


def _listed(first: Sequence[str], count: int, word: str) -> str:
    shown = [*first[:2], f"{count - 2:,} others"] if count > 3 else list(first)
    return f"{', '.join(shown[:-1])} {word} {shown[-1]}" if shown[1:] else "".join(shown)
