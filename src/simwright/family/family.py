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
from simwright.family.space import MOST_TO_LIST, Bounds, Constraint, DesignSpace, describe_bounds
from simwright.family.tree import MOST_BRANCHES, Tree
from simwright.kernel import settings
from simwright.kernel.coupled import as_model
from simwright.kernel.errors import ModelError

MOST_TO_SAMPLE_FROM = 200_000
TRIAL_BUILDS = 8


class Family:
    """The designs of a model that has slots, with the rules that say which of them are allowed.

    `print(family)` shows the slots as a tree. Prefer a limit to a constraint where either will do: a family can
    reason about its limits, but can only try a constraint.

    Args:
        model: The model, with its slots.
        constraints: A function, or several. Each takes a `Design`, and returns true if it is allowed.
        limits: Bounds on the totals of attributes. `{"cost": 130}` gives the most, and `{"beds": (10, 20)}` the
            least and the most, either of which may be None.

    Attributes:
        model: The model, with its slots still open.

    Example:
        >>> till = sw.blocks.Station(5, servers=sw.Range(1, 4, cost=200))
        >>> family = sw.Family(sw.Coupled({"till": till}), limits={"cost": 500})
        >>> print(family)
        4 designs, before cost at most 500
        └─ till.servers: a whole number from 1 to 4 [cost 200 each]
        >>> family.count()
        2
    """

    def __init__(
        self,
        model: object,
        constraints: Iterable[Constraint] | Constraint = (),
        *,
        limits: Mapping[str, Bounds] | None = None,
    ) -> None:
        self.model: Any = as_model(model)
        self._constrain(grow(self.model, Site()), constraints, limits)
        if is_wired_late(self.model):
            _check_links(self._space)

    def _constrain(
        self, tree: Tree, constraints: Iterable[Constraint] | Constraint, limits: Mapping[str, Bounds] | None
    ) -> None:
        self._space = DesignSpace(self.model, tree, constraints, limits)

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        """The functions that an allowed design must meet."""
        return self._space.constraints

    @property
    def limits(self) -> Mapping[str, tuple[float, float]]:
        """The least and the most for the total of each limited attribute. An open end is infinite."""
        return self._space.bounds

    def count(self) -> int | float:
        """Counts the allowed designs.

        Limits are counted without listing the designs. Constraints are tried on each design that keeps within the
        limits, and it is an error if there are more than two million of those.

        Returns:
            The number of allowed designs, or infinity if a slot takes a real number.
        """
        total: int | float = self._space.tree.count()
        if total != math.inf and not self._space.tree.is_counted():
            raise ModelError(
                f"cannot count the designs: a template has more than {MOST_BRANCHES:,} sets of arguments, "
                f"and they decide which further slots there are. Sampling and searching need no count."
            )
        if total != math.inf and self.limits:
            total = DesignCounter(self._space.limits).count(self._space.tree)
        if total == math.inf or not self.constraints:
            return total
        if total > MOST_TO_LIST:
            raise ModelError(
                f"cannot try the constraints on {_size(total)} designs; the limit is {MOST_TO_LIST:,}. "
                f"Bounds that are given as limits= are counted without trying."
            )
        return sum(1 for _ in self.designs())

    def designs(self) -> Iterator[Design]:
        """Lists the allowed designs, one at a time.

        It is an error if a slot takes a real number. Use `sample` for such a family.

        Returns:
            An iterator over the designs in the order of declaration, in which the last slot changes fastest.
        """
        if self._space.tree.count() == math.inf:
            raise ModelError("the designs cannot be listed, for a slot takes any real number. Use sample().")
        return filter(self._space.allows, self._space.within_limits())

    def sample(self, seed: int = 0) -> Design:
        """Draws an allowed design at random.

        Each slot's labels are equally likely, as far as the limits and the constraints permit. It is an error if no
        allowed design is found.

        Args:
            seed: The seed of the draw. The same seed gives the same design.

        Returns:
            The design.
        """
        rng = random.Random(settings.whole("seed", seed))
        design = DesignSampler(self._space, rng).draw()
        if design is None:
            listed = self._space.list_if_few(MOST_TO_SAMPLE_FROM)
            if not listed:
                raise self._space.no_design_found()
            design = rng.choice(listed)
        return design

    def prune(self, design: Mapping[str, object]) -> Any:
        """Builds the model that one design stands for.

        Args:
            design: The label of each slot, by its path. It must fill exactly the slots that its own choices leave
                open, and meet the limits and the constraints.

        Returns:
            An ordinary model with no slots. Its runs have the design as `run.design`.

        Example:
            >>> family = sw.Family(sw.blocks.Source(interval=sw.OneOf([2, 5])))
            >>> run = sw.simulate(family.prune({"interval": 5}), until=10)
            >>> run[""].count, run.design
            (2, {'interval': 5})
        """
        return self._space.build(self._space.read(design))

    def __str__(self) -> str:
        total = self._space.tree.count()
        size = _size(total, self._space.tree.is_counted()).capitalize()
        rules = [f"{name} {describe_bounds(*ends)}" for name, ends in self.limits.items()]
        rules += [f"{len(self.constraints)} constraint{'s' * (len(self.constraints) > 1)}"] * bool(self.constraints)
        return outline(
            self._space.tree, f"{size} design{'s' * (total != 1)}" + f", before {', '.join(rules)}" * bool(rules)
        )


def _check_links(space: DesignSpace) -> None:
    """Builds a few designs, with other alternatives each time, and refuses an allowed one that is miswired."""
    turns: dict[str, int] = {}
    untried: set[str] = set()

    def choose(slot: Slot) -> object:
        turn = turns[slot.path] = turns.get(slot.path, -1) + 1
        if slot.size == math.inf:
            return slot.at(0.5)
        if type(slot.labels) is tuple and turn + 1 < slot.size:
            untried.add(slot.path)
        return slot.labels[(turn + 1) % slot.size]  # the first is apt to be no part, or no copies

    for _ in range(TRIAL_BUILDS):
        untried.clear()
        design = space.walk(choose)
        error = _link_error(space, design)
        if error and not space.allows(design):
            allowed = DesignSampler(space, random.Random(0)).draw(fair=False)
            error = None if allowed is None else _link_error(space, allowed)
            untried.clear()
        if error:
            raise ModelError(error.message, error.path)
        if not untried:
            return


def _link_error(space: DesignSpace, design: Design) -> LinkError | None:
    try:
        space.build(design)
    except ModelError as error:  # any other mistake is left for the run of that design to report
        return error if isinstance(error, LinkError) else None
    return None


def _size(total: float, exact: bool = True) -> str:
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
