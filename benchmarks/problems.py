"""The problems of the search benchmarks, each with the true value of a design."""

import json
import math
import statistics
from dataclasses import dataclass, field
from pathlib import Path

from oracles import flowline_throughput

import simwright as sw
from simwright.examples import clinic, flowline, hockey, longline, redundancy

CACHE = Path(__file__).parent.parent / "build" / "benchmarks"


def remembered(name, key, work):
    """`work()`, kept under build/ so that slow peers and long runs are not repeated. `make clean` forgets."""
    CACHE.mkdir(parents=True, exist_ok=True)
    path, key = CACHE / f"{name}.jsonl", json.dumps(key, sort_keys=True)
    for line in path.read_text().splitlines() if path.exists() else ():
        if line.startswith(f"[{json.dumps(key)},"):
            return json.loads(line)[1]
    value = work()
    with path.open("a") as file:
        file.write(json.dumps([key, value]) + "\n")
    return value


@dataclass
class Problem:
    name: str
    family: sw.Family
    score: object
    window: dict = field(default_factory=dict)
    minimize: bool = False
    target: float | None = None
    exact: object = None  # a function of the design; without one, the truth is the mean of `truth_runs` runs
    truth_runs: int = 1
    expands: bool = False  # whether a run is an expansion, for us and for the peers

    @property
    def sign(self):
        return -1 if self.minimize else 1

    @property
    def deterministic(self):
        return self.expands or sw.simulate(self.family.prune(self.family.sample()), **self.window).deterministic

    def run(self, design, seed):
        if self.expands:
            return sw.expand(self.family.prune(design), self.score).mean()
        return self.score(sw.simulate(self.family.prune(design), seed=seed, **self.window))

    def truth(self, design):
        if self.exact or self.truth_runs == 1:
            return self.exact(design) if self.exact else self.run(design, 0)
        seeds = range(-self.truth_runs, 0)  # no search uses a negative seed
        return remembered(self.name, design, lambda: statistics.fmean(self.run(design, seed) for seed in seeds))

    def search(self, budget, seed, **settings):
        settings = {**self.window, "minimize": self.minimize, "target": self.target, "exact": self.expands, **settings}
        return sw.search(self.family, self.score, budget=budget, seed=seed, **settings)


def _throughput(design):
    return flowline_throughput(*[design[slot] for slot in flowline.RATES + flowline.CAPACITIES])


def _reliability(design):
    stages = [(types, f"stage{number}") for number, types in enumerate(redundancy.TYPES, 1)]
    return math.prod(1 - (1 - types["ABCD".index(design[f"{at}.each"])][0]) ** design[at] for types, at in stages)


class Guard(sw.Atomic):
    """Faces one intruder. It stops it and so does nothing, or lets it through and raises `alarms` alarms."""

    intruder = sw.Input()

    def __init__(self, loss, alarms):
        self.loss, self.alarms = loss, alarms

    def external(self, elapsed):
        if self.alarms:
            self.hold(1)

    def internal(self):
        self.alarms -= 1
        self.external(0)


def decoy():
    """Activity misleads here: the best alternative of every slot takes its input and stays still."""
    losses = {"wall": 0, "dog": 1, "camera": 2, "sign": 3}
    guards = {
        f"g{gate}": sw.OneOf({name: Guard(loss * (1 + gate / 6), alarms=loss) for name, loss in losses.items()})
        for gate in range(12)
    }
    links = [("street.out", f"{name}.intruder") for name in guards]
    model = sw.Coupled({"street": sw.blocks.Source(1, limit=1), **guards}, links)
    return Problem("decoy", sw.Family(model), lambda run: -sum(run[name].loss for name in guards), target=0)


def _window(example):
    return {name: getattr(example, name) for name in ("until", "warmup") if hasattr(example, name)}


PROBLEMS = {
    each.name: each
    for each in [
        Problem("hockey", sw.Family(hockey.model), hockey.score, _window(hockey), target=2),
        Problem("flowline", flowline.model, flowline.score, _window(flowline), exact=_throughput),
        Problem("redundancy", redundancy.model, redundancy.score, exact=_reliability, expands=True),
        Problem("clinic", sw.Family(clinic.model), clinic.score, _window(clinic), minimize=True, truth_runs=400),
        Problem("longline", sw.Family(longline.model), longline.score, _window(longline), truth_runs=100),
        decoy(),
    ]
}
