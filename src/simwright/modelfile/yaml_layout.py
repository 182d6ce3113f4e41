"""Plain data as YAML text that is laid out for a person, and that `read_yaml` gives back unchanged.

A list has a line for each item. A tuple or a dict goes on one line if it fits there and holds no list.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator

from simwright.tables.files.yaml_text import as_number

WIDTH = 100
LONGEST_KEY = 200  # YAML needs a question mark in front of a very long one
RESERVED = ("true", "false", "null")
RESERVED_ELSEWHERE = ("yes", "no", "on", "off")  # by the readers of YAML 1.1


class BlockMapping(dict[object, object]):
    """A mapping that has a line for each key, even if it would fit on one."""


def yaml_text(*paragraphs: dict[str, object]) -> str:
    """One mapping, with an empty line between the paragraphs of its keys."""
    texts = ["".join(f"{line.rstrip(' ')}\n" for line in _block(each, 0)) for each in paragraphs]
    return "\n".join(filter(None, texts))


def _block(holder: object, indent: int) -> Iterator[str]:
    if isinstance(holder, dict):
        for key, value in holder.items():
            head = _scalar(key, is_key=True)
            yield from [f"? {head}"] * (len(head) > LONGEST_KEY)
            yield from _entry(":" if len(head) > LONGEST_KEY else f"{head}:", value, indent)
    elif isinstance(holder, (list, tuple)):
        for value in holder:
            yield from _entry("-", value, indent)


def _entry(head: str, value: object, indent: int) -> list[str]:
    if isinstance(value, str) and _suits_a_literal(value):
        return [f"{head} |{'' if value.endswith(chr(10)) else '-'}", *[f"  {line}" for line in value.splitlines()]]
    if not isinstance(value, (dict, list, tuple)):
        return [f"{head} {_scalar(value)}"]
    text = _flow(value)
    if text is not None and (not value or indent + len(head) + len(text) < WIDTH):
        return [f"{head} {text}"]
    first, *rest = [f"  {line}" for line in _block(value, indent + 2)]
    return [f"-{first[1:]}", *rest] if head == "-" else [head, first, *rest]


def _flow(value: object) -> str | None:
    """`value` on one line, or None if it should have several."""
    if not isinstance(value, (dict, list, tuple)):
        return None if isinstance(value, str) and _suits_a_literal(value) else _scalar(value, in_flow=True)
    items = [_flow(each) for each in (value.values() if isinstance(value, dict) else value)]
    if None in items or (value and isinstance(value, (list, BlockMapping))):
        return None
    if isinstance(value, dict):
        keys = [_scalar(key, in_flow=True, is_key=True) for key in value]
        return "{" + ", ".join(map("{}: {}".format, keys, items)) + "}"
    return f"[{', '.join(map(str, items))}]"


def _suits_a_literal(text: str) -> bool:
    """Whether it has several lines that the reader, which tidies spaces and composes accents, leaves as they are."""
    lines = text.split("\n")
    is_tidy = all(line.isprintable() and not line.endswith(" ") for line in lines) and _is_composed(text)
    return len(lines) > 1 and is_tidy and bool(re.match(r"\n*\S", text)) and not text.endswith("\n\n")


def _is_composed(text: str) -> bool:
    return unicodedata.is_normalized("NFC", text)


def _scalar(value: object, in_flow: bool = False, is_key: bool = False) -> str:
    if not isinstance(value, str):
        # The reader has no word for minus infinity, but takes a number that is too large for it.
        return {"None": "null", "inf": ".inf", "-inf": "-1e999"}.get(repr(value), repr(value).lower())
    as_it_is = value.isprintable() and _is_composed(value)
    misread = value.lower() in (RESERVED if is_key else RESERVED + RESERVED_ELSEWHERE) or as_number(value) is not value
    misread |= bool(re.search(r"^-?[0-9][\w:.+-]*$|: | #|[: ]$", value))  # other readers have more kinds of number
    if as_it_is and re.match(r"-?[\w(]", value) and not misread and not (in_flow and re.search(r"[][{},:?]", value)):
        return value
    if as_it_is and '"' in value and "'" not in value:
        return f"'{value}'"
    text = "".join(each if each.isprintable() and each != "\\" else _escaped(each) for each in value)
    return '"' + (text if _is_composed(text) else _escaped(value)).replace('"', '\\"') + '"'


def _escaped(text: str) -> str:
    return text.encode("unicode_escape").decode()
