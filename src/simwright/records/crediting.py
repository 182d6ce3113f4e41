"""Credit from a log: section IX of Muzy and Zeigler (2017), with each case a trial of unit length."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Any

from simwright.kernel.errors import SettingError, brief
from simwright.records.result import ComponentCredit, CreditResult
from simwright.records.sharing import cents_in, money, share


def credit(
    log: Any,
    *,
    outcomes: Any = None,
    pool: Decimal | float | str | None = None,
    minimize: bool = False,
    columns: Mapping[str, str] | None = None,
    success: str | Sequence[str] = (),
    skip_incomplete: bool = False,
    decimal_comma: bool | None = None,
    day_first: bool | None = None,
    year_first: bool = False,
    sheet: str | None = None,
    outcomes_sheet: str | None = None,
    encoding: str | None = None,
) -> CreditResult:
    """Each component's activity, credit and adjusted contribution, from rows that say who took part in which case.

    `log`, and `outcomes` if they are kept apart, are paths of CSV or xlsx files, or DataFrames. `pool` is a sum to
    share by credit. `columns` maps roles (case, component, outcome, amount, start, end, lifecycle, cost, frame) to
    titles; "" does without a role. `success` is the outcome, or several, to count as 1 where all others are 0.
    `skip_incomplete` leaves out, with a note, the rows and cases that lack something. `outcomes_sheet` is a sheet of
    `outcomes`, or else of the log's workbook.
    """
    from simwright.records.adjusting import adjust
    from simwright.records.cases import read_cases
    from simwright.tables.logs.header import checked_roles
    from simwright.tables.logs.reading import Reading

    cents = None if pool is None else cents_in(pool)
    flags = {"minimize": minimize, "decimal_comma": decimal_comma, "day_first": day_first, "year_first": year_first}
    for name, value in flags.items():
        if value not in (None, False, True):
            raise SettingError(f"{name} is True or False, not {brief(value)}.")
    if outcomes_sheet is not None and outcomes is None:  # another sheet of the log's own workbook
        if not isinstance(log, (str, os.PathLike)):
            raise SettingError("outcomes_sheet names a sheet of a workbook. Give its path as outcomes=.")
        outcomes = log
    good = [success] if isinstance(success, (str, int)) else success or ()
    words = [str(each) for each in good]
    reading = Reading(
        checked_roles(columns),
        words,
        skip_incomplete,
        decimal_comma,
        day_first,
        year_first,
        sheet,
        outcomes_sheet,
        encoding,
    )
    cases = read_cases(log, outcomes, reading)
    gain = cases.outcome
    if minimize:
        worst = 1.0 if ((gain == 0) | (gain == 1)).all() else float(gain.max())
        gain = worst - gain
        cases.notes.append(f"As lower is better, credit counts how far each outcome is below the worst, {worst:.15g}.")
    activity, credits = _sums(cases.component, cases.amount), _sums(cases.component, cases.amount * gain[cases.case])
    costs = None if cases.cost is None else _sums(cases.component, cases.cost)
    payments = {} if cents is None else share(cents, dict(zip(cases.names, credits, strict=True)))
    rows = {
        name: ComponentCredit(
            fit.cases, activity[i], credits[i], *fit[1:], costs[i] if costs else None, payments.get(name)
        )
        for i, (name, fit) in enumerate(zip(cases.names, adjust(cases), strict=True))
    }

    def rank(name: str) -> tuple[bool, float, float]:
        row = rows[name]
        return row.contribution is None, float(f"{row.contribution or 0:.9g}") * (1 if minimize else -1), -row.credit

    return CreditResult(
        components={name: rows[name] for name in sorted(rows, key=rank)},
        cases=len(gain),
        rows=len(cases.case),
        outcome=math.fsum(cases.outcome.tolist()) / len(gain),
        unit=cases.unit,
        minimize=bool(minimize),
        pool=None if cents is None else money(cents),
        columns=cases.columns,
        notes=tuple(cases.notes),
    )


def _sums(component: Any, values: Any) -> list[float]:
    """For each component, the same in any order of the rows. What is left when terms cancel is rounding, and so 0."""
    import numpy as np

    ordered = values[np.argsort(component)]
    sums = []
    for start, end in pairwise([0, *np.bincount(component).cumsum().tolist()]):
        terms = ordered[start:end]
        total = math.fsum(terms.tolist())
        sums.append(float(f"{total:.15g}") if abs(total) > 1e-14 * abs(terms).max() else 0.0)
    return sums
