"""The page of a credit analysis."""

from __future__ import annotations

from simwright.records.result import CreditResult, answer, details, standing, table
from simwright.report import charts
from simwright.report.page import Chart, Page, PageTable
from simwright.tables.output.display import counted

MOST_DRAWN = 40


def credit_page(result: CreditResult) -> Page:
    page = Page("credit", answer(result), details(result), main="components")
    if result.notes:
        page.details.append(f"See the {counted(len(result.notes), 'note')} at the end on how the log was read.")
    page.add(
        "Contribution",
        _contributions(result),
        note="The difference in a case's outcome when the component takes part, other things in the log being equal. "
        "Alternatives are compared with each other, so beside a good one the rest look worse. "
        "The table's last column says what each is compared with.",
    )
    page.add(
        "Credit",
        _credits(result),
        note="Activity times outcome, summed over the cases. It grows with the amount of work, and is not adjusted "
        "for who else took part.",
    )
    page.add("Components", PageTable("components", *table(result)))
    page.add(
        "How the log was read",
        PageTable("columns", ["role", "column"], list(result.columns.items())),
        PageTable("notes", ["note"], [[note] for note in result.notes]) if result.notes else None,
    )
    return page


def _contributions(result: CreditResult) -> Chart | None:
    rows = {name: row for name, row in result.components.items() if row.low is not None}
    caption = "Lines are 95% intervals. Green is clearly better, red clearly worse, and grey may be either."
    if len(rows) < len(result.components):
        caption += f" Not drawn, for want of an interval: {len(result.components) - len(rows):,}."
    if len(rows) > MOST_DRAWN:
        # An extreme estimate is most often one from few cases, so go by the end of the interval that is nearer zero.
        surest = sorted(rows, key=lambda name: -max(rows[name].low or 0, -(rows[name].high or 0)))
        caption += f" These are the {MOST_DRAWN} clearest of {len(rows):,}."
        drawn = set(surest[:MOST_DRAWN])
        rows = {name: row for name, row in rows.items() if name in drawn}
    if not rows:
        return None
    colours = [(charts.GREY, charts.GREEN, charts.RED)[standing(result, row)] for row in rows.values()]
    figures = [(row.contribution or 0.0, row.low, row.high) for row in rows.values()]
    x = charts.axis("difference in outcome", rangemode="tozero", zerolinewidth=2)
    return charts.intervals("contributions", list(rows), figures, x, colours, caption)


def _credits(result: CreditResult) -> Chart:
    rows = result.components
    names = sorted(rows, key=lambda name: -rows[name].credit)[:MOST_DRAWN]
    caption = f"The {MOST_DRAWN} with the most credit, of {len(rows):,}." if len(rows) > MOST_DRAWN else ""
    return charts.bars("credit", [(name, rows[name].credit) for name in names], charts.axis("credit"), caption)
