"""The `expand` command."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from dataclasses import asdict
from fractions import Fraction
from typing import Any, cast

from simwright.cli.choosing import RunRequest, choose
from simwright.cli.output import Printer
from simwright.exact.distribution import Distribution
from simwright.exact.expansion.expand import expand
from simwright.experiment.measures import title_of
from simwright.kernel.errors import SettingError
from simwright.modelfile.loading import load
from simwright.tables.output.display import cell

MOST_ROWS = 40
SHARES = (0.05, 0.5, 0.8, 0.95)


def run_expansion(out: Printer, spec: str, choice: RunRequest, flags: Mapping[str, Any]) -> None:
    file = load(spec)
    chosen = choose(file, choice, flags)
    design, outcome, settings = chosen.design, chosen.score, chosen.settings
    if choice.score is None and (outcome is None or (choice.frame is None and "outcome" in file.variables)):
        outcome = file.function("score" if "score" in file.variables and "outcome" not in file.variables else "outcome")
    if settings.pop("warmup", 0):
        raise SettingError(f"{file.name} sets a warm-up, which an expansion does not take. Use `simwright simulate`.")
    found = expand(chosen.model, outcome, **settings)
    if out.as_json:
        out.data({"design": design, **_data(found)})
    else:
        _show(out, found, title_of(outcome, "Outcome"))

    def page() -> Any:
        from simwright.report.distributions import distribution_page
        from simwright.report.runs import add_design

        made = distribution_page(found, title_of(outcome, "Outcome"))
        add_design(made, design)
        return made

    out.publish(page, spec)


def _is_numeric(found: Distribution) -> bool:
    return bool(found.pmf) and all(isinstance(outcome, numbers.Real) for outcome in found.pmf)


def _data(found: Distribution) -> dict[str, Any]:
    return {
        "pmf": [
            {"outcome": outcome, "probability": float(p)} | ({"fraction": str(p)} if isinstance(p, Fraction) else {})
            for outcome, p in found.pmf.items()
        ],
        "mean": float(found.mean()) if _is_numeric(found) else None,
        "quantiles": {f"{share:g}": found.quantile(share) for share in SHARES},
        "unresolved": float(found.unresolved),
        "granular": found.granular,
        "activity": {path: asdict(each) for path, each in found.activity.items()},
        "work": found.work,
    }


def _show(out: Printer, found: Distribution, title: str) -> None:
    activity = [(path or "(model)", each.internal, each.external, each.busy) for path, each in found.activity.items()]
    out.section("Expected activity", ["component", "internal", "external", "busy"], activity[:MOST_ROWS])
    likeliest = set(sorted(found.pmf, key=found.pmf.__getitem__, reverse=True)[:MOST_ROWS])
    rows = [
        (
            str(outcome),
            str(p) if isinstance(p, Fraction) else p,
            float(found.cdf(cast(float, outcome))) if isinstance(outcome, numbers.Real) else "",
        )
        for outcome, p in found.pmf.items()
        if outcome in likeliest
    ]
    out.section(title, ["outcome", "probability", "at most this"], rows)
    if len(found.pmf) > MOST_ROWS:
        out.line(f"{len(found.pmf) - MOST_ROWS:,} less likely outcomes are not shown; --json has them all.")
    if _is_numeric(found):
        quantiles = ", ".join(f"P{share * 100:g} {cell(found.quantile(share))}" for share in SHARES)
        out.line(f"Mean {float(found.mean()):.10g}, standard deviation {found.std():.5g}; {quantiles}.")
    how = "Continuous draws were cut into granules, so this is an approximation" if found.granular else "This is exact"
    left = f", but for an unresolved probability of {float(found.unresolved):.3g}" if found.unresolved else ""
    out.line(f"{how}{left}. It took {found.work.states:,} states and {found.work.transitions:,} transitions.")
