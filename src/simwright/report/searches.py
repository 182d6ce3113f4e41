"""The page of a search, from its result or from a store."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from simwright.optimize.goal import PLAIN
from simwright.optimize.record import as_record
from simwright.optimize.result import ENDINGS, SearchResult, second_thoughts
from simwright.optimize.store.database import DamageError, explained
from simwright.optimize.store.summary import StoredSearch, sampled_runs
from simwright.optimize.trials import Trial
from simwright.report import search_charts as draw
from simwright.report.estimates import stated
from simwright.report.page import Page, PageTable
from simwright.tables.output.display import cell, changes, choices, counted, label, when

Record = Mapping[str, Any]
Runs = Sequence[tuple[int, Trial]]

LONGEST_DESIGN = 110  # characters, in the answer
CREDIT = ("slot", "label", "trials", "activity", "credit")


def search_page(result: SearchResult) -> Page:
    return _page(as_record(result), list(enumerate(result.trials, 1)), result.best, len(result.failures))


def stored_page(search: StoredSearch) -> Page:
    runs = sampled_runs(search, draw.MOST_RUNS)
    if search.result is None:
        page = Page("Search", f"This search has stored {counted(search.runs, 'run')}, and no result yet.")
        page.add("Progress", draw.progress(runs, "score", None, None, False), _runs_table(runs))
        page.add("Failed runs", _failures([_failure(trial) for _, trial in runs if trial.error]))
        return page
    with explained(search._path):
        try:
            page = _page(search.result, runs, search.result["best"], search.failed)
        except (KeyError, TypeError, AttributeError, IndexError, ValueError) as error:
            raise DamageError from error
    page.details.append(f"It is search {search.number} of its store, started at {when(search.started)}.")
    if len(runs) < search.runs:
        page.details.append(f"The charts and the table of runs have an even sample of {len(runs):,} of its runs.")
    return page


def _page(record: Record, runs: Runs, best: Mapping[str, Any], failed: int) -> Page:
    first = next(iter(record["objectives"]))
    title, lower = record["title"] if first == PLAIN else first, record["objectives"][first] == "minimize"
    page = Page("Search", _answer(record, title), _details(record, failed), main="runs")
    several = len(record["objectives"]) > 1
    rows = [(slot, label(each)) for slot, each in record["best"].items()]
    rows += [(f"(total {name})", cell(total)) for name, total in record["totals"].items()]
    outcomes = [(record["title"] if n == PLAIN else n, *_ends(each)) for n, each in record["outcomes"].items()]
    frames = [(name, each["weight"], *_ends(each["estimate"])) for name, each in record["frames"].items()]
    page.add(
        "The best compromise" if several else "The best design",
        PageTable("best", ["slot", "choice"], rows),
        PageTable("outcomes", ["outcome", "mean", "95% from", "to"], outcomes) if len(outcomes) > 1 else None,
        PageTable("frames", ["frame", "weight", "mean", "95% from", "to"], frames) if len(frames) > 1 else None,
    )
    _add_front(page, record)
    _add_runners_up(page, record)
    plain = len(frames) == 1 and len(outcomes) == 1
    note = f"Each dot is one run; {'lower' if lower else 'higher'} is better."
    if record["estimate"]["runs"] != 1:
        note += " A single run can be lucky, so the estimate comes from the confirming runs alone."
    page.add(
        "Progress",
        draw.progress(runs, title, record["estimate"], lower if plain else None, len(frames) > 1),
        _runs_table(runs),
        note=note,
    )
    page.add(
        "Credit over the hierarchy",
        draw.hierarchy(record["hierarchy"], record["best"]),
        PageTable(
            "credit",
            list(CREDIT),
            [[label(row[k]) if k == "label" else row[k] for k in CREDIT] for row in record["credit"]],
            folded=True,
        ),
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


def _ends(found: Record) -> tuple[Any, Any, Any]:
    return found["mean"], found["low"], found["high"]


def _answer(record: Record, title: str) -> str:
    design, count = choices(record["best"]), len(record["front"])
    figure = stated(title, *_ends(record["estimate"]))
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
    details = [
        *record.get("notes", ()),
        f"It stopped after {counted(record['runs'], 'run')}{lost}: {ENDINGS[record['stopped']]}.",
    ]
    details += [f"It also learnt from {counted(record['reused'], 'stored run')}."] * bool(record["reused"])
    if found["low"] == found["high"] and found["runs"] == 1:
        details += ["The figure is exact: no chance is left in it."] * (not record.get("granular"))
    elif found["low"] is not None:
        details.append(f"The interval is from {counted(found['runs'], 'fresh run')}, which took no part in the choice.")
    details += [f"The runs cannot tell it from {counted(rivals, 'other design')}."] * bool(rivals)
    means = [(each["design"], {k: v["mean"] for k, v in each["outcomes"].items()}) for each in record["front"]]
    return [" ".join(details + second_thoughts(record["best"], means, record["objectives"]))]


def _add_front(page: Page, record: Record) -> None:
    if len(record["objectives"]) > 1:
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
    rows = [(changes(each["design"], record["best"]), *_ends(each["gap"])) for each in record["runners_up"]]
    note = "Each may be as good as the best: the interval of its shortfall takes in zero."
    page.add(
        "Runners-up", PageTable("runners_up", ["changes from the best", "worse by", "95% from", "to"], rows), note=note
    )


def _runs_table(runs: Runs) -> PageTable:
    slots = list(dict.fromkeys(slot for _, trial in runs for slot in trial.design))
    names = list(dict.fromkeys(name for _, trial in runs for name in trial.outcomes)) or [PLAIN]
    headers = ["run", "phase", "frame", "seed", "error"]
    for name in (*names, *slots):
        while name in headers:
            name += "_"
        headers.append(name)
    rows = [
        [
            number,
            t.phase,
            t.frame,
            t.seed,
            *map(t.outcomes.get, names),
            *[_value(t.design.get(s)) for s in slots],
            t.error,
        ]
        for number, t in runs
    ]
    return PageTable("runs", [*headers[:4], *headers[5:], "error"], rows, folded=True)


def _value(chosen: Any) -> Any:
    return chosen if chosen is None or isinstance(chosen, (int, float, str)) else str(chosen)


def _failure(trial: Trial) -> Record:
    return {"design": trial.design, "seed": trial.seed, "frame": trial.frame, "error": trial.error}


def _failures(failures: Sequence[Record]) -> PageTable:
    rows = [(each["error"], choices(each["design"]), str(each["seed"]), each["frame"]) for each in failures]
    return PageTable("failures", ["reason", "design", "seed", "frame"], rows)
