"""The `expand` command."""

from __future__ import annotations

import numbers
from dataclasses import asdict
from fractions import Fraction
from typing import cast

from simwright.cli.output import Printer
from simwright.exact.distribution import Distribution
from simwright.exact.expansion.expand import expand
from simwright.experiment.measures import title_of
from simwright.modelfile.contents import read_model_file
from simwright.modelfile.running import RunRequest, choose_expansion
from simwright.tables.output.display import cell

MOST_ROWS = 40
SHARES = (0.05, 0.5, 0.8, 0.95)


def run_expansion(out: Printer, spec: str, request: RunRequest) -> None:
    chosen, outcome = choose_expansion(read_model_file(spec), request)
    found, title = expand(chosen.model, outcome, **chosen.settings), title_of(outcome, "Outcome")
    if out.as_json:
        out.data({"design": chosen.design, **_data(found)})
    else:
        _show(out, found, title)
    if out.wants_page:
        from simwright.report.distributions import distribution_page
        from simwright.report.runs import add_design

        page = distribution_page(found, title)
        add_design(page, chosen.design)
        out.publish(page, spec)


def _is_numeric(found: Distribution) -> bool:
    return bool(found.pmf) and all(isinstance(outcome, numbers.Real) for outcome in found.pmf)


def _data(found: Distribution) -> dict[str, object]:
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
