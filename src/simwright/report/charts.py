"""The look that all charts share, and the kinds that several pages use."""

from __future__ import annotations

import html
import math
from collections.abc import Sequence
from typing import Any

from simwright.drawing.picture import FAINT, FONT, INK, MUTED
from simwright.kernel.errors import harmless
from simwright.report.page import Chart

BLUE, ORANGE, GREEN, RED, GREY, PALE = "#1f66ad", "#d9730d", "#2e8b6b", "#c0392b", "#8b96a1", "#a9c7e6"
COLOURS = [BLUE, ORANGE, GREEN, "#7a52b3", RED, MUTED]
LONGEST_TICK = 40  # characters
ROW = 24  # pixels


def plain(text: Any, most: int = 200) -> str:
    """Plotly reads tags in text, and a notebook's MathJax what is between dollars."""
    shown = harmless(" ".join(str(text).split()))
    shown = shown if len(shown) <= most else f"{shown[: most // 2]}…{shown[len(shown) - (most - 1) // 2 :]}"
    return html.escape(shown, quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    lines = {"gridcolor": FAINT, "zerolinecolor": GREY, "linecolor": GREY, "separatethousands": True}
    lines |= {"exponentformat": "power", "minexponent": 6}
    lines |= {"dtick": "D2", "tickformat": ",~g"} if more.get("type") == "log" else {}
    return {"title": {"text": plain(title, 44), "standoff": 8}, "automargin": True, **lines, **more}


def named_rows(names: Sequence[Any]) -> dict[str, Any]:
    """An axis on which row i, from the top, has the i-th name. Two may be alike, or look like numbers."""
    ticks: dict[str, Any] = {
        "tickvals": list(range(len(names))),
        "ticktext": [plain(each, LONGEST_TICK) for each in names],
    }
    return axis(range=[len(names) - 0.4, -0.6], zeroline=False, showgrid=False, ticksuffix=" ", **ticks)


def chart(
    name: str,
    data: list[dict[str, Any]],
    x: dict[str, Any],
    y: dict[str, Any],
    *,
    height: int = 340,
    caption: str = "",
    small: bool = False,
    **more: Any,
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
        "showlegend": sum("name" in each and each.get("showlegend", True) for each in data) > 1,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        **more,
    }
    return Chart(name, data, layout, caption=caption, small=small)


def points(x: Sequence[Any], y: Sequence[Any], colour: Any = BLUE, size: float = 6, **more: Any) -> dict[str, Any]:
    marker = {"color": colour, "size": size, **more.pop("marker", {})}
    return {"type": "scatter", "mode": "markers", "x": list(x), "y": list(y), "marker": marker, **more}


def line(x: Sequence[Any], y: Sequence[Any], colour: str = BLUE, **more: Any) -> dict[str, Any]:
    stroke = {"color": colour, "width": 2, **more.pop("line", {})}
    return {"type": "scatter", "mode": "lines", "x": list(x), "y": list(y), "line": stroke, **more}


def whiskers(means: Sequence[float], lows: Sequence[Any], highs: Sequence[Any]) -> dict[str, Any]:
    """For `error_x` or `error_y`. An end that is missing or infinite gets none."""

    def reach(ends: Sequence[Any]) -> list[float]:
        return [
            abs(end - x) if end is not None and math.isfinite(end) else 0 for x, end in zip(means, ends, strict=True)
        ]

    return {"array": reach(highs), "arrayminus": reach(lows), "color": GREY, "thickness": 1.5, "width": 0}


def bars(name: str, names: Sequence[Any], values: Sequence[float], x: dict[str, Any], **more: Any) -> Chart:
    """One horizontal bar for each name."""
    trace: dict[str, Any] = {"type": "bar", "orientation": "h", "x": list(values), "y": list(range(len(names)))}
    trace |= {"marker": {"color": BLUE}, "hovertext": [*map(plain, names)], "hoverinfo": "text+x"}
    return chart(name, [trace], x, named_rows(names), height=70 + ROW * len(names), **more)


def intervals(
    name: str,
    names: Sequence[Any],
    rows: Sequence[tuple[float, Any, Any]],
    x: dict[str, Any],
    colours: Any = BLUE,
    **more: Any,
) -> Chart:
    """For each name a dot at its mean, on a line from its low to its high."""
    means, lows, highs = zip(*rows, strict=True)
    trace = points(means, range(len(names)), colours, 9, error_x=whiskers(means, lows, highs))
    trace |= {"hovertext": [*map(plain, names)], "hoverinfo": "text+x"}
    return chart(name, [trace], x, named_rows(names) | {"showgrid": True}, height=76 + ROW * len(names), **more)


def mark(x: float, words: str, colour: str = ORANGE) -> dict[str, Any]:
    """A vertical line with a label, for a layout's `shapes`."""
    label = {
        "text": plain(words),
        "textposition": "end",
        "textangle": 0,
        "yanchor": "bottom",
        "font": {"color": colour},
    }
    stroke = {"color": colour, "width": 1.5, "dash": "dot"}
    return {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": stroke, "label": label}
