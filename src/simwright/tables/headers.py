"""Finding a table's header below its titles, and which column plays which role."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from simwright.kernel.errors import SettingError, brief, suggest

MOST_TITLE_ROWS = 30
MOST_COLUMNS = 1_000
_SUMS = "total|totals|totale|totaal|sum|summe|gesamt|somme|suma|summa|итого|合計|合计"
SUMS = frozenset(
    f"{kind}{word}{end}"
    for kind in ("", "grand ", "sub", "sub-", "sub ")
    for word in _SUMS.split("|")
    for end in ("", ":")
)
MENTIONS_SUM = re.compile(
    rf"(?:grand |sub-? ?)?(?:{_SUMS})\b.{{0,40}}|.{{1,60}} (?:sub-?)?total:?|row sum", re.I
).fullmatch
Rows = Sequence[tuple[int, Sequence[Any]]]


@dataclass(frozen=True)
class Roles:
    """What one kind of table calls its columns, and how its user chooses among them."""

    names: Collection[str]
    meaning: Callable[[str], tuple[str, int]]
    """A title's role, or "", and its rank. Where two columns fit a role, the lower rank has it."""
    needed: Sequence[tuple[Collection[str], str]]
    """The header has a role of each group, or else there is that message, with the `{titles}` filled in."""
    choice: str
    """The flag or argument that gives a `{role}` to a column."""


def is_sum(label: str) -> bool:
    return label.casefold() in SUMS


def header_position(rows: Rows, merit: Callable[[int], Any]) -> int:
    """The place of the row with the most merit, among those that titles may precede. The first wins a tie."""
    return max(range(min(len(rows), MOST_TITLE_ROWS + 1)), key=merit)


def find_roles(rows: Rows, roles: Roles, chosen: Mapping[str, str | None]) -> tuple[int, dict[str, int]]:
    """The place of the header, and of each role's column. `chosen` maps roles to titles, or to none for no column."""
    for role in chosen:
        if role not in roles.names:
            raise SettingError(f"a column has no role {brief(role)}. {suggest(role, roles.names, 'roles')}")
    chosen = {role: title or None for role, title in chosen.items()}
    candidates = []
    for number, cells in rows[: MOST_TITLE_ROWS + 1]:
        if len(cells) > MOST_COLUMNS:
            raise SettingError(f"row {number}: there are more columns than the limit of {MOST_COLUMNS:,}.")
        candidates.append([str(cell) for cell in cells])
    fits = [_fits(titles, roles, chosen) for titles in candidates]

    def merit(place: int) -> tuple[int, ...]:
        fit, width = fits[place], sum(map(bool, candidates[place]))
        if any(fit.keys().isdisjoint(group) for group, _ in roles.needed):
            return 0, len(fit), width
        return 1, len(fit) > 1, width > 1  # a title of one cell may read as a column's

    position = header_position(rows, merit)
    titles, fit, where = candidates[position], fits[position], f"row {rows[position][0]}"
    for role, title in chosen.items():
        if title is not None and role not in fit:
            fix = suggest(title, titles, "columns")
            raise SettingError(f"{where}: there is no column {brief(title)}. {fix}")
    for group, message in roles.needed:
        if fit.keys().isdisjoint(group):
            raise SettingError(f"{where}: {message.format(titles=brief(titles))}")
    for role, (index, *rivals) in fit.items():
        if rivals:
            raise SettingError(
                f"{where}: both {brief(titles[index])} and {brief(titles[rivals[0]])} could be the {role} column. "
                f"Rename one, or choose with {roles.choice.format(role=role)}."
            )
    return position, {role: indexes[0] for role, indexes in fit.items()}


def ranked_spellings(groups: Mapping[str, Sequence[str]]) -> dict[str, tuple[str, int]]:
    """The role and rank of each spelling, from `{role: ["best|as good", "next best"]}`."""
    return {
        spelling: (role, rank)
        for role, ranks in groups.items()
        for rank, group in enumerate(ranks)
        for spelling in group.split("|")
    }


def title_words(title: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", title[:200]))
    return re.findall(r"[^\W_]+|^#$", spaced.casefold())


def refuse_overflow(titles: Sequence[Any], body: Rows) -> None:
    for number, cells in body:
        for cell in cells[len(titles) :]:
            if cell != "":
                raise SettingError(
                    f"row {number}: {brief(cell)} is beyond the last column. "
                    "Put quotes around a cell that has a comma or a semicolon in it."
                )


def unread(rows: Rows, position: int, used: Collection[int]) -> list[str]:
    """A sentence for each thing that is left out: rows above the header, and columns that are not `used`."""
    titles, body = rows[position][1], rows[position + 1 :]
    notes = [f"Row {number}, above the header, is not read." for number, _ in rows[:position]]
    if unused := [str(title) for index, title in enumerate(titles) if title != "" and index not in used]:
        notes.append(f"Columns that are not read: {', '.join(map(brief, unused))}.")
    return notes + [
        f"Column {index + 1} has no title, and is not read."
        for index, title in enumerate(titles)
        if title == "" and any(index < len(cells) and cells[index] != "" for _, cells in body)
    ]


def _fits(titles: list[str], roles: Roles, chosen: Mapping[str, str | None]) -> dict[str, list[int]]:
    """The columns that fit each role best."""
    wanted = {str(title).strip().casefold(): role for role, title in chosen.items() if title is not None}
    ranked: dict[str, dict[int, list[int]]] = {}
    for index, title in enumerate(titles):
        given = wanted.get(title.casefold())
        role, rank = (given, 0) if given else roles.meaning(title)
        if given or (role and role not in chosen):
            ranked.setdefault(role, {}).setdefault(rank, []).append(index)
    return {role: by_rank[min(by_rank)] for role, by_rank in ranked.items()}
