"""Which decimal mark a table uses, and its numbers read by that."""

from __future__ import annotations

import re
from collections.abc import Iterable

from simwright.kernel.errors import SettingError, brief
from simwright.tables.files.sheet import parse_number

_POINT_OR_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")


def is_number(text: str, decimal_comma: bool | None = None) -> bool:
    for mark in (False, True) if decimal_comma is None else (decimal_comma,):
        try:
            parse_number(text, mark)
        except SettingError:
            continue
        return True
    return False


def find_decimal_comma(texts: Iterable[str]) -> bool | None:
    """Whether the comma is the decimal mark, from the numbers that only one mark fits. None if none do, or both."""
    marked = [text for text in set(texts) if "," in text or "." in text]
    comma = any("," in text and is_number(text, True) and not is_number(text, False) for text in marked)
    point = any("." in text and is_number(text, False) and not is_number(text, True) for text in marked)
    return None if comma == point else comma


def may_be_thousands(text: str) -> bool:
    return bool(_POINT_OR_GROUP.fullmatch(text))


class NumberReader:
    """Reads the numbers of one file. If neither the caller nor its `texts` tell the mark, `1.250` is refused.

    But where commas separate the cells, or a workbook holds them, a point is the decimal mark.
    """

    def __init__(self, separator: str | None, texts: Iterable[str], decimal_comma: bool | None) -> None:
        self._comma = find_decimal_comma(texts) if decimal_comma is None else decimal_comma
        self._doubts = self._comma is None and separator not in (",", None)
        self._known: dict[str, float] = {}

    def read(self, text: str) -> float:
        if text not in self._known:
            fix = "Give decimal_comma=True or decimal_comma=False."
            if self._doubts and may_be_thousands(text):
                raise SettingError(f"{brief(text)} may be {text.replace('.', '')} or {float(text):g}. {fix}")
            try:
                self._known[text] = parse_number(text, self._comma)
            except SettingError as error:
                raise SettingError(f"{error} {fix}" if is_number(text) else str(error)) from None
        return self._known[text]
