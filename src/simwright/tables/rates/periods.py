"""The periods of a rate table: its times as numbers or by the clock, laid on one even grid."""

from __future__ import annotations

import math
import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

from simwright.kernel.errors import SettingError, brief
from simwright.tables.cells.durations import COMMON_UNITS
from simwright.tables.errors import cell_error

MOST_STEPS = 1_000_000
SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
DAY = SECONDS["days"]
TIME_UNITS = COMMON_UNITS | {"s": "seconds"}
TIME_UNITS |= {"hourly": "hours", "daily": "days", "weekly": "weeks", "monthly": "months"}
_CLOCK = re.compile(r"(\d{1,3})(?:[:h]([0-5]\d)(?::([0-5]\d)(?:\.0+)?)?|\.([0-5]\d)(?= ?[ap]))? ?(?:([ap])\.? ?m\.?)?")
_EXCEL_DAY = re.compile(r"1899-12-3[01][t ]|(1900-01-01(?:[t ]|$)|1 day, )")


class Period(NamedTuple):
    """`start` and `end` are on the model's clock. `arrivals` is None for an empty cell."""

    row: int
    start: Fraction
    end: Fraction
    arrivals: float | None


def seconds_in(name: str, unit: object) -> int:
    seconds = SECONDS.get(TIME_UNITS.get(str(unit).strip().casefold(), ""))
    if seconds is None:
        raise SettingError(f"{name} must be one of {', '.join(SECONDS)}, not {brief(unit)}.")
    return seconds


def clock_seconds(text: str) -> int | None:
    """The seconds since midnight of `8:30`, `08:30:00`, `8h30` or `8 pm`. None for anything else, such as `8`.

    Unlike a log's times (`dates.read_clock`), these may count on past 24:00, and have no zone.
    """
    text = unicodedata.normalize("NFKC", text[:40]).casefold().strip()
    days = 0
    if excel := _EXCEL_DAY.match(text):  # a workbook holds 24:00 as a day and no time
        text, days = text[excel.end() :] or "0:00", bool(excel[1])
    found = _CLOCK.fullmatch({"noon": "12:00", "midnight": "0:00"}.get(text, text))
    if not found or not (found[2] or found[5]) or (found[5] and not 1 <= int(found[1]) <= 12):
        return None
    hours = int(found[1]) % 12 + 12 * (found[5] == "p") if found[5] else int(found[1])
    return days * DAY + hours * 3600 + int(found[2] or found[4] or 0) * 60 + int(found[3] or 0)


def split_range(text: str) -> tuple[str, str]:
    """The two ends of `8:00-9:00` or `0 to 60`. A single time has no end."""
    ends = re.split(r"(?<=\S)\s*(?:[-\u2010-\u2014\u2212]|\bto\b)\s*", text[:100], flags=re.IGNORECASE)
    return (ends[0], ends[1]) if len(ends) == 2 and not re.search(r"\d[eE]-", text) else (text, "")


def on_a_grid(periods: list[Period], fill: bool, column: str) -> tuple[list[float], Fraction]:
    """The arrivals in each step from time 0, and the longest step that fits all the periods, which are in order."""
    reached, before = periods[0].start, 0
    for row, start, end, _ in periods:
        if start < reached:
            raise cell_error(row, column, f"the period overlaps that of row {before}. Give each time one rate.")
        if start > reached and not fill:
            fix = 'Add a row for it, or give gaps="zero" if nothing arrives then.'
            raise cell_error(row, column, f"there is a gap after the period of row {before}. {fix}")
        reached, before = end, row
    times = {time for period in periods for time in (period.start, period.end)}
    step = Fraction(0)
    for time in times:
        step = Fraction(math.gcd(step.numerator, time.numerator), math.lcm(step.denominator, time.denominator))
        if step and reached > step * MOST_STEPS:
            raise SettingError(
                f"the periods fit no grid of up to {MOST_STEPS:,} equal steps from time 0. "
                "Round their times, or give an origin= nearer to them."
            )
    rates = [0.0] * int(reached / step)
    for _, start, end, arrivals in periods:
        first, last = int(start / step), int(end / step)
        rates[first:last] = [(arrivals or 0.0) / (last - first)] * (last - first)
    return rates, step
