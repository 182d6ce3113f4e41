"""What a page is made of. All text here is plain: it is escaped only where it is put into HTML."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, ClassVar

from simwright.drawing.picture import Picture
from simwright.kernel.errors import SettingError
from simwright.tables.files.text import write_text
from simwright.tables.output.csv_text import csv_text

if TYPE_CHECKING:
    import pandas

Spec = dict[str, object]  # a piece of a Plotly figure, such as a trace or an axis


@dataclass
class PageTable:
    """`name` is what `to_pandas` knows it by. None is an empty cell. A `folded` table is closed at first."""

    noun: ClassVar[str] = "table"
    name: str
    headers: Sequence[str]
    rows: Sequence[Sequence[object]]
    _: KW_ONLY
    folded: bool = False

    def frame(self) -> pandas.DataFrame:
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

    noun: ClassVar[str] = "chart"
    name: str
    data: list[Spec]
    layout: Spec
    _: KW_ONLY
    caption: str = ""
    small: bool = False  # it shares a row with others

    def figure(self) -> object:
        from plotly.graph_objects import Figure

        return Figure(self.data, self.layout)


@dataclass
class Listing:
    text: str


Block = PageTable | Chart | Picture | Listing


@dataclass
class Section:
    title: str
    blocks: Sequence[Block]
    note: str = ""


@dataclass
class PageContent:
    """`answer` is one plain sentence, and `details` qualify it. `main` names the chart and the table to give first."""

    verb: str
    answer: str
    details: list[str] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    subject: str = ""
    main: str = ""
