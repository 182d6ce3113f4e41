"""Draws a process as the directed graph of Clymer (2001), section 2.

A step's `at` is the centre of its symbol, in the coordinates of the SVG. What is inside the step moves with it, and a
whole diagram moves with its first step.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from simwright.drawing.picture import (
    FAINT,
    INK,
    MUTED,
    Picture,
    arrowhead,
    canvas,
    element,
    heat,
    line,
    text,
    text_width,
)
from simwright.drawing.routing import DOWN, RIGHT, UP, LineRouter, Point
from simwright.process.actions import Goto
from simwright.process.pictures import symbols
from simwright.process.pictures.layout import DiagramLayout, Spot, StepBox, bounds
from simwright.process.pictures.symbols import DIRECT, ICONS, LOOP, Rect
from simwright.process.step import Step, all_steps

WIDTH, MARGIN, BETWEEN = 1100, 24, 30
STATES = {
    "task": "reaction time",
    "wait": "wait",
    "continuous": "[semi-continuous]",
    "idle": "idle",
    "generate": "generator",
}
LINKS = {"direct execution": (DIRECT, "5 3"), "go to": (LOOP, None)}


def diagram(diagrams: Mapping[str, Sequence[Step]], title: str, shades: Mapping[str, float] | None = None) -> Picture:
    """`shades` puts a ring around states and waits for resources, darker from 0 to 1."""
    layout = DiagramLayout(list(all_steps([step for steps in diagrams.values() for step in steps])))
    drawn: list[tuple[StepBox, Spot | None]] = []
    for name, steps in diagrams.items():
        _lay_out(layout, "" if list(diagrams) == ["process"] else name, steps, None, drawn)
    _arrange(drawn)
    spots = [spot for box, _ in drawn for spot in box.spots] or [Spot()]
    lines = list(_lines(layout, spots, [(generator, box.entry) for box, generator in drawn if generator]))
    left, top, right, bottom = bounds([*spots, *[Spot(x, y) for _, points, _ in lines for x, y in points]])
    parts = [
        element("circle", cx=spot.x, cy=spot.y, r=spot.symbol.reach + 5, fill=heat(shades[spot.symbol.part]))
        for spot in spots
        if shades and shades.get(spot.symbol.part)
    ]
    parts += [_stroke(*each) for each in lines]
    parts += [_placed(spot.symbol.svg, spot.x, spot.y, spot.symbol.kind) for spot in spots if spot.symbol.svg]
    right = max(right, left + 480)
    if title:
        top -= 36
        parts.insert(0, text(left, top + 14, title, 17, bold=True, room=right - left))
    used = {spot.symbol.kind for spot in spots} | {kind for kind, _, _ in lines}
    used |= {name for name in ICONS if any(f'data-icon="{name}"' in part for part in parts)}
    legend, height = _legend(used, right - left)
    parts.append(_placed(legend, left, bottom + 20, "legend"))
    size = right - left + 2 * MARGIN, bottom + 20 + height - top + 2 * MARGIN
    return canvas(
        parts, *size, f"Process diagram: {title}" if title else "Process diagram", left - MARGIN, top - MARGIN
    )


def _lay_out(
    layout: DiagramLayout,
    name: str,
    steps: Sequence[Step],
    generator: Spot | None,
    drawn: list[tuple[StepBox, Spot | None]],
) -> None:
    """Adds a diagram to `drawn`, and then those that its generators start."""
    generators, pins = len(layout.generators), len(layout.pinned)
    box = layout.diagram(steps, WIDTH)
    if name:
        heading = symbols.label("heading", name, 440, 13, 1, bold=True, fill=DIRECT if generator else INK)
        box.spots.append(Spot(box.entry.x + (12 if generator else -5), box.bounds()[1] - 4, heading))
    first, outer_first = _first(layout, box), layout.pinned[pins:][::-1]
    # Whatever carries other steps along moves before they do.
    for pinned, main, (x, y) in sorted(outer_first, key=lambda pin: pin[0].entry is not first):
        moved = box if pinned.entry is first else pinned
        moved.move(x - main.x, y - main.y)
        for spot in moved.spots:
            spot.pin = moved
    drawn.append((box, generator))
    for spot, step in layout.generators[generators:]:
        _lay_out(layout, f"each instance of {step.name}", step.steps, spot, drawn)


def _first(layout: DiagramLayout, box: StepBox) -> Spot | None:
    return next((wire[-1] for wire in reversed(layout.wires) if wire[0] is box.entry), None)


def _arrange(drawn: Sequence[tuple[StepBox, Spot | None]]) -> None:
    """Stacks the diagrams, clear of whatever has a place of its own."""
    fixed = [bounds([spot]) for box, _ in drawn for spot in box.spots if spot.pin and spot.symbol.rects]
    fixed += [box.bounds() for box, _ in drawn if box.entry.pin]
    y = margin = 0.0
    for box, generator in drawn:
        free = StepBox([spot for spot in box.spots if spot.pin is None], box.entry, None)
        if box.entry.pin is None:
            x = margin if generator is None else generator.x if 0 < generator.x - margin < 200 else margin + 40
            free.move(x - box.entry.x, y - free.bounds()[1])
            while fixed and (drop := _overlap([rect for spot in free.spots for rect in spot.rects()], fixed)):
                free.move(0, drop + 12)
        elif box is drawn[0][0]:
            margin, y = box.entry.x, box.bounds()[1]
        y = max(y, (free if free.spots else box).bounds()[3] + BETWEEN)


def _overlap(rects: Sequence[Rect], fixed: Sequence[Rect]) -> float:
    """How far down the first of `rects` that is in the way has to move."""
    hits = (b[3] - a[1] for a in rects for b in fixed if a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3])
    return next(hits, 0)


def _lines(
    layout: DiagramLayout, spots: Sequence[Spot], starts: Sequence[tuple[Spot, Spot]]
) -> Iterator[tuple[str, list[Point], bool]]:
    """The kind and the corners of each line, and whether it has an arrowhead."""
    router = LineRouter(rect for spot in spots for rect in spot.rects())
    for spot in spots:
        if spot.symbol.kind in ("split", "assemble"):
            router.occupy([(spot.x, spot.y - spot.symbol.half), (spot.x, spot.y + spot.symbol.half)])
    torn = []
    for wire in layout.wires:
        a, b = wire[0], wire[-1]
        points = [(a.x + a.symbol.reach, a.y), *[(s.x, s.y) for s in wire[1:-1]], (b.x - b.symbol.reach, b.y)]
        pointed = b.symbol.kind in (*STATES, "finish") or len(wire) > 4
        if all(spot.pin is a.pin for spot in wire):
            router.occupy(points)
            yield "path", points, pointed
        else:
            torn.append((points[0], points[-1], bool(b.symbol.rects)))
    for start, goal, pointed in torn:
        yield "path", router.route(start, RIGHT, goal, RIGHT) or [start, goal], pointed
    links = [("direct execution", (a.x, a.rects()[-1][3] + 1), DOWN, b) for a, b in starts]
    for spot, step in layout.jumps:
        if isinstance(step, Goto):
            kind, target = "go to", layout.entries.get(step.target)
        else:
            kind, target = "direct execution", layout.wait_ends.get(step.state)
        if target is not None:
            links.append((kind, _top(spot), UP, target))
    for kind, start, way, target in links:
        # Where no line is found, the caption still names the target.
        if found := router.route(start, way, _top(target), DOWN):
            yield kind, found, True


def _top(spot: Spot) -> Point:
    return spot.x, spot.rects()[0][1]


def _stroke(kind: str, points: Sequence[Point], pointed: bool) -> str:
    colour, dashes = LINKS.get(kind, (INK, None))
    drawn = line(points, colour, 1.2, stroke_dasharray=dashes, stroke_linejoin="round", data_kind=kind)
    return drawn + (arrowhead(points[-2], points[-1], colour) if pointed else "")


def _placed(svg: str, x: float, y: float, kind: str | None = None) -> str:
    return element("g", svg, transform=f"translate({round(x, 1) + 0.0:.8g} {round(y, 1) + 0.0:.8g})", data_kind=kind)


def _legend(used: set[str], room: float) -> tuple[str, float]:
    """The symbols that the picture has, and the height that they take."""
    keys = [(symbols.ring(kind, 7), words) for kind, words in STATES.items() if kind in used]
    keys.append((text(0, 4, "<n>", 11, anchor="middle", bold=True), "event"))
    if "split" in used:
        keys.append((symbols.bars("", 7).svg, "split, assemble (* and, + or)"))
    keys += [(_stroke(kind, [(-12, 0), (12, 0)], True), kind) for kind in LINKS if kind in used]
    keys += [(symbols.icon(name, 0, 0), name) for name in ICONS if name in used]
    parts, x, y = [line([(0, 0), (room, 0)], FAINT)], 0.0, 18
    for sample, words in keys:
        width = 44 + text_width(words, 10.5)
        if x + width - 14 > room:
            x, y = 0, y + 22
        parts += [_placed(sample, x + 12, y), text(x + 28, y + 4, words, 10.5, fill=MUTED)]
        x += width
    return "".join(parts), y
