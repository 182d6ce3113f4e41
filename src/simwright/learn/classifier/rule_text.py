"""Rules as text, in the notation of Clymer's paper: `Rule1:IF a=1 AND b=high, THEN c=go, CF=50%`."""

from __future__ import annotations

import json
import re
import unicodedata
from typing import NamedTuple

from simwright.kernel.errors import ModelError, brief
from simwright.learn.agents.states import DEEPEST, from_json, plain_state, to_json

MOST_BYTES = 5_000_000
MOST_RULES = 10_000
MOST_TESTS = 1_000

_GAP = re.compile(r"(?:[\s\u200b\ufeff]+|(?:#|//)[^\n]*|/\*.*?\*/|```)*+", re.DOTALL)
_WORD = re.compile(r"[\w+\-\u2212]+(?:\.[\w+\-]+)*|\.[0-9]+")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_LABEL = re.compile(r"(?:rule[ \t]*[\w.\-]*[ \t]*:|rule[ \t]*[0-9]+\b|[\w\-]+[ \t]*:|[0-9]+[.)])", re.IGNORECASE)
_HEADING = re.compile(r"(facts|decide)[ \t]*:", re.IGNORECASE)
_SHARE = re.compile(r"([0-9]+(?:[.,][0-9]+)?|\.[0-9]+)([eE][+-]?[0-9]+)?[^\S\n]*(%?)")
_QUOTED = re.compile("'([^'\n]*)'|[\u201c\u201e]([^\u201c\u201d\n]*)[\u201c\u201d]|\u2018([^\u2019\n]*)\u2019")
_KEYWORDS = {"if", "and", "or", "not", "then", "cf", "always", "true", "false", "facts", "decide"}


class Rule(NamedTuple):
    """If every `(fact, value)` of `tests` holds, then `fact` is `value`, with the certainty `cf` from 0 to 1."""

    tests: tuple[tuple[str, object], ...]
    fact: str
    value: object
    cf: float = 1.0

    def __str__(self) -> str:
        tests = " AND ".join(f"{format_value(name)}={format_value(value)}" for name, value in self.tests) or "ALWAYS"
        return f"IF {tests}, THEN {format_value(self.fact)}={format_value(self.value)}, CF={self.cf * 100:.10g}%"


def format_value(value: object) -> str:
    """A plain value as it is read back: a word as it is, and all else as JSON."""
    if type(value) is bool:
        return str(value)
    is_word = type(value) is str and value.lower() not in _KEYWORDS and re.fullmatch(r"[^\W\d]\w*(?:[.\-]\w+)*", value)
    if is_word and unicodedata.is_normalized("NFC", str(value)):
        return str(value)
    text = json.dumps(to_json(value), ensure_ascii=False)
    return text if text.isprintable() and unicodedata.is_normalized("NFC", text) else json.dumps(to_json(value))


class RuleReader:
    """Reads `text` into `rules`, with the `lines` that they start on, and what its headings declare."""

    def __init__(self, text: str, source: str) -> None:
        if not isinstance(text, str):
            raise ModelError(f"rules must be text or a Rules, not {brief(text)}. For a file, use Rules.read(path).")
        if len(text) > MOST_BYTES:
            raise ModelError(f"{source}: the text is longer than the limit of {MOST_BYTES:,} characters.")
        self.text, self.source, self.at = re.sub(r"\r\n?", "\n", text), source, 0
        self.rules: list[Rule] = []
        self.lines: list[int] = []
        self.facts: list[str] | None = None
        self.decision: str | None = None
        self.actions: list[object] | None = None
        line, counted = 1, 0
        while (start := self._skip()) < len(self.text):
            self.at = start
            if heading := self._take(_HEADING):
                self._heading(heading[1].upper())
                continue
            if len(self.rules) == MOST_RULES:
                raise self._error(f"there are more rules than the limit of {MOST_RULES:,}.")
            line, counted = line + self.text.count("\n", counted, self.at), self.at
            self.lines.append(line)
            self.rules.append(self._rule())

    def _heading(self, word: str) -> None:
        if (self.facts if word == "FACTS" else self.decision) is not None:
            raise self._error(f"{word} is given twice. Keep one.")
        if word == "FACTS":
            self.facts = [self._name()]
            while self._sign(","):
                self.facts.append(self._name())
            return
        self.decision = self._name()
        if self._sign("="):
            self.actions = [self._value()]
            while self._sign(","):
                self.actions.append(self._value())

    def _rule(self) -> Rule:
        if not self._keyword("if"):
            self._take(_LABEL)
            if not self._keyword("if"):
                raise self._expected('a rule, such as "Rule1:IF light=red, THEN action=stop, CF=90%"')
        self._sign(":")
        tests: dict[str, object] = {}
        more = not self._keyword("always")
        while more:
            name, value = self._pair()
            if tests.setdefault(name, value) != value:
                raise self._error(f"{brief(name)} cannot have two values at once. Write a rule for each.")
            if len(tests) > MOST_TESTS:
                raise self._error(f"the rule tests more facts than the limit of {MOST_TESTS:,}.")
            self._sign(",")
            more = self._keyword("and") or self._sign("&&", "&")
        self._sign(",")
        if self._keyword("or"):
            raise self._error("a rule has no OR. Write a rule for each alternative.")
        if not self._keyword("then"):
            raise self._expected("AND or THEN", "Put a value with spaces in double quotes.")
        self._sign(":")
        name, value = self._pair()
        if self._keyword("and"):
            raise self._error("a rule has one conclusion. Write a rule for each.")
        self._sign(",", ";")
        cf = self._certainty() if self._keyword("cf") else 1.0
        self._sign(".", ";", ",")
        return Rule(tuple(tests.items()), name, value, cf)

    def _certainty(self) -> float:
        self._sign("=", ":")
        found = self._take(_SHARE)
        if not found:
            raise self._expected("a certainty from 0% to 100%")
        cf = float(found[1].replace(",", ".") + (found[2] or "")) / (100 if found[3] else 1)
        if cf > 1:
            raise self._error(f"CF is {brief(found[0].strip())}. Give 0% to 100%, with the sign, or else 0 to 1.")
        return round(cf, 10)

    def _pair(self) -> tuple[str, object]:
        name = self._name()
        if not self._sign("==", "="):
            raise self._expected(f'"=" after {brief(name)}', "Rules test for equality. Quote a name with spaces.")
        return name, self._value()

    def _name(self) -> str:
        start = self.at
        name = self._value("the name of a fact")
        if not isinstance(name, str):
            self.at = start
            raise self._expected("the name of a fact")
        return name

    def _value(self, what: str = "a value") -> object:
        before, start = self.at, self._skip()
        if quoted := self._take(_QUOTED):
            return quoted[quoted.lastindex or 0]
        try:
            if self.text.startswith(('"', "[", "{"), start):
                data, self.at = json.JSONDecoder().raw_decode(self.text, start)
                return plain_state(from_json(data))
            found = self._take(_WORD)
            word = found[0].replace("\u2212", "-") if found else ""
            if _NUMBER.fullmatch(word):
                return int(word) if word.lstrip("+-").isdigit() else float(word)
        except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
            self.at = start
            fix = f"Close its quotes or brackets, and write what is in them as JSON, nested up to {DEEPEST} deep."
            raise self._expected(what, fix) from None
        if not word or word.lower() in ("if", "and", "then"):
            self.at = before
            raise self._expected(what)
        return {"true": True, "false": False}.get(word.lower(), word)

    def _skip(self) -> int:
        found = _GAP.match(self.text, self.at)
        assert found
        return found.end()

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        found = pattern.match(self.text, self._skip())
        if found:
            self.at = found.end()
        return found

    def _sign(self, *signs: str) -> bool:
        """Passes the first of `signs` that comes next, and says whether there was one."""
        start = self._skip()
        for sign in signs:
            if self.text.startswith(sign, start):
                self.at = start + len(sign)
                return True
        return False

    def _keyword(self, word: str) -> bool:
        found = _WORD.match(self.text, self._skip())
        if found and found[0].lower() == word:
            self.at = found.end()
            return True
        return False

    def _expected(self, what: str, fix: str = "") -> ModelError:
        start = self._skip()
        rest = self.text[start : start + 30].partition("\n")[0].strip()
        self.at = start if rest else self.at
        return self._error(f"expected {what}, but found {brief(rest) if rest else 'the end'}. {fix}".rstrip())

    def _error(self, message: str) -> ModelError:
        line = self.text.count("\n", 0, self.at) + 1
        return ModelError(f"{self.source}, line {line}: {message}")
