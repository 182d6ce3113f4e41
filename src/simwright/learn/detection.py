"""Whether a model has an agent. This file imports no agent, so that any package can afford to ask."""

from __future__ import annotations

from simwright.kernel.coupled import Coupled


class DecisionPoint:
    """The base by which an `Agent` is recognised."""


def has_agent(model: object) -> bool:
    """Whether a pruned model starts with an agent. If not, `training.has_learner` is false too."""
    parts = [model]
    for part in parts:  # the list grows as coupled models are opened
        if isinstance(part, Coupled):
            parts += part.parts.values()
        elif isinstance(part, DecisionPoint):
            return True
    return False
