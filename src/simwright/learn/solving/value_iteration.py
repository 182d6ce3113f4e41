"""Value iteration: the best policy of a finite model, exactly."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from simwright.kernel import settings
from simwright.kernel.constants import RESOLUTION
from simwright.kernel.errors import ModelError
from simwright.learn.agents.agent import Agent
from simwright.learn.agents.environment import Environment, loop, refuse_gymnasium
from simwright.learn.agents.policy import Policy, TablePolicy
from simwright.learn.agents.providers import the_agent
from simwright.learn.agents.schedules import share
from simwright.learn.solving.decision_process import decision_process


@dataclass(frozen=True)
class Solution:
    value: float
    """The best expected sum of discounted rewards from the start."""
    policy: Policy
    values: dict[Any, float] = field(repr=False)
    """The same from each state in which the agent decides."""
    markov: bool
    """Whether the agent's state shows all that matters. If not, `value` is a bound that `policy` may fall short of."""
    granular: bool
    """Whether a continuous draw was cut into granules, which makes all this an approximation."""


def value_iteration(
    model: Any,
    *,
    discount: float | None = None,
    agent: str | None = None,
    resolution: float = RESOLUTION,
    max_states: int = 2_000_000,
) -> Solution:
    """The best that an agent can do in a model with finitely many states, up to its first `done`.

    `model` holds the agent, or is an `Environment` that lists its `actions`. `discount` is the agent's unless it is
    given. With no discount, a state in which losses never end is worth minus infinity.
    """
    refuse_gymnasium(model)
    if isinstance(model, Environment):
        model = model._as_table() if hasattr(model, "_as_table") else model
        if model.actions is None:
            raise ModelError("this environment does not list its `actions`. Do that, or pass loop(agent, environment).")
        model = loop(Agent(model.actions), model)
    path, solver = the_agent(model, agent)
    discount = solver.discount if discount is None else share("discount", discount)
    resolution, max_states = settings.positive("resolution", resolution), settings.whole("max_states", max_states, 1)
    process = decision_process(model, path, solver, discount, resolution, max_states)
    if not process.decisions:
        raise ModelError('the model ends before any decision. Link what asks for one to the input "percept".', path)
    from simwright.learn.solving.solver import Solver

    solved = Solver(process)
    worths, choices = solved.worths.tolist(), solved.choices.tolist()
    chosen: dict[Any, int] = {}
    table: dict[Any, list[float | None]] = {}
    markov = True
    for state, node, actions in process.decisions:
        row: list[Any] = [None] * len(solver.actions)
        for at, action in enumerate(actions, process.firsts[node]):
            row[action] = worths[at]
        markov = all(map(_alike, row, table.setdefault(state, row))) and markov
        chosen.setdefault(state, actions[choices[node] - process.firsts[node]])
    values = {state: max(each for each in row if each is not None) for state, row in table.items()}
    policy = TablePolicy(solver.actions, {state: _favouring(row, chosen[state]) for state, row in table.items()})
    return Solution(solved.start(solver._by_time), policy, values, markov, process.granular)


def _favouring(row: list[Any], action: int) -> list[Any]:
    """A policy takes the first of its best actions, so a tie that has to go another way is broken by a last digit."""
    if max((at for at, worth in enumerate(row) if worth is not None), key=row.__getitem__) == action:
        return row
    below = math.nextafter(row[action], -math.inf)
    return [worth if worth is None or at == action else min(worth, below) for at, worth in enumerate(row)]


def _alike(a: float | None, b: float | None) -> bool:
    return a is b if a is None or b is None else math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-9)
