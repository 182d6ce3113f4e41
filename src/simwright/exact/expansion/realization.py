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
    moves: Sequence[Mapping[Hashable, int]]

    def __call__(self, inputs: Iterable[Hashable]) -> Hashable:
        state = 0
        for symbol in inputs:
            if symbol not in self.moves[state]:
                raise SettingError(f"the machine has no move on {symbol!r} after {self.words[state]}.")
            state = self.moves[state][symbol]
        return self.outputs[state]


def minimal_realization(
    behavior: Callable[[Word], Hashable], alphabet: Iterable[Hashable], *, depth: int, lookahead: int = 3
) -> Machine:
    """Finds the machine with the fewest states that has a given behaviour.

    Args:
        behavior: A function that gives the output after a tuple of inputs.
        alphabet: The inputs that can occur.
        depth: The longest sequence of inputs to try. States that only longer ones reach are left out.
        lookahead: Two sequences lead to one state if no continuation of up to this many inputs tells them apart.

    Returns:
        The machine. For each state it has `words`, a shortest sequence that leads there; `outputs`; and `moves`, the
        next state for each input. To call it with a sequence gives the output.

    Example:
        >>> sw.minimal_realization(lambda word: sum(word) % 2, [0, 1], depth=8).moves
        [{0: 0, 1: 1}, {0: 1, 1: 0}]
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
    moves: list[dict[Hashable, int]] = []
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
