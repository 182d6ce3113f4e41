"""The problems and allowances of each table."""

from collections.abc import Iterable

from testbed.problem import Problem

from peers.simulator import Allowance

Case = tuple[Problem, Allowance]

ALLOWANCES = {
    "bounds": [Allowance(400)],
    "plain": [Allowance(100), Allowance(400), Allowance(3000)],
    "fronts": [Allowance(400)],
    "time": [Allowance(5, timed=True)],
    "coverage": [Allowance(100)],
}


def cases(table: str, problems: Iterable[Problem]) -> list[Case]:
    return [(each, allowance) for each in problems if table in _tables(each) for allowance in ALLOWANCES[table]]


def _tables(problem: Problem) -> set[str]:
    if len(problem.objectives) > 1:
        return {"fronts"}
    return {"bounds", "coverage"} if problem.require else {"plain", "time", "coverage"}
