"""What `credit` found, and the sentences that say so."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from simwright.kernel.errors import harmless
from simwright.kernel.presenting import Presentable
from simwright.migration import moved_names
from simwright.tables.output.display import cell, counted

if TYPE_CHECKING:
    import pandas

CAUTION = (
    "These are associations, not proof of cause: what the log leaves out, such as who is given the hard cases, "
    "can lie behind them."
)
MOST_PRINTED = 40
_UNITS = {"rows": "the number of rows", "hours": "in hours", "time": "in the log's unit of time"}


@dataclass(frozen=True)
class ComponentCredit:
    """What a log shows of one component.

    Attributes:
        cases: The number of cases in which it took part.
        activity: The sum of its activity, in the result's `unit`.
        credit: Its activity times the outcome, summed over the cases.
        contribution: The difference in a case's outcome from `versus`, or None if the log cannot show it.
        low: The lower end of the 95% interval of the contribution, or None if there is none.
        high: The upper end of that interval.
        versus: What the component is compared with, or why it has no contribution.
        cost: The sum of its costs, or None if the log has no costs.
        payment: Its share of the pool, or None if there is no pool.
    """

    cases: int
    activity: float
    credit: float
    contribution: float | None
    low: float | None
    high: float | None
    versus: str
    cost: float | None
    payment: Decimal | None


@dataclass(frozen=True, repr=False)
class CreditResult(Presentable):
    """What `credit` found in a log: how each component goes with the outcomes.

    Print it for the answer and a table. `plot()` draws the contributions, and `plot("credit")` the credit.

    Attributes:
        components: Each component by name, from the best contribution to the worst. It has the fields `cases`,
            `activity`, `credit`, `contribution`, `low` and `high` (a 95% interval), `versus` (what it is compared
            with), `cost` and `payment`. What is unknown is None.
        cases: The number of cases that were used.
        rows: The number of rows that were used.
        outcome: The mean outcome of those cases.
        unit: The unit of activity: "amount", "hours", "time" (the log's own unit) or "rows".
        minimize: Whether a lower outcome is better.
        pool: The sum of money that was to be shared, or None.
        columns: The title of the column that was read for each role.
        notes: Everything that was assumed or left out in reading the log.
    """

    components: Mapping[str, ComponentCredit]
    cases: int
    rows: int
    outcome: float
    unit: str
    minimize: bool
    pool: Decimal | None
    columns: Mapping[str, str]
    notes: tuple[str, ...]

    def to_pandas(self, name: str | None = None) -> pandas.DataFrame:
        frame = super().to_pandas(name)
        return frame.astype(dict.fromkeys({"contribution", "low", "high", "payment"} & set(frame.columns), float))

    def __repr__(self) -> str:
        return f"<CreditResult: {counted(len(self.components), 'component')} in {counted(self.cases, 'case')}>"

    def __str__(self) -> str:
        headers, rows = _shown_table(self)
        lines = [headers, *[[harmless(" ".join(each.split())) for each in row] for row in rows]]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        table = []
        for name, *figures, versus in lines:
            cells = [each.rjust(width) for each, width in zip(figures, widths[1:], strict=False)]
            table.append("  ".join([name.ljust(widths[0]), *cells, versus]).rstrip())
        return harmless("\n".join([answer(self), "", *table, "", *details(self), *self.notes]))


def standing(result: CreditResult, row: ComponentCredit) -> int:
    """1 if the whole interval is on the better side of zero, and -1 if on the worse."""
    if row.low is None or row.high is None:
        return 0
    return ((row.low > 0) - (row.high < 0)) * (-1 if result.minimize else 1)


def answer(result: CreditResult) -> str:
    """Names the components that are surest to differ: those whose intervals lie furthest from zero."""
    rows = result.components
    if all(row.low is None for row in rows.values()):
        return f"This log of {counted(result.cases, 'case')} cannot show which components go with better outcomes."
    clauses: list[str] = []
    for side, word in ((1, "better"), (-1, "worse")):
        found = [name for name, row in rows.items() if standing(result, row) == side]
        if found:
            name = max(found, key=lambda name: min(abs(rows[name].low or 0), abs(rows[name].high or 0)))
            lead = f"{word} with" if clauses else f"outcomes are most clearly {word} with"
            clauses.append(f"{lead} {name} ({_figure(rows[name].contribution)})")
    said = ", and ".join(clauses) or "no component goes with clearly better or worse outcomes"
    return f"Allowing for who else took part{' and for the frame' * ('frame' in result.columns)}, {said}."


def details(result: CreditResult) -> list[str]:
    unit = _UNITS.get(result.unit) or f"the sum of {result.columns['amount']!r}"
    sizes = f"{counted(result.cases, 'case')}, {counted(len(result.components), 'component')}"
    lines = [
        f"{sizes} and {counted(result.rows, 'row')}. The mean outcome is {cell(result.outcome)}, and "
        f"{'lower' if result.minimize else 'higher'} is better. Activity is {unit}.",
    ]
    sides = [standing(result, row) for row in result.components.values() if row.low is not None]
    if any(sides):
        lines.append(
            f"Of {counted(len(sides), 'interval')}, {sides.count(1):,} {'lies' if sides.count(1) == 1 else 'lie'} "
            f"on the better side of zero and {sides.count(-1):,} on the worse. One in twenty may do so by chance."
        )
    if result.pool is not None:
        credits = [row.credit for row in result.components.values()]
        if max(credits) > 0:
            negative = " Negative credit is paid nothing." * (min(credits) < 0)
            lines.append(f"The pool of {result.pool:,} is shared by credit, which grows with activity.{negative}")
        else:
            lines.append(f"No component has positive credit, so none of the pool of {result.pool:,} is paid.")
    return [*lines, CAUTION]


def table(result: CreditResult) -> tuple[list[str], list[list[Any]]]:
    fields = ["cases", "activity", "credit", "contribution", "low", "high"]
    fields += ["cost"] * ("cost" in result.columns) + ["payment"] * (result.pool is not None) + ["versus"]
    rows = [[name, *[getattr(row, each) for each in fields]] for name, row in result.components.items()]
    return ["component", *fields], rows


def _shown_table(result: CreditResult) -> tuple[list[str], list[list[str]]]:
    """As text. Of too many rows, the first and the last."""
    headers, rows = table(result)

    def texts(row: list[Any]) -> list[str]:
        interval = "" if row[5] is None else f"{_figure(row[5])} to {_figure(row[6])}"
        sums = [f"{each:,.2f}" for each in row[7:-1]]
        return [row[0], *map(cell, row[1:4]), _figure(row[4]), interval, *sums, row[-1]]

    headers[5:7] = ["95% interval"]
    if len(rows) <= MOST_PRINTED:
        return headers, [texts(row) for row in rows]
    rows = [row for row in rows if row[4] is not None] or rows
    first, last = rows[: MOST_PRINTED // 2], rows[MOST_PRINTED // 2 :][-(MOST_PRINTED // 2) :]
    gap = [f"({len(result.components) - len(first) - len(last):,} more)"] + [""] * (len(headers) - 1)
    return headers, [*map(texts, first), gap, *map(texts, last)]


def _figure(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:+,.0f}" if 100 <= abs(value) < 1e15 else f"{value:+.3g}" if value else "0"


__getattr__ = moved_names(__name__)
