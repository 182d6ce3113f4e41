"""How many rounds a search has: a fixed number, a forecast from the clock, or the forecasts of an earlier search."""

from __future__ import annotations

import math
import re
import time
from collections.abc import Iterator, Sized
from typing import TypeVar

from simwright.kernel.errors import SettingError, brief

B = TypeVar("B", bound=Sized)

FIRST_GUESS = 40  # rounds, before any has been timed
THINKING = 0.25  # the share of the time that a strategy may take before it has to be thrifty
THRIFTY_OVERHEAD = 3e-4  # seconds a round, until that has been measured
CONCLUDING = 1e-4  # seconds a round, to make the result
LAST_RUNS = 0.04  # the share of the time
THRIFT = "thrift"
_ENTRY = rf"\d{{1,12}}:(\d{{1,12}}|{THRIFT})"


class Allowance:
    """A fixed number of `rounds`. `thrifty` tells the strategy that its own time matters more than runs do."""

    def __init__(self, rounds: int) -> None:
        self.rounds = rounds
        self.thrifty = False

    def revise(self, made: int) -> None:
        """Is called before each decision that depends on the rounds, with the number made so far."""

    def watch(self, batches: Iterator[B]) -> Iterator[B]:
        """The same batches. An allowance that goes by the clock times them."""
        return batches


class PacedAllowance(Allowance):
    """Follows a pace, such as "8:2400,300:thrift,512:2900", so that nothing depends on the clock.

    An entry says that after so many rounds the forecast of the total changed, or the strategy became thrifty.
    """

    def __init__(self, most: float, pace: str = "") -> None:
        super().__init__(int(min(FIRST_GUESS, most)))
        self.most = most
        self._entries = [(int(at), what) for at, _, what in (each.partition(":") for each in pace.split(",") if each)]
        self._applied = 0

    @property
    def pace(self) -> str:
        return ",".join(f"{at}:{what}" for at, what in self._entries) or f"0:{self.rounds}"

    def revise(self, made: int) -> None:
        while self._applied < len(self._entries) and self._entries[self._applied][0] <= made:
            what = self._entries[self._applied][1]
            self._applied += 1
            if what == THRIFT:
                self.thrifty = True
            else:
                self.rounds = max(int(min(int(what), self.most)), 1)


class TimedAllowance(PacedAllowance):
    """Forecasts how many rounds fit before `deadline`, a reading of `time.monotonic`, and records its pace."""

    def __init__(self, most: float, seconds: float, deadline: float) -> None:
        super().__init__(most)
        self.seconds, self.deadline = seconds, deadline
        self._timings: list[tuple[int, float, float]] = []  # each batch's rounds, and its time to choose and to run
        self._thought = self._longest_thought = 0.0
        self._thrifty_from = self._revised_at = 0

    def watch(self, batches: Iterator[B]) -> Iterator[B]:
        start = time.monotonic()
        for batch in batches:
            chosen = time.monotonic()
            yield batch
            thought, start = chosen - start, time.monotonic()
            self._timings.append((len(batch), thought, start - chosen))
            self._thought += thought
            self._longest_thought = max(self._longest_thought, thought)

    def revise(self, made: int) -> None:
        if made > self._revised_at and self._timings:
            self._revised_at = made
            if not self.thrifty and self._thought > THINKING * self.seconds:
                self._entries.append((made, THRIFT))
                self._thrifty_from = len(self._timings)
            rounds = int(min(self._forecast(made), self.most))
            if abs(rounds - self.rounds) > max(0.2 * (self.rounds - made), 0.03 * rounds):
                self._entries.append((made, str(rounds)))
        super().revise(made)

    def _forecast(self, made: int) -> int:
        now = time.monotonic()
        left = self.deadline - now - min(2 * self._longest_thought, self.seconds / 10) - CONCLUDING * made
        thinking, running = _rates(self._timings[len(self._timings) // 2 :])
        running += CONCLUDING
        if self._thrifty_from:
            since = self._timings[self._thrifty_from :]
            more = left / (running + (_rates(since[len(since) // 2 :])[0] if since else THRIFTY_OVERHEAD))
        else:
            allowed = THINKING * self.seconds - self._thought
            more = max(left / (running + thinking), (left - allowed) / (running + THRIFTY_OVERHEAD))
        # The first runs also pay for imports and for starting workers, which must not end the exploring.
        least = 2 * made + 2 if self.deadline - now > 0.6 * self.seconds else made
        # The last runs give the interval, so they are kept even if the time is then overrun by a little.
        last = min(self.rounds - made, math.floor(LAST_RUNS * self.seconds / running))
        return max(made + max(math.floor(more), last), least)


def _rates(timings: list[tuple[int, float, float]]) -> tuple[float, float]:
    """The seconds for each round, to choose it and to run it."""
    rounds, thinking, running = map(sum, zip(*timings, strict=True))
    return thinking / max(rounds, 1), running / max(rounds, 1)


def checked_pace(pace: object) -> str:
    if not isinstance(pace, str) or not re.fullmatch(rf"{_ENTRY}(,{_ENTRY})*", pace):
        raise SettingError(f'pace must be the text that a timed search reports, such as "8:240", not {brief(pace)}.')
    return pace
