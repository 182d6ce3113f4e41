"""Value iteration: the best policy of a finite model, exactly."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from simwright.kernel import settings
from simwright.kernel.constants import RESOLUTION
from simwright.kernel.errors import ModelError
from simwright.learn.adapters.environments import GymEnvironment
from simwright.learn.agents.agent import Agent
from simwright.learn.agents.environment import Environment, loop, refuse_gymnasium
from simwright.learn.agents.messages import NO_DECISION
from simwright.learn.agents.policy import Policy, TablePolicy
from simwright.learn.agents.providers import find_agent
from simwright.learn.agents.schedules import fraction
from simwright.learn.solving.decision_process import decision_process


@dataclass(frozen=True)
class Solution:
    """The best that an agent can do, as `value_iteration` finds it.

    Attributes:
        value: The highest expected sum of discounted rewards, from the start.
        policy: The policy that attains it.
        values: The highest expected sum from each state in which the agent decides.
        markov: Whether the agent's state shows all that matters. If not, `value` is only an upper bound, and `policy`
            may fall short of it.
        granular: Whether a continuous distribution was cut into granules, which makes the result an approximation.
    """

    value: float
    policy: Policy
    values: dict[Any, float] = field(repr=False)
    markov: bool
    granular: bool


def value_iteration(
    model: object,
    *,
    discount: float | None = None,
    agent: str | None = None,
    resolution: float = RESOLUTION,
    max_states: int = 2_000_000,
) -> Solution:
    """Computes exactly the best policy of one agent, in a model with finitely many states.

    The task ends with the agent's first percept that is done or truncated. The model must not depend on the clock, as
    queueing blocks do. With no discount, a state in which losses never end is worth minus infinity.

    Args:
        model: A model with an agent, or an `Environment` that lists its `actions`.
        discount: The discount, from 0 to 1. By default it is the agent's, or 1 for an environment alone.
        agent: The path of the agent. By default it is the only one that has no rule.
        resolution: The length of one tick of the clock.
        max_states: The most states of the model to explore. More are an error.

    Returns:
        The best policy, and its values.

    Example:
        >>> bet = {"stay": [(1, "end", 1, True)], "risk": [(0.5, "end", 4, True), (0.5, "end", 0, True)]}
        >>> best = sw.learn.value_iteration(sw.learn.TableEnvironment({"start": bet}, "start"))
        >>> best.policy("start"), best.value
        ('risk', 2.0)
    """
    refuse_gymnasium(model)
    if isinstance(model, Environment):
        model = model._as_table() if isinstance(model, GymEnvironment) else model
        if model.actions is None:
            raise ModelError("this environment does not list its `actions`. Do that, or pass loop(agent, environment).")
        model = loop(Agent(model.actions), model)
    path, decider = find_agent(model, agent)
    discount = decider.discount if discount is None else fraction("discount", discount)
    resolution, max_states = settings.positive("resolution", resolution), settings.whole("max_states", max_states, 1)
    process = decision_process(model, path, decider, discount, resolution, max_states)
    if not process.decisions:
        raise ModelError(f"{NO_DECISION}.", path)
    from simwright.learn.solving.solver import Solver

    solved = Solver(process)
    worths, choices = solved.worths.tolist(), solved.choices.tolist()
    chosen: dict[object, int] = {}
    table: dict[object, list[float | None]] = {}
    markov = True
    for state, node, actions in process.decisions:
        row: list[float | None] = [None] * len(decider.actions)
        for at, action in enumerate(actions, process.firsts[node]):
            row[action] = worths[at]
        markov = all(map(_alike, row, table.setdefault(state, row))) and markov
        chosen.setdefault(state, actions[choices[node] - process.firsts[node]])
    values = {state: max(each for each in row if each is not None) for state, row in table.items()}
    policy = TablePolicy(decider.actions, {state: _favouring(row, chosen[state]) for state, row in table.items()})
    return Solution(solved.start(decider._by_time), policy, values, markov, process.granular)


def _favouring(row: list[Any], action: int) -> list[float | None]:
    """A policy takes the first of its best actions, so a tie that has to go another way is broken by a last digit."""
    if max((at for at, worth in enumerate(row) if worth is not None), key=row.__getitem__) == action:
        return row
    below = math.nextafter(row[action], -math.inf)
    return [worth if worth is None or at == action else min(worth, below) for at, worth in enumerate(row)]


def _alike(a: float | None, b: float | None) -> bool:
    return a is b if a is None or b is None else math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-9)
