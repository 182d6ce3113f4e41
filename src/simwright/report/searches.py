"""The page of a search, from its result or from a store."""

from __future__ import annotations

from collections.abc import Sequence

from simwright.optimize import text_tables
from simwright.optimize.goal import PLAIN
from simwright.optimize.record import with_later_keys, with_own_labels
from simwright.optimize.result import ENDINGS, SearchResult, second_thoughts
from simwright.optimize.store.database import DamageError, explained
from simwright.optimize.store.summary import StoredSearch, sampled_runs, store_file
from simwright.optimize.text_tables import Record
from simwright.report import search_charts as draw
from simwright.report.common import named, stated, table_value
from simwright.report.page import Listing, Page, PageTable
from simwright.report.search_charts import Runs, ends
from simwright.report.search_findings import add_findings
from simwright.tables.output.display import choices, counted, label, when
from simwright.tables.output.json_data import jsonable

LONGEST_DESIGN = 110  # characters, in the answer
CREDIT = ("slot", "label", "trials", "activity", "credit")


def search_page(result: SearchResult) -> Page:
    return _page(with_own_labels(result), list(enumerate(result.trials, 1)), len(result.failures))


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
            page = _page(with_later_keys(search.result), runs, search.failed)
        except (KeyError, TypeError, AttributeError, IndexError, ValueError) as error:
            raise DamageError from error
    page.details.append(f"It is search {search.number} of its store, started at {when(search.started)}.")
    if len(runs) < search.runs:
        page.details.append(f"The charts and the table of runs have an even sample of {len(runs):,} of its runs.")
    return page


def _page(record: Record, runs: Runs, failed: int) -> Page:
    first = next(iter(record["objectives"]))
    title, lower = text_tables.outcome_title(record, first), record["objectives"][first] == "minimize"
    answer, rest = _split(record["headline"]) if record["headline"] else (_answer(record, title), "")
    means = [(each["design"], {k: v["mean"] for k, v in each["outcomes"].items()}) for each in record["front"]]
    doubts = [rest, *text_tables.warnings_of(record), *second_thoughts(record["best"], means, record["objectives"])]
    details = [" ".join(doubts).strip(), _how_it_went(record, failed)]
    page = Page("Search", answer, list(filter(None, details)), main="runs")
    add_findings(page, record)
    several_frames = len(record["frames"]) > 1
    plain = not several_frames and len(record["outcomes"]) == 1
    note = f"Each dot is one run; {'lower' if lower else 'higher'} is better."
    if record["estimate"]["runs"] > 1:
        note += " A single run can be lucky, so the estimate comes from the confirming runs alone."
    progress = draw.progress(runs, title, record["estimate"], lower if plain else None, several_frames)
    page.add("Progress", progress, _runs_table(runs), note=note)
    if "pace" in record["repeat"] and record["stopped"] != "unfinished":
        flags = " ".join(f"--{name} {value}" for name, value in record["repeat"].items())
        note = "It went by the clock. These settings, in place of the seconds, give the same result again."
        page.add("To repeat this search", Listing(flags), note=note)
    charts, table = draw.alternatives([trial for _, trial in runs], record["best"], title)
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
    _add_credit(page, record)
    return page


def _split(headline: str) -> tuple[str, str]:
    """The first sentence and the rest. Only the first has quoted names, which may hold full stops."""
    end = headline.find(". ", headline.rfind("”") + 1)
    return (headline, "") if end < 0 else (headline[: end + 1], headline[end + 2 :])


def _answer(record: Record, title: str) -> str:
    design, count, (mean, low, high) = choices(record["best"]), len(record["front"]), ends(record["estimate"])
    figure = stated(title, mean, low, high)
    if low is not None and low != high:
        figure = f"{named(title)} is {text_tables.figure(record['estimate']).replace('(', '(95% interval ')}"
    if not design:
        return f"There is one design, and {figure}."
    what = f"has {design}" if len(design) <= LONGEST_DESIGN else f"makes the {len(record['best'])} choices below"
    if record["verdict"] is None and not record["feasible"]:
        return f"The design that was chosen {what}, but its estimates are outside the required bounds."
    if count > 1:
        return f"{count:,} designs trade {' against '.join(record['objectives'])}; the best compromise {what}."
    if record["verdict"] == "not met":
        return f"The design that was chosen {what}, and {figure}."
    return f"The best design {'so far' if record['stopped'] == 'unfinished' else 'found'} {what}, and {figure}."


def _how_it_went(record: Record, failed: int) -> str:
    found, rivals = record["estimate"], len(record["runners_up"])
    runs = counted(record["runs"], "run") + f", of which {failed:,} failed" * bool(failed)
    if record["stopped"] == "unfinished":  # it was interrupted, or it is still running
        details = [f"The search is unfinished, and this is its result after {runs}."]
    else:
        details = [f"The search stopped after {runs}: {ENDINGS[record['stopped']]}."]
    details += [f"It also learnt from {counted(record['reused'], 'stored run')}."] * bool(record["reused"])
    if found["low"] == found["high"] and found["runs"] == 1 and found["low"] is not None:
        details += ["The figure is exact: no chance is left in it."] * (not record.get("granular"))
    elif found["low"] is not None and not record["headline"] and len(record["outcomes"]) == 1:
        details.append(f"The interval is from {counted(found['runs'], 'fresh run')}, which took no part in the choice.")
    details += [f"The runs cannot tell the best from {counted(rivals, 'other design')}."] * bool(rivals)
    return " ".join(details)


def _add_credit(page: Page, record: Record) -> None:
    rows = [[label(row[name]) if name == "label" else row[name] for name in CREDIT] for row in record["credit"]]
    page.add(
        "Credit over the hierarchy",
        draw.hierarchy(record["hierarchy"], jsonable(record["best"])),
        PageTable("credit", CREDIT, rows, folded=True),
        note=f"{text_tables.CREDIT_CAUTION} It is a component's activity times the score, summed over the runs that "
        "explored. A part is as tall as the credit within it, and the choices of the best design are dark. "
        "Click a part to open it."
        + " Scores count from their mean here, and orange is credit lost."
        * any(row["credit"] < 0 for row in record["hierarchy"]),
    )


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
