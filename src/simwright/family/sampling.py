"""Drawing allowed designs, also where nearly none is allowed."""

from __future__ import annotations

import random
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from simwright.family.design import Chooser, Design, Slot
from simwright.family.limits import AttributeLimits
from simwright.family.space import DesignSpace

if TYPE_CHECKING:
    from simwright.family.repair import Repair

PLAIN_TRIES = 400
PLAIN_WORK = 200_000  # slots filled before a draw that is allowed, though not fair, will do
REPAIR_TRIES = 20
REPAIR_STEPS = 100
MENDING_WORK = 800_000  # slots filled before the search for a first allowed design is given up
SKEWS = (1, 1, 3, 10, 100)


class DesignSampler:
    """Limits are met by tilting the draws, and where that is not enough by repairing them.

    A constraint is a black box, and is met by drawing again while that works. After that a first design is found
    by redrawing the slots that a failing constraint reads, and the later ones by a random walk among allowed designs.
    """

    def __init__(self, family: Any, rng: random.Random) -> None:
        self.family: DesignSpace = getattr(family, "_space", family)
        self.rng = rng
        self._last: Design | None = None  # where the walk stands
        self._hopeless = False
        self._repair: Repair | None = None  # once draws have failed to meet the limits
        self._work = 0
        self._leanings: dict[tuple[str, int], Any] = {}

    def uniform(self, slot: Slot) -> Any:
        return slot.at(self.rng.random())

    def chooser(self, tilt: Any = None) -> Chooser:
        """Fills the slots of one design at random, leaning towards the limits."""
        tilt = tilt or self.family.tilt
        if tilt is None:
            return self.uniform
        picked: dict[Slot, Any] = {}
        tilt.draw(self.family.tree, self.rng, picked)
        return lambda slot: picked[slot] if slot in picked else self.uniform(slot)

    def draw(self, fair: bool = True) -> Design | None:
        """An allowed design, or None. A `fair` draw undoes the tilt, which takes more tries."""
        if self._last is not None:
            return self._wander()
        if self._hopeless or self.family.limits_conflict:
            return None
        design = self._plain(fair) if self._repair is None else None
        if design is None and self._repair is not None:
            self._work = 0
            tries = (self._fill(self.chooser()) for _ in range(REPAIR_TRIES) if self._work < MENDING_WORK // 2)
            design = next(filter(self.family.allows, tries), None)
        if design is None:
            self._last = self._fix()
            self._hopeless = self._last is None
        return design if self._last is None else self._wander()

    def _plain(self, fair: bool) -> Design | None:
        family, spare, within, self._work = self.family, None, False, 0
        for _ in range(PLAIN_TRIES):
            if self._work > (MENDING_WORK // 2 if spare is None else PLAIN_WORK):
                break
            design = self._walk(self.chooser())
            if family.allows(design):
                if not fair or family.tilt is None:
                    return design
                if self.rng.random() < family.tilt.keep_odds(family.limits.vector(design.totals)):
                    return design
                spare = design
            within = within or not family.bounds or family.limits.broken(design.totals) is None
        if not within:
            from simwright.family.repair import Repair
            from simwright.family.tilting import scale_of

            self._repair = Repair(family.limits, scale_of(family.limits, family.tree), self._walk, self.rng)
        return spare

    def _walk(self, choose: Chooser) -> Design:
        design = self.family.walk(choose)
        self._work += len(design) + 20 if self._repair is None else 2 * len(design) + 60
        return design

    def _fill(self, choose: Chooser, steps: int = REPAIR_STEPS) -> Design:
        design = self._walk(choose)
        if self._repair is None:
            return design
        return self._repair(design, min(steps, 5 + 20_000 // (len(design) + 1)))

    def _fix(self) -> Design | None:
        """After Moser and Tardos, with draws that lean to one end of the labels or of an attribute."""
        family, self._work = self.family, 0
        design = self._fill(self.chooser())
        while self._work < MENDING_WORK:
            spy = _Spy(design)
            if family.allows(spy, before_each=spy.forget):
                return design
            fresh = self._leaning(spy.attributes)
            read = spy.paths if spy.paths and self.rng.random() > 0.002 else design

            def choose(slot: Slot, old: Design = design, read: Any = read, fresh: Chooser = fresh) -> Any:
                kept = slot.path in old and slot.path not in read and old[slot.path] in slot.labels
                return old[slot.path] if kept else fresh(slot)

            design = self._fill(choose)
        return None

    def _leaning(self, attributes: list[str]) -> Chooser:
        rng, skew = self.rng, self.rng.choice(SKEWS)
        if skew == 1:
            return self.chooser()
        skew *= rng.choice((1, -1))
        if not attributes or rng.random() < 0.2:
            return lambda slot: slot.at(rng.random() ** skew if skew > 0 else (1 - rng.random() ** -skew) * (1 - 1e-16))
        from simwright.family.tilting import Tilt, scale_of

        key = rng.choice(attributes), skew
        if key not in self._leanings:
            limits = AttributeLimits({key[0]: (0, 0)})
            self._leanings[key] = Tilt(limits, skew / scale_of(limits, self.family.tree))
        return self.chooser(self._leanings[key])

    def _wander(self) -> Design:
        design, rng = self._last, self.rng
        assert design is not None
        for _ in range(min(20 + 5 * len(design), 200)):
            moving = set(rng.sample(list(design), min(rng.randint(1, 3), len(design))))
            step = rng.choice((0, 1, 1))  # with one slot a step up and the next a step down, a sum is kept

            def choose(slot: Slot, old: Design = design, moving: set[str] = moving) -> Any:
                nonlocal step
                if slot.path not in old or old[slot.path] not in slot.labels:
                    return self.uniform(slot)
                if slot.path not in moving:
                    return old[slot.path]
                if not step or slot.size > 1000:
                    return self.uniform(slot)
                step = -step
                return slot.label(min(max(slot.code(old[slot.path]) + step, 0), slot.size - 1))

            step *= rng.choice((1, -1))
            moved = self._fill(choose, steps=3)
            if self.family.allows(moved):
                design = moved
        self._last = design
        return design


class _Spy(Design):
    """Notes what a constraint reads. With no `paths` noted, it may have read anything."""

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self._design = design
        self.forget()

    def forget(self) -> None:
        self.paths: set[str] = set()
        self.attributes: list[str] = []

    def __getitem__(self, path: str) -> Any:
        self.paths.add(path)
        return super().__getitem__(path)

    def get(self, path: str, default: Any = None) -> Any:
        self.paths.add(path)
        return super().get(path, default)

    def total(self, attribute: str) -> float:
        self.paths.update(self.keys())
        self.attributes.append(attribute)
        return self._design.total(attribute)

    @property
    def totals(self) -> Mapping[str, float]:
        self.paths.update(self.keys())
        self.attributes.extend(self._design.totals)
        return self._design.totals
