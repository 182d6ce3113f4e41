"""The `schedule` command."""

from __future__ import annotations

from simwright.cli.output import Printer
from simwright.exact.schedule.result import SHARES, Schedule, criticality_title, percent, ranked_tasks, summary_lines
from simwright.experiment.estimates import Estimate

MOST_LISTED = 200


def show_schedule(out: Printer, result: Schedule, path: str) -> None:
    if out.as_json:
        out.data(_data(result))
    else:
        _show(out, result)
    out.publish_result(result, path)


def _show(out: Printer, result: Schedule) -> None:
    for line in [*summary_lines(result), ""]:
        out.line(line)
    ranked = ranked_tasks(result)
    rows = [[name, percent(chance)] for name, chance in ranked[:MOST_LISTED]]
    out.section(criticality_title(result), ["task", "critical"], rows)
    if len(ranked) > MOST_LISTED:
        out.line(f"--json lists the other {len(ranked) - MOST_LISTED:,} tasks too.")
    for note in result.notes:
        out.line(note)


def _data(result: Schedule) -> dict[str, object]:
    def quantiles(given_success: bool) -> dict[str, object]:
        return {f"p{100 * q:g}": _figure(result.quantile(q, given_success=given_success)) for q in SHARES}

    settings = ("method", "granular", "step", "states", "samples", "unit", "success", "deadline")
    return {
        **{name: getattr(result, name) for name in settings},
        "on_time": None if result.on_time is None else _figure(result.on_time),
        **quantiles(False),
        "given_success": {"mean": _figure(result.mean()), **quantiles(True)},
        "critical_method": result.critical_method,
        "critical": {name: _figure(chance) for name, chance in result.critical.items()},
        "notes": result.notes,
        "finish": list(result.finish.pmf.items()),
    }


def _figure(estimate: Estimate) -> dict[str, float]:
    return {"value": estimate.mean, "low": estimate.low, "high": estimate.high}
