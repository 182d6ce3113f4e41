"""Reading a matrix from a table, by the labels of its rows and columns."""

from __future__ import annotations

import math
import os
import re
import warnings
from collections.abc import Iterable, Iterator

from simwright.kernel.errors import SettingError, brief, nearest
from simwright.tables.cells.numbers import NO_NUMBER, NumberReader, is_number
from simwright.tables.errors import cell_error, in_file
from simwright.tables.files.sheet import Row, Rows, read_rows
from simwright.tables.headers import HEADER_ROWS, MENTIONS_SUM, is_sum
from simwright.tables.output.display import listed

MOST_BYTES, MOST_STATES = 50_000_000, 2_000
_TOO_LARGE = f"the matrix is past the limit of {MOST_STATES:,} rows or columns."
REMARKS = ("remark", "remarks", "note", "notes", "comment", "comments", "description")


def read_matrix(
    path: str | os.PathLike[str],
    *,
    decimal_comma: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> dict[str, dict[str, float]]:
    """Reads a matrix with labelled rows and columns from a CSV or xlsx file.

    It serves as the probabilities, times or rates of a `Markov` block, which checks the sums. Rows and columns are
    matched by label, whatever their order and letter case. Titles, sums and remarks are left out with a warning.

    Args:
        path: The file. Its header names the next states, and its first column the present ones.
        decimal_comma: Whether the comma is the decimal mark. By default the file's own numbers decide, and one that
            could mean two things is refused.
        sheet: The sheet of a workbook. By default it is the first visible one that has rows.
        encoding: The encoding of a CSV file. By default it is detected.

    Returns:
        `{row label: {column label: number}}`, without the empty cells. The labels are always text.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("machine.csv").write_text("from,up,down\\nup,90%,10%\\ndown,1,\\n")
        >>> sw.markov.read_matrix("machine.csv")
        {'up': {'up': 0.9, 'down': 0.1}, 'down': {'up': 1.0}}
    """
    rows = read_rows(path, sheet, encoding, MOST_BYTES, MOST_STATES + 100)
    with in_file(path):
        matrix, remarks = _matrix(rows, decimal_comma)
    for remark in remarks:
        warnings.warn(f"{path}: {remark}", stacklevel=2)
    return matrix


def _matrix(rows: Rows, decimal_comma: bool | None) -> tuple[dict[str, dict[str, float]], list[str]]:
    """The matrix, and the warnings to give about it."""
    if max(len(rows), *(len(cells) for _, cells in rows)) > MOST_STATES + 100:
        raise SettingError(_TOO_LARGE)
    (top, header), *body = _table(rows)
    labels = [cells[0] for _, cells in body]
    columns = _as_in_rows(header, labels)
    # R and others write no cell above the row labels.
    if columns[0] not in labels or columns[0] in columns[1:]:
        columns = columns[1:]
    numbered = [cells[0] for _, cells in body if len(cells) > 1]
    if not set(columns) & set(labels) and (all(map(is_number, columns)) or all(map(is_number, numbered))):
        raise SettingError(f"row {top}: no column has the label of a row. Name the states in the first row and column.")
    _refuse_repeats("column", [(top, column) for column in columns if column])
    body = [(number, cells) for number, cells in body if len(cells) > 1 or cells[0] in columns]
    _refuse_repeats("row", [(number, cells[0]) for number, cells in body if cells[0]])
    body = [(number, cells) for number, cells in body if cells[0] in columns or not is_sum(cells[0])]
    kept = {top, *(number for number, _ in body)}
    unread = [f"row {number}" for number, _ in rows if number not in kept]
    if max(len(body), sum(map(bool, columns))) > MOST_STATES:
        raise SettingError(_TOO_LARGE)
    for place, column in enumerate(columns, 1):
        if column not in labels and (is_sum(column) or column.lower() in REMARKS):
            unread.append(f"the column {brief(column)}")
            body = [(number, [*cells[:place], "", *cells[place + 1 :]]) for number, cells in body]
    numbers = NumberReader(rows.separator, (cell for _, cells in body for cell in cells[1:]), decimal_comma)
    matrix: dict[str, dict[str, float]] = {}
    for number, (label, *cells) in body:
        if not label:
            raise SettingError(f"row {number}: the row has no label. Name its state in the first column.")
        matrix[label] = {}
        for place, cell in enumerate(cells):
            if cell in NO_NUMBER:
                continue
            if place >= len(columns) or not columns[place]:
                raise SettingError(f"row {number}: {brief(cell)} is in a column with no label in row {top}.")
            try:
                matrix[label][columns[place]] = numbers.read(cell)
            except SettingError as error:
                raise cell_error(number, columns[place], error) from None
    for column in [each for each in columns if each not in matrix and MENTIONS_SUM(each)]:
        if all(math.isclose(2 * row.get(column, 0), sum(row.values()), rel_tol=0.01) for row in matrix.values()):
            held = [row.pop(column) for row in matrix.values() if column in row]
            unread += [f"the column {brief(column)}"] * bool(held)
    remarks = list(_likely_typos(set(matrix), set(columns)))
    return matrix, remarks + [f"left out as titles, sums or remarks: {listed(unread, 10)}."] * bool(unread)


def _table(rows: list[Row]) -> list[Row]:
    """The header and the rows below it, without titles above or empty columns to the left."""
    rows = [(number, [" ".join(cell.split()) for cell in cells]) for number, cells in rows if cells[0][:2] != "# "]
    rows = rows[_header(rows) :] if rows else rows
    if len(rows) < 2 or all(len(cells) < 2 for _, cells in rows[1:]):
        raise SettingError("there is no matrix. It needs a row of labels, and then a row for each state.")
    (top, header), *body = rows
    body = [(number, cells) for number, cells in body if cells != header or not _is_label(cells[-1])]
    margin = min(next(place for place, cell in enumerate(cells) if cell) for _, cells in rows)
    named = _label_column(header, [cells for _, cells in body], margin)
    return [
        (number, [*(cells[named : named + 1] or [""]), *cells[margin:named], *cells[named + 1 :]])
        for number, cells in [(top, header), *body]
    ]


def _header(rows: list[Row]) -> int:
    """The first row that names the most states of the rows below it; or else the first with two cells.

    A matrix's columns have no roles, so `find_header` does not apply.
    """
    leading = [next(cell for cell in cells if cell) for _, cells in rows]
    last = {_label_key(cell): place for place, cell in enumerate(leading) if _is_label(cell)}

    def named(place: int) -> int:
        cells = rows[place][1][1:]
        return len({cell for cell in cells if last.get(_label_key(cell), -1) > place})

    places = range(min(len(rows), HEADER_ROWS))
    best = max(places, key=named)
    if named(best):
        return best
    first = max(places, key=lambda place: sum(map(bool, rows[place][1])) > 1)
    if first and not any(_is_label(cell) for cell in rows[first][1][1:]) and len(rows[first - 1][1]) == 2:
        first -= 1  # a header with one column
    return first


def _label_column(header: list[str], body: list[list[str]], first: int) -> int:
    """The first column; unless it has no text, and a later one has names that head columns."""
    if not any(_is_label(cells[first]) for cells in body if len(cells) > max(first, 1)):
        names = {cell for cell in header if _is_label(cell)}
        for cells in body[:20]:
            for place, cell in enumerate(cells[first:], first):
                if cell in names:
                    return place
    return first


def _likely_typos(rows: set[str], columns: set[str]) -> Iterator[str]:
    if len(rows) == len(columns) > 1 and rows.isdisjoint(columns):
        problem = "no column has the label of a row, so each column is a state that is never left."
        yield f"{problem} If they are the same states, spell them alike."
        return
    unreached = sorted(rows - columns)[:100]
    for column in sorted(columns - rows)[:100]:
        row = nearest(column, unreached)
        if row and re.findall(r"\d+", row) == re.findall(r"\d+", column):
            problem = f"the row {brief(row)} and the column {brief(column)} are read as two states."
            yield f"{problem} If they are one, spell them alike."


def _as_in_rows(columns: list[str], labels: list[str]) -> list[str]:
    """Each column label spelt as its row is, since "Up" beside "up" would pass for a state that absorbs."""
    spellings: dict[str, list[str]] = {}
    for label in labels:
        spellings.setdefault(_label_key(label), []).append(label)
    exact = set(columns)
    matches = [spellings.get(_label_key(column), []) for column in columns]
    return [
        match[0] if len(match) == 1 and match[0] not in exact else column
        for column, match in zip(columns, matches, strict=True)
    ]


def _label_key(label: str) -> str:
    return re.sub(r"(?<=\d)[.,]0+$", "", re.sub(r"[\s_-]+(?=\D)", " ", label.casefold()))


def _refuse_repeats(kind: str, labels: Iterable[tuple[int, str]]) -> None:
    seen = set()
    for number, label in labels:
        if label in seen:
            raise SettingError(f"row {number}: there is a second {kind} labelled {brief(label)}.")
        seen.add(label)


def _is_label(cell: str) -> bool:
    return cell not in NO_NUMBER and not is_number(cell)
