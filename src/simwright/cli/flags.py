"""The arguments and flags that several commands take."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from simwright.kernel.errors import SettingError, brief

Model = Annotated[
    str, typer.Argument(help="A shipped example, file.py, file.py:name or file.yaml.", show_default=False)
]
Seed = Annotated[int, typer.Option(help="The same seed gives the same result.")]
Until = Annotated[float | None, typer.Option(help="The simulated time at which a run ends.")]
Warmup = Annotated[float | None, typer.Option(help="The time at which statistics start afresh.")]
Resolution = Annotated[float | None, typer.Option(help="The length of a tick of the clock.")]
Choose = Annotated[
    list[str] | None, typer.Option(metavar="SLOT=LABEL", help="Fill a slot of a family. Repeat for more.")
]
Policy = Annotated[Path | None, typer.Option(help="Freeze the agents to the policies that `train --save` wrote.")]
Episodes = Annotated[int | None, typer.Option(help="The runs for which to train the agents.")]
Granules = Annotated[int | None, typer.Option(help="The pieces into which an expansion cuts a continuous draw.")]
Score = Annotated[str | None, typer.Option(help="The name of the file's score function.")]
InFrame = Annotated[str | None, typer.Option(help="Run in this one of the file's `frames`.")]
Workers = Annotated[int, typer.Option(help="The local processes to run on. They do not change the result.")]
Cluster = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask scheduler at this address.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop a run that takes longer, as failed.")]
DecimalComma = Annotated[
    bool | None, typer.Option("--decimal-comma/--decimal-point", help="The decimal mark of the numbers.")
]
Sheet = Annotated[str | None, typer.Option(help="The sheet of a workbook.")]
Encoding = Annotated[str | None, typer.Option(help="Of a CSV file that is not UTF-8, UTF-16 or cp1252.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON value, and nothing else.")]
Report = Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the result as one HTML page.")]
Csv = Annotated[Path | None, typer.Option(metavar="FILE", help="Also write its main table as CSV.")]


def titles_by_role(columns: list[str]) -> dict[str, str]:
    chosen = {}
    for column in columns:
        role, equals, title = column.partition("=")
        if not equals:
            raise SettingError(f"--column takes ROLE=TITLE, what a column holds and its header, not {brief(column)}.")
        chosen[role.strip().casefold()] = title
    return chosen
