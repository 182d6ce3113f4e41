"""A search's result as JSON data: what the command prints, and what a store keeps."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from itertools import islice
from typing import Any

from simwright.optimize.credit import Credit
from simwright.optimize.result import SearchResult, SlotChange
from simwright.tables.output.json_data import jsonable

MOST_LEAVES, MOST_VARIANTS = 1000, 6


def as_record(result: SearchResult, most: int | None = None) -> dict[str, Any]:
    """`most` bounds the failures, and the alternatives of a slot beside the chosen one."""

    def credit_rows(credit: Mapping[str, Mapping[Hashable, Credit]]) -> list[dict[str, object]]:
        return [
            {"slot": slot, "label": label, "trials": row.trials, "activity": row.activity, "credit": row.credit}
            for slot, rows in credit.items()
            for place, (label, row) in enumerate(rows.items())
            if most is None or place < most or (slot, label) in result.best.items()
        ]

    today = result.comparison
    record = {
        "best": result.best,
        "estimate": result.estimate,
        "runs": result.runs,
        "stopped": result.stopped,
        "feasible": result.feasible,
        "verdict": result.verdict,
        "verdicts": result.verdicts,
        "confidence": result.confidence,
        "required": result.required,
        "headline": result.headline,
        "baseline": result.baseline,
        "gain": result.gain,
        "comparison": today and {**vars(today), "totals": today.design.totals},
        "unproven": result.unproven,
        "sensitivity": [_step(each, result.best) for each in result.sensitivity],
        "repeat": result.repeat,
        "granular": result.granular,
        "notes": result.notes,
        "title": result.title,
        "objectives": result.objectives,
        "outcomes": result.outcomes,
        "totals": result.best.totals,
        "runners_up": result.runners_up,
        "front": result.front,
        "credit": credit_rows(result.credit),
        "hierarchy": list(_leaves(result)),
        "frames": {
            name: {"weight": each.weight, "estimate": each.estimate, "credit": credit_rows(each.credit)}
            for name, each in result.frames.items()
        },
        "reused": result.reused,
        "failures": [
            {"design": each.design, "seed": each.seed, "frame": each.frame, "error": each.error}
            for each in result.failures[:most]
        ],
    }
    return jsonable(record)  # type: ignore[no-any-return]


def with_own_labels(result: SearchResult) -> dict[str, Any]:
    """The record with each design's labels as they are, to be shown. In JSON an infinite label is null."""
    record = as_record(result)
    record["best"] = result.best
    if result.comparison:
        record["comparison"]["design"] = result.comparison.design
    for key in ("front", "runners_up", "unproven"):
        for entry, each in zip(record[key], getattr(result, key), strict=True):
            entry["design"] = each.design
    for entry, step in zip(record["sensitivity"], result.sensitivity, strict=True):
        entry |= _step(step, result.best) | {"changes": entry["changes"]}
    return record


def with_later_keys(record: Mapping[str, Any]) -> dict[str, Any]:
    """A stored record, with empty values for what release 1.0.0 did not keep. Its `verdict` is then None."""
    later: dict[str, object] = dict.fromkeys(["verdict", "confidence", "headline", "baseline", "gain", "comparison"])
    later |= {"verdicts": {}, "required": {}, "repeat": {}, "unproven": [], "sensitivity": [], "notes": []}
    return {**later, **record}


def _step(step: SlotChange, best: Mapping[str, object]) -> dict[str, object]:
    """`also` has the other slots that the step opens or alters, which is far less to store than its whole design."""
    others = {slot: each for slot, each in step.design.items() if slot != step.slot}
    also = {slot: each for slot, each in others.items() if slot not in best or best[slot] != each}
    return {"slot": step.slot, "label": step.label, "also": also, "changes": step.changes, "source": step.source}


def _leaves(result: SearchResult) -> Iterator[dict[str, object]]:
    """The credit of each atomic component's chosen and leading variants. The rest are summed, with no `choices`."""
    coupled = {path.rpartition(".")[0] for path in result.components if path}
    best = result.best.items()
    for path in islice((path for path in result.components if path not in coupled), MOST_LEAVES):
        rows = sorted(result.components[path], key=lambda row: (not row.choices.items() <= best, -abs(row.credit)))
        for row in sorted(rows[:MOST_VARIANTS], key=lambda row: -row.credit):
            yield {"path": path, "choices": row.choices, "credit": row.credit}
        if rows[MOST_VARIANTS:]:
            yield {"path": path, "choices": None, "credit": sum(row.credit for row in rows[MOST_VARIANTS:])}
