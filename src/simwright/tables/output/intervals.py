"""Estimates as text, with no more digits than their intervals support."""

from __future__ import annotations

import math

from simwright.tables.output.display import cell

End = float | None  # of an interval; JSON has None for one that is infinite


def rounded(value: float, low: End, high: End) -> str:
    """`value` to the second digit of the interval's half-width, or to three digits if the interval is unbounded."""
    half = math.inf if low is None or high is None else (high - low) / 2
    if not math.isfinite(half):
        return cell(float(f"{value:.3g}") or 0)
    if not 1e-9 * abs(value) < half < 1e15 or half < 1e-9:
        return cell(value or 0)
    places = 1 - math.floor(math.log10(half))
    return f"{round(value, places) + 0.0:,.{max(places, 0)}f}"


def with_interval(mean: float | None, low: End, high: End, *, signed: bool = False) -> str:
    """Such as "1,240 (1,110 to 1,370)". A `signed` figure is a change, and has a plus sign if it is a rise."""

    def shown(value: float) -> str:
        text = rounded(value, low, high)
        return "+" * (signed and value > 0 and bool(text.strip("0."))) + text

    if mean is None:
        return "unknown"
    if low is None or high is None or not math.isfinite(high - low):
        return f"{shown(mean)} (no interval)"
    return shown(mean) if shown(low) == shown(high) else f"{shown(mean)} ({shown(low)} to {shown(high)})"
