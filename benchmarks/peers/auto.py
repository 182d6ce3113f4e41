"""Simwright's own search on a problem of the testbed. Its answers are cached for as long as its source is the same."""

import functools
import random
import time
from hashlib import blake2b
from pathlib import Path
from typing import Any

from testbed.problem import Problem

import simwright as sw
from peers.cache import Cache, Record
from peers.simulator import Allowance, pad

SOURCE = blake2b(
    b"".join(path.read_bytes() for path in sorted(Path(sw.__file__).parent.glob("optimize/**/*.py"))), digest_size=6
).hexdigest()
NEIGHBOURS = 2  # of each search, whose intervals are kept


@functools.cache
def _cache() -> Cache:
    return Cache(f"auto-{SOURCE}")


def records(problem: Problem, allowance: Allowance, seeds: int, run: bool, baseline: bool = False) -> list[Record]:
    """Those of the first `seeds` seeds. The searches that are not cached are made if `run`, and else left out."""
    treatment = "from today's design" if baseline else "default"
    kept = _cache().treatments(problem, allowance)[treatment]
    for seed in range(seeds):
        if run and seed not in kept:
            if allowance.timed:
                _search(problem, Allowance(30), seed, baseline)  # imports are not timed, for the peers either
            start = time.process_time()
            result = _search(problem, allowance, seed, baseline)
            record = _record(problem, result, seed) | {"seconds": round(time.process_time() - start, 3)}
            _cache().add(problem, allowance, seed, {treatment: record})
    return [kept[seed] for seed in range(seeds) if seed in kept]


def _search(problem: Problem, allowance: Allowance, seed: int, baseline: bool) -> sw.SearchResult:
    settings: dict[str, Any] = {"seconds" if allowance.timed else "budget": allowance.amount}
    if baseline:
        settings["baseline"] = problem.today
    study = sw.Study(
        problem.space,
        seed=seed,
        minimize=list(problem.objectives),
        require=problem.require,
        deterministic=False,
        **settings,
    )
    for trial in study:
        start = time.perf_counter()
        try:
            outcomes = problem.run(trial.design, trial.seed)
        except Exception as error:
            tell = functools.partial(study.fail, trial, error)
        else:
            activity = problem.activity(trial.design, trial.seed) if problem.activity else None
            tell = functools.partial(study.tell, trial, outcomes, activity=activity)
        if allowance.timed:
            pad(start)
        tell()
    return study.result()


def _record(problem: Problem, result: sw.SearchResult, seed: int) -> Record:
    """Release 1.0.0 has no verdict, gain or sensitivity, and can be measured too."""
    if len(problem.objectives) > 1:
        return {
            "designs": [each.design for each in result.front],
            "intervals": [_intervals(each.outcomes) for each in result.front],
            "runs": result.runs,
        }
    gain = getattr(result, "gain", None)
    steps = [each for each in getattr(result, "sensitivity", ()) if each.changes]
    return {
        "designs": [result.best],
        "estimate": [result.estimate.low, result.estimate.high],
        "verdict": getattr(result, "verdict", "met" if result.feasible else "not met"),
        "gain": None if gain is None else [gain.low, gain.high],
        "neighbours": [
            {"design": each.design, "changes": _intervals(each.changes), "source": each.source}
            for each in random.Random(seed).sample(steps, min(NEIGHBOURS, len(steps)))
        ],
        "runs": result.runs,
    }


def _intervals(estimates: dict[str, sw.Estimate]) -> dict[str, list[float]]:
    return {name: [each.low, each.high] for name, each in estimates.items()}
