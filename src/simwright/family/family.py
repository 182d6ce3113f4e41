"""A model with slots, and the constraints on its designs."""

from __future__ import annotations

import math
import random
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from simwright.family.assembly import LinkError
from simwright.family.counting import DesignCounter
from simwright.family.design import Design, Slot
from simwright.family.growing import Site, grow, is_wired_late
from simwright.family.outline import outline
from simwright.family.sampling import DesignSampler
from simwright.family.space import MOST_TO_LIST, NO_DESIGN_FOUND, Bounds, Constraint, DesignSpace, describe_bounds
from simwright.family.tree import MOST_BRANCHES
from simwright.kernel import settings
from simwright.kernel.coupled import as_model
from simwright.kernel.errors import ModelError

__all__ = ["MOST_TO_LIST", "Bounds", "Constraint", "Family", "as_family", "no_design_found", "space_of"]

MOST_TO_SAMPLE_FROM = 200_000
TRIAL_BUILDS = 8


class Family:
    """The designs of a model that has slots. `print(family)` shows them as a tree.

    `limits` bounds the totals of attributes: `{"cost": 130}` is the most, and `{"beds": (10, 20)}` the least and
    the most. Each of `constraints` takes a design, and is true if it is allowed.
    """

    def __init__(
        self,
        model: Any,
        constraints: Iterable[Constraint] | Constraint = (),
        *,
        limits: Mapping[str, Bounds] | None = None,
    ) -> None:
        self.model: Any = as_model(model)
        self._constrain(grow(self.model, Site()), constraints, limits)
        if is_wired_late(self.model):
            self._try_links()

    def _try_links(self) -> None:
        """Builds a few designs, with other alternatives each time, and refuses an allowed one that is miswired."""
        turns: dict[str, int] = {}
        untried: set[str] = set()

        def choose(slot: Slot) -> Any:
            turn = turns[slot.path] = turns.get(slot.path, -1) + 1
            if slot.size == math.inf:
                return slot.at(0.5)
            if type(slot.labels) is tuple and turn + 1 < slot.size:
                untried.add(slot.path)
            return slot.labels[(turn + 1) % slot.size]  # the first is apt to be no part, or no copies

        for _ in range(TRIAL_BUILDS):
            untried.clear()
            design: Design | None = self._walk(choose)
            assert design is not None
            error = self._miswiring(design)
            if error and not self._allows(design):
                design = DesignSampler(self._space, random.Random(0)).draw(fair=False)
                error = None if design is None else self._miswiring(design)
                untried.clear()
            if error:
                raise ModelError(error.message, error.path)
            if not untried:
                return

    def _miswiring(self, design: Design) -> LinkError | None:
        try:
            self._build(design)
        except ModelError as error:  # any other mistake is left for the run of that design to report
            return error if isinstance(error, LinkError) else None
        return None

    def _constrain(self, tree: Any, constraints: Any, limits: Mapping[str, Bounds] | None) -> None:
        self._space = space = DesignSpace(self.model, tree, constraints, limits)
        self.constraints, self.limits = space.constraints, space.limits.bounds
        self._tree, self._limits, self._walk, self._allows = tree, space.limits, space.walk, space.allows
        self._build, self._few, self._read = space.build, space.list_if_few, space.read
        self._top_depth, self._pruned_as = space.top_depth, space.earlier_pruning

    def count(self) -> int | float:
        """The number of allowed designs; infinite if a slot takes a real number."""
        total: int | float = self._tree.count()
        if total != math.inf and not self._tree.is_counted():
            raise ModelError(
                f"cannot count the designs: a template has more than {MOST_BRANCHES:,} sets of arguments, "
                f"and they decide which further slots there are. Sampling and searching need no count."
            )
        if total != math.inf and self.limits:
            total = DesignCounter(self._limits).count(self._tree)
        if total == math.inf or not self.constraints:
            return total
        if total > MOST_TO_LIST:
            raise ModelError(
                f"cannot try the constraints on {_size(total)} designs; the limit is {MOST_TO_LIST:,}. "
                f"Bounds that are given as limits= are counted without trying."
            )
        return sum(1 for _ in self.designs())

    def designs(self) -> Iterator[Design]:
        """Each allowed design, in the order of declaration."""
        if self._tree.count() == math.inf:
            raise ModelError("the designs cannot be listed, for a slot takes any real number. Use sample().")
        return filter(self._allows, self._space.within_limits())

    def sample(self, seed: int = 0) -> Design:
        """An allowed design, with each slot's alternatives equally likely as far as the constraints permit."""
        rng = random.Random(settings.whole("seed", seed))
        design = DesignSampler(self._space, rng).draw()
        if design is None:
            listed = self._few(MOST_TO_SAMPLE_FROM)
            if not listed:
                raise no_design_found(self)
            design = rng.choice(listed)
        return design

    def prune(self, design: Mapping[str, Any]) -> Any:
        """The one model that `design` stands for. It must fill every slot, and meet the constraints."""
        return self._build(self._read(design))

    def __str__(self) -> str:
        total = self._tree.count()
        size = _size(total, self._tree.is_counted()).capitalize()
        rules = [f"{name} {describe_bounds(*ends)}" for name, ends in self.limits.items()]
        rules += [f"{len(self.constraints)} constraint{'s' * (len(self.constraints) > 1)}"] * bool(self.constraints)
        return outline(self._tree, f"{size} design{'s' * (total != 1)}" + f", before {', '.join(rules)}" * bool(rules))


def _size(total: Any, exact: bool = True) -> str:
    if total == math.inf:
        return "endless"
    if total < 10**15:
        return f"{total:,}" if exact else f"about {total:,}"
    return f"about {Decimal(total):.1e}".replace("+", "")


def space_of(family: Family) -> DesignSpace:
    """What is behind a family, for the packages that walk, build or search its designs."""
    return family._space


def as_family(family: object) -> Family:
    return family if isinstance(family, Family) else Family(family)


def no_design_found(family: Family | None = None) -> ModelError:
    return ModelError(NO_DESIGN_FOUND) if family is None else family._space.no_design_found()
