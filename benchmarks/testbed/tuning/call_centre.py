"""The fewest agent hours with which 90% of a day's calls wait under 20 seconds."""

import math
from functools import cache
from heapq import heappop, heappush
from typing import Any

import numpy as np

import simwright as sw
from testbed.common import labelled, memoised, numbered, poisson_chances
from testbed.problem import Design, Outcomes, Problem

CALLS = (100, 150, 150, 180, 200, 150, 150, 150, 120, 100, 80, 70, 60)
SLOTS = numbered("agents", len(CALLS))
HOUR, SERVICE, PATIENCE, PROMPT = 3600.0, 100.0, 1000.0, 20.0  # seconds
BALKING = 0.1  # the chance of no patience at all
SHAPE = 400  # of the gamma factor on the whole day's calls
MOST_AGENTS = 10


def run(design: Design, seed: int) -> Outcomes:
    """One day. A caller who gives up counts with a wait equal to the patience, and the sum is divided by 1,660."""
    rng = np.random.default_rng(seed)
    counts = rng.poisson(rng.gamma(SHAPE, 1 / SHAPE) * np.array(CALLS))
    total = counts.sum()
    arrivals = HOUR * np.sort(np.repeat(np.arange(len(CALLS)), counts) + rng.random(total))
    services = rng.exponential(SERVICE, total)
    patiences = rng.exponential(PATIENCE, total) * (rng.random(total) >= BALKING)

    roster = [design[slot] for slot in SLOTS]
    ends = [HOUR * hour for hour in range(1, len(CALLS))] + [math.inf]
    busy: list[float] = []
    turn, hour, prompt = 0.0, 0, 0  # `turn` is when an agent is first free for the caller
    for arrival, service, patience in zip(arrivals.tolist(), services.tolist(), patiences.tolist(), strict=True):
        if turn < arrival:
            turn = arrival
        while True:
            while turn >= ends[hour]:
                hour += 1
            while busy and busy[0] <= turn:
                heappop(busy)
            if len(busy) < roster[hour]:
                break
            turn = min(busy[0], ends[hour])
        if turn - arrival <= patience:
            heappush(busy, turn + service)
        if turn - arrival < PROMPT or patience < PROMPT:
            prompt += 1
    return {"hours": float(sum(roster)), "prompt": prompt / sum(CALLS)}


# The true values come from a Markov chain on the numbers of callers in service and in the queue, by uniformisation.
PLACES = 70  # two agents in the busiest hour leave a queue of about 35
STATES = (MOST_AGENTS + 1) * PLACES
BUSY, QUEUED = np.divmod(np.arange(STATES), PLACES)
TICKS = 0.24  # a second: above the rate of leaving any state


def _factors() -> tuple[np.ndarray, np.ndarray]:
    """Three Gauss-Laguerre nodes and weights for the day's factor."""
    order = np.arange(3)
    beside = np.sqrt(order[1:] * (order[1:] + SHAPE - 1))
    nodes, vectors = np.linalg.eigh(np.diag(2.0 * order + SHAPE) + np.diag(beside, -1))
    return nodes / SHAPE, vectors[0] ** 2


def _seated(busy: np.ndarray, queued: np.ndarray, agents: int) -> np.ndarray:
    """The states after free agents have taken callers from the queue."""
    taken = np.clip(agents - busy, 0, queued)
    return (busy + taken) * PLACES + np.minimum(queued - taken, PLACES - 1)


@cache
def _tick(agents: int, rate: float) -> Any:
    """The sparse matrix of transitions in one tick, with calls at this rate."""
    from scipy import sparse

    rates = [rate * np.where(agents > BUSY, 1, 1 - BALKING), BUSY / SERVICE, QUEUED / PATIENCE]
    targets = [
        _seated(BUSY, QUEUED + 1, agents),
        _seated(np.maximum(BUSY - 1, 0), QUEUED, agents),
        _seated(BUSY, np.maximum(QUEUED - 1, 0), agents),
        np.arange(STATES),
    ]
    chances = np.concatenate([*rates, TICKS - sum(rates)]) / TICKS
    return sparse.csr_array((chances, (np.tile(np.arange(STATES), 4), np.concatenate(targets))), (STATES, STATES))


@cache
def _still_waiting(*shifts: int) -> np.ndarray:
    """By the state that a caller finds, the chance of no free agent in 20 seconds, shared equally by the shifts."""
    chance = np.ones(STATES)
    for agents in reversed(shifts):
        full = agents <= BUSY
        term, chance = chance * full, np.zeros(STATES)
        for weight in poisson_chances(TICKS * PROMPT / len(shifts), 30):
            chance += weight * term
            term = full * (_tick(agents, 0.0) @ term)
        chance = chance[_seated(BUSY, QUEUED, agents)]
    return chance


@memoised
def truth(design: Design) -> Outcomes:
    """Calls in the last 20 seconds of an hour are taken to come at their middle."""
    from scipy import sparse

    roster = [design[slot] for slot in SLOTS]
    factors, weights = _factors()
    steps = round(1.2 * TICKS * HOUR)
    at_end = poisson_chances(TICKS * HOUR, steps)
    near_end = PROMPT * poisson_chances(TICKS * (HOUR - PROMPT / 2), steps)
    before = (1 - poisson_chances(TICKS * (HOUR - PROMPT), steps).cumsum()) / TICKS

    chances = np.zeros((len(factors), STATES))
    chances[:, 0] = 1
    late = 0.0
    for calls, agents, following in zip(CALLS, roster, [*roster[1:], roster[-1]], strict=True):
        chances = np.array([np.bincount(_seated(BUSY, QUEUED, agents), row, STATES) for row in chances])
        live = np.flatnonzero(np.where(agents > BUSY, QUEUED == 0, max(agents, *BUSY[chances.any(axis=0)]) >= BUSY))
        blocks = [_tick(agents, factor * calls / HOUR)[live][:, live].T for factor in factors]
        tick = sparse.block_diag(blocks, format="csr")
        path = [chances[:, live].ravel()]
        for _ in range(steps - 1):
            path.append(tick @ path[-1])
        early, last, end = (np.array([before, near_end, at_end]) @ np.array(path)).reshape(3, len(factors), -1)
        seconds = early @ _still_waiting(agents)[live] + last @ _still_waiting(agents, following)[live]
        late += calls / HOUR * (weights * factors) @ seconds
        chances[:] = 0
        chances[:, live] = np.where(end > 1e-14, end, 0)
    patient = (1 - BALKING) * math.exp(-PROMPT / PATIENCE)
    return {"hours": sum(roster), "prompt": 1 - patient * late / sum(CALLS)}


PROBLEM = Problem(
    name="call centre",
    source="L'Ecuyer, the call centre in the tutorial of SSJ (Stochastic Simulation in Java). The day's factor has "
    "shape 400, and the search over rosters is added.",
    space={slot: sw.Range(2, MOST_AGENTS) for slot in SLOTS},
    run=run,
    truth=truth,
    objectives=("hours",),
    require={"prompt": (0.9, None)},
    today=labelled(SLOTS, (4, 6, 8, 8, 8, 7, 8, 8, 6, 6, 4, 4, 4)),
    # All rosters within one agent an hour of the Erlang-A roster (76 hours, 0.9077) were ranked by the effects of
    # single hours and adjacent pairs. This is the only one of 75 hours that meets the bound, and barely: 0.90009.
    optimum=labelled(SLOTS, (5, 6, 7, 8, 8, 7, 7, 7, 5, 5, 4, 3, 3)),
)
