"""A model with slots, and the constraints on its designs."""

from __future__ import annotations

import contextlib
import math
import random
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from functools import cached_property
from itertools import islice
from typing import Any

from simwright.family.assembly import LinkError
from simwright.family.counting import DesignCounter, TooManyTotals
from simwright.family.design import Chooser, Design, Slot
from simwright.family.growing import Site, grow, is_wired_late, refit
from simwright.family.limits import AttributeLimits, read_bounds
from simwright.family.outline import outline
from simwright.family.sampling import DesignSampler
from simwright.family.tree import MOST_BRANCHES, Group, in_turn, settle
from simwright.kernel import settings
from simwright.kernel.coupled import Coupled, as_model
from simwright.kernel.errors import ModelError, blame, brief, nearest, suggest
from simwright.kernel.model import design_of, is_model, set_design
from simwright.kernel.slots import Absent

Constraint = Callable[[Design], object]
Bounds = float | tuple[float | None, float | None]

MOST_TO_LIST = 2_000_000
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
        self.model = as_model(model)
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
                design = DesignSampler(self, random.Random(0)).draw(fair=False)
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
        self._tree = tree
        self.constraints = tuple(constraints) if isinstance(constraints, Iterable) else (constraints,)
        for constraint in self.constraints:
            if not callable(constraint):
                fix = " For bounds on totals, use limits=." * isinstance(constraints, Mapping)
                raise ModelError(f"a constraint must be a function of the design, not {brief(constraint)}.{fix}")
        if not isinstance(limits or {}, Mapping):
            raise ModelError(f'limits must be a dict such as {{"cost": 100}}, not {brief(limits)}.')
        self.limits = {name: read_bounds(name, given, ModelError) for name, given in (limits or {}).items()}
        self._limits = AttributeLimits(self.limits)
        for name, least, most in zip(self.limits, *self._limits.span(tree), strict=True):
            if name not in tree.attribute_names() and tree.is_known():
                fix = suggest(name, tree.attribute_names(), "attributes")
                raise ModelError(f'there is a limit on "{name}", but nothing has that attribute. {fix}')
            if AttributeLimits({name: self.limits[name]}).broken({name: min(max(self.limits[name][0], least), most)}):
                reach = f"from {least:.15g} to {most:.15g}"
                raise ModelError(f'no design meets the limit on "{name}": its total is {reach}.')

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
        return filter(self._allows, self._within_limits())

    def sample(self, seed: int = 0) -> Design:
        """An allowed design, with each slot's alternatives equally likely as far as the constraints permit."""
        rng = random.Random(settings.whole("seed", seed))
        design = DesignSampler(self, rng).draw()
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
        rules = [f"{name} {_bounds(*ends)}" for name, ends in self.limits.items()]
        rules += [f"{len(self.constraints)} constraint{'s' * (len(self.constraints) > 1)}"] * bool(self.constraints)
        return outline(self._tree, f"{size} design{'s' * (total != 1)}" + f", before {', '.join(rules)}" * bool(rules))

    def _read(self, design: Mapping[str, Any]) -> Design:
        """`design` with the family's own labels and order, if it is one of the family's."""

        def choose(slot: Slot) -> Any:
            if slot.path not in design:
                slip = nearest(slot.path, self._strays(design))
                fix = f'Is "{slip}" a slip for it?' if slip else f"Choose {slot}."
                raise ModelError(f'the design leaves the slot "{slot.path}" open. {fix}')
            return slot.own(design[slot.path])

        if not isinstance(design, Mapping):
            raise ModelError(f'a design is a dict such as {{"slot": label}}, not {brief(design)}.')
        full = self._walk(choose)
        if len(full) != len(design):
            path = next(path for path in design if path not in full)
            raise ModelError(f'this design has no slot "{path}". {suggest(path, full, "slots")}')
        if not self._allows(full):
            name = self._limits.broken(full.totals)
            why = f": its {name} is {full.total(name):.15g}, and must be {_bounds(*self.limits[name])}" if name else ""
            shown = brief(dict(full)) if len(full) > 20 else dict(full)
            raise ModelError(f"the design {shown} breaks a constraint of the family{why}.")
        return full

    def _strays(self, design: Mapping[str, Any]) -> list[str]:
        """The keys of an incomplete design that are no slots, when the open ones take their first label."""
        try:
            full = self._walk(lambda slot: slot.own(design[slot.path]) if slot.path in design else slot.label(0))
        except ModelError:
            return []
        return [path for path in design if path not in full]

    def _within_limits(self) -> Iterator[Design]:
        for labels, _ in DesignCounter(self._limits).designs(self._tree, (self._limits.low, self._limits.high)):
            yield self._walk(in_turn(labels))

    def _few(self, most: int) -> list[Design] | None:
        """Every allowed design, if at most `most` have to be tried."""
        total = self._tree.count()
        if self._limits_conflict:
            return []
        if most < total < math.inf and self.limits:
            with contextlib.suppress(TooManyTotals):
                total = DesignCounter(self._limits, 3 * MOST_TO_LIST).count(self._tree)
        if total > most or not total:
            return None if total else []
        listed = list(islice(self._within_limits(), most + 1))
        return list(filter(self._allows, listed)) if len(listed) <= most else None

    @cached_property
    def _tilt(self) -> Any:
        if not self.limits or not self._tree.attribute_names():
            return None
        from simwright.family.tilting import fit

        return fit(self._limits, self._tree)

    @cached_property
    def _limits_conflict(self) -> bool:
        """Whether it is proved that the limits cannot all be met."""
        return len(self.limits) > 1 and self._tilt is not None and self._tilt.refutes(self._tree)

    def _walk(self, choose: Chooser) -> Design:
        design = settle(self._tree, choose)
        if len(design._slots) != len(design):
            paths = [slot.path for slot in design._slots]
            twice = next(path for path in paths if paths.count(path) > 1)
            raise ModelError(f'two slots have the path "{twice}". Rename the argument or the part.')
        return design

    def _allows(self, design: Design, before_each: Callable[[], None] | None = None) -> bool:
        if self.limits and self._limits.broken(design.totals) is not None:
            return False
        try:
            for constraint in self.constraints:
                if before_each:
                    before_each()
                if not constraint(design):
                    return False
        except Exception as error:
            raise blame(error, None, None, "in a constraint") from error
        return True

    def _build(self, design: Design) -> Any:
        model = self._tree.build(design)
        if isinstance(model, Absent):
            raise ModelError("the whole model cannot be left out. Put the optional part in a sw.Coupled.")
        model = as_model(model, "what the template made")
        if not design and design_of(model) is not None:  # it has been pruned already
            return model
        model = model._with_parts(model._parts) if isinstance(model, Coupled) else refit(model, {})
        set_design(model, design)
        return model

    def _pruned_as(self) -> tuple[Any, ...]:
        """The choices and totals of a model that has been pruned already. It keeps them, and a score can read them."""
        design = design_of(self.model) if is_model(self.model) else None
        return (dict(design), dict(design.totals)) if isinstance(design, Design) else ()

    def _top_depth(self) -> int:
        """The depth of the smallest coupled model that holds every slot: level 0 of a search."""
        tree, depth = self._tree, 0
        while isinstance(tree, Group) and len(tree.children) == 1:
            (inner,) = tree.children.values()
            if not isinstance(inner, Group) or not inner.is_coupled:
                break
            tree, depth = inner, depth + 1
        return depth


def _size(total: Any, exact: bool = True) -> str:
    if total == math.inf:
        return "endless"
    if total < 10**15:
        return f"{total:,}" if exact else f"about {total:,}"
    return f"about {Decimal(total):.1e}".replace("+", "")


def _bounds(low: float, high: float) -> str:
    if low == high:
        return f"exactly {low:.15g}"
    ends = [f"at {word} {end:.15g}" for word, end in (("least", low), ("most", high)) if abs(end) != math.inf]
    return " and ".join(ends) or "of any amount"


def as_family(family: Any) -> Family:
    return family if isinstance(family, Family) else Family(family)


def no_design_found(family: Family | None = None) -> ModelError:
    if family is None or not family.limits:
        return ModelError("no design was found that meets the constraints. Loosen them, or check that they can hold.")
    limits = ", ".join(f"{name} {_bounds(*ends)}" for name, ends in family.limits.items())
    if family._limits_conflict:
        return ModelError(f"no design meets these limits together: {limits}. Loosen one of them.")
    rules = "the constraints and the limits" if family.constraints else "the limits"
    return ModelError(f"no design was found that meets {rules} ({limits}). Loosen them, or check that they can hold.")
