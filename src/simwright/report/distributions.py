"""The pages of an expansion and of a schedule."""

from __future__ import annotations

import math
import numbers
from itertools import accumulate, pairwise
from typing import Any

from simwright.exact.distribution import Distribution
from simwright.exact.schedule.result import Schedule, criticality_title, percent, ranked_tasks, summary_lines
from simwright.report.charts import BLUE, axis, bars, chart, line, mark
from simwright.report.common import activity_table, named, sentence
from simwright.report.page import Chart, Page, PageTable, Spec
from simwright.tables.output.display import cell, label

SHARES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.8, 0.9, 0.95, 0.99)
MOST_BARS, BINS, MOST_STEPS = 120, 60, 2000
MOST_NAMED = 25
TAIL = 1e-5  # the probability that a chart may leave off at each end


def distribution_page(found: Distribution, title: str = "Outcome") -> Page:
    page = Page("Expansion", sentence(_answer(found, named(title)).removesuffix(".")), main="distribution")
    page.details.append(
        "Continuous draws were cut into granules, so this is an approximation."
        if found.granular
        else "This is exact: every way that chance can fall was followed, and nothing was sampled."
    )
    page.details.append(
        f"A probability of {float(found.unresolved):.3g} is unresolved: its runs were not followed to the end."
        if found.unresolved
        else "No probability is unresolved."
    )
    _add_distribution(page, found, title, [])
    if _numeric(found):
        rows = [(f"{share:.0%}", _plain(found.quantile(share))) for share in SHARES]
        note = "The least outcome that is not exceeded with this probability."
        page.add("Quantiles", PageTable("quantiles", ["probability", "outcome"], rows), note=note)
    page.add("Expected activity", activity_table(found.activity))
    return page


def schedule_page(found: Schedule) -> Page:
    likely, on_time = found.quantile(0.8).mean, found.on_time
    if on_time is not None:
        answer = f"The chance of finishing within {found.deadline:g} {found.unit} is {percent(on_time)}."
    elif math.isfinite(likely):
        answer = f"There is an 80% chance of finishing within {cell(likely)} {found.unit}."
    else:
        answer = f"The project succeeds with a chance of only {found.success:.1%}."
    if on_time is None and len(found.finish.pmf) == 1 and found.success == 1:
        answer = f"The project takes {cell(likely)} {found.unit}."
    mean = f"It takes {cell(found.mean().mean)} {found.unit} on average{' if no task fails' * (found.success < 1)}."
    page = Page("Schedule", answer, [mean, summary_lines(found)[0], *found.notes], main="distribution")
    marks = [] if found.deadline is None else [mark(found.deadline, "deadline")]
    _add_distribution(page, found.finish, f"finish, {found.unit}", marks)
    rows = [(f"{share:.0%}", each.mean, each.low, each.high) for share in SHARES for each in [found.quantile(share)]]
    width = 4 if found.method == "sampled" else 2
    table = PageTable("quantiles", ["chance", found.unit, "95% from", "to"][:width], [row[:width] for row in rows])
    page.add("Quantiles", table, note="The time by which the project has succeeded with this chance.")
    tasks = [(name, each.mean, each.low, each.high) for name, each in ranked_tasks(found)]
    x = axis("chance of being on a longest path", tickformat=".0%", range=[0, 1.02])
    page.add(
        "Critical tasks",
        bars("tasks", [row[:2] for row in tasks[:MOST_NAMED]], x),
        PageTable("tasks", ["task", "critical", "low", "high"], tasks, folded=True),
        note=f"{criticality_title(found)}.",
    )
    return page


def _numeric(found: Distribution) -> list[tuple[float, float]]:
    return [(float(x), float(p)) for x, p in found.pmf.items() if _is_plotted(x)]


def _is_plotted(outcome: Any) -> bool:
    return isinstance(outcome, numbers.Real) and not isinstance(outcome, bool) and abs(outcome) < 1e300  # type: ignore[operator]


def _plain(outcome: Any) -> Any:
    if isinstance(outcome, (int, float, str)):
        return outcome
    return float(outcome) if _is_plotted(outcome) else str(outcome)


def _answer(found: Distribution, title: str) -> str:
    if not found.pmf:
        return "No run was followed to its end, so there is no outcome."
    likeliest = max(found.pmf, key=found.pmf.__getitem__)
    if len(found.pmf) == 1 and not found.unresolved:
        return f"{title} is always {label(likeliest)}."
    if found.pmf.keys() == {0, 1} and all(isinstance(each, bool) for each in found.pmf):
        return f"{title} is true with a probability of {float(found.pmf[True]):.6g}."
    if len(_numeric(found)) < len(found.pmf):
        return f"{title} is most likely {label(likeliest)}, with a probability of {float(found.pmf[likeliest]):.6g}."
    low, high = (_plain(found.quantile(share)) for share in (0.05, 0.95))
    spread = f", and lies from {cell(low)} to {cell(high)} at least nine times in ten" if math.isfinite(high) else ""
    return f"{title} is {float(found.mean()):,.6g} on average{spread}."


def _add_distribution(page: Page, found: Distribution, title: str, marks: list[Spec]) -> None:
    numeric = _numeric(found)
    others = sorted([(x, float(p)) for x, p in found.pmf.items() if not _is_plotted(x)], key=lambda each: -each[1])
    others = others[:MOST_NAMED] + [("(unresolved)", float(found.unresolved))] * (found.unresolved > 1e-6)
    sums = list(accumulate(p for _, p in numeric))
    at_most = iter(sums)
    rows = [(_plain(x), float(p), min(next(at_most), 1.0) if _is_plotted(x) else None) for x, p in found.pmf.items()]
    table = PageTable("distribution", ["outcome", "probability", "cumulative"], rows, folded=True)
    name = "others" if numeric else "distribution"
    rest = bars(name, [(label(x), p) for x, p in others], axis("probability")) if others else None
    whole = sums[-1] if sums else 0
    cumulative = [(x, p, total) for (x, p), total in zip(numeric, sums, strict=True) if whole]
    body = [(x, p, total) for x, p, total in cumulative if total / whole > TAIL and total - p < whole * (1 - TAIL)]
    if not body:
        page.add("Distribution", rest, table)
        return
    drawn, note = _masses(body, title, marks)
    note += f" The charts leave out tails with a probability below {TAIL:g}." * (len(body) < len(numeric))
    page.add("Distribution", drawn, rest, table, note=note.strip())
    steps = [*body[: -1 : len(body) // MOST_STEPS + 1], body[-1]]
    margin = (body[-1][0] - body[0][0]) / 30 or 1
    xs = [body[0][0] - margin, *[x for x, _, _ in steps], body[-1][0] + margin]
    ys = [body[0][2] - body[0][1], *[total for _, _, total in steps], body[-1][2]]
    curve = line(xs, ys, BLUE, {"shape": "hv"})
    y = axis("chance of at most this", range=[-0.02, 1.03], tickformat=".0%")
    page.add("Cumulative distribution", chart("cdf", [curve], axis(title), y, height=300, shapes=marks))


def _masses(body: list[tuple[float, float, float]], title: str, marks: list[Spec]) -> tuple[Chart, str]:
    xs, masses, note = [x for x, _, _ in body], [p for _, p, _ in body], ""
    gap, reach = min((b - a for a, b in pairwise(xs)), default=1.0), xs[-1] - xs[0]
    width = max(gap, reach / 150)
    if len(body) > MOST_BARS:
        width = gap * math.ceil(reach / BINS / gap) if gap > reach * 1e-9 else reach / BINS  # whole steps of a lattice
        start, masses = xs[0] - min(gap, width) / 2, [0.0] * (BINS + 2)
        for x, p, _ in body:
            masses[int((x - start) / width)] += p
        xs, note = [start + (n + 0.5) * width for n in range(BINS + 2)], f"Each bar covers a range of {width:.3g}."
        xs, masses = [x for x, p in zip(xs, masses, strict=True) if p], [p for p in masses if p]
    trace: Spec = {"type": "bar", "x": xs, "y": masses, "width": 0.85 * width, "marker": {"color": BLUE}}
    across = axis(title, zeroline=False, **({"tickvals": xs} if len(xs) <= 8 else {}))
    return chart("distribution", [trace], across, axis("probability"), height=300, shapes=marks), note
