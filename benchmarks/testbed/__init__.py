"""Cheap problems with known answers. Tune a search on `TUNING`, and keep `HELD_OUT` for judging it."""

from testbed import held_out, tuning
from testbed.problem import Problem

__all__ = ["HELD_OUT", "TUNING", "Problem"]

TUNING: dict[str, Problem] = {problem.name: problem for problem in tuning.PROBLEMS}
HELD_OUT: dict[str, Problem] = {problem.name: problem for problem in held_out.PROBLEMS}
