"""Moves that follow where the work went, for families in which most components stay idle in most runs.

There the score is flat until a whole chain of components works, and a surrogate has nothing to learn from.
Each move changes some slots of the best design so far, where a tie goes to the run that reached more components:

- stalled: the components that got input and did nothing;
- weak: the least active of those that were reached;
- idle: those that were not reached, since one of their alternatives may start by itself.

These are hints and no proof. A move that brings no gain rests, for three times as long after each failure.
"""

from __future__ import annotations

import random
from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

from simwright.family.design import Design, Slot, slots_of
from simwright.family.sampling import DesignSampler
from simwright.family.space import DesignSpace
from simwright.optimize.trials import Candidate, TrialHistory

TRIES = 12


@dataclass
class MoveRecord:
    failures: float
    ready_at: int = 0


class ActivityMoves:
    def __init__(self, designs: DesignSpace, history: TrialHistory, rng: random.Random, sampler: DesignSampler) -> None:
        self.designs, self.history, self.rng, self.sampler = designs, history, rng, sampler
        self.records = {"stalled": MoveRecord(0.0), "weak": MoveRecord(0.5), "idle": MoveRecord(1.0)}
        self._sparse = False  # whether any run has left a slot idle
        self._reached: dict[str, Counter[Hashable]] = defaultdict(Counter)  # by slot, the labels that were put to work
        self._stalls: dict[str, set[Hashable]] = defaultdict(set)
        self._read: set[Candidate] = set()
        self._waiting: list[tuple[str, Candidate, Candidate]] = []

    def reach(self, candidate: Candidate) -> tuple[int, int]:
        rows = candidate.activity.values()
        return sum(bool(row[0] or row[1]) for row in rows), -sum(bool(row[1] and not row[0]) for row in rows)

    def read(self, candidates: list[Candidate]) -> None:
        for each in candidates:
            if each not in self._read and each.activity:
                self._read.add(each)
                for slot, label in zip(slots_of(each.design), each.design.values(), strict=True):
                    internal, external, _ = each.activity.get(slot.owner, (1, 0, 0))
                    self._sparse |= not (internal or external)
                    self._reached[slot.path][label] += bool(internal or external)
                    if external and not internal:
                        self._stalls[slot.path].add(label)

    def propose(self, best: Candidate, flat: bool) -> Design | None:
        """A change of `best`, if a move applies and is trusted. While all scores are `flat`, no move rests."""
        self._judge()
        for move, record in sorted(self.records.items(), key=lambda item: item[1].failures):
            resting = record.ready_at > self.history.rounds and not (flat and record.failures < 8)
            slots = [] if resting or not best.activity else self._suspects(move, best)
            for attempt in range(TRIES if slots else 0):
                some = self.rng.sample(slots, self.rng.randint(1, len(slots))) if attempt else slots
                if record.failures >= 1 and move != "idle" and not flat:  # one of the signs may be false
                    some = self.rng.sample(slots, max(len(slots) >> int(record.failures), 1))
                design = self._changed(best.design, set(some))
                if not self.history.is_closed(design) and design != best.design and self.designs.allows(design):
                    self._waiting.append((move, best, self.history.candidate(design)))
                    return design
        return None

    def _suspects(self, move: str, best: Candidate) -> list[Slot]:
        slots = [slot for slot in slots_of(best.design) if slot.size > 1 and slot.owner in best.activity]
        amounts = {slot: best.activity[slot.owner][0] + best.activity[slot.owner][1] for slot in slots}
        if move == "idle":
            return [slot for slot in slots if not amounts[slot]]
        if move == "stalled":
            stalled = [slot for slot in slots if amounts[slot] and not best.activity[slot.owner][0]]
            return [slot for slot in stalled if len(self._stalls[slot.path]) < slot.size]
        untried = [slot for slot in slots if amounts[slot] and len(+self._reached[slot.path]) < slot.size]
        if not untried or not self._sparse:
            return []
        least = min(amounts[slot] for slot in untried)
        weak = [slot for slot in untried if amounts[slot] == least]
        if least < max(amounts.values()):
            return weak
        return [min(weak, key=lambda slot: (self._reached[slot.path].total(), self.rng.random()))]

    def _changed(self, design: Design, slots: set[Slot]) -> Design:
        def choose(slot: Slot) -> object:
            kept = dict.get(design, slot.path, slot)
            if slot not in slots:
                return kept if kept in slot.labels else self.sampler.uniform(slot)
            labels = self.rng.sample(slot.labels, slot.size) if slot.size <= 64 else [self.sampler.uniform(slot)]
            stalls, reached = self._stalls[slot.path], self._reached[slot.path]
            return min(labels, key=lambda label: (label == kept, label in stalls, bool(reached[label])))

        return self.designs.walk(choose)

    def _judge(self) -> None:
        history = self.history
        for move, parent, child in [entry for entry in self._waiting if entry[2].runs]:
            record = self.records[move]
            before, after = history.merit(parent), history.merit(child)
            if after > before or (after == before and self.reach(child) > self.reach(parent)):
                record.failures, record.ready_at = max(record.failures - 2, 0), 0
            else:
                record.failures += 0.34 if after == before and move == "stalled" else 1
                record.ready_at = history.rounds + int(3 ** min(record.failures, 12)) - 1
        self._waiting = [entry for entry in self._waiting if not entry[2].runs]
