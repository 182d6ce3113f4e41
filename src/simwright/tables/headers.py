"""Finding a table's header below its titles, and which column plays which role.

A reader describes its kind of table in a `TableLayout`. If it holds all the rows in memory it then calls `read_table`.
If it streams them, it passes the first `HEADER_ROWS` to `find_header`.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence, Sized
from dataclasses import dataclass
from itertools import combinations
from typing import Generic, NamedTuple, TypeVar

from simwright.kernel.errors import SettingError, brief, suggest

HEADER_ROWS = 31  # the header, and up to 30 rows of titles above it
CHOSEN = -1  # the rank of a column that the user has named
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
CellT = TypeVar("CellT")
NumberedRows = Sequence[tuple[int, Sequence[CellT]]]
Candidates = dict[str, list[tuple[int, int]]]
"""For each role, the rank and the index of every column that could play it, the best first."""


@dataclass(frozen=True)
class TableLayout:
    """What one kind of table calls its columns.

    Attributes:
        roles: What its columns can hold.
        meaning: Gives the role of a title, or "", and a rank. Where two columns fit a role, the lower rank has it.
        needed: Groups of roles. The header is the first row that has a role from each.
        missing: Gives the message for a header with these titles, which lacks the groups that end in these roles.
        clues: If no row is a whole header, the message is about the row with the most of these roles. Leave out any
            whose titles are common as values too, such as "start" in a log.
        choice: The flag or argument with which a user gives a `{role}` to a column.
        most_columns: The limit on the width of the table.
    """

    roles: Collection[str]
    meaning: Callable[[str], tuple[str, int]]
    needed: Sequence[Sequence[str]]
    missing: Callable[[list[str], list[str]], str]
    clues: Collection[str]
    choice: str = "--column {role}=TITLE"
    most_columns: float = 1_000


class Header(NamedTuple):
    """`position` counts the rows that are not empty, and `where` begins a message about this one."""

    position: int
    where: str
    titles: list[str]
    candidates: Candidates


@dataclass(frozen=True)
class RoleTable(Generic[CellT]):
    """The rows below the header in row `top`, with the index of each role's column, and notes on what is left out."""

    top: int
    titles: list[str]
    columns: dict[str, int]
    body: NumberedRows[CellT]
    notes: list[str]

    def by_role(self, cells: Sequence[CellT]) -> dict[str, CellT | str]:
        return {role: cells[index] if index < len(cells) else "" for role, index in self.columns.items()}


def chosen_titles(columns: object, roles: Collection[str]) -> dict[str, str]:
    """Checks a user's `columns=` setting. A role whose title is "" is to have no column."""
    if not isinstance(columns, Mapping):
        if columns is None or (isinstance(columns, Sized) and not len(columns)):
            return {}
        example = {next(iter(roles)): "TITLE"}
        raise SettingError(f"columns maps roles to titles, as in {example}. It is not {brief(columns)}.")
    for role in columns:
        if role not in roles:
            raise SettingError(f"a column has no role {brief(role)}. {suggest(role, roles, 'roles')}")
    return {role: "" if title is None else str(title).strip() for role, title in columns.items()}


def read_table(rows: NumberedRows[CellT], layout: TableLayout, chosen: Mapping[str, str]) -> RoleTable[CellT]:
    """Finds the header, gives each role a column of its own, and refuses a row that is longer than the header."""
    header = find_header(rows, layout, chosen)
    columns = best_columns(header, layout)
    (top, first), *body = rows[header.position :]
    titles = [str(cell) for cell in first]
    for (role, index), (other, rival) in combinations(columns.items(), 2):
        if index == rival:
            raise SettingError(f"row {top}: {brief(titles[index])} cannot be both the {role} and the {other} column.")
    for number, cells in body:
        for cell in cells[len(titles) :]:
            if cell != "":
                raise SettingError(
                    f"row {number}: {brief(cell)} is beyond the last column. "
                    "Put quotes around a cell that has a comma or a semicolon in it."
                )
    notes = [f"Row {number}, above the header, is not read." for number, _ in rows[: header.position]]
    if unused := unused_titles(titles, columns):
        notes.append(f"Columns that are not read: {', '.join(unused)}.")
    for index, title in enumerate(titles):
        if not title and any(index < len(cells) and cells[index] != "" for _, cells in body):
            notes.append(f"Column {index + 1} has no title, and is not read.")
    return RoleTable(top, titles, columns, body, notes)


def find_header(
    rows: NumberedRows[object], layout: TableLayout, chosen: Mapping[str, str], optional: Collection[str] = ()
) -> Header:
    """The first row that has the needed roles. A `chosen` title must be in it, unless its role is `optional`."""
    required = {role: title for role, title in chosen.items() if title and role not in optional}
    headers: list[Header] = []
    for number, cells in rows[:HEADER_ROWS]:
        where = f"row {number}: " * (number >= 0)  # the titles of a DataFrame are in no row
        if len(cells) > layout.most_columns:
            raise SettingError(f"{where}the table is past the limit of {layout.most_columns:,} columns.")
        titles = [str(cell) for cell in cells]
        while titles and not titles[-1]:
            titles.pop()
        headers.append(Header(len(headers), where, titles, _candidates(titles, layout, chosen, required)))

    def lacking(header: Header) -> list[str]:
        return [group[-1] for group in layout.needed if header.candidates.keys().isdisjoint(group)]

    def merit(header: Header) -> tuple[int, int, int]:
        width = sum(map(bool, header.titles))
        if lacking(header):
            return 0, len(header.candidates.keys() & layout.clues), width
        return 1, len(header.candidates) > 1, width > 1  # a title of one cell may read as a column's

    header = max(headers, key=merit)
    for role, title in required.items():
        if role not in header.candidates:
            fix = suggest(title, header.titles, "columns")
            raise SettingError(f"{header.where}there is no column {brief(title)}. {fix}")
    if lacking(header):
        raise SettingError(header.where + layout.missing(header.titles, lacking(header)))
    return header


def best_columns(header: Header, layout: TableLayout) -> dict[str, int]:
    """The index of each role's column. Two columns that fit a role equally well are refused."""
    for role, ((rank, index), *rivals) in header.candidates.items():
        if rivals and rivals[0][0] == rank:
            raise SettingError(
                f"{header.where}both {brief(header.titles[index])} and {brief(header.titles[rivals[0][1]])} could be "
                f"the {role} column. Rename one, or choose with {layout.choice.format(role=role)}."
            )
    return {role: found[0][1] for role, found in header.candidates.items()}


def unused_titles(titles: Sequence[str], columns: Mapping[str, int]) -> list[str]:
    """The titles of the columns that have no role, quoted for a message."""
    return [brief(title) for index, title in enumerate(titles) if title and index not in columns.values()]


def same_title(one: str, other: str) -> bool:
    return one.casefold().split() == other.casefold().split()


def is_sum(label: str) -> bool:
    return label.casefold() in SUMS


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


def _candidates(
    titles: list[str], layout: TableLayout, chosen: Mapping[str, str], required: Collection[str]
) -> Candidates:
    found: Candidates = {}
    for index, title in enumerate(titles):
        named = [(role, CHOSEN) for role, wanted in chosen.items() if wanted and same_title(wanted, title)]
        for role, rank in named or [layout.meaning(title)]:
            if role and chosen.get(role) != "":
                found.setdefault(role, []).append((rank, index))
    return {role: sorted(each) for role, each in found.items() if role not in required or min(each)[0] == CHOSEN}
