"""When each component was busy, from an `ActivityLog`."""

from __future__ import annotations

from itertools import pairwise

from simwright.observe.activity import ActivityLog, LimitedActivityLog, TransitionTimes, transition_times
from simwright.report.charts import BLUE, ORANGE, PALE, ROW, axis, chart, line, named_rows, points
from simwright.report.page import Page, Spec

MOST_ROWS = 40
MOST_MARKS = 1500  # transitions that are drawn one by one
WINDOWS = 120


def add_activity_chart(page: Page, log: ActivityLog) -> None:
    times, end = transition_times(log)
    counts = {path: len(each.internal) + len(each.external) for path, each in times.items()}
    busiest = set(sorted(counts, key=counts.__getitem__, reverse=True)[:MOST_ROWS])
    shown = {path or "the model": each for path, each in times.items() if path in busiest}
    if not end or not shown:
        return
    if sum(counts[path] for path in busiest) <= MOST_MARKS:
        data, note = _marks(list(shown.values()), end), "A component is busy while it has an event ahead."
    else:
        data, note = _shades(list(shown.values()), end), "Darker means more transitions in that stretch of time."
    note += f" These are the {MOST_ROWS} most active of {len(counts):,}." * (len(counts) > MOST_ROWS)
    note += " It shows the beginning of the run." * (isinstance(log, LimitedActivityLog) and log.truncated)
    x, y = axis("time", range=[-0.01 * end, 1.01 * end], zeroline=False), named_rows(list(shown))
    page.add("Timeline", chart("timeline", data, x, y, height=100 + ROW * len(shown)), note=note)


def _marks(histories: list[TransitionTimes], end: float) -> list[Spec]:
    times: list[float | None] = []
    rows: list[int | None] = []
    for row, history in enumerate(histories):
        turns = [*history.turns, end]
        for start, stop in zip(turns[::2], turns[1::2], strict=False):
            times += [start, stop, None]
            rows += [row, row, None]
    data = [line(times, rows, PALE, {"width": 14}, name="busy", hoverinfo="x")]
    for kind, colour, size, symbol in (("internal", BLUE, 10, "line-ns-open"), ("external", ORANGE, 7, "circle-open")):
        if marks := [(time, row) for row, history in enumerate(histories) for time in getattr(history, kind)]:
            x, y = zip(*marks, strict=True)
            style: Spec = {"symbol": symbol, "line": {"width": 1.5}}
            data.append(points(x, y, colour, size, style, name=kind, hoverinfo="x+name"))
    return data


def _shades(histories: list[TransitionTimes], end: float) -> list[Spec]:
    edges = [end * n / WINDOWS for n in range(WINDOWS)] + [end * (1 + 1e-9)]
    counts = [[sum(each.counts(*window)) for window in pairwise(edges)] for each in histories]
    shades = {"colorscale": [[0, "#fff"], [1, BLUE]], "zmin": 0, "colorbar": {"thickness": 10, "outlinewidth": 0}}
    hover = "time %{x:.4g}: %{z} transitions<extra></extra>"
    return [{"type": "heatmap", "x": edges, "z": counts, "ygap": 3, "hovertemplate": hover, **shades}]
