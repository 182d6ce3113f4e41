"""A distribution as a finite list of values with their probabilities."""

from __future__ import annotations

import functools
import math
import numbers
from typing import Any, NamedTuple

from simwright.dist import samplers
from simwright.dist.samplers import Dist
from simwright.kernel.errors import ModelError, SettingError, brief
from simwright.kernel.rng import is_scipy


class Granules(NamedTuple):
    """Each of the `values` with its probability. `exact` says that they are the distribution's own."""

    values: tuple[Any, ...]
    chances: tuple[float, ...]
    exact: bool


def granules(distribution: object, count: int = 20) -> Granules:
    """Turns a distribution into the finite list of values that `sw.expand` branches on.

    A discrete distribution keeps its own values. One with no greatest value is cut off where its tail is below 1e-18.
    A continuous distribution is cut into equally likely slices, each of which is represented by its mean. So is a
    discrete one that would still have over 10,000 values after its tail is cut off.

    Args:
        distribution: A number, a distribution from `sw.dist`, or a frozen scipy.stats distribution of one variable.
        count: The number of slices, if it has to be sliced.

    Returns:
        A named tuple of the `values`, their `chances`, and `exact`, which is false if they are slices.

    Example:
        >>> values, chances, exact = sw.dist.granules(sw.dist.uniform(0, 8), 4)
        >>> [round(value, 6) for value in values], chances, exact
        ([1.0, 3.0, 5.0, 7.0], (0.25, 0.25, 0.25, 0.25), False)
    """
    if isinstance(count, bool) or not isinstance(count, numbers.Integral) or count < 1:
        raise SettingError(f"granules must be a whole number, 1 or more, not {brief(count)}.")
    if isinstance(distribution, numbers.Number):
        return Granules((distribution,), (1.0,), True)
    if isinstance(distribution, samplers.Discrete):
        return _table(distribution)
    if isinstance(distribution, Dist):
        return _cached_slices(distribution, count)
    if not is_scipy(distribution) or not (hasattr(distribution, "ppf") or hasattr(distribution, "icdf")):
        raise ModelError(
            f"cannot cut {brief(distribution)} into granules. Pass a number, a distribution from sw.dist, "
            f"or a frozen scipy.stats distribution of one variable."
        )
    return _slices(distribution, count)


def is_continuous(distribution: object) -> bool:
    """Whether it is a distribution with a density. A plain number is not."""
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
    groups: dict[object, tuple[object, list[float]]] = {}
    for value, weight in zip(table._values, weights, strict=True):
        key = (type(value), value) if isinstance(value, (numbers.Number, str)) else id(value)
        groups.setdefault(key, (value, []))[1].append(weight)
    values, shares = zip(*groups.values(), strict=True)
    return Granules(values, tuple(math.fsum(share) / total for share in shares), True)


def _slices(distribution: object, count: int) -> Granules:
    from simwright.dist import slicing

    return Granules(*slicing.cut(distribution, count, continuous=is_continuous(distribution)))


_cached_slices = functools.lru_cache(maxsize=256)(_slices)
