"""When each component was busy, from an `ActivityLog`."""

from __future__ import annotations

from bisect import bisect_left
from itertools import pairwise
from typing import Any

from simwright.observe.activity import ActivityLog
from simwright.report.charts import BLUE, ORANGE, PALE, ROW, axis, chart, line, named_rows, points
from simwright.report.page import Chart

MOST_ROWS = 40
MOST_MARKS = 1500  # transitions that are drawn one by one
WINDOWS = 120


def timeline(log: ActivityLog) -> tuple[Chart | None, str]:
    """The chart, and what it shows."""
    counts = {path: len(each.internal) + len(each.external) for path, each in log._histories.items()}
    busiest = set(sorted(counts, key=counts.__getitem__, reverse=True)[:MOST_ROWS])
    histories = {path or "the model": each for path, each in log._histories.items() if path in busiest}
    if not log._time or not histories:
        return None, ""
    if sum(counts[path] for path in busiest) <= MOST_MARKS:
        data, note = _marks(list(histories.values()), log._time), "A component is busy while it has an event ahead."
    else:
        data, note = (
            _shades(list(histories.values()), log._time),
            "Darker means more transitions in that stretch of time.",
        )
    note += f" These are the {MOST_ROWS} most active of {len(counts):,}." * (len(counts) > MOST_ROWS)
    x = axis("time", range=[-0.01 * log._time, 1.01 * log._time], zeroline=False)
    return chart("timeline", data, x, named_rows(list(histories)), height=100 + ROW * len(histories)), note


def _marks(histories: list[Any], end: float) -> list[dict[str, Any]]:
    times: list[float | None] = []
    rows: list[int | None] = []
    for row, history in enumerate(histories):
        turns = [*history.turns, end]
        for start, stop in zip(turns[::2], turns[1::2], strict=False):
            times += [start, stop, None]
            rows += [row, row, None]
    data = [line(times, rows, PALE, line={"width": 14}, name="busy", hoverinfo="x")]
    for kind, colour, symbol in (("internal", BLUE, "line-ns-open"), ("external", ORANGE, "circle-open")):
        marks = [(time, row) for row, history in enumerate(histories) for time in getattr(history, kind)]
        if marks:
            style = {"symbol": symbol, "size": 10 if kind == "internal" else 7, "line": {"width": 1.5}}
            data.append(points(*zip(*marks, strict=True), colour=colour, marker=style, name=kind, hoverinfo="x+name"))  # type: ignore[misc]
    return data


def _shades(histories: list[Any], end: float) -> list[dict[str, Any]]:
    edges = [end * n / WINDOWS for n in range(WINDOWS)] + [end * (1 + 1e-9)]
    counts = [
        [sum(bisect_left(t, b) - bisect_left(t, a) for t in (each.internal, each.external)) for a, b in pairwise(edges)]
        for each in histories
    ]
    shades = {"colorscale": [[0, "#fff"], [1, BLUE]], "zmin": 0, "colorbar": {"thickness": 10, "outlinewidth": 0}}
    hover = "time %{x:.4g}: %{z} transitions<extra></extra>"
    return [{"type": "heatmap", "x": edges, "z": counts, "ygap": 3, "hovertemplate": hover, **shades}]
