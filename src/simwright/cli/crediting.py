"""The `credit` command."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from simwright.cli.flags import Csv, DecimalComma, Encoding, Json, Report, Sheet, titles_by_role
from simwright.cli.output import reporting
from simwright.report.pages import page_of

if TYPE_CHECKING:
    from simwright.records import CreditResult


def credit(
    log: Annotated[
        str, typer.Argument(help="CSV or xlsx, with the columns case, component and outcome.", show_default=False)
    ],
    outcomes: Annotated[str | None, typer.Option(metavar="FILE", help="A table of each case's outcome.")] = None,
    pool: Annotated[str | None, typer.Option(metavar="SUM", help="Money to share in proportion to credit.")] = None,
    minimize: Annotated[bool, typer.Option("--minimize/--maximize", help="Which way is better.")] = False,
    column: Annotated[
        list[str] | None, typer.Option(metavar="ROLE=TITLE", help="Say what a column holds. Repeat it for more.")
    ] = None,
    success: Annotated[
        list[str] | None, typer.Option(metavar="WORD", help="An outcome that counts as 1, where the others are 0.")
    ] = None,
    skip_incomplete: Annotated[
        bool, typer.Option("--skip-incomplete", help="Leave out rows and cases that lack something, and say so.")
    ] = False,
    decimal_comma: DecimalComma = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="The order in a date such as 01/02/2024.")
    ] = None,
    year_first: Annotated[bool, typer.Option("--year-first", help="24-01-31 is 31 January 2024.")] = False,
    sheet: Sheet = None,
    outcomes_sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet with the outcomes, in --outcomes or in the log.")
    ] = None,
    encoding: Encoding = None,
    json: Json = False,
    report: Report = None,
    csv: Csv = None,
) -> None:
    """Find which components go with good outcomes in a log of real cases, and share out a payment."""
    from simwright import records

    with reporting(json, report, csv, inputs=[log, outcomes]) as out:
        result = records.credit(
            log,
            outcomes=outcomes,
            pool=pool,
            minimize=minimize,
            columns=titles_by_role(column or []),
            success=success or (),
            skip_incomplete=skip_incomplete,
            decimal_comma=decimal_comma,
            day_first=day_first,
            year_first=year_first,
            sheet=sheet,
            outcomes_sheet=outcomes_sheet,
            encoding=encoding,
        )
        if json:
            out.data(_data(result))
        else:
            out.line(str(result))
            if len(result.components) > records.result.MOST_PRINTED:
                out.line("--csv FILE and --json list every component.")
        out.publish(lambda: page_of(result), log)


def _data(result: CreditResult) -> dict[str, Any]:
    from simwright.records.result import CAUTION, answer

    def plain(record: Any) -> dict[str, Any]:
        return {
            name: float(value) if name in ("pool", "payment") and value is not None else value
            for name, value in vars(record).items()
        }

    components = {name: plain(row) for name, row in result.components.items()}
    return {"answer": answer(result), "caution": CAUTION, **plain(result), "components": components}
