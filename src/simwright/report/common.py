"""The phrases and tables that several pages share."""

from __future__ import annotations

import math
from collections.abc import Mapping

from simwright.kernel.run import Activity
from simwright.report.page import PageTable
from simwright.tables.output.display import cell, label


def named(title: str) -> str:
    """A score or a measure, as the subject of a sentence."""
    return f"the {title.lower()}" if title in ("Score", "Outcome", "Mean") else f"“{title}”"


def sentence(words: str) -> str:
    return f"{words[:1].upper()}{words[1:]}."


def stated(title: str, mean: float, low: float | None, high: float | None) -> str:
    """An estimate as a clause. A missing end stands for an infinite one."""
    if low == high == mean:
        return f"{named(title)} is {cell(mean)}"
    if low is None or high is None or not math.isfinite(low):
        return f"{named(title)} is about {cell(mean)}, with too few runs for an interval"
    digits = max(2 - math.floor(math.log10(high - low)), 0) if 0 < high - low < 1e15 else 9
    figures = (f"{each:,.{digits}f}" if digits < 9 else cell(each) for each in (mean, low, high))
    return "{} is {} (95% interval {} to {})".format(named(title), *figures)


def table_value(value: object) -> object:
    """Numbers, text and None go into a table as they are, and anything else as text."""
    return value if value is None or isinstance(value, (int, float, str)) else str(value)


def design_table(name: str, design: Mapping[str, object]) -> PageTable:
    return PageTable(name, ["slot", "choice"], [(slot, label(each)) for slot, each in design.items()])


def activity_table(activity: Mapping[str, Activity]) -> PageTable:
    rows = [(path or "(model)", each.internal, each.external, each.busy) for path, each in activity.items()]
    return PageTable("activity", ["component", "internal", "external", "busy"], rows, folded=True)
