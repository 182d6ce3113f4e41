"""The cells of a worksheet that are merged over several rows. A file has their value in the first row alone."""

from __future__ import annotations

import re
from typing import IO

from openpyxl.utils import column_index_from_string

_MERGE = re.compile(rb"""mergeCell\s+ref=["'](([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7}))["']""")


class MergedCells:
    """openpyxl gives them only for a sheet that it holds whole in memory, so they are found in the sheet's XML."""

    def __init__(self, source: IO[bytes]) -> None:
        self.starting: dict[int, dict[int, tuple[int, str]]] = {}  # by first row and column: the last row, the name
        self.open: dict[int, tuple[int, str, str]] = {}  # the same, and the value
        self.used: dict[int, str] = {}  # the first in each column
        with source:
            tail = b""
            while block := source.read(1 << 20):
                for name, letters, first, last in _MERGE.findall(tail + block):
                    if int(last) > int(first):
                        column = column_index_from_string(letters.decode()) - 1
                        self.starting.setdefault(int(first), {})[column] = int(last), name.decode()
                tail = block[-100:]

    def fill(self, row: tuple[int, list[str]]) -> tuple[int, list[str]]:
        """A row with nothing of its own only adds height to the one above, and stays empty."""
        number, cells = row
        if self.open and any(map(str.strip, cells)):
            self.open = {column: merge for column, merge in self.open.items() if number <= merge[0]}
            for column, (_, name, value) in self.open.items():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = cells[column] or value
                self.used.setdefault(column, name)
        for column, (last, name) in self.starting.pop(number, {}).items():
            if column < len(cells) and cells[column]:
                self.open[column] = last, name, cells[column]
        return row

    def remark(self) -> str:
        names = ", ".join(list(self.used.values())[:10])
        return names and f"a cell that is merged over several rows counts in each of them, a cost too: as in {names}."
