"""Finding a log's header, and what each of its columns means."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from simwright.kernel.errors import SettingError, brief, suggest
from simwright.tables.files.sheet import Row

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
_MEANINGS = {
    spelling.replace(" ", ""): (role, rank)
    for role, groups in _ROLES.items()
    for rank, group in enumerate(groups)
    for spelling in group.split("|")
}
MOST_TITLE_ROWS = 30


@dataclass(frozen=True)
class LogHeader:
    position: int
    """Among the rows that are not empty."""
    titles: list[str]
    columns: dict[str, int]
    notes: list[str]


def checked_roles(columns: Mapping[str, str] | None) -> dict[str, str]:
    if not isinstance(columns or {}, Mapping):
        raise SettingError(f"columns maps roles to titles, as in {{'case': 'Ticket'}}. It is not {brief(columns)}.")
    for role in columns or {}:
        if role not in _ROLES:
            raise SettingError(f"a column has no role {brief(role)}. {suggest(role, _ROLES, 'roles')}")
    return {role: "" if title is None else str(title).strip() for role, title in (columns or {}).items()}


def find_header(
    source: str,
    rows: Sequence[Row],
    chosen: Mapping[str, str],
    needed: Sequence[str],
    roles: Collection[str],
    elsewhere: Collection[str],
) -> LogHeader:
    """The first row with the `needed` roles. A role that is chosen as "" has no column.

    A title that is chosen for a role in `elsewhere` may be in another file.
    """
    fits = [_fits(titles, chosen) for _, titles in rows]
    best = max(range(len(rows)), key=lambda i: (len(fits[i].keys() & needed), sum(map(bool, rows[i][1]))))
    position = next((i for i, fit in enumerate(fits) if fit.keys() >= set(needed)), best)
    (number, titles), fit = rows[position], fits[position]
    titles = titles[: max(i for i, title in enumerate(titles) if title) + 1]
    where = f"{source}, row {number}" if number > 0 else source
    for role, title in chosen.items():
        if title and role in roles and role not in elsewhere and not any(same(title, each) for each in titles):
            raise SettingError(f"{where}: there is no column {brief(title)}. {suggest(title, titles, 'columns')}")
    if lacking := [role for role in needed if role not in fit]:
        more = ", or give a file of outcomes with --outcomes" * ("outcome" in lacking and "component" in needed)
        flags = " ".join(f"--column {role}=TITLE" for role in lacking)
        raise SettingError(
            f"{where}: no column gives the {' or the '.join(lacking)}, among {_listed(titles)}. "
            f"Name {'them' if lacking[1:] else 'it'} with {flags}{more}."
        )
    fit = {role: found for role, found in fit.items() if role in roles}
    notes = _keep_one_measure(fit, titles)
    for role, ((rank, index), *rivals) in fit.items():
        if rivals and rivals[0][0] == rank:
            raise SettingError(
                f"{where}: both {brief(titles[index])} and {brief(titles[rivals[0][1]])} could be the {role} column. "
                f"Rename one, or choose with --column {role}=TITLE."
            )
        if rivals and rank >= 0:
            others = " or ".join(brief(titles[i]) for _, i in rivals[:4])
            notes.append(f"The {role} is {brief(titles[index])}, not {others}. --column {role}=TITLE takes another.")
    columns = {role: found[0][1] for role, found in fit.items()}
    if "lifecycle" in fit and (kinds := [index for rank, index in fit["component"][1:] if rank == _ACTIVITY]):
        columns["activity"] = kinds[0]
    if unused := [title for index, title in enumerate(titles) if title and index not in columns.values()]:
        notes.append(f"Columns of {source} that are not read: {_listed(unused)}.")
    return LogHeader(position, titles, columns, notes)


def _listed(titles: Sequence[str]) -> str:
    return ", ".join(map(brief, titles[:20])) + ", ..." * (len(titles) > 20)


def same(one: str, other: str) -> bool:
    return one.casefold().split() == other.casefold().split()


def _keep_one_measure(fit: dict[str, list[tuple[int, int]]], titles: list[str]) -> list[str]:
    """Activity is an amount, else from start and end, else from lifecycle events. Drops the columns not needed."""
    times = [role for role in ("start", "end", "lifecycle") if role in fit]
    if times[:2] == ["end", "lifecycle"] or times[:2] == ["start", "end"]:
        kept = times[:2]
    elif times == ["start", "lifecycle"]:
        fit["end"], kept = fit["start"], ["end", "lifecycle"]
    else:
        kept = []
    notes = []
    if "amount" in fit and kept:
        rank, index = fit["amount"][0]
        named = min(fit[role][0][0] for role in kept) < 0
        if rank < 0 or (rank == 0 and not named):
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
    return notes


def _fits(titles: Sequence[str], chosen: Mapping[str, str]) -> dict[str, list[tuple[int, int]]]:
    """For each role the ranks and places of the columns that fit it, the best first."""
    found: dict[str, list[tuple[int, int]]] = {}
    for index, title in enumerate(titles):
        named = [(role, -1) for role, wanted in chosen.items() if wanted and same(wanted, title)]
        for role, rank in named or _meaning(title):
            if chosen.get(role) != "":
                found.setdefault(role, []).append((rank, index))
    return {role: sorted(each) for role, each in found.items()}


def _meaning(title: str) -> list[tuple[str, int]]:
    text = unicodedata.normalize("NFKC", title[:200]).casefold()
    for each in (text, re.sub(r"[(\[].*", "", text)):  # what is in brackets may be a unit
        key = re.sub(r"[\W_]+", "", each)
        if key in _MEANINGS:
            return [_MEANINGS[key]]
    return []
