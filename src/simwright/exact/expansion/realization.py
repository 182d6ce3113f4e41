"""The least machine with a given behaviour: Zeigler (2024), Appendix A."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from simwright.kernel import settings
from simwright.kernel.errors import SettingError

MOST_CALLS = 5_000_000

Word = tuple[Any, ...]


@dataclass(frozen=True)
class Machine:
    """State 0 is the first. `words` has a shortest input that leads to each state, and `outputs` its output."""

    words: Sequence[Word]
    outputs: Sequence[Hashable]
    moves: Sequence[Mapping[Any, int]]

    def __call__(self, inputs: Iterable[Any]) -> Hashable:
        state = 0
        for symbol in inputs:
            if symbol not in self.moves[state]:
                raise SettingError(f"the machine has no move on {symbol!r} after {self.words[state]}.")
            state = self.moves[state][symbol]
        return self.outputs[state]


def minimal_realization(
    behavior: Callable[[Word], Hashable], alphabet: Iterable[Hashable], *, depth: int, lookahead: int = 3
) -> Machine:
    """`behavior` gives the output after a tuple of inputs. Two inputs lead to one state if no continuation of up to
    `lookahead` symbols tells them apart. States that only inputs longer than `depth` reach are left out.
    """
    symbols = tuple(dict.fromkeys(alphabet))
    depth, lookahead = settings.whole("depth", depth, 0), settings.whole("lookahead", lookahead, 0)
    if not symbols or lookahead > 1000 or len(symbols) ** lookahead > MOST_CALLS:
        raise SettingError(f"give one symbol or more, and a lookahead with at most {MOST_CALLS:,} continuations.")
    tails = [tail for length in range(lookahead + 1) for tail in product(symbols, repeat=length)]

    def derivative(word: Word) -> tuple[Hashable, ...]:
        return tuple(behavior(word + tail) for tail in tails)

    numbers = {derivative(()): 0}
    words: list[Word] = [()]
    moves: list[dict[Any, int]] = []
    for word in words:  # it grows as states are found
        if len(words) * len(symbols) * len(tails) > MOST_CALLS:
            raise SettingError(f"this takes over {MOST_CALLS:,} calls of the behaviour. Lower depth= or lookahead=.")
        moves.append({})
        for symbol in symbols:
            future = derivative((*word, symbol))
            if future not in numbers and len(word) < depth:
                numbers[future] = len(words)
                words.append((*word, symbol))
            if future in numbers:
                moves[-1][symbol] = numbers[future]
    return Machine(words, [future[0] for future in numbers], moves)
