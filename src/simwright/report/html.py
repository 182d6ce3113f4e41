"""A page as HTML: whole, with its charts and their library inside it, or as a fragment for a notebook."""

from __future__ import annotations

import base64
import json
import math
import numbers
from decimal import Decimal
from functools import cache
from itertools import groupby

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from simwright.drawing.picture import Picture
from simwright.drawing.svg import escape
from simwright.report.content import Block, Chart, Listing, PageContent, PageTable
from simwright.tables.output.csv_text import csv_text
from simwright.tables.output.display import cell
from simwright.tables.output.json_data import jsonable
from simwright.version import VERSION

MOST_ROWS, MOST_NOTEBOOK_ROWS = 300, 20
MOST_EXPORTED = 200_000  # cells, in the CSV behind a table
LONGEST_CELL = 2000  # characters


def whole_page(page: PageContent) -> str:
    from plotly.offline import get_plotlyjs

    has_charts = any(isinstance(block, Chart) for section in page.sections for block in section.blocks)
    library = Markup(get_plotlyjs().replace("</script", "<\\/script")) if has_charts else ""
    return _templates().get_template("page.html").render(page=page, library=library, version=VERSION, most=MOST_ROWS)


def fragment(page: PageContent) -> str:
    """The answer and the first table. It has no script, so a notebook shows it before it is trusted."""
    tables = [(s, block) for s in page.sections for block in s.blocks if isinstance(block, PageTable) and block.rows]
    return _templates().get_template("fragment.html").render(page=page, tables=tables[:1], most=MOST_NOTEBOOK_ROWS)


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
    found.filters.update(groups=_groups, cell=_cell, numeric=_numeric, figure=_figure, download=_download)
    found.filters.update(least_width=_least_width)
    found.globals.update(isinstance=isinstance, Chart=Chart, Picture=Picture, Listing=Listing)
    return found


def _escaped(value: object) -> Markup:
    """Beyond what Jinja does, control characters are spelt out."""
    return value if isinstance(value, Markup) else Markup(escape(str(value)))


def _groups(blocks: list[Block]) -> list[tuple[bool, list[Block]]]:
    """Small charts that follow each other share a grid."""
    return [(small, list(run)) for small, run in groupby(blocks, lambda each: isinstance(each, Chart) and each.small)]


def _least_width(picture: Picture) -> int:
    """A picture shrinks to fit while its text can still be read, and then scrolls."""
    return int(int(picture.svg.partition(' width="')[2].partition('"')[0]) * 0.72)


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    text = f"{value:,}" if isinstance(value, Decimal) else cell(value)
    text = text.replace("inf", "∞") if isinstance(value, float) else text
    return text if len(text) <= LONGEST_CELL else text[:LONGEST_CELL] + "…"


def _numeric(table: PageTable) -> list[bool]:
    """For each column, whether it has nothing but numbers."""
    columns = zip(*table.rows[:MOST_ROWS], strict=True)
    return [
        all(x is None or x == "" or (isinstance(x, numbers.Number) and not isinstance(x, bool)) for x in column)
        for column in columns
    ]


def _figure(chart: Chart) -> str:
    return json.dumps(jsonable({"data": chart.data, "layout": chart.layout}), separators=(",", ":"))


def _download(table: PageTable) -> tuple[str, int]:
    """The table as the address of a CSV file, and the rows in that."""
    rows = table.rows[: MOST_EXPORTED // len(table.headers)]
    data = csv_text([table.headers, *rows]).encode("utf-8-sig", "backslashreplace")
    return f"data:text/csv;base64,{base64.b64encode(data).decode()}", len(rows)
