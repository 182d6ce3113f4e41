"""The `schedule` command."""

from __future__ import annotations

from typing import Any

from simwright.cli.flags import titles_by_role
from simwright.cli.output import Printer
from simwright.exact.schedule.result import SHARES, Schedule, percent
from simwright.exact.schedule.scheduling import schedule
from simwright.experiment.estimates import Estimate
from simwright.report.pages import page_of

MOST_LISTED = 200


def run_schedule(out: Printer, path: str, columns: list[str], flags: dict[str, Any]) -> None:
    result = schedule(path, columns=titles_by_role(columns), **flags)
    if out.as_json:
        out.data(_data(result))
    else:
        _show(out, result)
    out.publish(lambda: page_of(result), path)


def _show(out: Printer, result: Schedule) -> None:
    for line in result._summary():
        out.line(line)
    out.line()
    ranked = sorted(result.critical.items(), key=lambda item: -round(item[1].mean, 12))
    rows = [[name, percent(chance)] for name, chance in ranked[:MOST_LISTED]]
    out.section(result._criticality_title(), ["task", "critical"], rows)
    if len(ranked) > MOST_LISTED:
        out.line(f"--json lists the other {len(ranked) - MOST_LISTED:,} tasks too.")
    for note in result.notes:
        out.line(note)


def _data(result: Schedule) -> dict[str, Any]:
    def quantiles(given_success: bool) -> dict[str, Any]:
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
