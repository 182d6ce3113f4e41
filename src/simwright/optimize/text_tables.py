"""The tables of a search's result, in words and rounded figures, so that the command and the page say the same.

They are made from its record, which is all that a store has.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from simwright.family.space import describe_bounds
from simwright.optimize.goal import PLAIN
from simwright.optimize.statements import describe_chance
from simwright.tables.output import intervals
from simwright.tables.output.display import cell, changes, choices, counted, label

Record = Mapping[str, Any]  # a search's result as JSON data, or a part of that

CREDIT_CAUTION = "Credit describes the runs that this search made. It is not the effect of changing a slot."
IN_DOUBT = "The runs cannot tell for sure whether"  # how the note on an uncertain verdict begins
SOURCES = {"runs": "measured", "surrogate": "forecast", "failed": "its runs fail"}


class TextTable(NamedTuple):
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


def outcome_title(record: Record, name: str) -> str:
    return str(record["title"]) if name == PLAIN else name


def figure(found: Record | None, *, signed: bool = False) -> str:
    return intervals.with_interval(found["mean"], found["low"], found["high"], signed=signed) if found else ""


def replaced_baseline(record: Record) -> Record | None:
    """The comparison with the baseline, unless there is none or the baseline is the best design."""
    today: Record | None = record["comparison"]
    return today if today and dict(today["design"]) != dict(record["best"]) else None


def warnings_of(record: Record) -> list[str]:
    """What must be read with the answer: a verdict other than "met", and the notes that do not repeat it."""
    if not record["verdicts"]:
        return list(record["notes"])
    said = {
        "not met": ["The chosen design does not meet what is required."],
        "uncertain": ["It is uncertain whether the chosen design meets what is required."],
    }
    return said.get(record["verdict"], []) + [note for note in record["notes"] if not note.startswith(IN_DOUBT)]


def design_cells(design: Record, totals: Record) -> dict[str, str]:
    cells = {slot: label(each) for slot, each in design.items()}
    return cells | {f"(total {name})": cell(total) for name, total in totals.items()}


def design_text(record: Record) -> TextTable:
    best, today = design_cells(record["best"], record["totals"]), replaced_baseline(record)
    if today is None:
        return TextTable(["slot", "choice"], list(best.items()))
    before = design_cells(today["design"], today.get("totals", {}))
    names, place = list(best), 0
    for name in before:  # a slot that only today's design has goes after the one that it follows there
        if name not in best:
            names.insert(place, name)
        place = names.index(name) + 1
    return TextTable(["slot", "today", "best"], [(name, before.get(name, "-"), best.get(name, "-")) for name in names])


def outcomes_text(record: Record) -> TextTable:
    today, found = replaced_baseline(record), record["estimate"]
    rows = []
    for name, each in record["outcomes"].items():
        cells = [figure(each)]
        if today:
            cells = [figure(today["outcomes"][name]), *cells, figure(today["differences"][name], signed=True)]
        rows.append([outcome_title(record, name), *cells])
    note = ""
    if found["low"] is not None and found["runs"] > 1:
        note = f"In brackets are 95% intervals. The best design had {counted(found['runs'], 'fresh run')}."
        note += " The change is from runs of both on the same seeds." * bool(today)
    return TextTable(["outcome", "today", "best", "change"] if today else ["outcome", "mean"], rows, note)


def requirements_text(record: Record) -> TextTable:
    rows, notes, today = [], [], replaced_baseline(record)
    for name, verdict in record["verdicts"].items():
        low, high = record["required"][name]
        bounds = describe_bounds(-math.inf if low is None else low, math.inf if high is None else high)
        rows.append((outcome_title(record, name), bounds, verdict))
    judged = [record["outcomes"][name] for name in record["verdicts"]]
    if any(each["low"] is None or each["low"] != each["high"] for each in judged):
        notes.append(
            f"Each verdict is a one-sided test on the fresh runs, at {record['confidence'] * 100:g}% confidence."
        )
    if "uncertain" in record["verdicts"].values():
        notes.append("Uncertain means that they are too few to tell either way.")
    if today and today["verdict"] != "not met":  # which the headline says
        notes.append(f"For today's design the verdict is “{today['verdict']}”.")
    return TextTable(["outcome", "required", "verdict"], rows, " ".join(notes))


def front_text(record: Record) -> TextTable:
    names, judged = list(record["outcomes"]), bool(record["verdicts"])
    rows = []
    for each in record["front"]:
        verdict = [each["verdict"]] if judged else []
        rows.append([*[figure(each["outcomes"][n]) for n in names], *verdict, changes(each["design"], record["best"])])
    return TextTable([*names, *["verdict"] * judged, "changes from the best compromise"], rows)


def leading_outcomes(record: Record) -> list[str]:
    """The objectives, and then the required outcomes."""
    return list(dict.fromkeys([*record["objectives"], *record["required"]]))


def unproven_text(record: Record) -> TextTable:
    names = leading_outcomes(record)
    rows = [
        [
            changes(x["design"], record["best"]),
            *[figure(x["outcomes"].get(n)) for n in names],
            describe_chance(x["chance"]),
        ]
        for x in record["unproven"]
    ]
    note = (
        "None was shown to meet the requirements, and more runs would tell. "
        "The figures are from each design's own runs and those of designs near it."
    )
    return TextTable(["changes", *[outcome_title(record, name) for name in names], "chance that it does"], rows, note)


def chief_steps(record: Record, most: int) -> list[Record]:
    """Up to `most` one-step changes, in the order of the slots.

    Those that surely improve the first objective are kept first, then those that fail, and then the largest.
    """
    name, way = next(iter(record["objectives"].items()))
    steps = record["sensitivity"]

    def rank(place: int) -> tuple[int, float]:
        found = steps[place]["changes"].get(name)
        if not found:
            return 1, 0.0
        improves = (found["high"] or 0) < 0 if way == "minimize" else (found["low"] or 0) > 0
        return 0 if improves else 2, -abs(found["mean"] or 0)

    return [steps[place] for place in sorted(sorted(range(len(steps)), key=rank)[:most])]


def steps_text(record: Record, steps: Sequence[Record]) -> TextTable:
    names, rows = leading_outcomes(record), []
    for each in steps:
        move = f"{label(record['best'][each['slot']])} to {label(each['label'])}"
        move += f", with {choices(each['also'])}" if each.get("also") else ""
        figures = [figure(each["changes"].get(name), signed=True) for name in names]
        rows.append([each["slot"], move, *figures, SOURCES[each["source"]]])
    sources = {each["source"] for each in steps}
    is_sampled = any(x["low"] != x["high"] for each in steps for x in each["changes"].values())
    note = "Each figure is a change from the best design" + (", with its 95% interval." if is_sampled else ".")
    note += " Measured: both designs were run, on the same seeds." * ("runs" in sources)
    note += " Forecast: from a statistical model of the search's runs." * ("surrogate" in sources)
    return TextTable(["slot", "step", *[outcome_title(record, name) for name in names], "basis"], rows, note)


def runners_up_text(record: Record) -> TextTable:
    rows = [(changes(each["design"], record["best"]), figure(each["gap"])) for each in record["runners_up"]]
    return TextTable(["changes", "worse by (95%)"], rows)


def frames_text(record: Record) -> TextTable:
    rows = [(name, cell(each["weight"]), figure(each["estimate"])) for name, each in record["frames"].items()]
    return TextTable(["frame", "weight", "score (95%)"], rows)
