"""The look that all charts share, and the kinds that several pages use."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Sequence

from simwright.drawing.svg import FAINT, FONT, INK, MUTED
from simwright.kernel.errors import harmless
from simwright.report.page import Chart, Spec

BLUE, ORANGE, GREEN, RED, GREY, PALE = "#1f66ad", "#d9730d", "#2e8b6b", "#c0392b", "#8b96a1", "#a9c7e6"
COLOURS = [BLUE, ORANGE, GREEN, "#7a52b3", RED, MUTED]
LONGEST_TICK = 40  # characters
ROW = 24  # pixels

Colours = str | Sequence[str]  # one for all points, or one for each
Interval = tuple[float, float | None, float | None]  # a mean, and its low and high ends


def plain(text: object, most: int = 200) -> str:
    """Plotly reads tags in text, and a notebook's MathJax what is between dollars."""
    shown = harmless(" ".join(str(text).split()))
    shown = shown if len(shown) <= most else f"{shown[: most // 2]}…{shown[len(shown) - (most - 1) // 2 :]}"
    return html.escape(shown, quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def axis(title: str = "", **more: object) -> Spec:
    lines = {"gridcolor": FAINT, "zerolinecolor": GREY, "linecolor": GREY, "separatethousands": True}
    lines |= {"exponentformat": "power", "minexponent": 6}
    lines |= {"dtick": "D2", "tickformat": ",~g"} if more.get("type") == "log" else {}
    return {"title": {"text": plain(title, 44), "standoff": 8}, "automargin": True, **lines, **more}


def named_rows(names: Sequence[object]) -> Spec:
    """An axis on which row i, from the top, has the i-th name. Two may be alike, or look like numbers."""
    rows, labels = list(range(len(names))), [plain(each, LONGEST_TICK) for each in names]
    span = [len(names) - 0.4, -0.6]
    return axis(range=span, zeroline=False, showgrid=False, ticksuffix=" ", tickvals=rows, ticktext=labels)


def chart(
    name: str,
    data: list[Spec],
    x: Spec,
    y: Spec,
    *,
    height: int = 340,
    caption: str = "",
    small: bool = False,
    **more: object,
) -> Chart:
    layout = {
        "xaxis": x,
        "yaxis": y,
        "height": height,
        "margin": {"l": 8, "r": 16, "t": 22, "b": 8},
        "font": {"family": FONT, "size": 12, "color": INK},
        "paper_bgcolor": "#fff",
        "plot_bgcolor": "#fff",
        "colorway": COLOURS,
        "hovermode": "closest",
        "showlegend": sum(1 for each in data if "name" in each and each.get("showlegend", True)) > 1,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        **more,
    }
    return Chart(name, data, layout, caption=caption, small=small)


def points(
    x: Iterable[object], y: Iterable[object], colour: Colours, size: float, marker: Spec | None = None, **more: object
) -> Spec:
    marker = {"color": colour, "size": size, **(marker or {})}
    return {"type": "scatter", "mode": "markers", "x": list(x), "y": list(y), "marker": marker, **more}


def line(x: Iterable[object], y: Iterable[object], colour: str, style: Spec | None = None, **more: object) -> Spec:
    style = {"color": colour, "width": 2, **(style or {})}
    return {"type": "scatter", "mode": "lines", "x": list(x), "y": list(y), "line": style, **more}


def whiskers(intervals: Sequence[Interval]) -> Spec:
    """For `error_x` or `error_y`. An end that is missing or infinite gets none."""

    def reach(mean: float, end: float | None) -> float:
        return abs(end - mean) if end is not None and math.isfinite(end) else 0

    above, below = [reach(x, high) for x, _, high in intervals], [reach(x, low) for x, low, _ in intervals]
    return {"array": above, "arrayminus": below, "color": GREY, "thickness": 1.5, "width": 0}


def bars(name: str, rows: Sequence[tuple[str, float]], x: Spec, caption: str = "") -> Chart:
    """One horizontal bar for each label and value."""
    labels, values = [label for label, _ in rows], [value for _, value in rows]
    trace: Spec = {"type": "bar", "orientation": "h", "x": values, "y": list(range(len(rows)))}
    trace |= {"marker": {"color": BLUE}, "hovertext": [*map(plain, labels)], "hoverinfo": "text+x"}
    return chart(name, [trace], x, named_rows(labels), height=70 + ROW * len(rows), caption=caption)


def intervals(
    name: str, names: Sequence[object], rows: Sequence[Interval], x: Spec, colours: Colours, caption: str
) -> Chart:
    """For each row a dot at its mean, on a line from its low to its high."""
    trace = points([mean for mean, _, _ in rows], range(len(rows)), colours, 9, error_x=whiskers(rows))
    trace |= {"hovertext": [*map(plain, names)], "hoverinfo": "text+x"}
    y = named_rows(names) | {"showgrid": True}
    return chart(name, [trace], x, y, height=76 + ROW * len(rows), caption=caption)


def mark(x: float, words: str) -> Spec:
    """A vertical line with a label, for a layout's `shapes`."""
    label = {"text": plain(words), "textposition": "end", "textangle": 0, "yanchor": "bottom"}
    label["font"] = {"color": ORANGE}
    stroke = {"color": ORANGE, "width": 1.5, "dash": "dot"}
    return {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": stroke, "label": label}
