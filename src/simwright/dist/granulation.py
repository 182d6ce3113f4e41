"""A distribution as a finite list of values with their probabilities."""

from __future__ import annotations

import functools
import math
import numbers
from collections.abc import Iterable
from typing import Any, NamedTuple

from simwright.dist import samplers
from simwright.dist.samplers import Dist
from simwright.kernel.errors import ModelError, SettingError, brief
from simwright.kernel.rng import is_scipy

TAIL = 1e-18
MOST_VALUES = 10_000
MOST_SUMMED = 5_000_000


class Granules(NamedTuple):
    """Each of the `values` with its probability. `exact` says that they are the distribution's own."""

    values: tuple[Any, ...]
    chances: tuple[float, ...]
    exact: bool


def granules(distribution: Any, count: int = 20) -> Granules:
    """The values of a discrete distribution; or `count` equally likely slices of a continuous one, each at its mean.

    An endless discrete distribution ends where its tail is below 1e-18. If that leaves over 10,000 values, it is
    sliced like a continuous one.
    """
    if isinstance(count, bool) or not isinstance(count, numbers.Integral) or count < 1:
        raise SettingError(f"granules must be a whole number, 1 or more, not {brief(count)}.")
    if isinstance(distribution, numbers.Number):
        return Granules((distribution,), (1.0,), True)
    if isinstance(distribution, samplers.Discrete):
        return _table(distribution)
    if isinstance(distribution, samplers.Poisson):
        return _counts(*_poisson(distribution.mean()), distribution.mean(), count, endless=True)
    if isinstance(distribution, Dist):
        return _own_slices(distribution, count)
    if not is_scipy(distribution) or not (hasattr(distribution, "ppf") or hasattr(distribution, "icdf")):
        raise ModelError(
            f"cannot cut {brief(distribution)} into granules. Pass a number, a distribution from sw.dist, "
            f"or a frozen scipy.stats distribution of one variable."
        )
    return _slices(distribution, count) if is_continuous(distribution) else _scipy_counts(distribution, count)


def is_continuous(distribution: Any) -> bool:
    if isinstance(distribution, Dist):
        return not isinstance(distribution, (samplers.Discrete, samplers.Poisson))
    family = getattr(distribution, "dist", distribution)
    discrete = any(base.__name__ in ("rv_discrete", "DiscreteDistribution") for base in type(family).__mro__)
    return is_scipy(distribution) and not discrete


def _table(table: samplers.Discrete) -> Granules:
    if len(table._values) == 1:
        return Granules(table._values, (1.0,), True)
    weights = [weight for weight in table._call[1].get("weights", [1.0] * len(table._values)) if weight > 0]
    total = math.fsum(weights)
    groups: dict[Any, tuple[Any, list[float]]] = {}
    for value, weight in zip(table._values, weights, strict=True):
        key = (type(value), value) if isinstance(value, (numbers.Number, str)) else id(value)
        groups.setdefault(key, (value, []))[1].append(weight)
    values, shares = zip(*groups.values(), strict=True)
    return Granules(values, tuple(math.fsum(share) / total for share in shares), True)


def _poisson(mean: float) -> tuple[Any, Any]:
    """Products of ratios from the mode outwards, which keep their digits where logarithms of factorials do not."""
    import numpy as np

    mode, reach = math.floor(mean), math.ceil(10 * math.sqrt(mean)) + 50
    first = max(mode - reach, 0) if reach > MOST_VALUES // 4 else 0
    below = np.cumprod(np.arange(mode, first, -1) / mean)[::-1]
    above = np.cumprod(mean / np.arange(mode + 1, mode + reach + 1))
    weights = np.concatenate([below, [1.0], above])
    return np.arange(first, mode + reach + 1), weights / weights.sum()


def _scipy_counts(distribution: Any, count: int) -> Granules:
    import numpy as np

    from simwright.dist.slicing import Curves

    law = Curves.of(distribution)
    family = getattr(distribution, "dist", distribution)
    if hasattr(family, "xk"):
        return _counts(family.xk + (law.low - family.xk[0]), family.pk, law.mean, count, endless=False)
    if law.high - law.low < MOST_VALUES:
        values = np.arange(law.low, law.high + 1)
        return _counts(values, distribution.pmf(values), law.mean, count, endless=False)
    middle, reach = float(law.quantile(0.5)), 64
    while 2 * reach < MOST_SUMMED:
        values = np.arange(max(middle - reach, law.low), min(middle + reach, law.high) + 1)
        chances = distribution.pmf(values)
        # The tail beyond an end is judged by the mass there, since many tails are computed as 1 - cdf.
        ends = [chances[0] * (values[0] > law.low), chances[-1] * (values[-1] < law.high)]
        if max(ends) * reach < TAIL / 100 and chances.sum() > 1 - 1e-6:
            return _counts(values, chances, law.mean, count, endless=True)
        reach *= 4
    law.require_mean()
    if chances.sum() > 1 - 0.5 / count:  # what is left out lies in the end slices
        return _sliced_counts(values, chances, law.mean, count)
    return _slices(distribution, count)


def _counts(values: Any, chances: Any, mean: float, count: int, *, endless: bool) -> Granules:
    import numpy as np

    kept = chances > 0
    if endless:
        kept &= np.cumsum(chances[::-1])[::-1] >= TAIL
        if values[0] < 0 or kept.sum() > MOST_VALUES:
            kept &= np.cumsum(chances) >= TAIL
        if kept.sum() > MOST_VALUES:
            return _sliced_counts(values, chances, mean, count)
    listed = tuple(int(value) if value % 1 == 0 else value for value in values[kept].tolist())
    return Granules(listed, tuple((chances[kept] / math.fsum(chances[kept])).tolist()), True)


def _sliced_counts(values: Any, chances: Any, mean: float, count: int) -> Granules:
    import numpy as np

    shares = np.concatenate([[0.0], np.cumsum(chances)])
    moments = np.concatenate([[0.0], np.cumsum((values - mean) * chances)])
    inner = np.interp(np.arange(1, count) / count, shares, moments)
    return _equally_likely((mean + count * np.diff([0.0, *inner, 0.0])).tolist())


def _slices(distribution: Any, count: int) -> Granules:
    from simwright.dist.slicing import Curves, slice_means

    return _equally_likely(slice_means(Curves.of(distribution), count).tolist())


_own_slices = functools.lru_cache(maxsize=256)(_slices)


def _equally_likely(values: Iterable[float]) -> Granules:
    listed = tuple(values)
    return Granules(listed, (1 / len(listed),) * len(listed), False)
