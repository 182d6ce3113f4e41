"""A search's result as JSON data: what the command prints, and what a store keeps."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from simwright.optimize.credit import Credit
from simwright.optimize.result import SearchResult
from simwright.tables.json_data import jsonable


def as_record(result: SearchResult, most: int | None = None) -> dict[str, Any]:
    """`most` bounds the failures, and the alternatives of a slot beside the chosen one."""

    def credit_rows(credit: Mapping[str, Mapping[Any, Credit]]) -> list[dict[str, Any]]:
        return [
            {"slot": slot, "label": label, "trials": row.trials, "activity": row.activity, "credit": row.credit}
            for slot, rows in credit.items()
            for place, (label, row) in enumerate(rows.items())
            if most is None or place < most or (slot, label) in result.best.items()
        ]

    record = {
        "best": result.best,
        "estimate": result.estimate,
        "runs": result.runs,
        "stopped": result.stopped,
        "feasible": result.feasible,
        "title": result.title,
        "objectives": result.objectives,
        "outcomes": result.outcomes,
        "totals": result.best.totals,
        "runners_up": result.runners_up,
        "front": result.front,
        "credit": credit_rows(result.credit),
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
