"""What one step either way in each slot of the best design would change."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import islice

from simwright.experiment.estimates import Estimate
from simwright.family.design import Design, Slot, key_of, slots_of
from simwright.family.space import DesignSpace
from simwright.optimize.allocation.fresh_runs import FreshRuns
from simwright.optimize.ordering import ordered_labels
from simwright.optimize.result import SlotChange
from simwright.optimize.strategies.protocol import Advisor, Forecast
from simwright.optimize.trials import Candidate, TrialHistory

MOST_CHANGES = 200
MOST_ALTERNATIVES = 12  # of one slot whose labels have no order
MOST_SINGLE_STEPS = 200  # labels of a range; a longer one steps like a real number
ENOUGH_PAIRS = 8  # common seeds, from which a change is measured and not forecast
QUANTILE = 2.8  # wider than the normal 1.96, since a surrogate's errors have long tails


def sensitivity(space: DesignSpace, best: Candidate, fresh: FreshRuns, advisor: Advisor | None) -> list[SlotChange]:
    """From paired runs where there are enough. Else from the surrogate, and with none the change is left out."""
    history, goal = fresh.history, fresh.goal
    neighbours = list(islice(_neighbours(space, best.design, history.scored()), MOST_CHANGES))
    forecast, found, totals = None, [], _outcomes_that_are_totals(history, best) if advisor else {}
    for row, (slot, design) in enumerate(neighbours, 1):
        known = history.candidates.get(key_of(design))
        pairs = {seed for seed, _, _ in known.pairs_with(best)} if known else set()
        changes: dict[str, Estimate] = {}
        if known and known.unreliable:
            source = "failed"
        elif known and (len(pairs) >= (ENOUGH_PAIRS if advisor else 3) or (known.deterministic and best.deterministic)):
            source = "runs"
            changes = {name: fresh.paired(known, best, index, pairs) for index, name in enumerate(goal.names)}
        elif advisor:
            source = "surrogate"
            forecast = forecast or advisor.forecast([best.design, *[design for _, design in neighbours]])
            changes = {goal.names[index]: _forecast_change(forecast, row, index) for index, _ in sorted(goal.modelled)}
            for index in [index for index, _ in goal.modelled if history.is_fixed(index)]:
                if known and known.values:  # one run tells it
                    changes[goal.names[index]] = _exactly(known.means[index] - best.means[index])
                elif total := totals.get(index):
                    changes[goal.names[index]] = _exactly(float(design.total(total) - best.design.total(total)))
        else:
            continue
        found.append(SlotChange(slot.path, design[slot.path], design, changes, source))
    return found


def _outcomes_that_are_totals(history: TrialHistory, best: Candidate) -> dict[int, str]:
    """For each outcome that has been the total of an attribute in every design, such as its cost, that attribute."""
    scored = history.scored()
    return {
        index: name
        for index, _ in history.goal.modelled
        for name in best.design.totals
        if all(each.means[index] == each.design.totals.get(name) for each in scored)
    }


def _exactly(change: float) -> Estimate:
    return Estimate(change, change, change, 0)


def _forecast_change(forecast: Forecast, row: int, index: int) -> Estimate:
    means, covariance = forecast.plain(index)
    change = float(means[row] - means[0])
    half = QUANTILE * math.sqrt(max(covariance[row, row] + covariance[0, 0] - 2 * covariance[0, row], 0))
    return Estimate(change, change - half, change + half, 0)


def _neighbours(space: DesignSpace, best: Design, tried: Sequence[Candidate]) -> Iterator[tuple[Slot, Design]]:
    """The allowed designs that differ in one slot. Slots that the change opens are filled as in the most run design."""
    usual: dict[Slot, object] = {}
    for each in sorted(tried, key=lambda each: each.runs):
        usual.update(zip(slots_of(each.design), each.design.values(), strict=True))
    usual.update(zip(slots_of(best), best.values(), strict=True))
    paths = {slot.path for slot in usual}  # nothing is known of a slot that no run has had
    for slot in slots_of(best):
        for label in _steps(slot, best[slot.path]):

            def choose(other: Slot, slot: Slot = slot, label: object = label) -> object:
                if other.path == slot.path and label in other.labels:
                    return label
                if other.path in best and best[other.path] in other.labels:
                    return best[other.path]
                return usual[other] if other in usual else other.at(0.5)

            design = space.walk(choose)
            # Interchangeable copies are put in order, so the label may have moved to another slot.
            is_moved = design.get(slot.path) == label and design != best
            if is_moved and all(each.path in paths for each in slots_of(design)) and space.allows(design):
                yield slot, design


def _steps(slot: Slot, label: object) -> list[object]:
    """The next label down and up. For a real number a step is a tenth of it, and at most a tenth of the range."""
    if slot.positions is not None:
        labels = ordered_labels(slot)
        if labels is None:
            return [each for each in slot.labels if each != label][:MOST_ALTERNATIVES]
        place = labels.index(label)
        return [*labels[max(place - 1, 0) : place], *labels[place + 1 : place + 2]]
    assert isinstance(label, (int, float))
    low, high = slot.label(0), slot.label(1 if slot.size == math.inf else slot.size - 1)
    step = (min(abs(label), high - low) if low >= 0 and label else high - low) / 10
    if slot.size != math.inf:
        step = max(round(step), 1) if slot.size > MOST_SINGLE_STEPS else 1
    return [each for each in (max(label - step, low), min(label + step, high)) if each != label]
