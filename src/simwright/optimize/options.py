"""The settings that `search` and `Study` share."""

from __future__ import annotations

import math
import numbers
import time
from dataclasses import asdict, dataclass

from simwright.kernel import settings
from simwright.kernel.errors import SettingError, brief, suggest
from simwright.optimize.allocation.allowance import Allowance, PacedAllowance, TimedAllowance, checked_pace
from simwright.optimize.credit import MEASURES
from simwright.optimize.strategies.registry import STRATEGIES

MOST_SECONDS = 1e9


@dataclass
class SearchOptions:
    """They are checked as they are made. A search needs a `budget`, or `seconds`, or the `pace` of a timed one."""

    budget: int | None
    seed: int
    strategy: str
    target: float | None
    batch: int | None
    activity: str | None
    center: bool | None
    share_credit: bool
    bias_start: int
    level: int | None
    seconds: float | None = None
    pace: str | None = None

    def __post_init__(self) -> None:
        self._check_length()
        self.seed = settings.whole("seed", self.seed)
        if not isinstance(self.strategy, str) or self.strategy not in STRATEGIES:
            fix = suggest(self.strategy, STRATEGIES, "strategies")
            raise SettingError(f'there is no strategy "{self.strategy}". {fix}')
        if self.target is not None and not (isinstance(self.target, numbers.Real) and self.target == self.target):
            raise SettingError(f"target must be a number, not {brief(self.target)}.")
        if self.activity not in (*MEASURES, None):
            fix = suggest(self.activity, MEASURES, "measures")
            raise SettingError(f"there is no measure of activity {brief(self.activity)}. {fix}")
        self.target = None if self.target is None else float(self.target)
        self.batch = None if self.batch is None else settings.whole("batch", self.batch, 1)
        self.bias_start = settings.whole("bias_start", self.bias_start, 0)
        self.level = None if self.level is None else settings.whole("level", self.level, 1)

    def _check_length(self) -> None:
        if self.budget is None and self.seconds is None and self.pace is None:
            raise SettingError("a search needs a limit. Give budget=, the most runs, or seconds=, the time to take.")
        if self.seconds is not None and self.pace is not None:
            raise SettingError("pace= repeats a timed search without the clock, so it cannot go with seconds=.")
        self.budget = None if self.budget is None else settings.whole("budget", self.budget, 1)
        self.pace = None if self.pace is None else checked_pace(self.pace)
        if self.seconds is not None:
            is_number = isinstance(self.seconds, numbers.Real) and not isinstance(self.seconds, bool)
            if not is_number or not 0 < self.seconds <= MOST_SECONDS:
                raise SettingError(f"seconds must be a number above 0 and up to 1e9, not {brief(self.seconds)}.")
            self.seconds = float(self.seconds)

    @property
    def is_timed(self) -> bool:
        return self.seconds is not None or self.pace is not None

    def identity(self) -> dict[str, object]:
        """What tells this search from others: all but a plain budget, which a search can change and still go on."""
        left_out = {name for name in ("seconds", "pace") if getattr(self, name) is None}
        left_out |= set() if self.is_timed else {"budget"}
        return {name: value for name, value in asdict(self).items() if name not in left_out}

    def allowance(self, frames: int, spent: int, started: float | None) -> Allowance:
        """`spent` runs have been made by the same search with a smaller budget. The clock `started` then, or now."""
        most = math.inf if self.budget is None else (self.budget - spent) // frames
        if self.seconds is not None:
            return TimedAllowance(most, self.seconds, (started or time.monotonic()) + self.seconds)
        return Allowance(int(most)) if self.pace is None else PacedAllowance(most, self.pace)
