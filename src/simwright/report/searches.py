"""The page of a search, from its result or from a store."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from simwright.optimize.goal import PLAIN
from simwright.optimize.record import as_record
from simwright.optimize.result import ENDINGS, SearchResult, second_thoughts
from simwright.optimize.store.database import DamageError, explained
from simwright.optimize.store.summary import StoredSearch, sampled_runs, store_file
from simwright.report import search_charts as draw
from simwright.report.common import design_table, stated, table_value
from simwright.report.page import Page, PageTable
from simwright.report.search_charts import Record, Runs, ends
from simwright.tables.output.display import cell, changes, choices, counted, label, when

LONGEST_DESIGN = 110  # characters, in the answer
CREDIT = ("slot", "label", "trials", "activity", "credit")


def search_page(result: SearchResult) -> Page:
    return _page(as_record(result), list(enumerate(result.trials, 1)), result.best, len(result.failures))


def stored_page(search: StoredSearch) -> Page:
    runs = sampled_runs(search, draw.MOST_RUNS)
    if search.result is None:
        page = Page("Search", f"This search has stored {counted(search.runs, 'run')}, and no result yet.")
        page.add("Progress", draw.progress(runs, "score", None, None, False), _runs_table(runs))
        failed = [trial for _, trial in runs if trial.error]
        rows = [{"design": t.design, "seed": t.seed, "frame": t.frame, "error": t.error} for t in failed]
        page.add("Failed runs", _failures(rows))
        return page
    with explained(store_file(search)):
        try:
            page = _page(search.result, runs, search.result["best"], search.failed)
        except (KeyError, TypeError, AttributeError, IndexError, ValueError) as error:
            raise DamageError from error
    page.details.append(f"It is search {search.number} of its store, started at {when(search.started)}.")
    if len(runs) < search.runs:
        page.details.append(f"The charts and the table of runs have an even sample of {len(runs):,} of its runs.")
    return page


def _page(record: Record, runs: Runs, best: Mapping[str, object], failed: int) -> Page:
    first = next(iter(record["objectives"]))
    title, lower = record["title"] if first == PLAIN else first, record["objectives"][first] == "minimize"
    page = Page("Search", _answer(record, title), _details(record, failed), main="runs")
    several = len(record["objectives"]) > 1
    totals = {f"(total {name})": cell(total) for name, total in record["totals"].items()}
    outcomes = [(record["title"] if n == PLAIN else n, *ends(each)) for n, each in record["outcomes"].items()]
    frames = [(name, each["weight"], *ends(each["estimate"])) for name, each in record["frames"].items()]
    page.add(
        "The best compromise" if several else "The best design",
        design_table("best", record["best"] | totals),
        PageTable("outcomes", ["outcome", "mean", "95% from", "to"], outcomes) if len(outcomes) > 1 else None,
        PageTable("frames", ["frame", "weight", "mean", "95% from", "to"], frames) if len(frames) > 1 else None,
    )
    if several:
        _add_front(page, record)
    _add_runners_up(page, record)
    plain = len(frames) == 1 and len(outcomes) == 1
    note = f"Each dot is one run; {'lower' if lower else 'higher'} is better."
    if record["estimate"]["runs"] != 1:
        note += " A single run can be lucky, so the estimate comes from the confirming runs alone."
    progress = draw.progress(runs, title, record["estimate"], lower if plain else None, len(frames) > 1)
    page.add("Progress", progress, _runs_table(runs), note=note)
    credit = [[label(row[name]) if name == "label" else row[name] for name in CREDIT] for row in record["credit"]]
    page.add(
        "Credit over the hierarchy",
        draw.hierarchy(record["hierarchy"], record["best"]),
        PageTable("credit", CREDIT, credit, folded=True),
        note="Credit is a component's activity times the score, summed over the runs that explored. A part is as "
        "tall as the credit within it, and the choices of the best design are dark. Click a part to open it."
        + " Scores count from their mean here, and orange is credit lost."
        * any(row["credit"] < 0 for row in record["hierarchy"]),
    )
    charts, table = draw.alternatives([trial for _, trial in runs], best, title)
    page.add(
        "The alternatives of each slot",
        *charts,
        table,
        note="The mean score of the runs that had each alternative, with its 95% interval; the best design's is "
        "orange. The search chose the other slots too, so these are associations, not the effect of changing one."
        + f" The first {len(charts)} slots are drawn."
        * (len(charts) == draw.MOST_SLOTS),
    )
    page.add("Failed runs", _failures(record["failures"]), note="The seed and the design repeat a run.")
    return page


def _answer(record: Record, title: str) -> str:
    design, count = choices(record["best"]), len(record["front"])
    figure = stated(title, *ends(record["estimate"]))
    if not design:
        return f"There is one design, and {figure}."
    what = f"has {design}" if len(design) <= LONGEST_DESIGN else f"makes the {len(record['best'])} choices below"
    if not record["feasible"]:
        return f"The design that was chosen {what}, but it does not meet what is required."
    if count > 1:
        return f"{count:,} designs trade {' against '.join(record['objectives'])}; the best compromise {what}."
    return f"The best design {'so far' if record['stopped'] == 'unfinished' else 'found'} {what}, and {figure}."


def _details(record: Record, failed: int) -> list[str]:
    found, rivals = record["estimate"], len(record["runners_up"])
    lost = f", of which {failed:,} failed" * bool(failed)
    details = list(record.get("notes", ()))
    details.append(f"It stopped after {counted(record['runs'], 'run')}{lost}: {ENDINGS[record['stopped']]}.")
    details += [f"It also learnt from {counted(record['reused'], 'stored run')}."] * bool(record["reused"])
    if found["low"] == found["high"] and found["runs"] == 1:
        details += ["The figure is exact: no chance is left in it."] * (not record.get("granular"))
    elif found["low"] is not None:
        details.append(f"The interval is from {counted(found['runs'], 'fresh run')}, which took no part in the choice.")
    details += [f"The runs cannot tell it from {counted(rivals, 'other design')}."] * bool(rivals)
    means = [(each["design"], {k: v["mean"] for k, v in each["outcomes"].items()}) for each in record["front"]]
    return [" ".join(details + second_thoughts(record["best"], means, record["objectives"]))]


def _add_front(page: Page, record: Record) -> None:
    names = list(record["outcomes"])
    rows = [
        [*[each["outcomes"][name]["mean"] for name in names], changes(each["design"], record["best"])]
        for each in record["front"]
    ]
    page.add(
        "The Pareto front",
        *draw.front(record["front"], record["objectives"], record["best"]),
        PageTable("front", [*names, "changes from the best compromise"], rows),
        note="When these were chosen, no design that was tried beat any of them on every objective. With chance, "
        "the figures come from later runs, and may order them otherwise. The best compromise is orange.",
    )


def _add_runners_up(page: Page, record: Record) -> None:
    rows = [(changes(each["design"], record["best"]), *ends(each["gap"])) for each in record["runners_up"]]
    note = "Each may be as good as the best: the interval of its shortfall takes in zero."
    table = PageTable("runners_up", ["changes from the best", "worse by", "95% from", "to"], rows)
    page.add("Runners-up", table, note=note)


def _runs_table(runs: Runs) -> PageTable:
    slots = list(dict.fromkeys(slot for _, trial in runs for slot in trial.design))
    names = list(dict.fromkeys(name for _, trial in runs for name in trial.outcomes)) or [PLAIN]
    headers = ["run", "phase", "frame", "seed", "error"]
    for name in (*names, *slots):
        while name in headers:
            name += "_"
        headers.append(name)
    rows = []
    for number, trial in runs:
        values = [*map(trial.outcomes.get, names), *[table_value(trial.design.get(slot)) for slot in slots]]
        rows.append([number, trial.phase, trial.frame, trial.seed, *values, trial.error])
    return PageTable("runs", [*headers[:4], *headers[5:], "error"], rows, folded=True)


def _failures(failures: Sequence[Record]) -> PageTable:
    rows = [(each["error"], choices(each["design"]), str(each["seed"]), each["frame"]) for each in failures]
    return PageTable("failures", ["reason", "design", "seed", "frame"], rows)
