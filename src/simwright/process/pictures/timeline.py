"""Draws who was in which state when, as in Figure 2 of Clymer (2001)."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from simwright.drawing.picture import FAINT, INK, MUTED, Picture, canvas, element, line, text, text_width, ticks
from simwright.kernel.errors import SettingError, brief
from simwright.process.observers import Life, Span
from simwright.process.pictures.symbols import COLOURS, RED

MOST_ROWS = 60
PLOT, ROW, BAR, PADDING, MARGIN = 860, 26, 20, 6, 20
KINDS = {"task": "task", "continuous": "[semi-continuous]", "wait": "wait", "idle": "idle (I)", "generate": "generator"}


@dataclass(eq=False)
class Track:
    """An instance, with the paths of its splits by their numbers."""

    life: Life
    spans: list[Span] = field(default_factory=list)
    paths: dict[int, Track] = field(default_factory=dict)

    def rows(self) -> int:
        return sum(path.rows() for path in self.paths.values()) or 1


def timeline_picture(spans: Sequence[Span], lives: Mapping[str, Life], start: float, end: float) -> Picture:
    if end == math.inf:
        end = max([start, *[time for span in spans for time in (span.start, span.end) if time < math.inf]])
    if not all(isinstance(each, numbers.Real) and math.isfinite(each) for each in (start, end)) or end < start:
        raise SettingError(f"a timeline cannot run from {brief(start)} to {brief(end)}. Give a start before its end.")
    tracks = _tracks([span for span in spans if max(span.start, start) < min(span.end, end)], lives)
    shown: list[tuple[Track, int]] = []
    free = MOST_ROWS
    for track in tracks:
        if shown and track.rows() > free and (free < MOST_ROWS / 2 or not free):
            break
        shown.append((track, min(track.rows(), free)))
        free -= shown[-1][1]
    left = MARGIN + 16 + min(180, max([text_width(track.life.name) for track, _ in shown], default=0))
    plot = Plot(left, float(start), float(end))
    parts, y = [], float(MARGIN + 18)
    top = y
    for number, (track, rows) in enumerate(shown):
        height = rows * ROW + 2 * PADDING
        if number % 2 == 0:
            parts.append(
                element("rect", x=MARGIN - 6, y=y, width=left + PLOT - MARGIN + 14, height=height, fill="#f8f9fb")
            )
        parts.append(text(MARGIN, y + height / 2 + 4, track.life.name, room=180))
        plot.draw(track, y + PADDING, rows)
        y += height
    if not shown:
        parts.append(text(left + PLOT / 2, y + 26, "No instance spent time in a state.", anchor="middle", fill=MUTED))
        y += 44
    parts += [*plot.axis(top, y), *plot.bars, *plot.marks]
    y += 56
    parts += plot.legend(y)
    if missing := sum(track.rows() for track in tracks) - sum(rows for _, rows in shown):
        y += 24
        words = f"{missing:,} more {'row is' if missing == 1 else 'rows are'} left out."
        parts.append(text(left, y, f"{words} Choose a shorter time with start and end.", 11, fill=MUTED, italic=True))
    return canvas(parts, left + PLOT + MARGIN + 24, y + MARGIN, f"Timeline from {plot.start:g} to {plot.end:g}")


def _tracks(spans: Sequence[Span], lives: Mapping[str, Life]) -> list[Track]:
    """Those that are no path of another, in the order of their births."""
    tracks: dict[str, Track] = {}
    roots: list[Track] = []

    def track_of(life: Life) -> Track:
        if life.name not in tracks:
            tracks[life.name] = Track(life)
            if life.path and life.parent is not None:
                track_of(life.parent).paths[life.path] = tracks[life.name]
            else:
                roots.append(tracks[life.name])
        return tracks[life.name]

    for span in spans:
        track_of(lives.get(span.instance) or Life(span.instance, None, 0)).spans.append(span)
    births = {name: number for number, name in enumerate(lives)}
    return sorted(roots, key=lambda track: births.get(track.life.name, len(births)))


class Plot:
    """`marks` are drawn over `bars`."""

    def __init__(self, left: float, start: float, end: float) -> None:
        self.left, self.start, self.end = left, start, end
        self.bars: list[str] = []
        self.marks: list[str] = []
        self._used: set[str] = set()

    def x(self, time: float) -> float:
        return self.left + PLOT * (min(max(time, self.start), self.end) - self.start) / (self.end - self.start or 1)

    def draw(self, track: Track, top: float, rows: int) -> None:
        middle = top + rows * ROW / 2
        reached: dict[str, float] = {}
        for span in track.spans:
            x, far = self.x(span.start), self.x(span.end)
            # A long run has far more spans than pixels, and double lines need room to be told apart.
            if far < reached.get(span.kind, -math.inf) + (12 if span.kind == "split" else 1.5):
                continue
            reached[span.kind] = far
            self._used.add(span.kind)
            if span.kind != "split":
                self.bars.append(_bar(span, x, far, middle))
            elif far - x >= 6:
                self._split(track, span, top, rows)
            if span.lost and span.end <= self.end and not (span.kind == "split" and track.paths):
                self._used.add("lost")
                self.marks.append(_cross(far - 9 * (far - x > 24), middle))
        for _, path in sorted(track.paths.items()):
            if (taken := min(path.rows(), rows)) > 0:
                self.draw(path, top, taken)
                top, rows = top + taken * ROW, rows - taken

    def _split(self, track: Track, span: Span, top: float, rows: int) -> None:
        unfinished = span.lost or track.life.state == (span.state, span.kind, span.start)
        for kind, time in [("split", span.start), ("assemble", span.end)][: 2 - unfinished]:
            if self.start <= time <= self.end:
                svg = _double(self.x(time), top, top + rows * ROW)
                self.marks.append(element("g", svg, tip=f"{kind} {span.state} at {time:g}", data_kind=kind))

    def axis(self, top: float, bottom: float) -> list[str]:
        widest = max(text_width(label, 11) for _, label in ticks(self.start, self.end, 20) or [(0, "")])
        parts = [text(self.left + PLOT / 2, bottom + 34, "time", 11, anchor="middle", fill=MUTED)]
        for time, label in ticks(self.start, self.end, min(20, int(PLOT / (widest + 24)))):
            x = self.x(time)
            parts += [line([(x, top), (x, bottom)], FAINT), line([(x, bottom), (x, bottom + 5)], MUTED)]
            parts += [text(x, y, label, 11, anchor="middle", fill=MUTED) for y in (top - 7, bottom + 18)]
        return [*parts, line([(self.left, bottom), (self.left + PLOT, bottom)], MUTED)]

    def legend(self, y: float) -> list[str]:
        parts, x = [], self.left
        for kind, words in {**KINDS, "split": "split, assemble", "lost": "cut short"}.items():
            if kind in self._used:
                if kind in KINDS:
                    parts.append(_box(kind, x, y - 6, 20, 12))
                else:
                    parts.append(_cross(x + 14, y) if kind == "lost" else _double(x + 14, y - 8, y + 8))
                parts.append(text(x + 26, y + 4, words, 11, fill=MUTED))
                x += 46 + text_width(words, 11)
        return [element("g", "".join(parts), data_kind="legend")]


def _bar(span: Span, x: float, far: float, y: float) -> str:
    words = {"idle": "I", "wait": f"wait: {span.state}", "continuous": f"[{span.state}]"}.get(span.kind, span.state)
    room = far - x - (32 if span.lost else 8)
    if span.kind == "wait" and text_width(words, 11) > room:
        words = span.state
    height = BAR - 6 * (span.kind in ("wait", "idle"))
    svg = _box(span.kind, x, y - height / 2, max(far - x, 1), height)
    if room >= min(text_width(words, 11), 26):
        svg += text((x + far) / 2, y + 4, words, 11, anchor="middle", room=room)
    tip = f"{span.instance}: {span.state} ({span.kind}), {span.start:g} to {span.end:g}" + ", cut short" * span.lost
    return element("g", svg, tip=tip, data_kind=span.kind)


def _box(kind: str, x: float, y: float, width: float, height: float) -> str:
    fill, stroke = COLOURS[kind]
    if width < 3:
        return element("rect", x=x, y=y, width=width, height=height, fill=stroke, fill_opacity=0.6)
    dashes = {"wait": "4 2", "idle": "1 2"}.get(kind)  # so that they differ in print too
    return element(
        "rect", x=x, y=y, width=width, height=height, rx=2, fill=fill, stroke=stroke, stroke_dasharray=dashes
    )


def _double(x: float, top: float, bottom: float) -> str:
    strokes = [(0, "#fff", 4), (-2, INK, 1.4), (2, INK, 1.4)]
    return "".join(line([(x + dx, top), (x + dx, bottom)], colour, width) for dx, colour, width in strokes)


def _cross(x: float, y: float) -> str:
    strokes = [[(x - 5, y - dy), (x + 5, y + dy)] for dy in (5, -5)]
    svg = "".join(line(each, colour, width) for colour, width in (("#fff", 5), (RED, 2.2)) for each in strokes)
    return element("g", svg, tip="cut short", data_kind="lost")
