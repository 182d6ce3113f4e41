"""The page of replications."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

from simwright.experiment.estimates import Estimate
from simwright.report.charts import PALE, axis, chart, mark
from simwright.report.page import Chart, Page, PageTable
from simwright.tables.output.display import cell, counted

MOST_HISTOGRAMS = 9


def named(title: str) -> str:
    """A score or a measure, as the subject of a sentence."""
    return f"the {title.lower()}" if title in ("Score", "Outcome", "Mean") else f"“{title}”"


def sentence(words: str) -> str:
    return f"{words[:1].upper()}{words[1:]}."


def stated(title: str, mean: Any, low: Any, high: Any) -> str:
    """An estimate as a clause. A missing end stands for an infinite one."""
    if low == high == mean:
        return f"{named(title)} is {cell(mean)}"
    if low is None or not math.isfinite(low):
        return f"{named(title)} is about {cell(mean)}, with too few runs for an interval"
    digits = max(2 - math.floor(math.log10(high - low)), 0) if 0 < high - low < 1e15 else 9
    mean, low, high = (f"{each:,.{digits}f}" if digits < 9 else cell(each) for each in (mean, low, high))
    return f"{named(title)} is {mean} (95% interval {low} to {high})"


def _by_run(found: Estimate) -> Iterable[tuple[int, float]]:
    return zip(found._numbers, found.values, strict=True) if found._numbers else enumerate(found.values, 1)


def estimates_table(name: str, found: Mapping[Any, Estimate]) -> PageTable:
    rows = [(str(key), each.mean, each.low, each.high, each.runs) for key, each in found.items()]
    return PageTable(name, ["measure", "mean", "low", "high", "runs"], rows)


def estimate_page(found: Estimate) -> Page:
    return estimates_page({}, {"Mean": found})


def estimates_page(found: Mapping[Any, Estimate], scores: Mapping[str, Estimate] | None = None) -> Page:
    """`scores` are those to lead with."""
    everything = {**(scores or {}), **found}
    leading = scores or (found if len(found) <= 3 else {})
    runs = max((each.runs for each in everything.values()), default=0)
    clauses = [stated(str(name), each.mean, each.low, each.high) for name, each in leading.items()]
    answer = " and ".join(clauses) or f"{counted(len(found), 'statistic')} were estimated"
    page = Page("Replications", sentence(f"{answer}, from {counted(runs, 'run')}"))
    for confidence in {each.confidence for each in leading.values()} - {0.95}:
        page.answer = page.answer.replace("95% interval", f"{100 * confidence:g}% interval")
    page.add("Estimates", estimates_table("estimates", everything), note="Low and high are the ends of the interval.")
    varied = [(str(name), each) for name, each in everything.items() if len(set(each.values)) > 1]
    varied.sort(key=lambda pair: pair[0] not in leading and not pair[0].endswith(".mean"))
    shown = varied[:MOST_HISTOGRAMS] or [(str(name), each) for name, each in everything.items() if each.values][:1]
    note = f"These are {len(shown)} of the {len(varied)} that vary." * (len(varied) > len(shown))
    page.add("From run to run", *[_histogram(*each) for each in shown], note=note)
    values = [(str(name), run, value) for name, each in everything.items() for run, value in _by_run(each)]
    page.sections[0].blocks = [
        *page.sections[0].blocks,
        PageTable("values", ["measure", "run", "value"], values, folded=True),
    ]
    return page


def _histogram(name: str, found: Estimate) -> Chart:
    trace = {"type": "histogram", "x": list(found.values[:50_000]), "marker": {"color": PALE}}
    more: dict[str, Any] = {"shapes": [mark(found.mean, "mean")], "bargap": 0.05}
    return chart(name, [trace], axis(), axis("runs"), height=200, caption=name, small=True, **more)
