"""Predecessors as planners write them: `7;9`, `14FS+3d`, `Design SS-1 day`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from simwright.kernel.errors import SettingError, brief, harmless, suggest
from simwright.tables.cells.durations import UNITS, Calendar, split_unit
from simwright.tables.cells.numbers import NO_NUMBER

_NONE = {*NO_NUMBER, "--", "none", "n/a", "na", "nil", "null"}
_LAG = re.compile(r"([+\-\u2212\u2013])\s*([\d.,]{1,30}\s*(?:[^\W\d_]{1,20}\.?|%)?\??)$")
MOST_PIECES = 8  # of one name that has commas in it


class Predecessor(NamedTuple):
    """`kind` is FS, SS, FF or SF: its letters are the start or finish of the earlier `task`, and of the later one."""

    task: int
    kind: str
    lag: float


class LinkReader:
    """Reads cells that refer to tasks: by id, then by name, and in another letter case only if neither matches."""

    def __init__(self, ids: Sequence[str], names: Sequence[str], calendar: Calendar) -> None:
        self._calendar = calendar
        self._known = [*filter(None, names), *filter(None, ids)]
        self._lookups: list[dict[str, list[int]]] = [{}, {}, {}, {}]
        for task, (code, name) in enumerate(zip(ids, names, strict=True)):
            for lookup, key in zip(self._lookups, (code, name, _name_key(code), _name_key(name)), strict=True):
                if key:
                    lookup.setdefault(key, []).append(task)

    def read(self, text: str) -> list[Predecessor]:
        task = self._task(text)
        if task is not None:
            return [Predecessor(task, "FS", 0.0)]
        if text.casefold() in _NONE:
            return []
        pieces = re.split(r"([,;\n|])", text)
        links: list[Predecessor] = []
        start = 0
        while start < len(pieces):
            # A comma may part two links, or be inside a name or a lag.
            ends = range(start + 1, min(start + 2 * MOST_PIECES, len(pieces) + 1), 2)
            texts = {end: "".join(pieces[start:end]).strip() for end in ends}
            found = {end: link for end in ends if (link := self._link(texts[end]))}
            if not found:
                links += self._spaced(texts[start + 1])
                start += 2
                continue
            end = max(found)
            if len(found) > 1 and self._link("".join(pieces[min(found) + 1 : end]).strip()):
                raise SettingError(
                    f"{brief(texts[end])} may be one link or two. Put a unit after a lag, and refer to tasks by id."
                )
            links.append(found[end])
            start = end + 1
        return links

    def is_one(self, text: str) -> bool:
        try:
            return self._link(text) is not None
        except SettingError:
            return False

    def _spaced(self, text: str) -> list[Predecessor]:
        links = [self._link(word) for word in text.split()]
        if None in links:
            bare = re.sub(r"\s*(FS|SS|FF|SF)?\s*[+-]\s*[\d.]+\s*\w*$|(FS|SS|FF|SF)$", "", text[:200])
            if self._task(bare) is not None:
                raise SettingError(
                    f"cannot read the link {brief(text)}: no task has that name. For a lag, write it like "
                    f"{harmless(bare)}FS+2d."
                )
            raise SettingError(f"there is no task {brief(text)}. {suggest(bare, self._known, 'tasks')}")
        return [link for link in links if link]

    def _link(self, text: str) -> Predecessor | None:
        task = self._task(text)
        if task is not None:
            return Predecessor(task, "FS", 0.0)
        lag = _LAG.search(text)
        rest = text[: lag.start()].rstrip() if lag else text
        number, word = split_unit(lag[2]) if lag else ("", "")
        if "," in number and (not re.fullmatch(r"\d+,\d+", number) or not self._comma_is_decimal(word)):
            return None
        kind, task = "FS", self._task(rest) if word else None  # without a kind or a unit, 1-3 may be a range
        if task is None and rest[-2:].upper() in ("FS", "SS", "FF", "SF"):
            kind, task = rest[-2:].upper(), self._task(rest[:-2].rstrip(" :"))
        if task is None:
            return None
        return Predecessor(task, kind, (1 if lag[1] == "+" else -1) * self._length(lag[2]) if lag else 0.0)

    def _length(self, text: str) -> float:
        """Lags are typed by hand, so either mark is the decimal one where it cannot group thousands."""
        mark = "," if self._calendar.decimal_comma else "."
        return self._calendar.length(re.sub(r"[.,](?=\d\d?(?!\d))", mark, text))

    def _comma_is_decimal(self, unit: str) -> bool:
        return unit.casefold() in UNITS if unit else bool(self._calendar.decimal_comma)

    def _task(self, text: str) -> int | None:
        folded = _name_key(text)
        for lookup, key in zip(self._lookups, (text, text, folded, folded), strict=True):
            tasks = lookup.get(key)
            if tasks and len(tasks) > 1:
                raise SettingError(f"{len(tasks)} tasks are called {brief(text)}. Give them ids, and refer to those.")
            if tasks:
                return tasks[0]
        return None


def _name_key(text: str) -> str:
    return re.sub(r"^0*(\d+)(\.0)?$", r"\1", " ".join(text.casefold().split())[:1000])
