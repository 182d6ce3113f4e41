"""A page and what it is made of. All text here is plain: it is escaped only where it is put into HTML."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, TypeVar

from simwright.drawing.picture import Picture
from simwright.kernel.errors import SettingError, brief, suggest
from simwright.tables.files.text import write_text
from simwright.tables.output.csv_text import csv_text


@dataclass
class PageTable:
    """`name` is what `to_pandas` knows it by. None is an empty cell. A `folded` table is closed at first."""

    name: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]
    _: KW_ONLY
    folded: bool = False

    def frame(self) -> Any:
        try:
            import pandas
        except ImportError:
            raise SettingError('to_pandas needs pandas: pip install "simwright[pandas]". to_csv does not.') from None
        return pandas.DataFrame([list(row) for row in self.rows], columns=list(self.headers))

    def write(self, path: str | os.PathLike[str]) -> None:
        """Excel reads UTF-8 only after a byte-order mark, which ASCII does not need."""
        text = csv_text([self.headers, *self.rows])
        write_text(path, text if text.isascii() else "\ufeff" + text)


@dataclass
class Chart:
    """A Plotly figure as data. Make one with `charts.chart`, and pass users' text in it through `charts.plain`."""

    name: str
    data: list[dict[str, Any]]
    layout: dict[str, Any]
    _: KW_ONLY
    caption: str = ""
    small: bool = False  # it shares a row with others

    def figure(self) -> Any:
        from plotly.graph_objects import Figure

        return Figure(self.data, self.layout)


@dataclass
class Listing:
    text: str


Block = PageTable | Chart | Picture | Listing
B = TypeVar("B", PageTable, Chart)


@dataclass
class Section:
    title: str
    blocks: Sequence[Block]
    note: str = ""


@dataclass
class Page:
    """`answer` is one plain sentence, and `details` qualify it. `main` names the chart and the table to give first."""

    verb: str
    answer: str
    details: list[str] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    subject: str = ""
    main: str = ""

    def add(self, title: str, *blocks: Block | None, note: str = "") -> None:
        """A section with nothing in it is left out."""
        kept = [each for each in blocks if each is not None]
        if kept:
            self.sections.append(Section(title, kept, note))

    def chart(self, name: str | None) -> Chart:
        return self._find(Chart, name)

    def table(self, name: str | None) -> PageTable:
        return self._find(PageTable, name)

    def write(self, path: str | os.PathLike[str]) -> None:
        from simwright.report.html import whole_page

        write_text(path, whole_page(self))

    def fragment(self) -> str:
        from simwright.report.html import fragment

        return fragment(self)

    def _find(self, kind: type[B], name: str | None) -> B:
        found = {each.name: each for section in self.sections for each in section.blocks if isinstance(each, kind)}
        noun = kind.__name__.lower().removeprefix("page")
        if name is None and found:
            return found.get(self.main) or next(iter(found.values()))
        if name not in found:
            raise SettingError(f"this result has no {noun} {brief(name or '')}. {suggest(name, found, f'{noun}s')}")
        return found[name]
