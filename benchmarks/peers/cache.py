"""The answers of searches on the testbed, kept under build/. `make clean` forgets them."""

import contextlib
import json
import random
from collections import defaultdict
from hashlib import blake2b
from typing import Any

from problems import CACHE
from testbed.problem import Problem

from peers.simulator import Allowance, Simulator
from peers.variables import Variables

Record = dict[str, Any]  # its "designs" are the answer

PROBES = 10

_fingerprints: dict[str, str] = {}


def fingerprint(problem: Problem) -> str:
    """It changes with the problem's slots, bounds or runs, so that answers to an earlier version are not shown."""
    if problem.name not in _fingerprints:
        variables, simulator, rng = Variables(problem), Simulator(problem, Allowance(PROBES), 0), random.Random(0)
        for seed in range(PROBES):
            values = {
                each.path: rng.choice(each.levels) if each.levels else each.at(rng.random()) for each in variables
            }
            simulator.observe(variables.design(values), [seed])
        outcomes = [f"{value:.6g}" for seen in simulator.history for value in (*seen.objectives, *seen.excesses)]
        text = repr([variables, outcomes])
        _fingerprints[problem.name] = blake2b(text.encode(), digest_size=4).hexdigest()
    return _fingerprints[problem.name]


class Cache:
    """One searcher's records, by problem, allowance, treatment and seed. Several processes may add to it at once."""

    def __init__(self, name: str) -> None:
        self._path = CACHE / f"testbed-{name}.jsonl"
        self._records: dict[tuple[str, ...], dict[str, dict[int, Record]]] = defaultdict(lambda: defaultdict(dict))
        for line in self._path.read_text().splitlines() if self._path.exists() else ():
            with contextlib.suppress(json.JSONDecodeError):  # a line that is being written
                *case, treatment, seed, record = json.loads(line)
                self._records[tuple(case)][treatment][seed] = record

    def treatments(self, problem: Problem, allowance: Allowance) -> dict[str, dict[int, Record]]:
        """The records by treatment and seed."""
        return self._records[_case(problem, allowance)]

    def add(self, problem: Problem, allowance: Allowance, seed: int, records: dict[str, Record]) -> None:
        """Keeps a record for each treatment."""
        lines = [json.dumps([*_case(problem, allowance), name, seed, each]) + "\n" for name, each in records.items()]
        CACHE.mkdir(parents=True, exist_ok=True)
        with self._path.open("ab", buffering=0) as file:
            file.write("".join(lines).encode())
        for treatment, record in records.items():
            self.treatments(problem, allowance)[treatment][seed] = record


def _case(problem: Problem, allowance: Allowance) -> tuple[str, ...]:
    return problem.name, fingerprint(problem), str(allowance)
