"""Drawing allowed designs, also where nearly none is allowed."""

from __future__ import annotations

import math
import random
from collections.abc import Container, Mapping
from typing import TYPE_CHECKING, Any

from simwright.family.design import Chooser, Design, Slot
from simwright.family.limits import AttributeLimits
from simwright.family.space import DesignSpace

if TYPE_CHECKING:
    from simwright.family.repair import Repair
    from simwright.family.tilting import Tilt

PLAIN_TRIES = 400
PLAIN_WORK = 200_000  # slots filled before a draw that is allowed, though not fair, will do
REPAIR_TRIES = 20
REPAIR_STEPS = 100
MOST_WORK = 800_000  # slots filled before the search for a first allowed design is given up
SKEWS = (1, 1, 3, 10, 100)


class DesignSampler:
    """Draws allowed designs. Limits are met by tilting the draws, and where that is not enough by repairing them.

    A constraint is a black box, and is met by drawing again while that works. After that a first design is found
    by redrawing the slots that a failing constraint reads, and the later ones by a random walk among allowed designs.
    """

    def __init__(self, space: DesignSpace, rng: random.Random) -> None:
        self.space = space
        self.rng = rng
        self._last: Design | None = None  # where the walk stands
        self._given_up = False
        self._repair: Repair | None = None  # once draws have failed to meet the limits
        self._work = 0
        self._skewed_tilts: dict[tuple[str, int], Tilt] = {}

    def uniform(self, slot: Slot) -> object:
        return slot.at(self.rng.random())

    def chooser(self, tilt: Tilt | None = None) -> Chooser:
        """Fills the slots of one design at random, leaning towards the limits."""
        tilt = tilt or self.space.tilt
        if tilt is None:
            return self.uniform
        picked: dict[Slot, object] = {}
        tilt.draw(self.space.tree, self.rng, picked)
        return lambda slot: picked[slot] if slot in picked else self.uniform(slot)

    def draw(self, fair: bool = True) -> Design | None:
        """An allowed design, or None. A `fair` draw undoes the tilt, which takes more tries."""
        if self._last is not None:
            return self._random_walk()
        if self._given_up or self.space.limits_conflict:
            return None
        design = self._rejection_sample(fair) if self._repair is None else None
        if design is None and self._repair is not None:
            self._work = 0
            tries = (self._walk_and_repair(self.chooser()) for _ in range(REPAIR_TRIES) if self._work < MOST_WORK // 2)
            design = next(filter(self.space.allows, tries), None)
        if design is None:
            self._last = self._find_first()
            self._given_up = self._last is None
        return design if self._last is None else self._random_walk()

    def _rejection_sample(self, fair: bool) -> Design | None:
        """Draws until a design is allowed. If no draw even meets the limits, later draws will be repaired."""
        space, fallback, within, self._work = self.space, None, False, 0
        for _ in range(PLAIN_TRIES):
            if self._work > (MOST_WORK // 2 if fallback is None else PLAIN_WORK):
                break
            design = self._walk(self.chooser())
            if space.allows(design):
                if not fair or space.tilt is None:
                    return design
                if self.rng.random() < space.tilt.acceptance(space.limits.vector(design.totals)):
                    return design
                fallback = design
            within = within or not space.bounds or space.limits.broken(design.totals) is None
        if not within:
            from simwright.family.repair import Repair

            self._repair = Repair(space, self._walk, self.rng)
        return fallback

    def _walk(self, choose: Chooser) -> Design:
        design = self.space.walk(choose)
        self._work += len(design) + 20 if self._repair is None else 2 * len(design) + 60
        return design

    def _walk_and_repair(self, choose: Chooser, steps: int = REPAIR_STEPS) -> Design:
        design = self._walk(choose)
        if self._repair is None:
            return design
        return self._repair(design, min(steps, 5 + 20_000 // (len(design) + 1)))

    def _find_first(self) -> Design | None:
        """Redraws the slots that a failing constraint reads, after Moser and Tardos, until a design is allowed."""
        space, self._work = self.space, 0
        design = self._walk_and_repair(self.chooser())
        while self._work < MOST_WORK:
            recorder = _ReadRecorder(design)
            if space.allows(recorder, before_each=recorder.begin_constraint):
                return design
            if recorder.constraint >= 0:
                space.misses.note_reads(recorder.constraint, recorder.reals(), recorder.attributes)
            fresh = self._skewed_chooser(recorder.attributes)
            read = recorder.paths if recorder.paths and self.rng.random() > 0.002 else design

            def choose(slot: Slot, old: Design = design, read: Container[str] = read, fresh: Chooser = fresh) -> object:
                kept = slot.path in old and slot.path not in read and old[slot.path] in slot.labels
                return old[slot.path] if kept else fresh(slot)

            design = self._walk_and_repair(choose)
        return None

    def _skewed_chooser(self, attributes: list[str]) -> Chooser:
        """A chooser that may lean to one end of the labels, or of one of the `attributes`."""
        rng, skew = self.rng, self.rng.choice(SKEWS)
        if skew == 1:
            return self.chooser()
        skew *= rng.choice((1, -1))
        if not attributes or rng.random() < 0.2:
            return lambda slot: slot.at(rng.random() ** skew if skew > 0 else (1 - rng.random() ** -skew) * (1 - 1e-16))
        from simwright.family.tilting import Tilt, scale_of

        key = rng.choice(attributes), skew
        if key not in self._skewed_tilts:
            limits = AttributeLimits({key[0]: (0, 0)})
            self._skewed_tilts[key] = Tilt(limits, skew / scale_of(limits, self.space.tree))
        return self.chooser(self._skewed_tilts[key])

    def _random_walk(self) -> Design:
        """Takes some steps from the last design, each to an allowed neighbour, and returns where it ends."""
        design, rng = self._last, self.rng
        assert design is not None
        for _ in range(min(20 + 5 * len(design), 200)):
            moving = set(rng.sample(list(design), min(rng.randint(1, 3), len(design))))
            step = rng.choice((0, 1, 1))  # with one slot a step up and the next a step down, a sum is kept

            def choose(slot: Slot, old: Design = design, moving: set[str] = moving) -> object:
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
            moved = self._walk_and_repair(choose, steps=3)
            if self.space.allows(moved):
                design = moved
        self._last = design
        return design


class _ReadRecorder(Design):
    """Notes what a constraint reads. With no `paths` noted, it may have read anything."""

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self._design = design
        self.constraint = -1  # the index of the one that is being tried
        self._forget()

    def begin_constraint(self) -> None:
        self.constraint += 1
        self._forget()

    def _forget(self) -> None:
        self.paths: set[str] = set()
        self.attributes: list[str] = []
        self._labels_read: set[str] = set()  # unlike `paths`, it leaves out what is read only through a total

    def reals(self) -> list[str]:
        """The real-valued slots whose labels the constraint has read, or may have."""
        read = self._labels_read if self.paths else self
        return [slot.path for slot in self._design._slots if slot.size == math.inf and slot.path in read]

    def values(self) -> Any:
        self._labels_read.update(self)
        return super().values()

    def items(self) -> Any:
        self._labels_read.update(self)
        return super().items()

    def __getitem__(self, path: str) -> object:
        self.paths.add(path)
        self._labels_read.add(path)
        return super().__getitem__(path)

    def get(self, path: str, default: object = None) -> object:
        self.paths.add(path)
        self._labels_read.add(path)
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
