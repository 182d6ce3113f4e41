"""The source block."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

from simwright.blocks.base import FixedParameter
from simwright.blocks.blocking import BlockingBlock
from simwright.blocks.core.source import SourceCore
from simwright.dist import constant
from simwright.kernel.errors import brief
from simwright.kernel.marks import Stat
from simwright.kernel.ports import Input, Output
from simwright.kernel.rng import Sampler, is_scipy
from simwright.kernel.statistics import TimeWeighted


class Source(BlockingBlock, SourceCore):
    """Makes jobs: one every `interval`, or as a Poisson stream whose rate varies.

    `rates` lists the expected arrivals in each `period`, counted from time 0; they end with the list unless
    it is to `repeat`. `first` is the time to the first job, `limit` the most jobs, and `batch` how many come
    together. Each job gets `attributes`, as values or drawn from distributions. A `blocking` source waits
    until its job is accepted before it starts the next interval.

    Statistics: `count`, and the level `blocked`.
    """

    release = Input()
    out = Output()

    rates = FixedParameter[tuple[float, ...]]()
    period = FixedParameter[float]()
    count: Stat[int]
    _serial: Stat[int]
    _counters = ("count",)
    parameter_names = ("interval", "first", "rates", "period", "repeat", "batch", "attributes", "blocking")

    def __init__(
        self,
        interval: Any = None,
        *,
        rates: Iterable[float] | None = None,
        period: float | None = None,
        repeat: bool = False,
        first: Any = None,
        limit: int | None = None,
        batch: Any = 1,
        attributes: Mapping[str, Any] | None = None,
        blocking: bool = False,
    ) -> None:
        self._prepare()
        if (interval is None) == (rates is None):
            raise self._refuse("give either an interval, or rates= with their period=.")
        self.interval = None if interval is None else self._time("interval", interval)
        self.first = None if first is None else self._time("first", first)
        self._rates, self._period, self.repeat = (), 0.0, bool(repeat)
        if rates is not None:
            self._vary(rates, period)
        elif period is not None or repeat:
            raise self._refuse("period= and repeat= go with rates=, not with an interval.")
        self.batch = batch if _is_drawn(batch) else self._whole("batch", batch, 1, 10_000_000)
        self.batch = None if self.batch == 1 else self.batch
        self.attributes = self._drawn(attributes) if attributes else None
        self.blocking = bool(blocking)
        self.blocked = TimeWeighted()
        self._left = self._limit("limit", limit, -1)
        self._serial = self._unaccepted = 0
        self._next = self._more = None

    def _is_blocked(self) -> bool:
        return self._unaccepted > 0

    def _vary(self, rates: Iterable[float], period: Any) -> None:
        if isinstance(rates, Mapping) and "period" in rates:
            raise self._refuse("pass a table of rates with two stars: Source(**read_rates(path)).")
        listed = (
            list(rates)
            if isinstance(rates, Iterable) and not hasattr(rates, "columns") and not isinstance(rates, Mapping)
            else []
        )
        if not listed or not all(isinstance(rate, numbers.Real) and 0 <= float(rate) < math.inf for rate in listed):
            raise self._refuse(f"rates must be a list of numbers, zero or more, not {brief(rates)}.")
        if not isinstance(period, numbers.Real) or not 0 < float(period) < math.inf:
            raise self._refuse("rates= needs period=, the time that each covers: 60 for hours on a clock of minutes.")
        if self.first is not None:
            raise self._refuse("first= goes with an interval. With rates=, begin the list with zeros.")
        self._rates, self._period = tuple(map(float, listed)), float(period)
        self.repeat = self.repeat and any(self.rates)

    def _drawn(self, attributes: Mapping[str, Any]) -> tuple[tuple[str, Any], ...]:
        if not isinstance(attributes, Mapping):
            raise self._refuse(f"attributes must be a dict, not {brief(attributes)}.")
        for name, value in attributes.items():
            if not isinstance(name, str) or name.startswith("_") or name in ("created", "serial"):
                raise self._refuse(f"a job cannot be given an attribute called {brief(name)}.")
            if isinstance(value, (list, dict, set)) or callable(value):
                raise self._refuse(f'the attribute "{name}" must be a fixed value, or one of sw.dist to draw from.')
            if name == "priority":
                for rank in getattr(value, "_values", ()) if _is_drawn(value) else [value]:
                    if not hasattr(rank, "__float__"):
                        raise self._refuse(
                            f"a priority must be a number, the lowest going first, not {brief(rank)}. For a "
                            f'label, use another attribute, such as "kind".'
                        )
        return tuple((name, value if _is_drawn(value) else constant(value)) for name, value in attributes.items())


def _is_drawn(value: Any) -> bool:
    return isinstance(value, Sampler) or is_scipy(value)
