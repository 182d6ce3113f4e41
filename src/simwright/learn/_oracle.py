"""Value iteration: the best policy of a finite model, exactly."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from simwright.kernel import settings
from simwright.kernel.constants import RESOLUTION
from simwright.kernel.errors import ModelError
from simwright.learn._agent import Agent
from simwright.learn._environment import Environment, loop
from simwright.learn._policy import Policy, TablePolicy
from simwright.learn._process import Process, decision_process
from simwright.learn._schedules import share
from simwright.learn._tutors import the_agent

PRECISION = 2e-15  # of a sweep's largest change, relative to the largest value
PATIENCE = 10_000  # sweeps in which that change has to shrink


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
    worths, first_percept = _solved(process)
    table: dict[Any, list[float | None]] = {}
    markov = True
    for state, node, actions in process.decisions:
        row: list[Any] = [None] * len(solver.actions)
        for at, action in enumerate(actions, process.firsts[node]):
            row[action] = worths[at]
        markov = all(map(_alike, row, table.setdefault(state, row))) and markov
    start = worths[0] if solver._by_time else worths[0] / (discount or math.nan)  # the first decision is not discounted
    values = {state: max(each for each in row if each is not None) for state, row in table.items()}
    return Solution(start + first_percept, TablePolicy(solver.actions, table), values, markov, process.granular)


def _alike(a: float | None, b: float | None) -> bool:
    return a is b if a is None or b is None else math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-9)


def _solved(process: Process) -> tuple[list[float], float]:
    """The worth of each row, and the expected reward of the first percept."""
    import numpy as np
    from scipy.sparse import csr_array

    firsts, split = np.array(process.firsts), process.first_decision_row

    def matrix(entries: list[float]) -> Any:
        shape = len(process.rewards), len(firsts)
        found = csr_array((entries, (process.rows, process.targets)), shape=shape)
        found.eliminate_zeros()
        return found

    weights, onward = matrix(process.weights), matrix(process.onward)[:, :split]
    chance_only, lumps = onward[:split], np.array(process.lumps[:split])
    coming = _settled(lambda values: lumps + chance_only @ values, np.zeros(split))
    rewards = np.array(process.rewards)
    rewards[split:] += onward[split:] @ coming

    def sweep(values: Any) -> Any:
        worths = rewards + weights @ values
        worths[split : len(firsts)] = np.maximum.reduceat(worths, firsts[split:])
        return worths[: len(firsts)]

    start = np.where(_doomed(weights, rewards, firsts), -math.inf, 0.0)
    return (rewards + weights @ _settled(sweep, start)).tolist(), float(coming[0])


def _settled(sweep: Any, values: Any) -> Any:
    import numpy as np

    finite = slice(None) if np.isfinite(values).all() else np.isfinite(values)
    sweeps, before = 0, math.inf
    while True:
        sweeps += 16
        for _ in range(16):
            last, values = values, sweep(values)
        change = np.abs(values[finite] - last[finite]).max(initial=0)
        largest = np.abs(values[finite]).max(initial=0)
        if change <= PRECISION * largest:
            return values
        if sweeps % PATIENCE == 0:
            if change > 0.999 * before:
                if change < 1e-12 * largest:  # rounding
                    return values
                raise ModelError("the rewards add up without end. Give a discount below 1.")
            before = change


def _doomed(weights: Any, rewards: Any, firsts: Any) -> Any:
    """The nodes from which every policy may go on losing for ever, undiscounted."""
    import numpy as np
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import breadth_first_order

    nodes = len(firsts)
    owners = np.repeat(np.arange(nodes), np.diff(firsts, append=len(rewards)))
    leaks = weights.sum(axis=1) < 1 - 1e-12
    entries = weights.tocoo()

    def staying(inside: Any) -> Any:
        return weights @ (~inside).astype(float) == 0

    idle = np.ones(nodes, bool)  # where a policy can stay for ever with no loss
    while not ((fewer := np.logical_or.reduceat(staying(idle) & (rewards >= 0), firsts)) == idle).all():
        idle = fewer
    safe = np.ones(nodes, bool)
    while True:
        usable = staying(safe)
        ends = np.flatnonzero(idle | np.logical_or.reduceat(usable & leaks, firsts))
        kept = usable[entries.row]
        heads = np.concatenate([entries.col[kept], np.full(len(ends), nodes)])
        tails = np.concatenate([owners[entries.row[kept]], ends])
        backward = coo_array((np.ones(len(heads)), (heads, tails)), shape=(nodes + 1, nodes + 1)).tocsr()
        reached = np.isin(np.arange(nodes), breadth_first_order(backward, nodes, return_predecessors=False))
        if (reached == safe).all():
            break
        safe = reached
    if (rewards[staying(~safe) & ~safe[owners]] > 0).any():
        raise ModelError("gains and losses add up without end. Give a discount below 1.")
    return ~safe
