"""The page of one run."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from simwright.drawing.structure import MOST_PARTS, Drawing
from simwright.kernel.coupled import Coupled
from simwright.kernel.run import Activity, Run, all_figures, design_of_run, observers_of
from simwright.observe.activity import ActivityLog
from simwright.process import Process, Timeline
from simwright.process.pictures.diagram import diagram
from simwright.process.program import EXECUTIVE
from simwright.report.charts import axis, bars
from simwright.report.estimates import named
from simwright.report.page import Page, PageTable
from simwright.report.timelines import timeline
from simwright.tables.output.display import cell, counted, label

MOST_BARS = 25
MOST_DIAGRAMS = 5
SUMMARY = ("mean", "std", "min", "max", "count")
SHADING = "The darker the shade, the more transitions."


def run_page(run: Run, scores: Mapping[str, float] | None = None) -> Page:
    """`scores` has the outcomes by their titles."""
    processes = [path for path in run if isinstance(run[path], Process)]
    inner = {f"{path}.{EXECUTIVE}".lstrip(".") for path in processes}
    atomic = {path: run.activity[path] for path in run if not isinstance(run[path], Coupled) and path not in inner}
    ran = f"ran to time {cell(run.time)}, in {counted(run.activity[''].total, 'transition')}"
    scored = " and ".join(f"{named(name)} is {cell(value)}" for name, value in (scores or {}).items())
    page = Page("Simulation", f"In this run, {scored}." if scored else f"The model {ran}.", main="statistics")
    page.details += [f"The model {ran}."] * bool(scored)
    busiest = sorted(atomic, key=lambda path: -atomic[path].total)[:MOST_BARS]
    if len(atomic) > 1 and atomic[busiest[0]].total:
        page.details.append(f"The most active component is {busiest[0]}.")
    page.details.append(
        "The run used no chance." if run.deterministic else "The run used chance, so another seed would differ."
    )
    _add_diagrams(page, run, processes)
    _add_timeline(page, observers_of(run), bool(processes))
    page.details = [" ".join(page.details)]
    page.add("Statistics", *_statistics(all_figures(run)))
    counts = bars(
        "activity",
        [path or "the model" for path in busiest],
        [atomic[path].total for path in busiest],
        axis("transitions"),
    )
    page.add("Activity", counts, activity_table(run.activity))
    outputs = [
        (time, port, value if isinstance(value, (int, float, str)) else repr(value))
        for time, port, value in run.outputs
    ]
    page.add("Outputs", PageTable("outputs", ["time", "port", "message"], outputs))
    add_design(page, design_of_run(run))
    return page


def _statistics(numbers: Mapping[str, Any]) -> list[PageTable]:
    """A tally or a level gets one row."""
    owners = [name.removesuffix(".mean") for name in numbers if name.endswith(".mean")]
    rows = [[owner, *[numbers.get(f"{owner}.{each}") for each in SUMMARY]] for owner in owners]
    shown = {f"{owner}.{each}" for owner in owners for each in (*SUMMARY, "value")}
    others = [row for row in numbers.items() if row[0] not in shown]
    tables = [
        PageTable("summaries", ["statistic", *SUMMARY], rows),
        PageTable("counts", ["statistic", "value"], others),
    ]
    return [
        *tables * bool(rows),
        PageTable("statistics", ["statistic", "value"], list(numbers.items()), folded=bool(rows)),
    ]


def activity_table(activity: Mapping[str, Activity]) -> PageTable:
    rows = [(path or "(model)", each.internal, each.external, each.busy) for path, each in activity.items()]
    return PageTable("activity", ["component", "internal", "external", "busy"], rows, folded=True)


def add_design(page: Page, design: Mapping[str, Any]) -> None:
    page.add("Design", PageTable("design", ["slot", "choice"], [(slot, label(each)) for slot, each in design.items()]))


def _add_diagrams(page: Page, run: Run, processes: list[str]) -> None:
    if "" not in processes:
        drawing = Drawing(run)
        note = f"{SHADING} Point at a part or a link for more. A dashed link leads back."
        note += f" Of more than {MOST_PARTS} parts, only the most active are drawn." * bool(drawing.hidden)
        page.add("The model", drawing.picture(), note=note)
    for path in processes[:MOST_DIAGRAMS]:
        process = run[path]
        totals = {name: run.activity[f"{path}.{name}".lstrip(".")].total for name in process.parts if name != EXECUTIVE}
        most = max(totals.values(), default=0) or 1
        picture = diagram(process._diagrams, process._title, {name: total / most for name, total in totals.items()})
        note = "The darker the ring around a state, the more transitions it or its resource made."
        page.add(f"The process {path}".strip(), picture, note=note)


def _add_timeline(page: Page, observers: list[Any], has_process: bool) -> None:
    for each in observers:
        if isinstance(each, Timeline) and has_process and (spans := each.spans):
            starts = sorted({span.instance: span.start for span in reversed(spans)}.values())
            end = starts[40] if len(starts) > 40 and starts[40] > 0 else None
            page.add("Timeline", each.picture(end=end), note="" if end is None else "Its beginning.")
            return
    for each in observers:
        if isinstance(each, ActivityLog):
            chart, note = timeline(each)
            page.add("Timeline", chart, note=note + " It shows the beginning of the run." * each._is_full)
            return
