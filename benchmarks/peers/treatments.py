"""The peers, and the ways in which each is set up. A library is imported only when its peer has to run.

A treatment is a way to explore, and after a semicolon an ending: a way to get the answer from those runs. The ways were
chosen by trials on the tuning half. No peer starts from today's design.

GPSampler has no results at 3,000 runs or in equal time. It fits a Gaussian process to all earlier trials at each
trial, which takes a tenth of a second by the hundredth, and grows with the cube of their number.
"""

import importlib
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from testbed.problem import Problem

from peers.cache import Cache
from peers.simulator import Allowance, Simulator
from peers.variables import Variables

Ways = dict[str, dict[str, Any]]  # by name, the arguments of the peer's `search`


@dataclass
class Peer:
    name: str
    title: str
    module: str
    ways: Callable[[Problem, Allowance], Ways]  # none if it cannot do the problem

    @cached_property
    def cache(self) -> Cache:
        return Cache(self.name)

    def has(self, problem: Problem, allowance: Allowance, way: str, seed: int) -> bool:
        kept = self.cache.treatments(problem, allowance)
        return any(treatment.startswith(f"{way};") and seed in seeds for treatment, seeds in kept.items())

    def run(self, problem: Problem, allowance: Allowance, way: str, seed: int) -> None:
        """Explores once, and keeps the answer of every ending."""
        search = importlib.import_module(f"peers.{self.module}").search
        start = time.process_time()
        answers = search(Simulator(problem, allowance, seed), **self.ways(problem, allowance)[way])
        seconds = round(time.process_time() - start, 3)
        records = {f"{way}; {ending}": {"designs": designs, "seconds": seconds} for ending, designs in answers.items()}
        self.cache.add(problem, allowance, seed, records)


def _is_large(allowance: Allowance) -> bool:
    return allowance.timed or allowance.amount > 1000


def _seedings(sampler: str, *counts: int) -> Ways:
    names = {0: "fresh seeds", 1: "one seed"}
    return {names.get(count, f"{count} seeds a trial"): {"sampler": sampler, "common": count} for count in counts}


def _tpe(problem: Problem, allowance: Allowance) -> Ways:
    if problem.require:
        calibrated = {"sampler": "tpe", "common": 1, "calibrated": True}
        return {"one seed, calibrated": calibrated, **_seedings("tpe", 0, 4, 10)}
    if _is_large(allowance):
        return _seedings("tpe", 0, 1, 6, 20)
    return _seedings("tpe", 0, 1, 4) if allowance.amount > 100 else _seedings("tpe", 0, 1)


def _gp(problem: Problem, allowance: Allowance) -> Ways:
    if _is_large(allowance):
        return {}
    return _seedings("gp", 0, 1, 4) if allowance.amount > 100 else _seedings("gp", 0, 1)


def _cma_es(problem: Problem, allowance: Allowance) -> Ways:
    if len(problem.objectives) > 1:
        return {}
    if problem.require:
        return {
            "Lagrangian": {"margin": 0.5},
            "penalty 1": {"penalty": 1},
            "penalty 5": {"penalty": 5},
            "penalty 5, margin": {"penalty": 5, "margin": 0.5},
            "penalty 5, short steps": {"penalty": 5, "step": 0.1},
            "penalty 5, one seed": {"penalty": 5, "seeding": "all"},
            "penalty 3, 3 seeds a generation": {"penalty": 3, "repeats": 3},
        }
    if _is_large(allowance):
        return {
            "a seed a generation": {},
            "3 seeds a generation": {"repeats": 3},
            "10 seeds a generation": {"repeats": 10},
            "cma, triple population": {"mixed": False, "crowd": 3},
        }
    return {
        "a seed a generation": {},
        "3 seeds a generation": {"repeats": 3},
        "short steps": {"step": 0.1},
        "double population": {"crowd": 2},
        "one seed": {"seeding": "all"},
        "fresh seeds": {"seeding": "design"},
        "cma": {"mixed": False},
        "cma, short steps": {"mixed": False, "step": 0.1},
    }


def _astro_df(problem: Problem, allowance: Allowance) -> Ways:
    if len(problem.objectives) > 1 or any(each.is_choice for each in Variables(problem)):
        return {}
    lean = {"lambda_min": 3, "reuse_points": False, "ps_sufficient_reduction": 0}
    if problem.require:
        return {
            f"penalty {penalty}{', margin' * margin}": {**lean, "penalty": penalty, "margin": margin}
            for penalty, margin in [(1, 0), (1, 1), (5, 0), (5, 1)]
        }
    if _is_large(allowance):
        return {"defaults": {}, "10 runs, on the axes": {**lean, "lambda_min": 10}}
    return {
        "defaults": {},
        "3 runs, on the axes": lean,
        "3 runs, wide radius": {"lambda_min": 3, "width": 2.5},
        "3 runs, narrow radius": {"lambda_min": 3, "width": 20},
    }


PEERS = {
    each.name: each
    for each in [
        Peer("cma-es", "CMA-ES", "cma_es", _cma_es),
        Peer("astro-df", "ASTRO-DF", "astro_df", _astro_df),
        Peer("tpe", "TPE", "optuna_samplers", _tpe),
        Peer("gp", "GPSampler", "optuna_samplers", _gp),
    ]
}
