"""The integrals that cut a continuous distribution up. This module loads SciPy, so it is imported on first use."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from simwright.dist import samplers
from simwright.kernel.errors import ModelError, brief

Curve = Callable[[Any], Any]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
NODES, WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2  # Gauss-Legendre on [0, 1]


@dataclass
class Curves:
    """A distribution's curves, each from below and from above so that both tails keep their digits."""

    quantile: Curve
    upper_quantile: Curve
    cdf: Curve
    survival: Curve
    low: float = 0.0
    high: float = math.inf
    kinks: Any = ()
    """The probabilities at which the quantile function is not smooth."""
    mean: float = math.nan

    @staticmethod
    def of(distribution: Any) -> Curves:
        law = _own(distribution) if isinstance(distribution, samplers.Dist) else _scipy(distribution)
        law.mean = float(distribution.mean())
        return law

    def require_mean(self) -> None:
        if not math.isfinite(self.mean):
            raise ModelError("a distribution with no finite mean cannot be cut into granules. Truncate it.")


def slice_means(law: Curves, count: int) -> Any:
    """The mean of each of `count` equally likely slices: the average of the quantile function over it."""
    law.require_mean()
    kinks = np.asarray(law.kinks, dtype=float)
    below = _half(law.quantile, kinks, count, law.mean)
    above = _half(law.upper_quantile, 1 - kinks, count, law.mean)
    offsets = count * (below + above[::-1])
    # What the quadrature misses is far out in an endless tail, or else is rounding.
    ends = [index for index, end in ((0, law.low), (count - 1, law.high)) if math.isinf(end)]
    missed = -math.fsum(offsets)
    if ends:
        offsets[ends[-1] if missed > 0 else ends[0]] += missed
    else:
        offsets += missed / count
    means = law.mean + offsets
    # Adding the mean back would lose the digits of slices that are close to zero.
    if law.low >= 0 and means[0] < 1e-3 * law.mean:
        small = np.flatnonzero(means[: count // 2] < 1e-3 * law.mean)
        means[small] = count * _half(law.quantile, kinks, count, 0.0)[small]
    return np.clip(means, law.low, law.high)


def _half(quantile: Curve, kinks: Any, count: int, centre: float) -> Any:
    """For each slice, the integral of quantile - centre over its part below one half."""
    edges = np.arange(count + 1) / count
    halvings = 0.5 ** np.arange(1, 52)  # the quantile function may be singular at 0
    cuts = np.unique(np.concatenate([edges, kinks, halvings]))
    cuts = cuts[cuts <= 0.5]
    widths = np.diff(cuts)
    with np.errstate(all="ignore"):
        heights = quantile(cuts[:-1, None] + widths[:, None] * NODES) - centre
    pieces = widths * (np.where(np.isfinite(heights), heights, 0.0) @ WEIGHTS)
    return np.bincount(np.searchsorted(edges, cuts[:-1], side="right") - 1, pieces, minlength=count)


def _scipy(distribution: Any) -> Curves:
    names = ("ppf", "isf", "cdf", "sf") if hasattr(distribution, "ppf") else ("icdf", "iccdf", "cdf", "ccdf")
    quantile, upper_quantile, cdf, survival = (getattr(distribution, name) for name in names)
    low, high = distribution.support()
    if np.ndim(low) or np.ndim(quantile(0.5)) or not low <= high:
        raise ModelError(f"a scipy.stats distribution spans {brief(low)}. Give it valid, scalar parameters.")
    return Curves(quantile, upper_quantile, cdf, survival, float(low), float(high))


def _own(dist: Any) -> Curves:
    a, b, c, d = dist._a, dist._b, dist._c, dist._d
    match dist:
        case samplers.Exponential():
            return _weibull(1.0, a)
        case samplers.Weibull():
            return _weibull(a, b)
        case samplers.Uniform():
            return _interpolated(np.array([a, b]))
        case samplers.Interpolated():
            return _interpolated(np.array(dist._values))
        case samplers.Triangular():
            (quantile, cdf), (mirrored, survival) = _triangle(a, b, c), _triangle(-c, -b, -a)
            return Curves(quantile, lambda u: -mirrored(u), cdf, lambda x: survival(-x), a, c, [(b - a) / (c - a)])
        case samplers.Beta():
            return Curves(
                lambda u: c + (d - c) * special.betaincinv(a, b, u),
                lambda u: d - (d - c) * special.betaincinv(b, a, u),
                lambda x: special.betainc(a, b, (x - c) / (d - c)),
                lambda x: special.betainc(b, a, (d - x) / (d - c)),
                c,
                d,
            )
        case samplers.Gamma():
            return Curves(
                lambda u: b * special.gammaincinv(a, u),
                lambda u: b * special.gammainccinv(a, u),
                lambda x: special.gammainc(a, x / b),
                lambda x: special.gammaincc(a, x / b),
            )
        case samplers.Lognormal():
            return Curves(
                lambda u: np.exp(a + b * special.ndtri(u)),
                lambda u: np.exp(a - b * special.ndtri(u)),
                lambda x: special.ndtr((np.log(x) - a) / b),
                lambda x: special.ndtr((a - np.log(x)) / b),
            )
        case samplers.Normal() | samplers.NormalTail():
            low, high = float(dist._call[1].get("low", -math.inf)), float(dist._call[1].get("high", math.inf))
            (quantile, cdf), (mirrored, survival) = _bell(a, abs(b), low, high), _bell(-a, abs(b), -high, -low)
            return Curves(quantile, lambda u: -mirrored(u), cdf, lambda x: survival(-x), low, high)
    raise ModelError(f"cannot cut {brief(dist)} into granules.")


def _weibull(shape: float, scale: float) -> Curves:
    return Curves(
        lambda u: scale * (-np.log1p(-u)) ** (1 / shape),
        lambda u: scale * (-np.log(u)) ** (1 / shape),
        lambda x: -np.expm1(-((x / scale) ** shape)),
        lambda x: np.exp(-((x / scale) ** shape)),
    )


def _interpolated(values: Any) -> Curves:
    shares = np.linspace(0, 1, len(values))
    return Curves(
        lambda u: np.interp(u, shares, values),
        lambda u: np.interp(u, shares, values[::-1]),
        lambda x: np.interp(x, values, shares),
        lambda x: np.interp(-x, -values[::-1], shares),
        values[0],
        values[-1],
        shares,
    )


def _triangle(a: float, b: float, c: float) -> tuple[Curve, Curve]:
    rising, falling = (c - a) * (b - a), (c - a) * (c - b)
    return (
        lambda u: np.where(u * (c - a) < b - a, a + np.sqrt(u * rising), c - np.sqrt((1 - u) * falling)),
        lambda x: np.where(x < b, (x - a) ** 2 / (rising or 1.0), 1 - (c - x) ** 2 / (falling or 1.0)),
    )


def _bell(mean: float, std: float, low: float, high: float) -> tuple[Curve, Curve]:
    signed = -std if low > mean else std  # the lower tail of the CDF has the more digits
    start, end = special.ndtr((low - mean) / signed), special.ndtr((high - mean) / signed)
    return (
        lambda u: mean + signed * special.ndtri(start + (end - start) * u),
        lambda x: (special.ndtr((x - mean) / signed) - start) / (end - start),
    )
