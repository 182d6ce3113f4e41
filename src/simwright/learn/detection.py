"""Whether a model has an agent. This file imports no agent, so that any package can afford to ask."""

from __future__ import annotations

from simwright.kernel.coupled import Coupled, parts_of


class DecisionPoint:
    """The base by which an `Agent` is recognised."""


def all_parts(model: object) -> list[object]:
    """The model, and its parts at every level. Slots are not opened."""
    parts = [model]
    for part in parts:  # the list grows as coupled models are opened
        if isinstance(part, Coupled):
            parts += parts_of(part).values()
    return parts


def has_agent(model: object) -> bool:
    """Whether a pruned model starts with an agent. If not, `training.has_learner` is false too."""
    return any(issubclass(cls, DecisionPoint) for cls in set(map(type, all_parts(model))))
