"""A page and what it is made of. All text here is plain: it is escaped only where it is put into HTML."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING, ClassVar, TypeVar

from simwright.drawing.picture import Picture
from simwright.kernel.errors import SettingError, brief, suggest
from simwright.tables.files.text import write_text
from simwright.tables.output.csv_text import csv_text

if TYPE_CHECKING:
    import pandas

MOST_NOTEBOOK_ROWS = 20

Spec = dict[str, object]  # a piece of a Plotly figure, such as a trace or an axis


@dataclass
class PageTable:
    """`name` is what `to_pandas` knows it by. None is an empty cell. A `folded` table is closed at first.

    `shown` is what a reader sees in its place, such as rounded figures. Exports have the table itself.
    """

    noun: ClassVar[str] = "table"
    name: str
    headers: Sequence[str]
    rows: Sequence[Sequence[object]]
    _: KW_ONLY
    folded: bool = False
    shown: PageTable | None = None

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
B = TypeVar("B", PageTable, Chart)


@dataclass
class Section:
    title: str
    blocks: Sequence[Block]
    note: str = ""

    def groups(self) -> list[tuple[bool, list[Block]]]:
        """The blocks in runs, each with whether it is of small charts, which share a grid."""
        runs = groupby(self.blocks, lambda each: isinstance(each, Chart) and each.small)
        return [(small, list(run)) for small, run in runs]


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
        if kept := [each for each in blocks if each is not None]:
            self.sections.append(Section(title, kept, note))

    def chart(self, name: str | None) -> Chart:
        return self._find(Chart, name)

    def table(self, name: str | None) -> PageTable:
        return self._find(PageTable, name)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes one HTML file, with the charts and their library inside it."""
        from plotly.offline import get_plotlyjs

        from simwright.report.html import render

        library = get_plotlyjs().replace("</script", "<\\/script") if self._blocks(Chart) else ""
        kinds = {"Chart": Chart, "Picture": Picture, "Listing": Listing}
        write_text(path, render("page.html", page=self, library=library, **kinds))

    def fragment(self) -> str:
        """The answer and the first table, as HTML. It has no script, so a notebook shows it before it is trusted."""
        from simwright.report.html import render

        tables = [(section, table) for section, table in self._blocks(PageTable) if table.rows]
        return render("fragment.html", page=self, tables=tables[:1], most=MOST_NOTEBOOK_ROWS)

    def _blocks(self, kind: type[B]) -> list[tuple[Section, B]]:
        return [(section, each) for section in self.sections for each in section.blocks if isinstance(each, kind)]

    def _find(self, kind: type[B], name: str | None) -> B:
        found = {each.name: each for _, each in self._blocks(kind)}
        if name is None and found:
            return found.get(self.main) or next(iter(found.values()))
        if name not in found:
            fix = suggest(name, found, f"{kind.noun}s")
            raise SettingError(f"this result has no {kind.noun} {brief(name or '')}. {fix}")
        return found[name]
