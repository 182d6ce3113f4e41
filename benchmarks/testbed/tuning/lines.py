"""Two problems on a line of exponential stations. A run starts in the steady state, so Jackson's formula is exact."""

import math
from collections.abc import Sequence
from heapq import heapreplace

import numpy as np

import simwright as sw
from testbed.common import Settings, labelled, memoised, numbered, vector
from testbed.problem import Design, Outcomes, Problem

Station = tuple[int, float]  # the servers, and the rate of each; jobs come at rate 1


def _steady_state(servers: int, rate: float) -> np.ndarray:
    """The chances of 0 to 399 jobs at a station."""
    weights = np.concatenate([[1.0], np.cumprod(1 / (rate * np.minimum(np.arange(1, 400), servers)))])
    return weights / weights.sum()


def _mean_jobs(stations: Sequence[Station]) -> float:
    return sum(_steady_state(*station) @ np.arange(400) for station in stations)


def _simulate(stations: Sequence[Station], horizon: int, seed: int) -> tuple[float, list[float]]:
    """The mean number of jobs in the line, and the share of the time for which each station's servers work."""
    rng = np.random.default_rng(seed)
    times = np.sort(rng.uniform(0, horizon, rng.poisson(horizon)))
    levels = rng.random(len(stations))
    works = rng.exponential(size=(len(stations), len(times) + 400 * len(stations)))
    held, busy = 0.0, []
    for (servers, rate), level, work in zip(stations, levels, works, strict=True):
        times = np.concatenate([np.zeros(_steady_state(servers, rate).cumsum().searchsorted(level)), times])
        services = work[-len(times) :] / rate  # from the end, so that a new job's work is the same in every design
        if servers == 1:
            total = services.cumsum()
            leaves = total + np.maximum.accumulate(times - total + services)
        else:
            free, ends = [0.0] * servers, []
            for time, service in zip(times.tolist(), services.tolist(), strict=True):
                ends.append((time if time > free[0] else free[0]) + service)
                heapreplace(free, ends[-1])
            leaves = np.array(ends)
        held += (np.minimum(leaves, horizon) - np.minimum(times, horizon)).sum()
        busy.append(float(np.clip(horizon - leaves + services, 0, services).sum() / (servers * horizon)))
        times = np.sort(leaves)
    return float(held / horizon), busy


RATE_SLOTS = numbered("rate", 3)
RATE_PRICES = np.array([1.0, 2.0, 4.0])


def run_rates(design: Design, seed: int) -> Outcomes:
    rates = vector(design, RATE_SLOTS)
    return {"cost": float(RATE_PRICES @ rates), "jobs": _simulate([(1, rate) for rate in rates], 500, seed)[0]}


@memoised
def true_rates(design: Design) -> Outcomes:
    rates = vector(design, RATE_SLOTS)
    return {"cost": RATE_PRICES @ rates, "jobs": (1 / (rates - 1)).sum()}


RATES = Problem(
    name="service rates",
    source="Kleinrock, Communication Nets: Stochastic Message Flow and Delay, 1964: capacity assignment, here for "
    "three queues in series, with our own numbers.",
    space={slot: sw.Range(1.1, 4.0) for slot in RATE_SLOTS},
    run=run_rates,
    truth=true_rates,
    objectives=("cost",),
    require={"jobs": 4.0},
    today=labelled(RATE_SLOTS, (2.0, 2.0, 2.0)),
    # Kleinrock's square-root rule, which is exact.
    optimum=labelled(RATE_SLOTS, (1 + np.sqrt(RATE_PRICES).sum() / (4.0 * np.sqrt(RATE_PRICES))).tolist()),
)

WORK = {"cut": 1.0, "weld": 1.6, "paint": 0.7}  # the mean time of a job at speed 1
SUPPLY = 9.0  # of power
HOLDING = 4.0  # the cost of a job in the line


def _equip(design: Design) -> tuple[list[Station], float]:
    """The stations and their cost. Raises if they draw too much power, or one is loaded above 95%."""
    stations, cost, power = [], 0.0, 0.0
    for name, work in WORK.items():
        if design[name] == "crew":
            servers, speed = design[f"{name}.workers"], 0.6
            cost += 2.2 * servers
        elif design[name] == "machine":
            servers, speed = 1, design[f"{name}.speed"]
            cost += 2.0 + 1.5 * speed
            power += speed**1.5
        else:
            servers, speed = design[f"{name}.arms"], design[f"{name}.pace"]
            cost += servers * (1.5 + 1.6 * speed)
            power += 0.8 * servers * speed**1.5
        if work > 0.95 * servers * speed:
            raise RuntimeError(f"the queue at {name} overflows")
        stations.append((servers, speed / work))
    if power > SUPPLY:
        raise RuntimeError("the power supply trips")
    return stations, cost


def run_equipment(design: Design, seed: int) -> Outcomes:
    stations, cost = _equip(design)
    return {"cost": cost + HOLDING * _simulate(stations, 200, seed)[0]}


def equipment_activity(design: Design, seed: int) -> dict[str, float]:
    busy = labelled(tuple(WORK), _simulate(_equip(design)[0], 200, seed)[1])
    return {slot: busy[slot.partition(".")[0]] for slot in design}


@memoised
def true_equipment(design: Design) -> Outcomes | None:
    try:
        stations, cost = _equip(design)
    except RuntimeError:
        return None
    return {"cost": cost + HOLDING * _mean_jobs(stations)}


def _kinds(work: float) -> sw.OneOf:
    return sw.OneOf(
        {
            "crew": Settings(workers=sw.Range(math.ceil(work / 0.6), 8)),
            "machine": Settings(speed=sw.Range(1.0, 4.0)),
            "robots": Settings(arms=sw.Range(2, 4), pace=sw.Range(0.5, 2.0)),
        }
    )


EQUIPMENT = Problem(
    name="line equipment",
    source="Jackson, Networks of Waiting Lines, 1957: three stations in series. The kinds of equipment, their costs "
    "and the limit on power are our own.",
    space=sw.Family(sw.Coupled({name: _kinds(work) for name, work in WORK.items()}, [])),
    run=run_equipment,
    truth=true_equipment,
    objectives=("cost",),
    activity=equipment_activity,
    today={"cut": "crew", "cut.workers": 3, "weld": "crew", "weld.workers": 4, "paint": "crew", "paint.workers": 2},
    # The best combination of kinds on a grid of speeds, then SLSQP. It draws all the power there is.
    optimum={**dict.fromkeys(WORK, "machine"), "cut.speed": 1.93051, "weld.speed": 2.70981, "paint.speed": 1.51075},
)
