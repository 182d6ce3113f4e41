"""The end of a range sentence: the type of a variable, and its values."""

from __future__ import annotations

import math
import re

from simwright.family.aspects import Range
from simwright.kernel.errors import ModelError
from simwright.kernel.slots import OneOf
from simwright.ses.sentences import Sentence, TextPosition
from simwright.ses.structure import Domain

_WHOLE = ("int", "integer", "long", "short")
_REAL = ("double", "float", "real", "number", "decimal")
_TRUTH = ("boolean", "bool")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def read_domain(sentence: Sentence) -> Domain:
    kind, place = sentence.name("a type, such as int, double or string").lower(), sentence.place
    if not sentence.accept("with values", "with value", "with the values"):
        return _listed([False, True], place) if kind in _TRUTH else Domain(None, 0, None, place)
    opening = sentence.accept("[", "(")
    words = sentence.series(sentence.word)
    brackets = opening + sentence.expect("]", ")") if opening else ""
    if brackets and len(words) == 2 and kind != "string" and all(map(_NUMBER.fullmatch, words)):
        return _interval(kind, words, brackets, place)
    if brackets not in ("", "[]"):
        raise place.error("round brackets are for an interval of two numbers, such as (0, 1].")
    return _listed([_value(kind, word, place) for word in words], place)


def _value(kind: str, word: str, place: TextPosition) -> bool | str | float:
    if kind in _TRUTH:
        if word.lower() not in ("true", "false"):
            raise place.error(f'"{word}" is no {kind}. Write true or false.')
        return word.lower() == "true"
    if kind not in _WHOLE + _REAL:
        return word.strip('"')
    return _number(kind, word, place)


def _number(kind: str, word: str, place: TextPosition) -> float:
    if not _NUMBER.fullmatch(word) or not abs(float(word)) < 1e15:
        raise place.error(f'"{word}" is not a number below 1e15. For categories, use the type string.')
    number = float(word)
    if kind in _WHOLE and not number.is_integer():
        raise place.error(f"{word} is not a whole number. For real numbers, use the type double.")
    return int(number) if kind in _WHOLE or (kind == "number" and word.lstrip("+-").isdecimal()) else number


def _listed(values: list[object], place: TextPosition) -> Domain:
    if len(set(values)) < len(values):
        raise place.error("a value is listed twice. Remove one; a decimal takes a point, as in 1.5.")
    try:
        return Domain(OneOf(values) if len(values) > 1 else values[0], len(values), values[0], place)
    except ModelError as error:
        raise place.error(error.message) from None


def _interval(kind: str, words: list[str], brackets: str, place: TextPosition) -> Domain:
    if kind not in _WHOLE + _REAL:
        raise place.error(f'an interval needs the type int or double, not "{kind}".')
    whole = kind in _WHOLE
    low, high = (_number(kind if whole else "double", word, place) for word in words)
    if brackets[0] == "(":
        low = low + 1 if whole else math.nextafter(low, math.inf)
    if brackets[1] == ")":
        high = high - 1 if whole else math.nextafter(high, -math.inf)
    if low > high:
        raise place.error(f"the interval {brackets[0]}{', '.join(words)}{brackets[1]} is empty. Put the less first.")
    if low == high:
        return _listed([low], place)
    return Domain(Range(low, high), high - low + 1 if whole else math.inf, low, place)
