"""A log's columns of names and of numbers. Each takes its cells a batch at a time, and keeps them as arrays."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from math import nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simwright.kernel.errors import SettingError, brief
from simwright.tables.cells.durations import SPAN, hours_in
from simwright.tables.cells.numbers import NO_NUMBER, number_or_nan
from simwright.tables.errors import cell_error

Array = NDArray[Any]
Cell = tuple[int, str]  # a row and its text

BLANKS = frozenset([*NO_NUMBER, "na", "n/a", "#n/a", "nan", "nat", "<na>", "null", "none", "\\n"])
_YES = "yes y true t success successful succeeded pass passed good ok won win ja oui si sí sim wahr vrai verdadero"
_NO = "no n false f failure unsuccessful fail failed bad lost loss nein nee non não falsch faux falso"
WORDS = dict.fromkeys(_YES.split(), 1.0) | dict.fromkeys(_NO.split(), 0.0)
LARGEST = 1e50  # so that no product or square overflows
_SIMPLE = re.compile(r"(-?)([0-9]{1,20})(?:([.,])([0-9]{1,30}))?").fullmatch
_GROUPED = re.compile(r"-?[1-9][0-9]{0,2}(?:(?:,[0-9]{3}){1,5}(\.)|(?:\.[0-9]{3}){1,5},)[0-9]{1,30}").fullmatch
_PLAIN = {
    mark: re.compile(rf"(?:-?[0-9]{{1,20}}{part}\n)++").fullmatch
    for mark, part in {"": "", ".": r"(?:\.[0-9]{1,30})?", ",": "(?:,[0-9]{1,30})?"}.items()
}
_CURRENCY = re.compile(r"[$€£¥₹]|\b(?:USD|EUR|GBP|CHF)\b")
_SIGNS = {"USD": "$", "EUR": "€", "GBP": "£"} | {sign: sign for sign in [*"%$€£¥₹", "CHF"]}
_ABOVE_ONE = re.compile(r"^(?:[2-9]|[1-9][0-9]+)(?:[.,][0-9]+)?$", re.MULTILINE).search
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # full-width letters and digits
_FORMS = {"number": "a plain number", "short": "a time in two parts", "long": "a time in three parts"}
_FLAGS = "--decimal-comma or --decimal-point"


class LogColumn:
    """Each kind of column has a method `add(rows, texts)`, which takes the next batch of cells."""

    def __init__(self, source: str, title: str) -> None:
        self.source, self.title = source, title
        self._batches: list[Array] = []

    def error(self, row: object, problem: str) -> SettingError:
        return SettingError(f"{self.source}, {cell_error(row, self.title, problem)}")


class NameColumn(LogColumn):
    """Text, whatever it looks like."""

    def __init__(self, source: str, title: str) -> None:
        super().__init__(source, title)
        self._codes: defaultdict[str, int] = defaultdict(count().__next__)

    def add(self, rows: Sequence[int], texts: Sequence[str]) -> None:
        self._batches.append(np.fromiter(map(self._codes.__getitem__, texts), np.int32, len(texts)))

    def coded(self, notes: list[str]) -> tuple[Array, list[str]]:
        """Each row's place in a sorted list of names, or -1 for an empty cell.

        Spellings that differ in letter case or spaces only are one name, spelt as it is most often.
        """
        codes, spellings = np.concatenate(self._batches), list(self._codes)
        self._codes.clear()
        uses = np.bincount(codes).tolist()
        keys = [name_key(each) for each in spellings]
        names: list[str] = []
        places, last, best = [-1] * len(keys), "", 0
        merged: list[tuple[str, str]] = []
        for code in sorted(range(len(keys)), key=keys.__getitem__):
            if keys[code] != last:
                names.append(spellings[code])
                last, best = keys[code], code
            elif last:
                merged.append((spellings[best], spellings[code]))
                best = max(best, code, key=lambda each: (uses[each], spellings[each]))
                names[-1] = spellings[best]
            places[code] = len(names) - 1
        if merged:
            more = f", and so are {len(merged) - 1:,} more such spellings" if merged[1:] else ""
            one, other = map(brief, merged[0])
            notes.append(f"In {brief(self.title)}, {one} and {other} are taken as one name{more}.")
        return np.array(places, np.int32)[codes], names


def name_key(text: str) -> str:
    key = " ".join((text if text.isascii() else text.translate(_NARROW)).casefold().split())
    return text if key == text else key


class NumberColumn(LogColumn):
    """Each cell is read with either decimal mark, as only the whole column can tell which is meant."""

    def __init__(self, source: str, title: str, typed: bool, fix: str = "") -> None:
        super().__init__(source, title)
        self.typed, self.fix = typed, fix
        self.point: Cell | None = None  # the first that needs a decimal point
        self.comma: Cell | None = None
        self.either: Cell | None = None
        self.signs: dict[str, None] = {}  # of currencies and per cent, and "" for a bare number that is no share

    def add(self, rows: Sequence[int], texts: Sequence[str]) -> None:
        joined = "\n".join(texts)
        if "" not in self.signs and _ABOVE_ONE(joined):
            self.signs[""] = None
        if self._add_plain(joined + "\n", len(texts)):
            return
        self.signs.update({sign: None for name, sign in _SIGNS.items() if name in joined})
        places = dict(zip(dict.fromkeys(texts), count()))
        distinct = list(places)
        readings: list[tuple[float, float]] = []
        try:
            for text in distinct:
                readings.append(self.read(text))
        except SettingError as error:
            raise self.error(rows[texts.index(text)], f"{error}{self.fix}") from None
        pairs = np.array(readings, float).reshape(-1, 2)

        def first(found: Array) -> Cell | None:
            text = distinct[found.argmax()]
            return (rows[texts.index(text)], text) if found.any() else None

        point, comma = ~np.isnan(pairs.T)
        self.point = self.point or first(point & ~comma)
        self.comma = self.comma or first(comma & ~point)
        self.either = self.either or first(point & comma & (pairs[:, 0] != pairs[:, 1]))
        self._batches.append(pairs[np.fromiter(map(places.__getitem__, texts), np.intp, len(texts))])

    def _add_plain(self, lines: str, cells: int) -> bool:
        """A quick way for nothing but digits, and the decimal mark that the column is known to have."""
        mark = "." if self.point else "," if self.comma else ""
        if lines.count("\n") != cells or not _PLAIN[mark](lines):
            return False
        values = np.fromiter(map(float, lines.replace(",", ".").split()), float, cells)
        self._batches.append(np.broadcast_to(values[:, None], (cells, 2)))
        return True

    def read(self, text: str) -> tuple[float, float]:
        """With a decimal point, and with a decimal comma."""
        point, comma = _readings(text)
        if self.typed and "," not in text and point == point:  # a cell that holds a number has a point
            return point, point
        return point, comma

    def values(
        self, decimal_comma: bool | None, table: Sequence[NumberColumn], commas: bool, notes: list[str]
    ) -> Array:
        """NaN for an empty cell. Other columns of the `table` may show the mark; `commas` separate its cells."""
        title = brief(self.title)
        if decimal_comma is None and self.point and self.comma:
            (row, text), (before, other) = sorted([self.point, self.comma], reverse=True)
            problem = f"{brief(text)} and {brief(other)} in row {before} have different decimal marks."
            raise self.error(row, f"{problem} Write them alike.")
        if decimal_comma is None:
            peers = [self] if self.point or self.comma else table
            marks = {mark for each in peers for mark, cell in ((False, each.point), (True, each.comma)) if cell}
            if len(marks) != 1 and self.either:
                row, text = self.either
                if "," in text or not commas:
                    point, comma = self.read(text)
                    raise self.error(row, f"{brief(text)} may be {point:.15g} or {comma:.15g}. Say which: {_FLAGS}.")
                notes.append(
                    f"In {title}, the point in {brief(text)} (row {row}) is taken as a decimal point. "
                    "If it marks thousands, give --decimal-comma."
                )
            decimal_comma = marks == {True}
        if len(money := [sign for sign in self.signs if sign not in ("", "%")]) > 1:
            notes.append(f"{title} has both {money[0]} and {money[1]}, which are taken as worth the same.")
        if self.signs.keys() >= {"", "%"}:
            notes.append(f"{title} has both percentages and bare numbers above 1. 85% is 0.85, and 85 is 85.")
        if wrong := self.point if decimal_comma else self.comma:
            mark = "comma" if decimal_comma else "point"
            raise self.error(wrong[0], f"{brief(wrong[1])} is not a number with a decimal {mark} ({_FLAGS}).")
        return np.concatenate([batch[:, int(decimal_comma)] for batch in self._batches])


class OutcomeColumn(NumberColumn):
    """Numbers, or words for yes and no. With `success`, those words are 1 and all others 0."""

    def __init__(self, source: str, title: str, typed: bool, success: Sequence[str]) -> None:
        super().__init__(source, title, typed, " If outcomes are words, name the good one with --success WORD.")
        self.success = {name_key(word): word for word in success}
        self.words: dict[str, None] = {}

    def _add_plain(self, lines: str, cells: int) -> bool:
        return not self.success and super()._add_plain(lines, cells)

    def read(self, text: str) -> tuple[float, float]:
        key = name_key(text) if self.success else text.casefold()
        if key in self.success or (self.success and key not in BLANKS):
            self.words[key] = None
            return float(key in self.success), float(key in self.success)
        if key in WORDS:
            self.words[key] = None
            return WORDS[key], WORDS[key]
        return super().read(text)


class AmountColumn(NumberColumn):
    """Lengths of time count in hours. All cells must have one form, as nothing says what the others would mean."""

    def __init__(self, source: str, title: str, typed: bool, fix: str) -> None:
        super().__init__(source, title, typed, fix)
        self.forms: dict[str, Cell] = {}  # the first cell of each

    def add(self, rows: Sequence[int], texts: Sequence[str]) -> None:
        super().add(rows, texts)
        if "number" in self.forms and ":" not in "".join(texts):
            return
        for text in dict.fromkeys(texts):
            if text != "0" and text.casefold() not in BLANKS:
                span = SPAN(text)
                form = "number" if not span else "long" if span[4] else "short"
                if form not in self.forms:
                    self.forms[form] = rows[texts.index(text)], text
        if len(self.forms) > 1:
            (form, (before, other)), (_, (row, text)), *_ = self.forms.items()
            problem = f"{brief(text)} is not like {brief(other)} in row {before}, which is {_FORMS[form]}."
            raise self.error(row, f"{problem} Write them all as numbers, or all as h:mm:ss.")

    def read(self, text: str) -> tuple[float, float]:
        span = SPAN(text) if ":" in text else None
        return (hours_in(span),) * 2 if span else super().read(text)

    def unit(self, notes: list[str]) -> str:
        if "short" in self.forms:
            row, text = self.forms["short"]
            notes.append(
                f"In {brief(self.title)}, {brief(text)} (row {row}) is taken as hours and minutes. If it is minutes "
                "and seconds, activity is in minutes; the shares are the same."
            )
        return "hours" if self.forms.keys() - {"number"} else "amount"


def _readings(text: str) -> tuple[float, float]:
    bare = text
    simple = _SIMPLE(text)
    if not simple:
        bare = _CURRENCY.sub("", text).strip()
        bare = f"-{bare[1:-1].strip()}" if bare[:1] == "(" and bare[-1:] == ")" else bare  # as accountants write
        simple = _SIMPLE(bare)
    if simple:
        sign, whole, mark, part = simple.groups()
        value = float(bare.replace(",", "."))
        if not mark:
            return value, value
        other = float(sign + whole + part) if len(part) == 3 and len(whole) < 4 and whole[0] != "0" else nan
        return (value, other) if mark == "." else (other, value)
    if grouped := _GROUPED(bare):
        if grouped[1]:
            return float(bare.replace(",", "")), nan
        return nan, float(bare.replace(".", "").replace(",", "."))
    if bare.casefold() in BLANKS:
        return nan, nan
    point, comma = number_or_nan(bare, False), number_or_nan(bare, True)
    if point != point and comma != comma:
        raise SettingError(f"{brief(text)} is not a number.")
    if abs(point) > LARGEST or abs(comma) > LARGEST:
        raise SettingError(f"{brief(text)} is past the limit of {LARGEST:g}.")
    return point, comma
