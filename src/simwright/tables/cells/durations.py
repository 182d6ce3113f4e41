"""Lengths of working time as planners write them: `5 days`, `2 wks`, `8 hrs`, `1d 4h`, `1:30`."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from simwright.kernel.errors import SettingError, brief
from simwright.tables.cells.numbers import parse_number

_SPELLINGS = {
    "seconds": "sec secs second seconds",
    "minutes": "min mins minute minutes",
    "hours": "h hr hrs hour hours",
    "days": "d dy dys day days",
    "weeks": "w wk wks week weeks",
    "months": "mo mos mon mons month months",
}
_IN_PLANS = {
    "minutes": "minuten minutos",
    "hours": "std stunde stunden heure heures hora horas",
    "days": "tag tage jour jours día días dia dias",
    "weeks": "woche wochen semaine semaines semana semanas",
    "months": "monat monate mois mes meses",
    "years": "y yr yrs year years",
}
COMMON_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
UNITS = COMMON_UNITS | {spelling: unit for unit, spellings in _IN_PLANS.items() for spelling in spellings.split()}
# The days are as Python and pandas write them: "1 day, 2:00:00" and "1 days 02:00:00".
SPAN = re.compile(
    r"(?:(\d{1,6}) ?d(?:ays?)?,? *)?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?", re.IGNORECASE
).fullmatch
_PIECE = re.compile(r"(\d[\d.,]{0,20}) ?(?![eE][+-]?\d)([^\W\d_]{1,20})\.? ?")


def hours_in(span: re.Match[str]) -> float:
    days, hours, minutes, seconds = (float(part.replace(",", ".")) for part in span.groups("0"))
    return (((days * 24 + hours) * 60 + minutes) * 60 + seconds) / 3600


def unit_named(text: object) -> str:
    unit = UNITS.get(str(text).strip().casefold())
    if unit is None:
        known = ", ".join(_SPELLINGS | _IN_PLANS)
        raise SettingError(f"{brief(text)} is not a unit of working time. The units are {known}.")
    return unit


def split_unit(text: str) -> tuple[str, str]:
    """The number and the word after it. A closing "?" only marks an estimate."""
    text = text.rstrip("? ")
    word = re.search(r"([^\W\d_]{1,20})\.?$", text)
    number = text[: word.start()].strip() if word else ""
    return (number, word[1]) if word and number[-1:] in tuple("0123456789.,") else (text, "")


@dataclass
class Calendar:
    """Turns lengths of time into `unit`, and remembers the units that it met."""

    unit: str
    hours_per_day: float
    days_per_week: float
    days_per_month: float
    decimal_comma: bool | None
    met: set[str] = field(default_factory=set)

    def length(self, text: str, unit: str | None = None) -> float:
        """`unit` is that of a bare number, if its column has one."""
        if (
            (span := SPAN(text))
            and not int(span[1] or 0)
            and (span[4] or (unit or self.unit) not in ("seconds", "minutes"))
        ):
            return self.convert(hours_in(span), "hours")
        found = _PIECE.findall(text) if len(text) < 200 else []
        pieces = {word: number for number, word in found}
        if len(pieces) == len(found) > 1 and not _PIECE.sub("", text).strip("? "):  # 1w 2d 4h 30m
            beside = {UNITS.get(word.casefold()) for word in pieces}
            short = {"m": "min", "s": "sec"} if "s" in pieces or beside & {"hours", "seconds"} else {}  # else months
            return sum(self.length(number + short.get(word, word)) for word, number in pieces.items())
        number, word = split_unit(text)
        if number.endswith("%"):
            raise SettingError(f"{brief(text)} is a percentage. Give a length of time, such as 2d.")
        return self.convert(self.number(number), unit_named(word) if word else unit)

    def number(self, text: str) -> float:
        return parse_number(text, self.decimal_comma, " The flags are --decimal-comma and --decimal-point.")

    def convert(self, value: float, unit: str | None) -> float:
        if unit in (None, self.unit):
            return value
        self.met |= {unit, self.unit}
        day, month = self.hours_per_day, self.hours_per_day * self.days_per_month
        hours = {"seconds": 1 / 3600, "minutes": 1 / 60, "hours": 1, "days": day}
        hours |= {"weeks": day * self.days_per_week, "months": month, "years": 12 * month}
        return value * hours[unit] / hours[self.unit]

    def notes(self) -> list[str]:
        """The rates that a conversion relied on."""
        rates, short = [], {"seconds", "minutes", "hours"}
        if self.met & short and self.met - short:
            rates.append(f"A day is {self.hours_per_day:g} hours (--hours-per-day).")
        if "weeks" in self.met:
            rates.append(f"A week is {self.days_per_week:g} days (--days-per-week).")
        if self.met & {"months", "years"} and self.met != {"months", "years"}:
            rates.append(f"A month is {self.days_per_month:g} days (--days-per-month).")
        return rates
