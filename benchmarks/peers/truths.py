"""True values that take long to work out, kept under build/ so that the tables print quickly."""

import contextlib
import dataclasses
import json
import time

from problems import CACHE
from testbed.problem import Design, Outcomes, Problem

from peers.cache import fingerprint

SLOW = 2e-3  # seconds

_problems: dict[str, Problem] = {}


def with_kept_truths(problem: Problem) -> Problem:
    if problem.name not in _problems:
        _problems[problem.name] = dataclasses.replace(problem, truth=_KeptTruth(problem))
    return _problems[problem.name]


class _KeptTruth:
    """Values are used only while the problem's runs, and the true values of today's design, stay the same."""

    def __init__(self, problem: Problem) -> None:
        self._truth, self._path = problem.truth, CACHE / f"testbed-truths-{fingerprint(problem)}.jsonl"
        self._version = [f"{value:.10g}" for value in problem.truth(problem.today).values()]
        self._known: dict[str, Outcomes | None] = {}
        for line in self._path.read_text().splitlines() if self._path.exists() else ():
            with contextlib.suppress(json.JSONDecodeError):  # a line that is being written
                version, key, outcomes = json.loads(line)
                if version == self._version:
                    self._known[key] = outcomes

    def __call__(self, design: Design) -> Outcomes | None:
        key = json.dumps(design, sort_keys=True)
        if key not in self._known:
            start = time.process_time()
            self._known[key] = self._truth(design)
            if time.process_time() - start > SLOW:
                CACHE.mkdir(parents=True, exist_ok=True)
                with self._path.open("a") as file:
                    file.write(json.dumps([self._version, key, self._known[key]]) + "\n")
        return self._known[key]
