"""The page of replications."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from simwright.experiment.estimates import Estimate, values_by_run
from simwright.report.charts import PALE, axis, chart, mark
from simwright.report.common import sentence, stated
from simwright.report.page import Chart, Page, PageTable, Spec
from simwright.tables.output.display import counted

MOST_HISTOGRAMS = 9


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
    values = [(str(name), *row) for name, each in everything.items() for row in values_by_run(each).items()]
    table = PageTable("values", ["measure", "run", "value"], values, folded=True)
    note = "Low and high are the ends of the interval."
    page.add("Estimates", estimates_table("estimates", everything), table, note=note)
    varied = [(str(name), each) for name, each in everything.items() if len(set(each.values)) > 1]
    varied.sort(key=lambda pair: pair[0] not in leading and not pair[0].endswith(".mean"))
    shown = varied[:MOST_HISTOGRAMS] or [(str(name), each) for name, each in everything.items() if each.values][:1]
    note = f"These are {len(shown)} of the {len(varied)} that vary." * (len(varied) > len(shown))
    page.add("From run to run", *[_histogram(*each) for each in shown], note=note)
    return page


def _histogram(name: str, found: Estimate) -> Chart:
    trace: Spec = {"type": "histogram", "x": list(found.values[:50_000]), "marker": {"color": PALE}}
    marks = [mark(found.mean, "mean")]
    return chart(name, [trace], axis(), axis("runs"), height=200, caption=name, small=True, shapes=marks, bargap=0.05)
