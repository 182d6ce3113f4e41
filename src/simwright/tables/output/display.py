"""Values as a reader sees them, in the terminal and on a page."""

from __future__ import annotations

from collections.abc import Mapping, Sequence


def cell(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, (int, float)):
        return str(value)
    if isinstance(value, int):
        return f"{value:,}" if value.bit_length() < 1000 else f"about 2^{value.bit_length()}"
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.5g}"


def label(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def choices(design: Mapping[str, object]) -> str:
    return ", ".join(f"{slot} = {label(chosen)}" for slot, chosen in design.items())


def changes(design: Mapping[str, object], best: Mapping[str, object]) -> str:
    return choices({slot: each for slot, each in design.items() if slot not in best or best[slot] != each}) or "none"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def listed(texts: Sequence[str], most: int) -> str:
    return ", ".join(texts[:most]) + ", ..." * (len(texts) > most)


def when(stamp: str) -> str:
    """An ISO time in UTC, to the minute."""
    return f"{str(stamp)[:16].replace('T', ' ')} UTC"
