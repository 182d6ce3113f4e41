"""Numbers as people write them, and which decimal mark a table uses.

The readers differ over a number such as 1.250 in a table that does not show its mark. Rates and matrices use
`NumberReader`. A task table takes the point as the decimal mark, with a note. A log decides for each column, as its
rows stream past (`logs.columns.NumberColumn`).
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from simwright.kernel.errors import SettingError, brief

NO_NUMBER = ("", "-", "\u2013", "\u2014")  # what people write in a cell that has no value
MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}").fullmatch


def parse_number(text: str, decimal_comma: bool | None = None, fix: str = "") -> float:
    """A finite number such as `1.5`, `1,234.5`, `2e-3`, `85%` or `1/3`. Anything else is a SettingError.

    `decimal_comma` says which mark is the decimal one. With None either may be, and `1,234` is refused.
    `fix` is added to an error about the mark, to say how the user sets it.
    """
    bare = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2044", "/").strip()
    top, slash, bottom = bare.partition("/")
    if slash and re.fullmatch(r"[+-]?\d{1,18}", top.strip()) and re.fullmatch(r"0*[1-9]\d{0,17}", bottom.strip()):
        return int(top) / int(bottom)
    digits = bare.removesuffix("%").rstrip()
    point, comma = _python_spelling(digits, ".", ","), _python_spelling(digits, ",", ".")
    if decimal_comma is None and point and comma and point != comma and "," in digits:
        raise SettingError(f"{brief(text)} may be {point} or {comma}. Say whether the comma is the decimal mark.{fix}")
    plain = (point or comma) if decimal_comma is None else comma if decimal_comma else point
    if not plain and (point or comma):
        mark = "comma" if decimal_comma else "point"
        raise SettingError(f"{brief(text)} is not a number with a decimal {mark}.{fix}")
    if not plain or not math.isfinite(float(plain)):
        raise SettingError(f"{brief(text)} is not a number.")
    return float(Decimal(plain) / 100) if bare.endswith("%") else float(plain)


def _python_spelling(text: str, mark: str, group: str) -> str | None:
    """The number as Python spells it, if `mark` can be its decimal mark."""
    between = f"[{group} '\u2019]"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{between}\d{{3}})+)"
    if len(text) > 400 or not re.fullmatch(
        rf"[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?", text
    ):
        return None
    return re.sub(between, "", text).replace(mark, ".")


def number_or_nan(text: str, decimal_comma: bool) -> float:
    try:
        return parse_number(text, decimal_comma)
    except SettingError:
        return math.nan


def is_number(text: str, decimal_comma: bool | None = None) -> bool:
    marks = (False, True) if decimal_comma is None else (decimal_comma,)
    return any(not math.isnan(number_or_nan(text, mark)) for mark in marks)


def find_decimal_comma(texts: Iterable[str]) -> bool | None:
    """Whether the comma is the decimal mark, from the numbers that only one mark fits. None if none do, or both."""
    marked = [text for text in set(texts) if "," in text or "." in text]
    comma = any("," in text and is_number(text, True) and not is_number(text, False) for text in marked)
    point = any("." in text and is_number(text, False) and not is_number(text, True) for text in marked)
    return None if comma == point else comma


class NumberReader:
    """Reads the numbers of one file. If neither the caller nor its `texts` tell the mark, `1.250` is refused.

    But where commas separate the cells, or a workbook holds them, a point is the decimal mark.
    """

    def __init__(self, separator: str | None, texts: Iterable[str], decimal_comma: bool | None) -> None:
        self._comma = find_decimal_comma(texts) if decimal_comma is None else decimal_comma
        self._ambiguous = self._comma is None and separator not in (",", None)
        self._known: dict[str, float] = {}

    def read(self, text: str) -> float:
        if text not in self._known:
            fix = " Give decimal_comma=True or decimal_comma=False."
            if self._ambiguous and MAY_BE_THOUSANDS(text):
                raise SettingError(f"{brief(text)} may be {text.replace('.', '')} or {float(text):g}.{fix}")
            self._known[text] = parse_number(text, self._comma, fix)
        return self._known[text]
