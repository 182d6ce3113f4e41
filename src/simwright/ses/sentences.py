"""Cutting a file into sentences, and taking a sentence word by word."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from simwright.kernel.errors import ModelError, harmless
from simwright.tables.files.text import read_text

MOST_BYTES = 2_000_000
LONGEST_WORD = 200

_TOKEN = re.compile(
    r"""(?P<gap> [\s\u200b]+ | //[^\n]* | /\*.*?\*/ )
      | (?P<unclosed> /\* )
      | "[^"\n]*" | [-+]?\.?\w(?:[\w.+-]*\w)? | .""",
    re.VERBOSE | re.DOTALL,
)
_NAME = re.compile(r"\w[\w-]*")
_PLAIN_QUOTES = str.maketrans("\u2018\u2019\u00b4`\u201c\u201d", "''''\"\"")
_AFTER_A_NAME = frozenset(
    {"and", "are", "as", "can", "for", "from", "has", "have", "in", "is", "or", "perspective", "send", "sends"}
    | {"then", "to", "under", "with"}
)


class TextPosition(NamedTuple):
    file: str
    line: int

    def error(self, message: str) -> ModelError:
        return ModelError(harmless(f"{self.file}, line {self.line}: {message}"))


class Sentence:
    """The words before a "!". Keywords match in any letter case, and names keep theirs."""

    def __init__(self, file: str, words: list[str], lines: list[int]) -> None:
        self.place = TextPosition(file, lines[0])
        self._words, self._lines = words, lines
        self._next = 0

    def __str__(self) -> str:
        text = re.sub(r" ?(') ?| (,)", r"\1\2", " ".join(self._words[:40]))
        return text if len(text) <= 80 else text[:77] + "..."

    def peek(self, ahead: int = 0) -> str:
        """A coming word in lower case, or "" past the end."""
        index = self._next + ahead
        return self._words[index].lower() if index < len(self._words) else ""

    def accept(self, *phrases: str) -> str:
        """Takes the first of `phrases` that comes next, and returns it. If none does, it returns ""."""
        for phrase in phrases:
            words = phrase.split()
            if all(self.peek(ahead) == word for ahead, word in enumerate(words)):
                self._next += len(words)
                return phrase
        return ""

    def expect(self, *phrases: str) -> str:
        found = self.accept(*phrases)
        if not found:
            raise self.unexpected(f'"{phrases[0]}"')
        return found

    def before_a_name(self, *words: str) -> str:
        """Takes an article or a quantifier, unless it is itself the name, as in "A sends"."""
        following = self.peek(1)
        return self.accept(*words) if _NAME.fullmatch(following) and following not in _AFTER_A_NAME else ""

    def name(self, what: str = "a name") -> str:
        self.before_a_name("a", "an", "the")
        if not _NAME.fullmatch(self.peek()):
            raise self.unexpected(what)
        return self.word(what)

    def word(self, what: str = "a value") -> str:
        """A name, a number, the name of a file, or text in quotes."""
        if len(self.peek()) < 2 and not _NAME.fullmatch(self.peek()):
            raise self.unexpected(what)
        self._next += 1
        return self._words[self._next - 1]

    def series(self, item: Callable[[], str]) -> list[str]:
        """Items with commas, "and" or "or" between them."""
        items = [item()]
        while self.accept(", and", ", or", ",", "and", "or") and self.peek() not in ("", "]"):
            if self.peek() == "in" and self.peek(1) and not self.peek(2):  # a last comma before "in Label"
                break
            items.append(item())
        return items

    def names(self) -> tuple[str, ...]:
        seen: dict[str, None] = {}
        for name in self.series(self.name):
            if name in seen:
                raise self.place.error(f'"{name}" is listed twice. Remove one, or give it another name.')
            seen[name] = None
        return tuple(seen)

    def end(self) -> None:
        if self.peek():
            raise self.unexpected('"!"')

    def unexpected(self, wanted: str) -> ModelError:
        found = "the end of the sentence"
        if self.peek():
            line = self._lines[self._next]
            found = f'"{self._words[self._next]}"' + f" on line {line}" * (line != self.place.line)
        return self.place.error(f'cannot read "{self}": expected {wanted}, but found {found}.')


def sentences(path: str | os.PathLike[str], encoding: str | None) -> Iterator[Sentence]:
    text = read_text(path, most_bytes=MOST_BYTES, encoding=encoding).translate(_PLAIN_QUOTES)
    file, line = os.fspath(path), 1
    words: list[str] = []
    lines: list[int] = []
    for token in _TOKEN.finditer(text):
        word = token[0]
        if token["gap"]:
            line += word.count("\n")
        elif token["unclosed"]:
            raise TextPosition(file, line).error('this comment never ends. Close it with "*/".')
        elif len(word) > LONGEST_WORD:
            raise TextPosition(file, line).error(
                f'"{word[:20]}..." is longer than the limit of {LONGEST_WORD} characters.'
            )
        elif word != "!":
            words.append(word)
            lines.append(line)
        elif words:
            yield Sentence(file, words, lines)
            words, lines = [], []
    if words:
        last = Sentence(file, words, lines)
        raise last.place.error(f'"{last}" does not end with "!". Add one, or begin a comment with "//".')
