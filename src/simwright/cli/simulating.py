"""The `simulate` command."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from simwright.cli.choosing import Choice, Chosen, choose
from simwright.cli.loading import load
from simwright.cli.output import Printer, progress_bar
from simwright.kernel.coupled import Coupled
from simwright.kernel.errors import SettingError
from simwright.kernel.layout import attributes, layout_of
from simwright.kernel.measures import title_of
from simwright.kernel.run import Run
from simwright.kernel.simulation import simulate
from simwright.kernel.structure import join
from simwright.observe.replications import replicate
from simwright.observe.trace import Trace
from simwright.optimize.goal import PLAIN
from simwright.tables.showing import cell
from simwright.workers.crew import Crew

MOST_ROWS = 200


def run_simulation(
    out: Printer, spec: str, choice: Choice, runs: int, trace: Path | None, crew: Crew, flags: Mapping[str, Any]
) -> None:
    chosen = choose(load(spec), choice, flags)
    if runs == 1 and not crew.is_here:
        raise SettingError("--workers, --cluster and --time-limit are for replications. Add --runs.")
    if runs == 1:
        _show_run(out, chosen, simulate(chosen.model, observers=[Trace(trace)] if trace else (), **chosen.settings))
    elif trace:
        raise SettingError("--trace follows one run. Leave out --runs.")
    else:
        _show_replications(out, chosen, runs, crew)


def _show_replications(out: Printer, chosen: Chosen, runs: int, crew: Crew) -> None:
    def measure(run: Run) -> dict[str, float]:
        numbers = {name: value for name, value in _numbers(run).items() if math.isfinite(value)}
        return {**numbers, **{f"\0{name}": value for name, value in chosen.outcomes(run).items()}}

    design, function = chosen.design, chosen.score
    with progress_bar(runs) as advance:
        found = replicate(chosen.model, measure, runs=runs, progress=advance, **vars(crew), **chosen.settings)
    scores = {name[1:]: found.pop(name) for name in list(found) if name.startswith("\0")}
    score = scores.get(PLAIN, scores or None)
    if out.as_json:
        out.data({"design": design, "score": score, "statistics": found})
        return
    _section(out, ["slot", "choice"], [(slot, str(label)) for slot, label in design.items()])
    rows = [(name, each.mean, each.low, each.high, each.runs) for name, each in found.items()]
    _section(out, ["statistic", "mean", "95% from", "to", "runs"], rows)
    for name, each in scores.items():
        out.line(f"{title_of(function) if name == PLAIN else name}: {each}")


def _show_run(out: Printer, chosen: Chosen, run: Run) -> None:
    design, function, scores = chosen.design, chosen.score, chosen.outcomes(run)
    score = scores.get(PLAIN, scores or None)
    activity = {
        path: {"internal": each.internal, "external": each.external, "total": each.total, "busy": each.busy}
        for path, each in run.activity.items()
    }
    numbers = _numbers(run)
    if out.as_json:
        data = {"design": design, "time": run.time, "score": score, "activity": activity}
        out.data({**data, "statistics": numbers, "outputs": run.outputs})
        return
    _section(out, ["slot", "choice"], [(slot, str(label)) for slot, label in design.items()])
    rows = [(path or "(model)", *counts.values()) for path, counts in activity.items()]
    _section(out, ["component", "internal", "external", "total", "busy"], rows)
    _section(out, ["statistic", "value"], list(numbers.items()))
    _section(out, ["time", "output", "message"], [(time, port, repr(value)) for time, port, value in run.outputs])
    out.line(f"Ran to time {cell(run.time)}.")
    for name, value in scores.items():
        out.line(f"{title_of(function) if name == PLAIN else name}: {cell(value)}")


def _section(out: Printer, headers: list[str], rows: Sequence[Sequence[Any]]) -> None:
    if rows:
        out.table(headers, rows[:MOST_ROWS])
        out.line(f"... and {len(rows) - MOST_ROWS:,} more; --json has them all.\n" if len(rows) > MOST_ROWS else "")


def _numbers(run: Run) -> dict[str, Any]:
    """The statistics, and the plain numbers in the final state of each model that marks none."""
    plain = {
        join(path, name): value
        for path in run
        if not isinstance(run[path], Coupled) and not layout_of(type(run[path])).statistics
        for name, value in attributes(run[path]).items()
        if type(value) in (int, float) and not name.startswith("_")
    }
    return {**plain, **run.statistics()}
