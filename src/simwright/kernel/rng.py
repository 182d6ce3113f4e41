"""A component's random stream."""

from __future__ import annotations

import math
import numbers
import operator
import struct
from collections.abc import Collection, Iterable, Sequence
from hashlib import blake2b
from typing import Any, TypeVar

from simwright.kernel.errors import ATTRIBUTE_HINTS, ModelError, brief
from simwright.kernel.layout import Record, read_only

T = TypeVar("T")

MASK = 0xFFFFFFFFFFFFFFFF


def derive_seed(seed: int, *names: object) -> int:
    """A seed of its own for each list of names. It has 48 bits, so JSON readers keep it whole."""
    text = "\0".join([str(part) for part in (seed, *names)])
    return int.from_bytes(blake2b(text.encode(), digest_size=6).digest(), "little")


class Sampler(Record):
    """What `Rng.draw` takes. It never changes, so every copy of a model shares it."""

    __slots__ = ()

    def sample(self, rng: Rng) -> float:
        raise NotImplementedError

    def value(self, rng: Rng) -> object:
        """The draw as a model sees it, for distributions whose values are not floats."""
        return self.sample(rng)

    def __deepcopy__(self, memo: object) -> Sampler:
        return self


class Rng(Record):
    """Rng(seed, path)\n--\n\nA component's own random stream, which it has as `self.rng`.

    It is Chris Doty-Humphrey's SFC64 generator, started from a hash of the run's seed and the component's path.
    """

    __slots__ = ("_a", "_b", "_c", "_count")

    def __init__(self, seed: int, path: str) -> None:
        digest = blake2b(f"{seed}\0{path}".encode("utf-8", "surrogatepass"), digest_size=24).digest()
        self._a, self._b, self._c = struct.unpack("<3Q", digest)
        self._count = 0

    def _bits(self) -> int:
        result: int = (self._a + self._b + self._count) & MASK
        self._count += 1
        self._a = self._b ^ (self._b >> 11)
        self._b = (self._c + (self._c << 3)) & MASK
        self._c = (((self._c << 24) | (self._c >> 40)) + result) & MASK
        return result

    def unit_draw(self) -> float:
        """Uniform on the open interval (0, 1), so that its logarithm and its quantiles are finite."""
        top = self._bits() >> 12
        return (top + 0.5) / 4503599627370496.0

    def _below(self, count: int) -> int:
        """Uniform on 0 to count - 1. It scales one draw, so that close counts give close results."""
        if count == 1:
            return 0
        if count <= 1 << 20:  # the unevenness is under one part in 2**32
            return int(self.unit_draw() * count)
        size = (count - 1).bit_length()
        while True:
            words = [self._bits().to_bytes(8, "little") for _ in range(size // 64 + 1)]
            drawn = int.from_bytes(b"".join(words), "little") % pow(2, size)
            if drawn < count:
                return drawn  # type: ignore[no-any-return]

    def draw_number(self, source: object) -> float:
        """`draw` for compiled callers that want a float."""
        if isinstance(source, Sampler):
            sampler = source
            return sampler.sample(self)
        return float(self.draw(source))

    def random(self) -> float:
        """Draws a uniform number.

        Returns:
            A number above 0 and below 1.
        """
        return self.unit_draw()

    def chance(self, p: float) -> bool:
        """Decides whether something happens.

        Args:
            p: The probability that it does, from 0 to 1.

        Returns:
            True with probability `p`.
        """
        if 0 < p < 1:
            return self.unit_draw() < p
        if not -1e-12 <= p <= 1 + 1e-12:
            raise ModelError(f"chance({p!r}): a probability must be between 0 and 1.")
        return p >= 1

    def randint(self, a: int, b: int) -> int:
        """Draws a whole number, each as likely as the next.

        Args:
            a: The least.
            b: The greatest.

        Returns:
            A number from `a` to `b`, both included.
        """
        try:
            low, high = operator.index(a), operator.index(b)
        except TypeError:
            raise ModelError(f"randint({a!r}, {b!r}): both ends must be whole numbers.") from None
        if low > high:
            raise ModelError(f"randint({a}, {b}): the first end must not be above the second.")
        return low + self._below(high - low + 1)

    def choice(self, options: Iterable[T], weights: Iterable[float] | None = None) -> T:
        """Picks one of several options.

        Args:
            options: The options, in a fixed order. A set is refused, for its order differs between processes.
            weights: A weight for each option, in proportion to its probability. By default all are equally likely.

        Returns:
            One of the options.
        """
        if isinstance(options, (set, frozenset)):
            raise ModelError("choice() got a set, whose order differs between processes. Pass sorted(...).")
        if weights is None and isinstance(options, dict) and _are_chances(options.values()):
            raise ModelError("choice() got a dict of probabilities. Write choice(list(odds), odds.values()).")
        listed = options if isinstance(options, (list, tuple, Sequence)) else list(options)
        if len(listed) == 0:
            raise ModelError("choice() got no options.")
        index = self._below(len(listed)) if weights is None else self.weighted_index(list(weights), len(listed))
        chosen: T = listed[index]
        return chosen

    def weighted_index(self, weights: list[float], count: int) -> int:
        if len(weights) != count:
            raise ModelError(f"choice() got {count} options and {len(weights)} weights.")
        total = 0.0
        possible = last = 0
        for index in range(count):
            weight = weights[index]
            if not weight >= 0 or math.isinf(weight):
                raise ModelError(f"choice() got the weight {weight!r}. Weights must be finite, 0 or more.")
            if weight > 0:
                total += weight
                possible += 1
                last = index
        if possible == 0:
            raise ModelError("choice() got only zero weights.")
        if possible > 1:
            total *= self.unit_draw()
            for index in range(last):
                weight = weights[index]
                total -= weight
                if total < 0:
                    return index
        return last

    def draw(self, distribution: object) -> Any:
        """Draws a value from a distribution.

        Args:
            distribution: One from `sw.dist`, a frozen distribution of scipy.stats, or a plain number.

        Returns:
            The value. A plain number is returned as it is, and uses no chance.
        """
        if isinstance(distribution, Sampler):
            sampler = distribution
            return sampler.value(self)
        if type(distribution) is float or type(distribution) is int:
            return distribution
        if isinstance(distribution, numbers.Number):
            return distribution
        return _draw_scipy(self, distribution)


read_only(Sampler)
ATTRIBUTE_HINTS[Rng] = (
    "It has chance, choice, randint and random, and draws the rest: self.rng.draw(sw.dist.normal(5, 1))."
)


def _are_chances(values: Collection[float]) -> bool:
    return {type(each) for each in values} == {float} and abs(sum(values) - 1) < 1e-9


def is_scipy(value: object) -> bool:
    """Whether `value` is a scipy.stats distribution with all its parameters set."""
    if callable(value):  # a family such as scipy.stats.gamma
        return type(value).__name__ in ("rv_sample", "rv_histogram")
    return hasattr(value, "rvs") or hasattr(value, "icdf")


def _draw_scipy(rng: Rng, distribution: Any) -> object:
    if not is_scipy(distribution):
        raise ModelError(
            f"cannot draw from {brief(distribution)}. Pass a number, a distribution from sw.dist, "
            f"or a frozen scipy.stats distribution such as scipy.stats.gamma(2, scale=3)."
        )
    import numpy

    if hasattr(distribution, "ppf"):
        value = distribution.ppf(rng.unit_draw())
    elif hasattr(distribution, "icdf"):
        value = distribution.icdf(rng.unit_draw())
    else:
        return distribution.rvs(random_state=numpy.random.default_rng(rng._bits()))
    if numpy.ndim(value) or numpy.isnan(value):
        raise ModelError(f"a scipy.stats distribution gave {brief(value)}. Give it valid, scalar parameters.")
    whole = hasattr(distribution, "pmf") and not hasattr(distribution, "pdf") and value == int(value)
    return int(value) if whole else float(value)
