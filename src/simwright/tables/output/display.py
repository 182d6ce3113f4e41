"""Values as a reader sees them, in the terminal and on a page."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any


def cell(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, (int, float)):
        return str(value)
    if isinstance(value, int):
        return f"{value:,}" if value.bit_length() < 1000 else f"about 2^{value.bit_length()}"
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.5g}"


def label(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def choices(design: Mapping[str, Any]) -> str:
    return ", ".join(f"{slot} = {label(chosen)}" for slot, chosen in design.items())


def changes(design: Mapping[str, Any], best: Mapping[str, Any]) -> str:
    return choices({slot: each for slot, each in design.items() if slot not in best or best[slot] != each}) or "none"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def when(stamp: str) -> str:
    """An ISO time in UTC, to the minute."""
    return f"{str(stamp)[:16].replace('T', ' ')} UTC"
