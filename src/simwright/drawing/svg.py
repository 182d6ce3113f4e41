"""The pieces of SVG that pictures are made of.

Styles are attributes and nothing has an id, so that any number of pictures can sit inline in one HTML page.
"""

from __future__ import annotations

import math

from simwright.drawing.geometry import Polyline
from simwright.drawing.text import cut, one_line, printable

INK, MUTED, FAINT = "#1f2933", "#5b6773", "#e3e7eb"
FONT = "Helvetica, Arial, 'Liberation Sans', sans-serif"

_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"})


def element(tag: str, content: str = "", /, *, tip: str = "", **attributes: str | float | None) -> str:
    """`content` is markup; the tooltip `tip` and the attributes are escaped. `font_size` stands for font-size."""
    listed = "".join(
        f' {name.replace("_", "-")}="{escape(value) if isinstance(value, str) else number(value)}"'
        for name, value in attributes.items()
        if value is not None
    )
    content = (f"<title>{escape(tip)}</title>" if tip else "") + content
    return f"<{tag}{listed}>{content}</{tag}>" if content else f"<{tag}{listed}/>"


def text(
    x: float,
    y: float,
    words: str,
    size: float = 12,
    *,
    anchor: str = "start",
    fill: str = INK,
    bold: bool = False,
    italic: bool = False,
    room: float = math.inf,
    tip: str = "",
) -> str:
    """One line, with its baseline at `y`. If it is wider than `room` it is cut, and the whole is its tooltip."""
    shown = cut(words, room, size, bold)
    return element(
        "text",
        escape(shown),
        tip=tip or (words if shown != one_line(words) else ""),
        x=x,
        y=y,
        font_size=size,
        fill=fill,
        text_anchor=None if anchor == "start" else anchor,
        font_weight="bold" if bold else None,
        font_style="italic" if italic else None,
    )


def line(points: Polyline, stroke: str = INK, width: float = 1, **more: str | None) -> str:
    return element("polyline", tip="", points=_points(points), fill="none", stroke=stroke, **more, stroke_width=width)


def arrowhead(points: Polyline, fill: str) -> str:
    """The head of an arrow at the end of a line."""
    tail, tip = points[-2:]
    (x, y), length = tip, math.dist(tail, tip) or 1
    dx, dy = (x - tail[0]) / length, (y - tail[1]) / length
    corners = [(x - 8 * dx + side * dy, y - 8 * dy - side * dx) for side in (3.5, -3.5)]
    return element("polygon", points=_points([tip, *corners]), fill=fill)


def translated(markup: str, x: float, y: float, kind: str | None = None, digits: str = ".8g") -> str:
    """`markup` with its origin at (x, y), which are written in the format `digits`."""
    offset = " ".join(format(round(each, 1) + 0.0, digits) for each in (x, y))
    return element("g", markup, transform=f"translate({offset})", data_kind=kind)


def heat(share: float) -> str:
    """From pale at 0 to orange at 1. Dark text can be read on all of it."""
    return "#" + "".join(f"{round(a + (b - a) * share):02x}" for a, b in ((255, 240), (246, 140), (232, 40)))


def escape(words: str) -> str:
    """Users' text, fit for an element or a double-quoted attribute. What XML forbids is spelt out, as in \\x00."""
    return printable(words).translate(_ENTITIES)


def ticks(low: float, high: float, most: int = 10) -> list[tuple[float, str]]:
    """Round values from `low` to `high` with their labels: up to `most` steps of 1, 2 or 5 times a power of ten."""
    if not 1e-300 < high - low < math.inf:
        return [(low, f"{low:g}")]
    rough = (high - low) / max(most, 1)
    power = math.floor(math.log10(rough))
    step = next(each * 10.0**power for each in (1, 2, 5, 10) if each * 10.0**power >= rough * (1 - 1e-9))
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [(value, f"{value:,.15g}") for value in dict.fromkeys(round(count * step, -power) for count in counts)]


def number(value: float) -> str:
    return f"{round(value, 1) + 0.0:.1f}".removesuffix(".0")


def _points(points: Polyline) -> str:
    return " ".join(f"{number(x)},{number(y)}" for x, y in points)
