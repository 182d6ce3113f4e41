"""A finished picture."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass

from simwright.drawing.svg import FONT, element, number
from simwright.tables.files.text import write_text


@dataclass(frozen=True, repr=False)
class Picture:
    """A drawing in SVG, such as the diagram or the timeline of a process.

    A notebook shows it when it is the value of a cell.

    Attributes:
        svg: The text of the drawing. It needs no other file, and can be put into an HTML page as it is.

    Example:
        >>> picture = sw.process.Process([sw.process.Task("wash", 5)]).diagram()
        >>> picture.save("wash.svg")
        >>> picture.svg.startswith("<svg")
        True
    """

    svg: str

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the picture as an SVG file, which a browser can open.

        Args:
            path: The file to write. One that exists is replaced.
        """
        write_text(path, self.svg)

    def _repr_svg_(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        return f'<Picture: write it with .save("name.svg"), or read its {len(self.svg):,} characters in .svg>'


def canvas(parts: Iterable[str], width: float, height: float, label: str, left: float = 0, top: float = 0) -> Picture:
    """`parts` on white. `label` is what a screen reader says."""
    width, height = math.ceil(width), math.ceil(height)
    content = "\n".join(["", element("rect", x=left, y=top, width=width, height=height, fill="#fff"), *parts, ""])
    svg = element(
        "svg",
        content,
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"{number(left)} {number(top)} {width} {height}",
        width=width,
        height=height,
        role="img",
        aria_label=label,
        font_family=FONT,
    )
    return Picture(svg + "\n")
