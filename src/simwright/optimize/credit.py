"""Activity-based credit: Definitions 11 to 13 of Muzy and Zeigler (2017).

A component's trial credit is its average activity times the run's score, and its credit the sum over trials.
A coupled model's activity is the sum of its parts'. Each way of filling the slots inside it is a variant
with credit of its own.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from simwright.family.design import Design, Slot, slots_of
from simwright.optimize.trials import Outcome

Variant = tuple[tuple[str, Hashable], ...]
K = TypeVar("K")

MEASURES: dict[str, Callable[[Sequence[float], float], float]] = {  # of [internal, external, busy] and the duration
    "transitions": lambda row, span: (row[0] + row[1]) / span,
    "busy": lambda row, span: row[2] / span,
    "used": lambda row, span: float(any(row)),
}


@dataclass(frozen=True)
class Credit:
    """What one alternative, or one variant of a component, has earned in a search.

    Attributes:
        choices: The labels that make this alternative or variant, by slot.
        trials: The number of exploring runs that had it.
        activity: Its mean activity in those runs.
        credit: The sum over those runs of its activity times the score.
    """

    choices: Mapping[str, Any]
    trials: int
    activity: float
    credit: float


@dataclass(slots=True)
class Account:
    trials: int = 0
    weight: float = 0.0
    activity: float = 0.0
    product: float = 0.0  # the sum of activity times gain

    def add(self, activity: float, gain: float, weight: float) -> None:
        self.trials += 1
        self.weight += weight
        self.activity += weight * activity
        self.product += weight * activity * gain


def variants(design: Design, paths: Iterable[str]) -> dict[str, Variant]:
    """For each of some components, the choices made in the slots at or below it."""
    found: dict[str, list[tuple[str, Hashable]]] = {path: [] for path in paths}
    for slot, choice in zip(slots_of(design), design.items(), strict=True):
        for path in slot.lineage:
            if path in found:
                found[path].append(choice)
    return {path: tuple(choices) for path, choices in found.items()}


class CreditBook:
    """`measure` is one of MEASURES, or None to count every chosen alternative as equally active.

    With `center`, each score counts as its distance from the mean score so far. With `share`, the slots of one
    kind keep their accounts together.
    """

    def __init__(self, measure: str | None = "transitions", center: bool = False, share: bool = False) -> None:
        self.measure = MEASURES[measure] if measure else None
        self.center = center
        self.share = share
        self.slots: dict[Hashable, dict[Hashable, Account]] = defaultdict(lambda: defaultdict(Account))
        self.components: dict[str, dict[Variant, Account]] = defaultdict(lambda: defaultdict(Account))
        self._keys: dict[str, dict[Hashable, None]] = {}  # for each slot's path, where its accounts are
        self._weight = self._total = 0.0

    def add(self, design: Design, outcome: Outcome, gain: float, weight: float = 1.0) -> None:
        self._weight += weight
        self._total += weight * gain
        span = outcome.duration or 1.0  # a run that takes no time is rated by its counts
        measure = self.measure
        rates = {path: measure(row, span) if measure else 1.0 for path, row in outcome.activity.items()}
        for path, variant in variants(design, rates).items():
            self.components[path][variant].add(rates[path], gain, weight)
        unmeasured = 0.0 if rates and measure else 1.0
        for slot, label in zip(slots_of(design), design.values(), strict=True):
            key = slot.kind if self.share else slot.path
            self._keys.setdefault(slot.path, {})[key] = None
            self.slots[key][label].add(rates.get(slot.owner, unmeasured), gain, weight)

    def accounts(self, slot: Slot) -> Mapping[Hashable, Account]:
        return self.slots.get(slot.kind if self.share else slot.path, {})

    def credit(self, account: Account) -> float:
        if self.center:
            return account.product - account.activity * self._total / self._weight
        return account.product

    def by_slot(self) -> dict[str, dict[Hashable, Credit]]:
        table = {}
        for path, keys in self._keys.items():
            accounts = {label: each for key in keys for label, each in self.slots[key].items()}
            table[path] = {label: self._row({path: label}, each) for label, each in self._ranked(accounts)}
        return table

    def by_component(self) -> dict[str, list[Credit]]:
        return {
            path: [self._row(dict(variant), each) for variant, each in self._ranked(accounts)]
            for path, accounts in self.components.items()
        }

    def _ranked(self, accounts: Mapping[K, Account]) -> list[tuple[K, Account]]:
        return sorted(accounts.items(), key=lambda item: -self.credit(item[1]))

    def _row(self, choices: Mapping[str, object], account: Account) -> Credit:
        return Credit(choices, account.trials, account.activity / account.weight, self.credit(account))
