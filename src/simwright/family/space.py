"""The internal object behind a family: its tree of slots, its constraints and its limits."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, cast

from simwright.family.counting import DesignCounter, TooManyTotals
from simwright.family.design import Chooser, Design, Slot
from simwright.family.growing import shallow_copy
from simwright.family.limits import AttributeLimits, read_bounds
from simwright.family.misses import Misses
from simwright.family.tree import Group, Tree, in_turn, settle
from simwright.kernel.atomic import Atomic
from simwright.kernel.coupled import Coupled, as_model, with_parts
from simwright.kernel.errors import ModelError, blame, brief, nearest, suggest
from simwright.kernel.model import Model, design_of, is_model, set_design
from simwright.kernel.slots import Absent

if TYPE_CHECKING:
    from simwright.family.tilting import Tilt

Constraint = Callable[[Design], object]
Bounds = float | tuple[float | None, float | None]

MOST_TO_LIST = 2_000_000


class DesignSpace:
    """The designs of `tree` that meet `constraints` and `limits`. `model` is None for slots with no model."""

    def __init__(
        self,
        model: object,
        tree: Tree,
        constraints: Iterable[Constraint] | Constraint,
        limits: Mapping[str, Bounds] | None,
    ) -> None:
        self.model = model
        self.tree = tree
        self.constraints = tuple(constraints) if isinstance(constraints, Iterable) else (constraints,)
        for constraint in self.constraints:
            if not callable(constraint):
                fix = " For bounds on totals, use limits=." * isinstance(constraints, Mapping)
                raise ModelError(f"a constraint must be a function of the design, not {brief(constraint)}.{fix}")
        if not isinstance(limits or {}, Mapping):
            raise ModelError(f'limits must be a dict such as {{"cost": 100}}, not {brief(limits)}.')
        self.bounds = {name: read_bounds(name, given, ModelError) for name, given in (limits or {}).items()}
        self.limits = AttributeLimits(self.bounds)
        self.misses = Misses(tree, self.limits, self.constraints)
        for name, least, most in zip(self.bounds, *self.limits.span(tree), strict=True):
            if name not in tree.attribute_names() and tree.is_known():
                fix = suggest(name, tree.attribute_names(), "attributes")
                raise ModelError(f'there is a limit on "{name}", but nothing has that attribute. {fix}')
            if AttributeLimits({name: self.bounds[name]}).broken({name: min(max(self.bounds[name][0], least), most)}):
                reach = f"from {least:.15g} to {most:.15g}"
                raise ModelError(f'no design meets the limit on "{name}": its total is {reach}.')

    def read(self, design: Mapping[str, object]) -> Design:
        """`design` with the family's own labels and order, if it is one of the family's."""

        def choose(slot: Slot) -> object:
            if slot.path not in design:
                typo = nearest(slot.path, self._unknown_paths(design))
                fix = f'Is "{typo}" a typo for it?' if typo else f"Choose {slot}."
                raise ModelError(f'the design leaves the slot "{slot.path}" open. {fix}')
            return slot.own(design[slot.path])

        if not isinstance(design, Mapping):
            raise ModelError(f'a design is a dict such as {{"slot": label}}, not {brief(design)}.')
        full = self.walk(choose)
        if len(full) != len(design):
            path = next(path for path in design if path not in full)
            raise ModelError(f'this design has no slot "{path}". {suggest(path, full, "slots")}')
        if not self.allows(full):
            why = ""
            if name := self.limits.broken(full.totals):
                why = f": its {name} is {full.total(name):.15g}, and must be {describe_bounds(*self.bounds[name])}"
            shown = brief(dict(full)) if len(full) > 20 else dict(full)
            raise ModelError(f"the design {shown} breaks a constraint of the family{why}.")
        return full

    def _unknown_paths(self, design: Mapping[str, object]) -> list[str]:
        """The keys of an incomplete design that are no slots, when the open ones take their first label."""
        try:
            full = self.walk(lambda slot: slot.own(design[slot.path]) if slot.path in design else slot.label(0))
        except ModelError:
            return []
        return [path for path in design if path not in full]

    def within_limits(self) -> Iterator[Design]:
        """Each design that keeps within the limits, whether or not it meets the constraints."""
        for labels, _ in DesignCounter(self.limits).designs(self.tree, (self.limits.low, self.limits.high)):
            yield self.walk(in_turn(labels))

    def list_if_few(self, most: int) -> list[Design] | None:
        """Every allowed design, if at most `most` have to be tried."""
        total = self.tree.count()
        if self.limits_conflict:
            return []
        if most < total < math.inf and self.bounds:
            with contextlib.suppress(TooManyTotals):
                total = DesignCounter(self.limits, 3 * MOST_TO_LIST).count(self.tree)
        if total > most or not total:
            return None if total else []
        listed = list(islice(self.within_limits(), most + 1))
        return list(filter(self.allows, listed)) if len(listed) <= most else None

    @cached_property
    def tilt(self) -> Tilt | None:
        """What leans random draws towards the limits, if there are any. It needs NumPy and SciPy."""
        if not self.bounds or not self.tree.attribute_names():
            return None
        from simwright.family.tilting import fit_tilt

        return fit_tilt(self.limits, self.tree)

    @cached_property
    def limits_conflict(self) -> bool:
        """Whether it is proved that the limits cannot all be met."""
        return len(self.bounds) > 1 and self.tilt is not None and self.tilt.proves_conflict(self.tree)

    def walk(self, choose: Chooser) -> Design:
        """The design that takes `choose(slot)` at each slot that it comes to. It need not be allowed."""
        design = settle(self.tree, choose)
        if len(design._slots) != len(design):
            paths = [slot.path for slot in design._slots]
            twice = next(path for path in paths if paths.count(path) > 1)
            raise ModelError(f'two slots have the path "{twice}". Rename the argument or the part.')
        return design

    def allows(self, design: Design, before_each: Callable[[], None] | None = None) -> bool:
        """Whether `design` meets the limits and the constraints. `before_each` is called before each constraint."""
        if self.bounds and self.limits.broken(design.totals) is not None:
            self.misses.note_totals(design.totals)
            return False
        met = 0
        try:
            for constraint in self.constraints:
                if before_each:
                    before_each()
                if not constraint(design):
                    break
                met += 1
        except Exception as error:
            raise blame(error, None, None, "in a constraint") from error
        if met > self.misses.reached:
            self.misses.reached = met
        return met == len(self.constraints)

    def build(self, design: Design) -> Model:
        """The model of a design that `walk` made. Unlike `Family.prune`, it does not check the design."""
        model = self.tree.build(design)
        if isinstance(model, Absent):
            raise ModelError("the whole model cannot be left out. Put the optional part in a sw.Coupled.")
        model = cast("Atomic | Coupled", as_model(model, "what the template made"))
        if not design and design_of(model) is not None:  # it has been pruned already
            return model
        model = with_parts(model) if isinstance(model, Coupled) else shallow_copy(model, {})
        set_design(model, design)
        return model

    def earlier_pruning(self) -> tuple[Mapping[str, object], ...]:
        """The choices and totals of a model that has been pruned already. It keeps them, and a score can read them."""
        design = design_of(self.model) if is_model(self.model) else None
        return (dict(design), dict(design.totals)) if isinstance(design, Design) else ()

    def top_depth(self) -> int:
        """The depth of the smallest coupled model that holds every slot: level 0 of a search."""
        tree, depth = self.tree, 0
        while isinstance(tree, Group) and len(tree.children) == 1:
            (inner,) = tree.children.values()
            if not isinstance(inner, Group) or not inner.is_coupled:
                break
            tree, depth = inner, depth + 1
        return depth

    def no_design_found(self) -> ModelError:
        """The error for when a `DesignSampler` has given up. It names the rule that no draw got past."""
        limits = ", ".join(f"{name} {describe_bounds(*ends)}" for name, ends in self.bounds.items())
        if self.limits_conflict:
            return ModelError(f"no design meets these limits together: {limits}. Loosen one of them.")
        rules = "the constraints"
        if self.bounds:
            rules = f"the constraints and the limits ({limits})" if self.constraints else f"the limits ({limits})"
        return ModelError(f"no design was found that meets {rules}. {self.misses.explain()}")


def describe_bounds(low: float, high: float) -> str:
    if low == high:
        return f"exactly {low:.15g}"
    ends = [f"at {word} {end:.15g}" for word, end in (("least", low), ("most", high)) if abs(end) != math.inf]
    return " and ".join(ends) or "of any amount"
