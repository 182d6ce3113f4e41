"""Measuring text, and fitting it into a given width."""

from __future__ import annotations

import re
import unicodedata

# What XML forbids, the other controls, and the overrides that would reverse the text around a name.
_UNSAFE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_LETTERS_BY_WIDTH = {  # in ems
    " !',./:;I[\\]fijlt|": 0.28,
    '"()*-`r{}': 0.36,
    "Jcksvxyz^": 0.5,
    "#$0123456789?L_abdeghnopqu": 0.56,
    "+<=>FTZ~": 0.6,
    "&ABEKPSVXY": 0.67,
    "CDHNRUw": 0.73,
    "%Mm": 0.86,
    "@W…": 1.0,
}
_EMS = {letter: width for letters, width in _LETTERS_BY_WIDTH.items() for letter in letters}


def text_width(words: str, size: float = 12, bold: bool = False) -> float:
    """An estimate for Helvetica and its likes, which errs on the wide side."""
    return sum(map(_em, printable(words))) * size * (1.1 if bold else 1.02)


def cut(words: str, room: float, size: float = 12, bold: bool = False) -> str:
    """One line that fits in `room`, with "…" at its end if some is missing."""
    words = one_line(words)
    if _fitting(words, room, size, bold) == len(words):
        return words
    return words[: _fitting(words, room - text_width("…", size, bold), size, bold)].rstrip() + "…"


def wrap(words: str, room: float, size: float = 12, most: int = 3, bold: bool = False) -> list[str]:
    """Up to `most` lines that fit in `room`, broken between words if possible. The last is cut if need be."""
    rest, lines = one_line(words), list[str]()
    while len(lines) < most - 1 and (end := max(1, _fitting(rest, room, size, bold))) < len(rest):
        end = rest.rfind(" ", 0, end + 1) + 1 or max(rest.rfind(sign, 0, end) for sign in "_-(,") + 1 or end
        lines.append(rest[:end].rstrip())
        rest = rest[end:].lstrip()
    return [*lines, cut(rest, room, size, bold)] if rest else lines


def printable(words: str) -> str:
    """With control characters, and others that XML forbids, spelt out as Python does."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], words)


def one_line(words: str) -> str:
    return printable(" ".join(words.split()))


def _em(letter: str) -> float:
    if letter in _EMS:
        return _EMS[letter]
    if unicodedata.combining(letter):
        return 0
    if unicodedata.east_asian_width(letter) in "WF":
        return 1.25 if unicodedata.category(letter) == "So" else 1
    return 0.62 if letter.islower() else 0.79


def _fitting(words: str, room: float, size: float, bold: bool) -> int:
    """How many of the first characters fit."""
    for count, letter in enumerate(words):
        room -= text_width(letter, size, bold)
        if room < -1e-6:
            return count
    return len(words)
