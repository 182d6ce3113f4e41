"""What the titles of a task table mean: each column's role, and its unit."""

from __future__ import annotations

import re
from typing import NamedTuple

from simwright.kernel.errors import brief
from simwright.tables.cells.durations import COMMON_UNITS, UNITS
from simwright.tables.headers import TableLayout, ranked_spellings, title_words

# Spellings, without filler words. Where two columns fit a role, the one from the earlier group has it.
_ROLES = {
    "id": ["id", "no|nr|num|number|#|code|key|ref", "unique id|uid", "wbs"],
    "name": ["name", "task|activity|job", "title|label", "description"],
    "optimistic": ["optimistic|optimist|opt|best|min|minimum|low|lowest|shortest", "o|a|to"],
    "likely": ["likely|likeliest|probable|ml|mode|realistic|normal|nominal", "m|tm", "expected|exp"],
    "pessimistic": ["pessimistic|pessimist|pess|pes|worst|max|maximum|high|highest|longest", "b|tp", "p"],
    "duration": ["duration|dur", "original|planned|length|time|estimate"],
    "success": ["success|succeeds|p success|success p|success rate|reliability", "probability|prob|chance"],
    "failure": ["failure|fail|fails|p fail|p failure|failure rate|failure risk|risk failure"],
    "predecessors": [
        "predecessors|predecessor|pred|preds|depends|dependencies|dependency|deps|after|prerequisites|prerequisite"
        "|preceded|preceding|precedence|requires|follows|blocked|predecessor id|predecessor ids"
    ],
    "successors": ["successors|successor|succ|succs"],
    "summary": ["summary"],
    "active": ["active"],
}
_MEANINGS = ranked_spellings(_ROLES)
_NOISE = {"of", "in", "on", "by", "s", "the", "most", "case", "immediate", "working", "work", "percent", "pct"}
_GENERAL = [
    {"task", "tasks", "activity", "activities", "job"},
    {"time", "estimate", "estimated", "est", "value"},
    {"duration", "dur"},
    {"probability", "prob", "chance", "likelihood"},
]
_ANYWHERE = COMMON_UNITS.keys() - {"second"} | {"years", "yrs"}
_IN_BRACKETS = UNITS.keys() - {"second", "std"}  # which may be a second estimate, or a deviation
TIMES = ("optimistic", "likely", "pessimistic", "duration")


class TaskColumn(NamedTuple):
    title: str
    unit: str | None
    percent: bool
    unknown_unit: str
    """What the title has in brackets, if that is neither a unit nor a word for the role."""


def task_column(title: str) -> TaskColumn:
    words = title_words(title)
    unit = next((UNITS[word] for word in words[1:] if word in _ANYWHERE), None) or _only_unit(words)
    unknown = _unknown_in_brackets(title)
    if not unit and unknown in _IN_BRACKETS:
        unit, unknown = UNITS[unknown], ""
    return TaskColumn(title, unit, "%" in title or bool({"percent", "pct"} & set(words)), unknown)


def _unknown_in_brackets(title: str) -> str:
    inside = title_words(" ".join(re.findall(r"[(\[]([^)\]]*)", title[:200])))
    known = {*_ANYWHERE, *_NOISE, *_MEANINGS, "pert", "business"}.union(*_GENERAL)
    return " ".join(word for word in inside if word not in known and not re.fullmatch(r"p\d+", word))


def _missing(titles: list[str], lacking: list[str]) -> str:
    return (
        f"no column gives the tasks' {lacking[0]}s, among {brief(titles)}. Head the columns Task, Duration "
        f"(or Optimistic, Most likely, Pessimistic) and Predecessors, or use --column {lacking[0]}=TITLE."
    )


def _meaning(title: str) -> tuple[str, int]:
    # What is in brackets is a unit or a symbol, as in "Optimistic (a)", unless it is all that tells the role.
    for text in (title, re.sub(r"[(\[].*", "", title[:200])):
        words = title_words(text)
        if words == ["task", "mode"]:  # Microsoft Project's: scheduled by hand, or not
            break
        if _only_unit(words):
            return "duration", 2
        words = [word for i, word in enumerate(words) if word not in _NOISE and not (i and word in _ANYWHERE)]
        for general in [set(), *_GENERAL]:
            words = [word for word in words if word not in general]
            if " ".join(words) in _MEANINGS:
                return _MEANINGS[" ".join(words)]
    return "", 0


def _only_unit(words: list[str]) -> str | None:
    return words[0] if len(words) == 1 and words[0] in UNITS.values() else None


TASK_LAYOUT = TableLayout(_ROLES, _meaning, [("id", "name"), TIMES], _missing, clues=_ROLES)
