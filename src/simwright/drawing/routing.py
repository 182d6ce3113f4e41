"""Finds lines of right angles between symbols that are already in place, by A* on a grid."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable
from itertools import pairwise

from simwright.drawing.geometry import Point, Polyline, Rect

Cell = tuple[int, int]
Direction = tuple[int, int]
State = tuple[Cell, Direction]  # of the search: a cell, and the direction in which the line enters it

UP, DOWN, RIGHT = (0, -1), (0, 1), (1, 0)
PITCH, CLEARANCE = 8, 5
BEND, CROSSING, OVERLAY = 5, 6, 12  # costs, in cells of length
# In cells: the search for one line, for all lines, and one segment. So a vast diagram is still drawn soon.
EFFORT, TOTAL_EFFORT, LONGEST = 60_000, 1_000_000, 5_000


class LineRouter:
    """Its lines keep clear of `rects`, and as far as they can of each other."""

    def __init__(self, rects: Iterable[Rect]) -> None:
        self._blocked = {
            (x, y)
            for left, top, right, bottom in rects
            for x in range(math.ceil((left - CLEARANCE) / PITCH), math.floor((right + CLEARANCE) / PITCH) + 1)
            for y in range(math.ceil((top - CLEARANCE) / PITCH), math.floor((bottom + CLEARANCE) / PITCH) + 1)
        }
        self._taken: dict[tuple[int, int, bool], Point | None] = {}  # by cell and whether vertical: where it leads
        self._effort = TOTAL_EFFORT

    def occupy(self, points: Polyline, goal: Point | None = None) -> None:
        """Later lines avoid this one, unless they have the same `goal`."""
        for a, b in pairwise(points):
            vertical = abs(a[0] - b[0]) < abs(a[1] - b[1])
            low, high = sorted(round(each[vertical] / PITCH) for each in (a, b))
            across = a[not vertical] / PITCH
            for side in {math.floor(across + 0.2), math.ceil(across - 0.2)}:
                for along in range(low, min(high, low + LONGEST) + 1):
                    self._taken[(side, along, True) if vertical else (along, side, False)] = goal

    def route(self, start: Point, leaving: Direction, goal: Point, arriving: Direction) -> Polyline | None:
        """The corners of a line that leaves and arrives in these directions, or None if none is found."""
        first, last = self._outside(start, leaving, 1), self._outside(goal, arriving, -1)
        cells = self._search((first, leaving), last, arriving, goal)
        if cells is None:
            return None
        turns = zip(cells, [*[way for _, way in cells[1:]], arriving], strict=True)
        corners = [[float(x * PITCH), float(y * PITCH)] for ((x, y), way), after in turns if way != after]
        if corners:  # the ends are seldom on the grid
            corners[0][leaving == RIGHT] = start[leaving == RIGHT]
            corners[-1][arriving == RIGHT] = goal[arriving == RIGHT]
        points = [start, *[(x, y) for x, y in corners], goal]
        self.occupy(points, goal)
        return points

    def _outside(self, point: Point, way: Direction, sign: int) -> Cell:
        dx, dy = way[0] * sign, way[1] * sign
        x, y = round(point[0] / PITCH + 1.6 * dx), round(point[1] / PITCH + 1.6 * dy)
        while (x, y) in self._blocked:
            x, y = x + dx, y + dy
        return x, y

    def _search(self, first: State, last: Cell, arriving: Direction, goal: Point) -> list[State] | None:
        origins: dict[State, State | None] = {}
        heap: list[tuple[float, int, State, State | None]] = [(0, 0, first, None)]
        while heap and len(origins) < EFFORT and self._effort > 0:
            _, cost, here, origin = heapq.heappop(heap)
            if here in origins:
                continue
            origins[here] = origin
            self._effort -= 1
            (x, y), (dx, dy) = here
            if (x, y) == last and (-dx, -dy) != arriving:
                path = [here]
                while (origin := origins[path[-1]]) is not None:
                    path.append(origin)
                return path[::-1]
            for way in ((dx, dy), (dy, dx), (-dy, -dx)):
                cell = x + way[0], y + way[1]
                if cell not in self._blocked and (cell, way) not in origins:
                    total = cost + 1 + BEND * ((way != (dx, dy)) + (cell == last and way != arriving))
                    total += OVERLAY * (self._taken.get((*cell, way[0] == 0), goal) != goal)
                    total += CROSSING * (self._taken.get((*cell, way[0] != 0), goal) != goal)
                    # Overrating the rest a little spares most of the search.
                    rest = 1.2 * (abs(cell[0] - last[0]) + abs(cell[1] - last[1]))
                    heapq.heappush(heap, (total + rest, total, (cell, way), here))
        return None
