"""Filling the HTML templates. Whatever is put into one is escaped."""

from __future__ import annotations

import base64
import json
import math
import numbers
from collections.abc import Sequence
from decimal import Decimal
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from simwright.drawing.svg import escape
from simwright.tables.output.csv_text import csv_text
from simwright.tables.output.display import cell
from simwright.tables.output.json_data import jsonable
from simwright.version import VERSION

MOST_ROWS = 300
MOST_EXPORTED = 200_000  # cells, in the CSV behind a table
LONGEST_CELL = 2000  # characters


def render(template: str, **values: object) -> str:
    return _templates().get_template(template).render(values)


@cache
def _templates() -> Environment:
    found = Environment(
        loader=PackageLoader("simwright.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_escaped,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    found.filters.update(cell=_cell, numeric=_numeric, figure=_figure, download=_download, least_width=_least_width)
    found.globals.update(isinstance=isinstance, version=VERSION, most=MOST_ROWS)
    return found


def _escaped(value: object) -> Markup:
    """Beyond what Jinja does, control characters are spelt out."""
    return value if isinstance(value, Markup) else Markup(escape(str(value)))


def _least_width(svg: str) -> int:
    """A picture shrinks to fit while its text can still be read, and then scrolls."""
    return int(int(svg.partition(' width="')[2].partition('"')[0]) * 0.72)


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    text = f"{value:,}" if isinstance(value, Decimal) else cell(value)
    text = text.replace("inf", "∞") if isinstance(value, float) else text
    return text if len(text) <= LONGEST_CELL else text[:LONGEST_CELL] + "…"


def _numeric(rows: Sequence[Sequence[object]]) -> list[bool]:
    """For each column, whether it has nothing but numbers."""
    columns = zip(*rows[:MOST_ROWS], strict=True)
    return [
        all(x is None or x == "" or (isinstance(x, numbers.Number) and not isinstance(x, bool)) for x in column)
        for column in columns
    ]


def _figure(data: object, layout: object) -> str:
    return json.dumps(jsonable({"data": data, "layout": layout}), separators=(",", ":"))


def _download(rows: Sequence[Sequence[object]], headers: Sequence[str]) -> tuple[str, int]:
    """A table as the address of a CSV file, and the rows in that."""
    rows = rows[: MOST_EXPORTED // len(headers)]
    data = csv_text([headers, *rows]).encode("utf-8-sig", "backslashreplace")
    return f"data:text/csv;base64,{base64.b64encode(data).decode()}", len(rows)
