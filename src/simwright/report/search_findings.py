"""The sections of a search's page that say what it found. A table shows rounded text, and exports plain numbers."""

from __future__ import annotations

from simwright.optimize import text_tables
from simwright.optimize.text_tables import Record, TextTable, outcome_title
from simwright.report import search_charts as draw
from simwright.report.common import table_value
from simwright.report.page import Page, PageTable
from simwright.report.search_charts import ends
from simwright.tables.output.display import changes, counted

MOST_STEPS_DRAWN, MOST_STEP_CHARTS = 30, 4
ENDS = ("95% from", "to")


def add_findings(page: Page, record: Record) -> None:
    several = len(record["objectives"]) > 1
    page.add("The best compromise" if several else "The best design", _design(record))
    _add_outcomes(page, record)
    if record["verdicts"]:
        text = text_tables.requirements_text(record)
        page.add("Requirements", PageTable("requirements", text.headers, text.rows), note=text.note)
    if several:
        _add_front(page, record)
    if record["unproven"]:
        _add_unproven(page, record)
    if record["sensitivity"]:
        _add_steps(page, record)
    _add_runners_up(page, record)


def _shown(text: TextTable) -> PageTable:
    return PageTable("", text.headers, text.rows)


def _design(record: Record) -> PageTable:
    text = text_tables.design_text(record)
    if not text_tables.replaced_baseline(record):
        return PageTable("best", text.headers, text.rows)
    rows = [(slot, best, today) for slot, today, best in text.rows]
    return PageTable("best", ["slot", "choice", "today"], rows, shown=_shown(text))


def _add_outcomes(page: Page, record: Record) -> None:
    today, text = record["comparison"], text_tables.outcomes_text(record)
    headers, rows = ["outcome", "mean", *ENDS], []
    headers += [f"{what} {end}".strip() for what in ("today", "change") for end in ("", *ENDS)] if today else []
    for name, each in record["outcomes"].items():
        beside = [*ends(today["outcomes"][name]), *ends(today["differences"][name])] if today else []
        rows.append([outcome_title(record, name), *ends(each), *beside])
    outcomes = PageTable("outcomes", headers, rows, shown=_shown(text)) if today or len(rows) > 1 else None
    by_frame = [(name, each["weight"], *ends(each["estimate"])) for name, each in record["frames"].items()]
    frames = PageTable("frames", ["frame", "weight", "mean", *ENDS], by_frame)
    frames.shown = _shown(text_tables.frames_text(record))
    page.add("Outcomes", outcomes, frames if len(by_frame) > 1 else None, note=text.note)


def _add_front(page: Page, record: Record) -> None:
    names, judged = list(record["outcomes"]), bool(record["verdicts"])
    rows = [
        [*[each["outcomes"][name]["mean"] for name in names], changes(each["design"], record["best"])]
        + ([each["verdict"]] if judged else [])
        for each in record["front"]
    ]
    headers = [*names, "changes from the best compromise", *["verdict"] * judged]
    today = text_tables.replaced_baseline(record)
    page.add(
        "The Pareto front",
        *draw.front(record["front"], record["objectives"], record["best"], today),
        PageTable("front", headers, rows, shown=_shown(text_tables.front_text(record))),
        note="When these were chosen, no design that was tried beat any of them on every objective. With chance, "
        "the figures come from later runs, and may order them otherwise. The best compromise is orange."
        + " Today's design is the grey diamond." * bool(today)
        + " A hollow dot was not shown to meet the requirements."
        * any(each.get("verdict", "met") != "met" for each in record["front"]),
    )


def _add_unproven(page: Page, record: Record) -> None:
    text = text_tables.unproven_text(record)
    rows = [
        (changes(each["design"], record["best"]), each["chance"], outcome_title(record, name), *ends(found))
        for each in record["unproven"]
        for name, found in each["outcomes"].items()
    ]
    table = PageTable("unproven", ["changes from the best", "chance", "outcome", "mean", *ENDS], rows)
    table.shown = _shown(text)
    page.add("Better designs that may meet the requirements", table, note=text.note)


def _add_steps(page: Page, record: Record) -> None:
    steps, drawn = record["sensitivity"], text_tables.chief_steps(record, MOST_STEPS_DRAWN)
    text = text_tables.steps_text(record, steps)
    rows: list[tuple[object, ...]] = []
    for each in steps:
        start = each["slot"], table_value(each["label"]), each["source"]
        rows += [(*start, outcome_title(record, name), *ends(change)) for name, change in each["changes"].items()]
        rows += [(*start, None, None, None, None)] * (not each["changes"])
    table = PageTable("sensitivity", ["slot", "label", "source", "outcome", "change", *ENDS], rows, shown=_shown(text))
    charts = [
        draw.steps(f"sensitivity {name}" if place else "sensitivity", record, drawn, name)
        for place, name in enumerate(text_tables.leading_outcomes(record)[:MOST_STEP_CHARTS])
    ]
    cut = f" Of {counted(len(steps), 'step')}, the {len(drawn)} that matter most are drawn." * (len(drawn) < len(steps))
    page.add("What one step either way would change", *charts, table, note=text.note + cut)


def _add_runners_up(page: Page, record: Record) -> None:
    rows = [(changes(each["design"], record["best"]), *ends(each["gap"])) for each in record["runners_up"]]
    table = PageTable("runners_up", ["changes from the best", "worse by", *ENDS], rows)
    table.shown = _shown(text_tables.runners_up_text(record))
    page.add("Runners-up", table, note="Each may be as good as the best: the interval of its shortfall takes in zero.")
