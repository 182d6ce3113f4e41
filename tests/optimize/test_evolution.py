import statistics

import pytest

import simwright as sw
from simwright.family.family import as_family

SPACE = {**{f"n{index}": range(20) for index in range(6)}, "kind": ["a", "b", "c"], "share": sw.Range(0.0, 1.0)}


def best_of(strategy, seed):
    study = sw.Study(SPACE, budget=300, seed=seed, strategy=strategy, minimize=True, deterministic=True)
    for trial in study:
        design = trial.design
        misses = [abs(design[f"n{index}"] - 3 * index) for index in range(6)]
        study.tell(trial, sum(misses) + 3 * (design["kind"] != "b") + 10 * abs(design["share"] - 0.3))
    return study.result().estimate.mean


def test_it_does_far_better_than_chance():
    evolved, drawn = ([best_of(name, seed) for seed in range(5)] for name in ("evolution", "random"))
    assert statistics.mean(evolved) < statistics.mean(drawn) / 3


@pytest.mark.parametrize("example", ["hockey", "redundancy"])
def test_it_keeps_to_a_family(example):
    module = __import__(f"simwright.examples.{example}", fromlist=["_"])
    family = as_family(module.model)
    result = sw.search(family, module.score, until=getattr(module, "until", 100), budget=60, strategy="evolution")
    assert all(family.prune(trial.design) is not None for trial in result.trials)
    assert not result.failures
