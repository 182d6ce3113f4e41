"""Points, rectangles and lines, in pixels. As in SVG, y grows downwards."""

from __future__ import annotations

from typing import NamedTuple

Point = tuple[float, float]
Size = tuple[float, float]  # width and height
Polyline = list[Point]  # its corners, from start to end


class Rect(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    def moved(self, dx: float, dy: float) -> Rect:
        return Rect(self.left + dx, self.top + dy, self.right + dx, self.bottom + dy)

    def overlaps(self, other: Rect) -> bool:
        left, top, right, bottom = other
        return self.left < right and left < self.right and self.top < bottom and top < self.bottom
