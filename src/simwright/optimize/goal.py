"""What a search is after: the outcomes to raise or lower, and those to keep within bounds."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from simwright.family.limits import SLACK, read_bounds
from simwright.family.space import Bounds
from simwright.kernel.errors import ModelError, SettingError, brief, suggest

PLAIN = "score"  # the name of the one outcome of a score that is a number
OTHER_OUTCOMES = "the score gave the outcomes"  # how the error begins, if they are not those of the first run
CONFIDENCE = 0.95  # with which the bounds are to be met

Names = str | Iterable[str]
Values = Sequence[float]


class Goal:
    """The first run tells the `names` of the outcomes. Values are then kept in that order."""

    def __init__(
        self,
        maximize: bool | Names,
        minimize: bool | Names,
        require: Mapping[str, Bounds] | None,
        confidence: float = CONFIDENCE,
    ) -> None:
        if not isinstance(confidence, (int, float)) or not 0.5 < confidence < 1:
            raise SettingError(f"confidence must be above 0.5 and below 1, such as 0.95, not {brief(confidence)}.")
        self.confidence = float(confidence)
        if isinstance(maximize, bool):
            if maximize and minimize:
                raise SettingError("maximize=True cannot go with minimize=. Name the outcomes of each.")
            maximize, minimize = (), minimize or not maximize
        named = isinstance(minimize, Iterable)
        self._lower_all = not named and bool(minimize)
        self._signs = dict.fromkeys(_names("maximize", maximize), 1.0)
        for name in _names("minimize", minimize if named else ()):
            if self._signs.setdefault(name, -1.0) > 0:
                raise SettingError(f'"{name}" is both to be maximised and minimised. Choose one.')
        if self._signs and self._lower_all:
            raise SettingError("with maximize= naming outcomes, minimize= must name its outcomes too.")
        if not isinstance(require or {}, Mapping):
            raise SettingError(f'require must be a dict such as {{"wait": 30}}, not {brief(require)}.')
        self._required = {name: read_bounds(name, given, SettingError) for name, given in (require or {}).items()}
        self.names: tuple[str, ...] = ()
        self.objectives: list[tuple[int, float]] = []  # an outcome's index, and the sign that makes it a gain
        self.bounds: dict[int, tuple[float, float]] = {}
        self.modelled: list[tuple[int, float]] = []  # the objectives, and then the other required outcomes

    def settings(self) -> dict[str, object]:
        bounds = {name: list(map(str, ends)) for name, ends in self._required.items()}
        found = {"minimize": self._lower_all, "objectives": list(self._signs.items()), "require": bounds}
        return found | ({} if self.confidence == CONFIDENCE else {"confidence": self.confidence})

    def names_several(self) -> bool:
        """Whether several objectives were asked for by name."""
        return len(self._signs) > 1

    def values(self, outcomes: Mapping[str, float]) -> tuple[float, ...]:
        if not self.names:
            self._learn(tuple(outcomes))
        if outcomes.keys() != set(self.names):
            raise ModelError(f"{OTHER_OUTCOMES} {list(outcomes)}, but earlier {list(self.names)}.")
        return tuple([outcomes[name] for name in self.names])

    def fits(self, outcomes: Mapping[str, float]) -> bool:
        """Whether stored outcomes can serve this goal."""
        return outcomes.keys() == set(self.names) if self.names else outcomes.keys() >= {*self._signs, *self._required}

    def _learn(self, names: tuple[str, ...]) -> None:
        for name in [*self._signs, *self._required]:
            if name not in names:
                fix = 'Return a dict, such as {"cost": ..., "wait": ...}.' if names == (PLAIN,) else ""
                raise SettingError(f'the score has no outcome "{name}". {fix or suggest(name, names, "outcomes")}')
        free = [name for name in names if name not in self._required] or names[:1]
        signs = self._signs or dict.fromkeys(free, -1.0 if self._lower_all else 1.0)
        self.names = names
        self.objectives = [(names.index(name), sign) for name, sign in signs.items()]
        self.bounds = {names.index(name): ends for name, ends in self._required.items()}
        others = [index for index in self.bounds if names[index] not in signs]
        self.modelled = self.objectives + [(i, -1.0 if self.bounds[i][0] == -math.inf else 1.0) for i in others]

    def gain(self, values: Values) -> float:
        """The first objective, with the sign that makes more better."""
        index, sign = self.objectives[0]
        return sign * values[index]

    def good_side(self, index: int) -> float:
        """1 if more of an outcome is better or safer, -1 if less is, and 0 if it has two bounds."""
        low, high = self.bounds.get(index, (-math.inf, math.inf))
        return dict(self.objectives).get(index) or float((high == math.inf) - (low == -math.inf))

    def excess(self, values: Values, margins: Values | None = None) -> float:
        """How far the outcomes lie beyond their bounds, relative to those bounds; 0 if within them."""
        total = 0.0
        for index, (low, high) in self.bounds.items():
            margin = min(margins[index], (high - low) / 4) if margins else 0.0
            if is_below(values[index] - margin, low):
                total += (low - values[index] + margin) / (abs(low) or 1.0)
            elif is_above(values[index] + margin, high):
                total += (values[index] + margin - high) / (abs(high) or 1.0)
        return total

    def front(self, table: Sequence[Values]) -> list[int]:
        """The rows within bounds that no other such row beats on every objective, best on the first one first."""
        gains = {
            row: tuple([sign * values[index] for index, sign in self.objectives])
            for row, values in enumerate(table)
            if not self.excess(values)
        }
        front: list[int] = []
        for row in sorted(gains, key=gains.__getitem__, reverse=True):
            own = gains[row]
            rivals = front[-1:] if len(own) == 2 else reversed(front)  # the last is the best in a second objective
            if not any(gains[other] != own and all(map(float.__ge__, gains[other], own)) for other in rivals):
                front.append(row)
        return front

    def scaled_gains(self, table: Sequence[Values]) -> list[tuple[float, ...]]:
        """The objectives of each row, from 0 for the worst in the table to 1 for the best."""
        columns = [[sign * values[index] for values in table] for index, sign in self.objectives]
        spans = [(min(column), (max(column) - min(column)) or 1.0) for column in columns]
        scaled = [[(x - low) / span for x in column] for column, (low, span) in zip(columns, spans, strict=True)]
        return list(zip(*scaled, strict=True))

    def compromise(self, table: Sequence[Values], among: Sequence[int] | None = None) -> int:
        """The row of a front whose worst objective is best, with each scaled to its range over the front."""
        points = self.scaled_gains(table)
        return max(among or range(len(table)), key=lambda row: sorted(points[row]))


def is_below(value: float, low: float) -> bool:
    """Rounding does not break a bound."""
    return value < low - SLACK * abs(low)


def is_above(value: float, high: float) -> bool:
    return value > high + SLACK * abs(high)


def _names(setting: str, given: object) -> list[str]:
    names: list[Any] = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not all(isinstance(name, str) for name in names):
        raise SettingError(f"{setting} takes the name of an outcome, or a list of names, not {brief(given)}.")
    return names
