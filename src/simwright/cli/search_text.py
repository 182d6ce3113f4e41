"""What the `search` command prints for a reader: the answer first, and the credit last."""

from __future__ import annotations

from collections.abc import Iterator

from simwright.cli.output import Printer
from simwright.optimize import text_tables
from simwright.optimize.record import with_own_labels
from simwright.optimize.result import ENDINGS, SearchResult, compromise_notes
from simwright.optimize.text_tables import Record, TextTable
from simwright.tables.output.display import counted, label
from simwright.tables.output.intervals import rounded

RIVALS_SHOWN = 2
RUNNERS_UP_SHOWN = 5
STEPS_SHOWN = 20
CREDIT_HEADERS = ("slot", "alternative", "trials", "activity", "credit")


def show_search(out: Printer, result: SearchResult, repeat_command: str | None) -> None:
    record, several = with_own_labels(result), len(result.front) > 1
    for line in [result.headline or _answer(record), *text_tables.warnings_of(record), *compromise_notes(result)]:
        out.line(line)
    out.line()
    _section(out, "Best compromise" if several else "Best design", text_tables.design_text(record))
    if result.headline or len(result.outcomes) > 1:
        _section(out, "Outcomes", text_tables.outcomes_text(record))
    if len(result.frames) > 1:
        _section(out, "In each frame", text_tables.frames_text(record))
    _section(out, "Requirements", text_tables.requirements_text(record))
    if several:
        _section(out, "Pareto set", text_tables.front_text(record))
    _section(out, "Better designs that may meet the requirements", text_tables.unproven_text(record))
    _section(out, "What one step either way would change", _steps(record))
    _section(out, "Runners-up that the runs cannot tell from the best", _runners_up(record))
    reused = f" It also learnt from {counted(result.reused, 'stored run')}." if result.reused else ""
    out.line(f"Stopped after {counted(result.runs, 'run')}: {ENDINGS[result.stopped]}.{reused}")
    if repeat_command:
        out.line(f"Repeat it exactly with: {repeat_command}")
    if rows := list(_credit_rows(result)):
        out.line()
        out.section("Credit of the chosen (*) and the leading alternatives", CREDIT_HEADERS, rows)
        out.line(text_tables.CREDIT_CAUTION)


def _section(out: Printer, title: str, table: TextTable) -> None:
    out.section(title, table.headers, table.rows)
    if table.rows and table.note:
        out.line(table.note)
        out.line()


def _answer(record: Record) -> str:
    """The first line, where there is no baseline to compare with."""
    if len(record["front"]) > 1:
        return f"{len(record['front']):,} designs trade {' against '.join(record['objectives'])}."
    mean, low, high, runs = (record["estimate"][key] for key in ("mean", "low", "high", "runs"))
    if low is None or high is None:
        doubt = "too few fresh runs for an interval"
    elif runs == 1:
        doubt = "with no sampling error"
    elif low == high:
        doubt = f"the same in {runs:,} fresh runs"
    else:
        doubt = f"95% interval {rounded(low, low, high)} to {rounded(high, low, high)}, from {runs:,} fresh runs"
    title = text_tables.outcome_title(record, next(iter(record["objectives"])))
    return f"{title}: {rounded(mean, low, high)} ({doubt}){', for the design below' * bool(record['best'])}."


def _steps(record: Record) -> TextTable:
    table = text_tables.steps_text(record, text_tables.chief_steps(record, STEPS_SHOWN))
    if (count := len(record["sensitivity"])) > STEPS_SHOWN:
        cut = f"These are the {STEPS_SHOWN} that matter most, of {count}; --report and --json have them all."
        return table._replace(note=f"{table.note}\n{cut}")
    return table


def _runners_up(record: Record) -> TextTable:
    headers, rows, _ = text_tables.runners_up_text(record)
    cut = f"These are the closest {RUNNERS_UP_SHOWN} of {len(rows)}." * (len(rows) > RUNNERS_UP_SHOWN)
    return TextTable(headers, rows[:RUNNERS_UP_SHOWN], cut)


def _credit_rows(result: SearchResult) -> Iterator[tuple[object, ...]]:
    for slot, chosen in result.best.items():
        rows = result.credit.get(slot, {})
        rivals = [each for each in rows if each != chosen][:RIVALS_SHOWN]
        shown = [each for each in rows if each == chosen or each in rivals]
        for index, each in enumerate(shown):
            row = rows[each]
            yield "" if index else slot, label(each) + " *" * (each == chosen), row.trials, row.activity, row.credit
