"""What a reproduction returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import cycle
from typing import Any, NamedTuple

from simwright.drawing.picture import Picture
from simwright.report.charts import BLUE, COLOURS, GREY, axis, chart, line, named_rows, plain
from simwright.report.common import table_value
from simwright.report.content import PageTable, Section, Spec
from simwright.report.page import Page

Progress = Callable[[object], None] | None  # it is called as each seed is finished


class ClaimTable(NamedTuple):
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[object]]
    note: str


@dataclass
class Reproduction:
    """`claims` maps a name to the value expected, from the paper or by calculation, or else None, and to ours.

    `answer` says in a sentence how the two compare.
    """

    paper: str
    answer: str = ""
    claims: dict[str, dict[str, Any]] = field(default_factory=dict)
    tables: list[ClaimTable] = field(default_factory=list)
    figures: list[Section] = field(default_factory=list)

    def claim(self, name: str, expected: object, measured: object) -> None:
        self.claims[name] = {"expected": expected, "measured": measured}

    def measured(self, name: str) -> Any:
        return self.claims[name]["measured"]

    def table(self, title: str, headers: Sequence[str], rows: Sequence[Sequence[object]], note: str = "") -> None:
        self.tables.append(ClaimTable(title, headers, rows, note))

    def picture(self, title: str, picture: Picture, note: str = "") -> None:
        self.figures.append(Section(title, [picture], note))

    def curves(
        self, title: str, curves: Mapping[str, Mapping[int, float]], x: str, y: str, note: str, **more: Any
    ) -> None:
        """A curve whose name begins with "paper" is dashed. `more` may have `log`, and `shapes` for the layout."""
        data = []
        for (name, curve), colour in zip(curves.items(), cycle(COLOURS)):
            style: Spec = {"dash": "dash" if name.startswith("paper") else "solid"}
            mode = "lines" if len(curve) > 100 else "lines+markers"
            data.append(line(curve, curve.values(), colour, style, name=plain(name), mode=mode, marker={"size": 4}))
        scale = axis(y, type="log", dtick=1) if more.pop("log", False) else axis(y)
        self.figures.append(Section(title, [chart(title, data, axis(x), scale, **more)], note))

    def bars(self, title: str, names: Mapping[str, str], x: str, note: str = "") -> None:
        """Bars of the paper's value and of ours. `names` has the claim to show, by its label."""
        data: list[Spec] = [
            {"type": "bar", "orientation": "h", "name": name, "marker": {"color": colour}}
            | {"x": [self.claims[each][side] for each in names.values()], "y": list(range(len(names)))}
            | {"texttemplate": "%{x:.3g}", "textposition": "outside", "cliponaxis": False}
            for side, name, colour in (("expected", "the paper", GREY), ("measured", "ours", BLUE))
        ]
        drawn = chart(title, data, axis(x), named_rows(list(names)), height=100 + 40 * len(names))
        self.figures.append(Section(title, [drawn], note))

    def as_page(self) -> Page:
        found = Page("Reproduction", self.answer, [f"The paper: {self.paper}."], list(self.figures), main="claims")
        for number, table in enumerate(self.tables, 1):
            found.add(table.title, PageTable(f"table {number}", table.headers, table.rows), note=table.note)
        rows = [
            (name, *map(table_value, claim.values()))
            for name, claim in self.claims.items()
            if "curve" not in name and not isinstance(claim["measured"], dict)
        ]
        found.add("Every claim", PageTable("claims", ["claim", "expected", "measured"], rows, folded=True))
        return found
