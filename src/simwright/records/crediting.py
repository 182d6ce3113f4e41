"""Credit from a log: section IX of Muzy and Zeigler (2017), with each case a trial of unit length."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

from simwright.kernel.errors import SettingError, brief
from simwright.records.result import ComponentCredit, CreditResult
from simwright.records.sharing import cents_in, money, share

if TYPE_CHECKING:
    import pandas


def credit(
    log: str | os.PathLike[str] | pandas.DataFrame,
    *,
    outcomes: str | os.PathLike[str] | pandas.DataFrame | None = None,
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
    """Finds which components go with good outcomes in a log of real cases.

    Each row of the log says that a component, such as a provider or a machine, took part in a case. A component's
    credit is its activity times the outcome, summed over the cases. Its contribution is the difference that it makes
    to a case's outcome, allowing for who else took part. Both are associations, and not proof of cause.

    Args:
        log: The path of a CSV or xlsx file, or a DataFrame, with columns for the case, the component and the outcome.
            Activity comes from a column of amounts or from times. With neither, each row counts once.
        outcomes: A second file or DataFrame with each case's outcome, and perhaps its frame, if the log lacks them.
        pool: A sum of money to share, to the cent, in proportion to positive credit.
        minimize: Whether a lower outcome is better.
        columns: The titles of columns that are not recognised, by role: "case", "component", "outcome", "amount",
            "start", "end", "lifecycle", "cost" or "frame" (the kind of case). An empty title does without the role.
        success: An outcome, or several, to count as 1. All others then count as 0.
        skip_incomplete: Whether to leave out, with a note, rows and cases that lack something. By default they are
            an error.
        decimal_comma: Whether the comma is the decimal mark. By default the file's own numbers decide.
        day_first: Whether 01/02/2024 is 1 February. By default the file's other dates decide.
        year_first: Whether 24-01-31 is 31 January 2024.
        sheet: The log's sheet in a workbook. By default it is the first visible one that has rows.
        outcomes_sheet: The sheet with the outcomes, in `outcomes` or else in the log's own workbook.
        encoding: The encoding of the CSV files. By default it is detected.

    Returns:
        The figures of each component, with notes on how the log was read.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("visits.csv").write_text("case,component,outcome\\n1,Ann,9\\n2,Ann,7\\n3,Bob,5\\n4,Bob,3\\n")
        >>> ann = sw.credit("visits.csv", pool=600).components["Ann"]
        >>> ann.credit, round(ann.contribution, 6), ann.versus, ann.payment
        (16.0, 4.0, 'Bob', Decimal('400.00'))
    """
    from simwright.records.adjusting import adjust
    from simwright.records.cases import read_cases
    from simwright.tables.headers import chosen_titles
    from simwright.tables.logs.reading import LogSettings
    from simwright.tables.logs.roles import ROLES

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
    chosen, words = chosen_titles(columns, ROLES), [str(each) for each in good]
    settings = LogSettings(
        chosen, words, skip_incomplete, decimal_comma, day_first, year_first, sheet, outcomes_sheet, encoding
    )
    cases = read_cases(log, outcomes, settings)
    gain = cases.outcome
    if minimize:
        worst = 1.0 if ((gain == 0) | (gain == 1)).all() else float(gain.max())
        gain = worst - gain
        cases.notes.append(f"As lower is better, credit counts how far each outcome is below the worst, {worst:.15g}.")
    activity, credits = cases.totals(cases.amount), cases.totals(cases.amount * gain[cases.case])
    costs = None if cases.cost is None else cases.totals(cases.cost)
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
