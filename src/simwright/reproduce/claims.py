"""What a reproduction returns. Its figures are drawn, and `report` is imported, only if its page is asked for."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import cycle
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from simwright.report.page import Block, Page, Spec

Curves = Mapping[str, Mapping[int, float]]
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
    figures: list[tuple[str, Callable[[], Block], str]] = field(default_factory=list)  # title, maker and note

    def claim(self, name: str, expected: object, measured: object) -> None:
        self.claims[name] = {"expected": expected, "measured": measured}

    def measured(self, name: str) -> Any:
        return self.claims[name]["measured"]

    def table(self, title: str, headers: Sequence[str], rows: Sequence[Sequence[object]], note: str = "") -> None:
        self.tables.append(ClaimTable(title, headers, rows, note))

    def figure(self, title: str, draw: Callable[[], Block], note: str = "") -> None:
        self.figures.append((title, draw, note))

    def curves(self, title: str, curves: Curves, x: str, y: str, note: str, log: bool = False, peak: int = 0) -> None:
        """A curve whose name begins with "paper" is dashed. With `peak`, a line marks where the paper's is highest."""

        def draw() -> Block:
            from simwright.report.charts import COLOURS, axis, chart, line, mark, plain

            data = []
            for (name, curve), colour in zip(curves.items(), cycle(COLOURS)):
                style: Spec = {"dash": "dash" if name.startswith("paper") else "solid"}
                mode = "lines" if len(curve) > 100 else "lines+markers"
                data.append(line(curve, curve.values(), colour, style, name=plain(name), mode=mode, marker={"size": 4}))
            drawn = chart(title, data, axis(x), axis(y, type="log", dtick=1) if log else axis(y))
            if peak:
                drawn.layout["shapes"] = [mark(peak, "the paper's peak")]
            return drawn

        self.figure(title, draw, note)

    def bars(self, title: str, names: Mapping[str, str], x: str, note: str = "") -> None:
        """Bars of the paper's value and of ours. `names` has the claim to show, by its label."""

        def draw() -> Block:
            from simwright.report.charts import BLUE, GREY, axis, chart, named_rows

            data: list[Spec] = [
                {"type": "bar", "orientation": "h", "name": name, "marker": {"color": colour}}
                | {"x": [self.claims[each][side] for each in names.values()], "y": list(range(len(names)))}
                | {"texttemplate": "%{x:.3g}", "textposition": "outside", "cliponaxis": False}
                for side, name, colour in (("expected", "the paper", GREY), ("measured", "ours", BLUE))
            ]
            return chart(title, data, axis(x), named_rows(list(names)), height=100 + 40 * len(names))

        self.figure(title, draw, note)

    def as_page(self) -> Page:
        from simwright.report.common import table_value
        from simwright.report.page import Page, PageTable

        found = Page("Reproduction", self.answer, [f"The paper: {self.paper}."], main="claims")
        for title, draw, note in self.figures:
            found.add(title, draw(), note=note)
        for number, table in enumerate(self.tables, 1):
            found.add(table.title, PageTable(f"table {number}", table.headers, table.rows), note=table.note)
        rows = [
            (name, *map(table_value, claim.values()))
            for name, claim in self.claims.items()
            if "curve" not in name and not isinstance(claim["measured"], dict)
        ]
        found.add("Every claim", PageTable("claims", ["claim", "expected", "measured"], rows, folded=True))
        return found
