"""What the titles of a log mean, and which of its columns measure activity."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Sequence

from simwright.kernel.errors import brief
from simwright.tables.headers import CHOSEN, Candidates, Header, TableLayout, best_columns, ranked_spellings
from simwright.tables.output.display import listed

# Where two columns fit a role, the one from the earlier group has it. Spaces and punctuation do not count.
_ROLES = {
    "case": [
        "case|case id|case concept name|case key|case no|case number|case name",
        "trace|trace id|process instance|process instance id|instance id|episode|episode id|encounter id",
        "patient|patient id|ticket|ticket id|order id|job id",
    ],
    "component": [
        "component|component id|component name",
        "org resource|resource|resource id|resource name|provider|provider id|performer|originator",
        "user|user name|user id|agent|employee|worker|operator|staff",
        "concept name|activity|activity name|activity en|activity de|event|event name|task|step",
        "org group|org role|team|department",
    ],
    "outcome": ["outcome|case outcome", "result|case result|score|case score|success|case success|reward"],
    "amount": ["amount", "effort|hours|minutes|duration|quantity", "time spent|hours spent|hours worked|time worked"],
    "cost": ["cost|costs", "cost total|cost amount|total cost|event cost|activity cost"],
    "frame": ["frame|case frame", "context|stratum"],
    "start": [
        "start|start time|start timestamp|start date|start datetime|time start|started|started at|begin|begin time"
    ],
    "end": [
        "end|end time|end timestamp|end date|end datetime|time end|ended|ended at|finish|finish time|finished|stop"
        "|finished at|complete|complete time|complete timestamp|time complete|completed|completed at|completion time",
        "time timestamp|timestamp|event time|event timestamp|datetime",
        "time|date",
    ],
    "lifecycle": ["lifecycle|lifecycle transition", "transition"],
}
ROLES = tuple(_ROLES)
_ACTIVITY = 3  # the rank of the components that are kinds of work
_MEANINGS = {spelling.replace(" ", ""): meaning for spelling, meaning in ranked_spellings(_ROLES).items()}


def log_layout(needed: Sequence[str], most_columns: float) -> TableLayout:
    def missing(titles: list[str], lacking: list[str]) -> str:
        more = ", or give a file of outcomes with --outcomes" * ("component" in needed and "outcome" in lacking)
        flags = " ".join(f"--column {role}=TITLE" for role in lacking)
        return (
            f"no column gives the {' or the '.join(lacking)}, among {listed(list(map(brief, titles)), 20)}. "
            f"Name {'them' if lacking[1:] else 'it'} with {flags}{more}."
        )

    return TableLayout(ROLES, _meaning, [[role] for role in needed], missing, needed, most_columns=most_columns)


def log_columns(header: Header, layout: TableLayout, roles: Collection[str], notes: list[str]) -> dict[str, int]:
    """The index of the column for each of `roles` that is used. The choices among columns go into `notes`."""
    titles, fit = header.titles, {role: found for role, found in header.candidates.items() if role in roles}
    _keep_one_measure(fit, titles, notes)
    columns = best_columns(header._replace(candidates=fit), layout)
    for role, ((rank, index), *rivals) in fit.items():
        if rivals and rank != CHOSEN:
            others = " or ".join(brief(titles[i]) for _, i in rivals[:4])
            notes.append(f"The {role} is {brief(titles[index])}, not {others}. --column {role}=TITLE takes another.")
    if "lifecycle" in fit and (kinds := [index for rank, index in fit["component"][1:] if rank == _ACTIVITY]):
        columns["activity"] = kinds[0]
    return columns


def _keep_one_measure(fit: Candidates, titles: list[str], notes: list[str]) -> None:
    """Activity is an amount, else from start and end, else from lifecycle events. Drops the columns not needed."""
    times = [role for role in ("start", "end", "lifecycle") if role in fit]
    if times[:2] in (["start", "end"], ["end", "lifecycle"]):
        kept = times[:2]
    elif times == ["start", "lifecycle"]:
        fit["end"], kept = fit["start"], ["end", "lifecycle"]
    else:
        kept = []
    if "amount" in fit and kept:
        rank, index = fit["amount"][0]
        named = min(fit[role][0][0] for role in kept) == CHOSEN
        if rank == CHOSEN or (rank == 0 and not named):
            kept = []
            notes.append(f"Activity is {brief(titles[index])}, not the times. --column amount= takes the times.")
        else:
            notes.append(f"Activity is from the times, not {brief(titles[index])}. --column amount=TITLE takes that.")
            del fit["amount"]
    elif "amount" not in fit and not kept and {"start", "end"} & set(times):
        title = brief(titles[fit[times[0]][0][1]])
        notes.append(f"{title} alone gives no duration. --column start=TITLE and --column end=TITLE name a pair.")
    for role in {"start", "end", "lifecycle"} - set(kept):
        fit.pop(role, None)


def _meaning(title: str) -> tuple[str, int]:
    text = unicodedata.normalize("NFKC", title[:200]).casefold()
    for each in (text, re.sub(r"[(\[].*", "", text)):  # what is in brackets may be a unit
        key = re.sub(r"[\W_]+", "", each)
        if key in _MEANINGS:
            return _MEANINGS[key]
    return "", 0
