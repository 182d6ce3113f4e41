"""What a reproduction returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from simwright.drawing.picture import Picture
from simwright.report import page
from simwright.report.charts import BLUE, COLOURS, GREY, axis, chart, line, named_rows, plain


class ClaimTable(NamedTuple):
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""


@dataclass
class Reproduction:
    """`claims` maps a name to the value expected, from the paper or by calculation, or else None, and to ours.

    `answer` says in a sentence how the two compare.
    """

    paper: str
    answer: str = ""
    claims: dict[str, dict[str, Any]] = field(default_factory=dict)
    tables: list[ClaimTable] = field(default_factory=list)
    figures: list[page.Section] = field(default_factory=list)

    def claim(self, name: str, expected: Any, measured: Any) -> None:
        self.claims[name] = {"expected": expected, "measured": measured}

    def picture(self, title: str, picture: Picture, note: str = "") -> None:
        self.figures.append(page.Section(title, [picture], note))

    def curves(
        self, title: str, curves: Mapping[str, Mapping[Any, float]], x: str, y: str, note: str, **more: Any
    ) -> None:
        """A curve whose name begins with "paper" is dashed. `more` may have `log`, and `shapes` for the layout."""
        data: list[dict[str, Any]] = [
            line(
                list(curve), list(curve.values()), COLOURS[place % len(COLOURS)], name=plain(name), mode="lines+markers"
            )
            | {"marker": {"size": 4}}
            for place, (name, curve) in enumerate(curves.items())
        ]
        for each in data:
            each["mode"] = "lines" if len(each["x"]) > 100 else each["mode"]
            each["line"]["dash"] = "dash" if each["name"].startswith("paper") else "solid"
        scale = axis(y, type="log", dtick=1) if more.pop("log", False) else axis(y)
        self.figures.append(page.Section(title, [chart(title, data, axis(x), scale, **more)], note))

    def beside(self, title: str, pairs: Mapping[str, tuple[Any, Any]], x: str, note: str = "") -> None:
        """Bars of the paper's value and of ours, for each name."""
        data = [
            {"type": "bar", "orientation": "h", "name": name, "marker": {"color": colour}}
            | {"x": [pair[side] for pair in pairs.values()], "y": list(range(len(pairs)))}
            | {"texttemplate": "%{x:.3g}", "textposition": "outside", "cliponaxis": False}
            for side, (name, colour) in enumerate([("the paper", GREY), ("ours", BLUE)])
        ]
        drawn = chart(title, data, axis(x), named_rows(list(pairs)), height=100 + 40 * len(pairs))
        self.figures.append(page.Section(title, [drawn], note))

    def as_page(self) -> page.Page:
        found = page.Page("Reproduction", self.answer, [f"The paper: {self.paper}."], list(self.figures), main="claims")
        for number, table in enumerate(self.tables, 1):
            found.add(table.title, page.PageTable(f"table {number}", table.headers, table.rows), note=table.note)
        rows = [
            (name, *[x if x is None or isinstance(x, (int, float)) else str(x) for x in claim.values()])
            for name, claim in self.claims.items()
            if "curve" not in name and not isinstance(claim["measured"], dict)
        ]
        found.add("Every claim", page.PageTable("claims", ["claim", "expected", "measured"], rows, folded=True))
        return found
