"""Which rule the designs that were tried did not get past, and what to do about it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

from simwright.family.limits import AttributeLimits
from simwright.family.tree import Number, Tree

MOST_SLOTS_NAMED = 3


class Misses:
    """A record of the designs that a family has tried. It has no effect on any draw.

    The limits are tried first, and then the constraints in order until one fails, since a constraint may rely on
    those before it. `reached` is the most constraints that one design has met, or -1 while none has met the limits.
    """

    def __init__(self, tree: Tree, limits: AttributeLimits, constraints: Sequence[Callable[..., object]]) -> None:
        self.tree, self.limits, self.constraints = tree, limits, constraints
        self.reached = -1
        self._unmet = list(zip(limits.names, limits.low, limits.high, strict=True))
        self._reals: dict[int, set[str]] = defaultdict(set)  # by the index of the constraint that read them
        self._attributes: dict[int, set[str]] = defaultdict(set)

    def note_totals(self, totals: Mapping[str, float]) -> None:
        """Takes in a design that breaks a limit."""
        if self.reached < 0:
            self._unmet = [
                (name, low, high) for name, low, high in self._unmet if not low <= totals.get(name, 0) <= high
            ]

    def note_reads(self, index: int, reals: Iterable[str], attributes: Iterable[str]) -> None:
        """Takes in the real-valued slots and the totals that a failing constraint has read."""
        self._reals[index].update(reals)
        self._attributes[index].update(attributes)

    def explain(self) -> str:
        """The cause of finding no design, and the remedy."""
        if self.reached == len(self.constraints):
            return "Such designs exist, but are too rare to be drawn reliably. Loosen the rules, or try another seed."
        return self._explain_limits() if self.reached < 0 else self._explain_constraint(self.reached)

    def _explain_limits(self) -> str:
        unmet = [name for name, _, _ in self._unmet]
        cause = "Each limit was met by some draw, but never all of them together."
        if unmet:
            cause = f"No draw met the limit on {' or on '.join(map(_quoted, unmet))}."
        exact = [name for name, (low, high) in self.limits.bounds.items() if low == high and name in (unmet or [name])]
        for name in exact:
            if reals := self._reals_behind({name}):
                total = self.limits.bounds[name][0]
                margin = 10.0 ** (math.floor(math.log10(abs(total) or 0.1)) - 1)
                return (
                    f'{cause} The total of "{name}" depends on real numbers ({_some(reals)}). Real numbers drawn at '
                    f"random never meet an equality, and adjusting them did not reach it. Give a band, such as "
                    f'limits={{"{name}": ({total - margin:.12g}, {total + margin:.12g})}}, or compute one value from '
                    f"the others."
                )
        if exact:
            return f"{cause} Check that the amounts can add up to an exact total, or give a band (least, most)."
        return f"{cause} Loosen the limits, or check that they can hold."

    def _explain_constraint(self, index: int) -> str:
        before = ["the limits"] * bool(self.limits.names)
        before += ["constraints[0]" if index == 1 else "the earlier constraints"] * bool(index)
        rule = f"constraints[{index}]{_origin(self.constraints[index])}"
        cause = f"Some draws met {' and '.join(before)}, but none of those met {rule}." if before else ""
        cause = cause or f"No draw met {rule}."
        if reals := self._reals[index] | self._reals_behind(self._attributes[index]):
            return (
                f"{cause} It reads real numbers ({_some(reals)}), and real numbers drawn at random never meet an "
                f"equality, whether by == or by math.isclose. If it is one, give a band, such as 0.59 <= x <= 0.61 "
                f"for x == 0.6, or compute one value from the others. Otherwise loosen it, or check that it can hold."
            )
        return (
            f"{cause} Loosen it, or check that it can hold. If it fixes a sum, give the slots an attribute and a "
            f'limit, such as sw.Range(1, 5, size=1) and limits={{"size": (10, 10)}}, which a family can aim at.'
        )

    def _reals_behind(self, attributes: set[str]) -> set[str]:
        """The paths of the real-valued slots that add to any of these attributes."""
        nodes = [self.tree] if attributes else []
        for node in nodes:  # it grows
            nodes += node.below()
        reals = [node for node in nodes if isinstance(node, Number) and node.slot.size == math.inf]
        return {node.slot.path for node in reals if not attributes.isdisjoint(node.rates)}


def _origin(constraint: object) -> str:
    """The name of a function, or the line of a lambda, in brackets."""
    function = getattr(constraint, "func", constraint)  # that of a functools.partial
    name, code = getattr(function, "__name__", type(function).__name__), getattr(function, "__code__", None)
    return f" (the lambda on line {code.co_firstlineno})" if name == "<lambda>" and code else f" ({name})"


def _quoted(name: str) -> str:
    return f'"{name}"'


def _some(paths: set[str]) -> str:
    more = len(paths) - MOST_SLOTS_NAMED
    return ", ".join(map(_quoted, sorted(paths)[:MOST_SLOTS_NAMED])) + f" and {more:,} more" * (more > 0)
