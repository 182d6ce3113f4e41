"""The `simulate` command."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from simwright.cli.loading import ModelFile, load
from simwright.cli.output import Printer, cell, progress_bar
from simwright.cli.searching import score_title
from simwright.family.design import Slot
from simwright.kernel.coupled import Coupled
from simwright.kernel.errors import SettingError, suggest
from simwright.kernel.layout import attributes, layout_of
from simwright.kernel.measures import call_measure
from simwright.kernel.replications import replicate
from simwright.kernel.run import Run
from simwright.kernel.simulation import simulate
from simwright.kernel.structure import join
from simwright.learn import with_policy
from simwright.observe.trace import Trace
from simwright.optimize.frame import read_outcomes
from simwright.optimize.goal import PLAIN

MOST_ROWS = 200


def run_simulation(
    out: Printer,
    spec: str,
    choices: Sequence[str],
    policy: Path | None,
    runs: int,
    trace: Path | None,
    flags: Mapping[str, Any],
) -> None:
    file = load(spec)
    design = chosen_design(file, choices)
    model, settings = chosen_model(file, design, policy), file.settings(flags)
    function = file.variables.get("score")
    # The file's score is written for its main model, and need not fit one that was picked by name.
    function = function if callable(function) and file.is_main else None
    if runs == 1:
        _show_run(out, design, function, simulate(model, observers=[Trace(trace)] if trace else (), **settings))
    elif trace:
        raise SettingError("--trace follows one run. Leave out --runs.")
    else:
        _show_replications(out, design, function, model, runs, settings)


def _show_replications(
    out: Printer, design: dict[str, Any], function: Any, model: Any, runs: int, settings: dict[str, Any]
) -> None:
    def measure(run: Run) -> dict[str, float]:
        numbers = {name: value for name, value in _numbers(run).items() if math.isfinite(value)}
        return {**numbers, **{f"\0{name}": value for name, value in outcomes_of(function, run).items()}}

    with progress_bar(runs) as advance:
        found = replicate(model, measure, runs=runs, progress=advance, **settings)
    scores = {name[1:]: found.pop(name) for name in list(found) if name.startswith("\0")}
    score = scores.get(PLAIN, scores or None)
    if out.as_json:
        out.data({"design": design, "score": score, "statistics": found})
        return
    _section(out, ["slot", "choice"], [(slot, str(label)) for slot, label in design.items()])
    rows = [(name, each.mean, each.low, each.high, each.runs) for name, each in found.items()]
    _section(out, ["statistic", "mean", "95% from", "to", "runs"], rows)
    for name, each in scores.items():
        out.line(f"{score_title(function) if name == PLAIN else name}: {each}")


def outcomes_of(function: Any, run: Run) -> dict[str, float]:
    return read_outcomes(call_measure(function, run, "score"), function) if function else {}


def _show_run(out: Printer, design: dict[str, Any], function: Any, run: Run) -> None:
    scores = outcomes_of(function, run)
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
        out.line(f"{score_title(function) if name == PLAIN else name}: {cell(value)}")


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


def chosen_model(file: ModelFile, design: Mapping[str, Any], policy: Path | None) -> Any:
    model = file.family.prune(design)
    return model if policy is None else with_policy(model, policy)


def chosen_design(file: ModelFile, choices: Sequence[str]) -> dict[str, Any]:
    """Each slot as --choose fills it, or else as the file's `design` does, or else with its first label."""
    asked = {}
    for choice in choices:
        path, equals, text = choice.partition("=")
        if not equals:
            raise SettingError(f'--choose takes SLOT=LABEL, not "{choice}".')
        asked[path.strip()] = text.strip()
    usual = file.variables.get("design")
    usual = usual if isinstance(usual, Mapping) and file.is_main else {}

    def choose(slot: Slot) -> Any:
        if slot.path not in asked:
            return usual.get(slot.path, slot.label(0))
        return slot.parse(asked[slot.path])

    design = file.family._walk(choose)
    for path in asked.keys() - design.keys():
        raise SettingError(f'this design has no slot "{path}". {suggest(path, design, "slots")}')
    if not asked and not usual and not file.family._allows(design):
        return file.family.sample()
    return dict(design)
