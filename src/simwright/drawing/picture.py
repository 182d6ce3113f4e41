"""A picture as SVG text, and the small pieces that pictures are made of.

Styles are attributes and nothing has an id, so that any number of pictures can sit inline in one HTML page.
"""

from __future__ import annotations

import math
import os
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from simwright.tables.files.text import write_text

INK, MUTED, FAINT = "#1f2933", "#5b6773", "#e3e7eb"
FONT = "Helvetica, Arial, 'Liberation Sans', sans-serif"

# What XML forbids, the other controls, and the overrides that would reverse the text around a name.
_UNSAFE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"})
_CLASSES = {
    " !',./:;I[\\]fijlt|": 0.28,
    '"()*-`r{}': 0.36,
    "Jcksvxyz^": 0.5,
    "#$0123456789?L_abdeghnopqu": 0.56,
    "+<=>FTZ~": 0.6,
    "&ABEKPSVXY": 0.67,
    "CDHNRUw": 0.73,
    "%Mm": 0.86,
    "@W…": 1.0,
}
_EMS = {letter: width for letters, width in _CLASSES.items() for letter in letters}


@dataclass(frozen=True, repr=False)
class Picture:
    """`svg` is its text. A notebook shows it, and `save` writes it to a file."""

    svg: str

    def save(self, path: str | os.PathLike[str]) -> None:
        write_text(path, self.svg)

    def _repr_svg_(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        return f'<Picture: write it with .save("name.svg"), or read its {len(self.svg):,} characters in .svg>'


def canvas(parts: Iterable[str], width: float, height: float, label: str, left: float = 0, top: float = 0) -> Picture:
    """`parts` on white. `label` is what a screen reader says."""
    width, height = math.ceil(width), math.ceil(height)
    return Picture(
        element(
            "svg",
            "\n".join(["", element("rect", x=left, y=top, width=width, height=height, fill="#fff"), *parts, ""]),
            xmlns="http://www.w3.org/2000/svg",
            viewBox=f"{_number(left)} {_number(top)} {width} {height}",
            width=width,
            height=height,
            role="img",
            aria_label=label,
            font_family=FONT,
        )
        + "\n"
    )


def element(tag: str, content: str = "", /, *, tip: str = "", **attributes: str | float | None) -> str:
    """`content` is markup; the tooltip `tip` and the attributes are escaped. `font_size` stands for font-size."""
    listed = "".join(
        f' {name.replace("_", "-")}="{escape(value) if isinstance(value, str) else _number(value)}"'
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
        tip=tip or (words if shown != _one_line(words) else ""),
        x=x,
        y=y,
        font_size=size,
        fill=fill,
        text_anchor=None if anchor == "start" else anchor,
        font_weight="bold" if bold else None,
        font_style="italic" if italic else None,
    )


def line(points: Sequence[tuple[float, float]], stroke: str = INK, width: float = 1, **more: str | float | None) -> str:
    listed = " ".join(f"{_number(x)},{_number(y)}" for x, y in points)
    return element(
        "polyline", tip="", **{"points": listed, "fill": "none", "stroke": stroke, **more}, stroke_width=width
    )


def arrowhead(tail: tuple[float, float], tip: tuple[float, float], fill: str = INK) -> str:
    """The head of an arrow that comes from `tail`."""
    (x, y), length = tip, math.dist(tail, tip) or 1
    dx, dy = (x - tail[0]) / length, (y - tail[1]) / length
    corners = [tip, *[(x - 8 * dx + side * dy, y - 8 * dy - side * dx) for side in (3.5, -3.5)]]
    return element("polygon", points=" ".join(f"{_number(x)},{_number(y)}" for x, y in corners), fill=fill)


def heat(share: float) -> str:
    """From pale at 0 to orange at 1. Dark text can be read on all of it."""
    return "#" + "".join(f"{round(a + (b - a) * share):02x}" for a, b in ((255, 240), (246, 140), (232, 40)))


def escape(words: str) -> str:
    """Users' text, fit for an element or a double-quoted attribute. What XML forbids is spelt out, as in \\x00."""
    return _spelt(words).translate(_ENTITIES)


def text_width(words: str, size: float = 12, bold: bool = False) -> float:
    """An estimate for Helvetica and its likes, which errs on the wide side."""
    return sum(map(_em, _spelt(words))) * size * (1.1 if bold else 1.02)


def cut(words: str, room: float, size: float = 12, bold: bool = False) -> str:
    """One line that fits in `room`, with "…" at its end if some is missing."""
    words = _one_line(words)
    if _fitting(words, room, size, bold) == len(words):
        return words
    return words[: _fitting(words, room - text_width("…", size, bold), size, bold)].rstrip() + "…"


def wrap(words: str, room: float, size: float = 12, most: int = 3, bold: bool = False) -> list[str]:
    """Up to `most` lines that fit in `room`, broken between words if possible. The last is cut if need be."""
    rest, lines = _one_line(words), list[str]()
    while len(lines) < most - 1 and (end := max(1, _fitting(rest, room, size, bold))) < len(rest):
        end = rest.rfind(" ", 0, end + 1) + 1 or max(rest.rfind(sign, 0, end) for sign in "_-(,") + 1 or end
        lines.append(rest[:end].rstrip())
        rest = rest[end:].lstrip()
    return [*lines, cut(rest, room, size, bold)] if rest else lines


def ticks(low: float, high: float, most: int = 10) -> list[tuple[float, str]]:
    """Round values from `low` to `high` with their labels: up to `most` steps of 1, 2 or 5 times a power of ten."""
    if not 1e-300 < high - low < math.inf:
        return [(low, f"{low:g}")]
    rough = (high - low) / max(most, 1)
    power = math.floor(math.log10(rough))
    step = next(each * 10.0**power for each in (1, 2, 5, 10) if each * 10.0**power >= rough * (1 - 1e-9))
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [(value, f"{value:,.15g}") for value in dict.fromkeys(round(count * step, -power) for count in counts)]


def _number(value: float) -> str:
    return f"{round(value, 1) + 0.0:.1f}".removesuffix(".0")


def _spelt(words: str) -> str:
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], words)


def _one_line(words: str) -> str:
    return _spelt(" ".join(words.split()))


def _em(letter: str) -> float:
    if letter in _EMS:
        return _EMS[letter]
    if unicodedata.combining(letter):
        return 0
    if unicodedata.east_asian_width(letter) in "WF":
        return 1.25 if unicodedata.category(letter) == "So" else 1
    return 0.62 if letter.islower() else 0.79


def _fitting(words: str, room: float, size: float, bold: bool) -> int:
    """How many of the first characters fit."""
    for count, letter in enumerate(words):
        room -= text_width(letter, size, bold)
        if room < -1e-6:
            return count
    return len(words)
