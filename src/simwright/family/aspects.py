"""The kinds of slot beyond OneOf: a number from a range, an optional part, and a number of copies."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

from simwright.kernel.coupled import as_model
from simwright.kernel.errors import ModelError, brief, suggest
from simwright.kernel.slots import NOT_PRUNED, Absent, OneOf, Open, Option, Rate, amounts
from simwright.kernel.wiring import faces

MOST_COPIES = 1000
CHOICES = ("own", "shared", "unordered")

Pairs = Iterable[tuple[str, str]]


class Range(Open):
    """A number from `low` to `high`, both included: whole if both ends are ints, and otherwise real.

    With `log` a real number is spread evenly over its orders of magnitude. Any other keyword is an attribute:
    an amount for each unit, or a function of the number.
    """

    _holds_models = False

    def __init__(self, low: float, high: float, *, log: bool = False, **attributes: Rate) -> None:
        if not all(isinstance(end, numbers.Real) and abs(end) < 1e15 for end in (low, high)) or low > high:
            raise ModelError(f"Range({brief(low)}, {brief(high)}): give two finite numbers below 1e15, the less first.")
        if "step" in attributes:
            raise ModelError("a Range has no step. List the numbers, as in OneOf(range(2, 9, 2)).")
        self._whole = isinstance(low, numbers.Integral) and isinstance(high, numbers.Integral)
        if log and (self._whole or low <= 0):
            raise ModelError(f"Range({low}, {high}): log=True needs real ends above zero, such as 0.001 and 10.0.")
        self._low: float = int(low) if self._whole else float(low)
        self._high: float = int(high) if self._whole else float(high)
        self._log = bool(log)
        self._rates = attributes
        amounts(attributes, self._low)

    def __repr__(self) -> str:
        return f"Range({self._low}, {self._high})"


class RangeFields(NamedTuple):
    """What a `Range` was given. Its ends are both ints, or both floats."""

    low: float
    high: float
    log: bool
    attributes: Mapping[str, Rate]


def range_fields(slot: Range) -> RangeFields:
    return RangeFields(slot._low, slot._high, slot._log, slot._rates)


class Maybe(OneOf):
    """An optional part: its slot is True or False. Without it, its links are dropped.

    Each `(input, output)` in `bypass` then joins what fed that input to what that output fed. Any other
    keyword is an attribute that counts when the part is there.
    """

    def __init__(self, model: Any, *, bypass: Pairs = (), **attributes: float) -> None:
        model, skips = as_model(model, "what Maybe takes"), _pairs("bypass", bypass)
        self._skipped = [(output, inward) for inward, output in skips]
        check_ports("bypass", model, self._skipped)
        super().__init__({False: Absent(skips), True: Option(model, **attributes) if attributes else model})


class Copies(Open):
    """A multi-aspect: a coupled model of `count` copies of `model`, which are its parts "0", "1" and so on.

    `count` is a number or a choice of numbers. `choices` says how the copies fill the model's slots: each its
    "own" way, all in one "shared" way, or "unordered", where designs that differ only in order are one.

    It has the model's ports: an input reaches every copy, and an output gathers from all. A link between
    `"a.out[i]"` and `"b.job[i]"` pairs the copies of two such parts. Each `(output, input)` in `chain` links a
    copy to the next, in `back` to the one before, and in `among` to all the others. A port that is in `chain`
    or `back` is open to the outside only at the end of the row where it is free.
    """

    def __init__(
        self,
        model: Any,
        count: Any,
        *,
        choices: str = "own",
        chain: Pairs = (),
        back: Pairs = (),
        among: Pairs = (),
    ) -> None:
        self._model = as_model(model, "what Copies takes")
        self._count = OneOf(count) if isinstance(count, (range, list, tuple, dict)) else count
        if choices not in CHOICES:
            raise ModelError(f"Copies: there is no choices={brief(choices)}. {suggest(choices, CHOICES, 'ways')}")
        self._choices = choices
        self._chain, self._back, self._among = _pairs("chain", chain), _pairs("back", back), _pairs("among", among)
        if choices == "unordered" and (self._chain or self._back):
            raise ModelError('Copies: the order of a chain matters, so its choices cannot be "unordered".')
        check_ports("Copies", self._model, self._chain + self._back + self._among)
        self._most = max(map(_count, _extremes(self._count)))

    def _runnable_parts(self, path: str) -> NoReturn:
        raise ModelError(NOT_PRUNED.format("a row of Copies"), path)

    def __repr__(self) -> str:
        return f"Copies({brief(self._model)}, {self._count!r})"


class CopiesFields(NamedTuple):
    """What a `Copies` was given, and the `most` copies that it can have."""

    model: object
    number: object
    most: int
    choices: str
    chain: Pairs
    back: Pairs
    among: Pairs


def copies_fields(slot: Copies) -> CopiesFields:
    return CopiesFields(slot._model, slot._count, slot._most, slot._choices, slot._chain, slot._back, slot._among)


def _extremes(count: Any) -> Sequence[Any]:
    if isinstance(count, Range):
        return count._low, count._high
    if isinstance(count, OneOf):
        return [each for option in count.alternatives.values() for each in _extremes(option)]
    return _extremes(count._value) if isinstance(count, Option) else [count]


def _count(value: Any) -> int:
    if not isinstance(value, numbers.Integral) or not 0 <= int(value) <= MOST_COPIES:
        raise ModelError(f"Copies: the count must be whole, from 0 to {MOST_COPIES:,}, not {brief(value)}.")
    return int(value)


def _pairs(name: str, pairs: Any) -> tuple[tuple[str, str], ...]:
    listed = list(pairs) if isinstance(pairs, Iterable) else [pairs]
    if not all(isinstance(pair, (tuple, list)) and [*map(type, pair)] == [str, str] for pair in listed):
        raise ModelError(f'{name} takes a list of pairs of port names, such as [("a", "b")], not {brief(pairs)}.')
    return tuple(map(tuple, listed))


def check_ports(who: str, model: Any, pairs: Pairs) -> None:
    for face in filter(None, faces(model)):
        for output, inward in pairs:
            for port, known, side in ((output, face.outputs, "output"), (inward, face.inputs, "input")):
                if port not in known and not face.loose:
                    fix = suggest(port, known, side + "s")
                    raise ModelError(f'{who}: the model{face.label} has no {side} "{port}". {fix}')
