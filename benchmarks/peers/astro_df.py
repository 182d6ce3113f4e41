"""SimOpt's ASTRO-DF, from the centre of the space and with its own common random numbers.

It has one radius for all variables, so each range is scaled to the same width. Whole numbers are rounded. It takes no
noisy bounds, so they become a penalty on the means.
"""

import math
import random

import numpy as np
from mrg32k3a.mrg32k3a import MRG32k3a
from pydantic import BaseModel
from simopt import base
from simopt.solver import BudgetExhaustedError
from simopt.solvers.astrodf import ASTRODF
from testbed.problem import Design

from peers.endings import endings
from peers.simulator import Observation, Simulator
from peers.variables import Variables

MOST_STARTS = 20
REPEATS = 3  # it may ask for this many times the budget, since a rounded design that has run already costs nothing


class NoFactors(BaseModel):
    pass


class Streams(base.Model):
    """Turns the stream that the solver gives a replication into a seed."""

    config_class, n_rngs, n_responses = NoFactors, 1, 1

    def before_replicate(self, rng_list: list[MRG32k3a]) -> None:
        self.seed = int(rng_list[0].random() * 2**31)

    def replicate(self) -> tuple[dict, dict]:
        raise NotImplementedError


class Wrapped(base.Problem):
    """A problem of the testbed as one of SimOpt's."""

    class_name_abbr, config_class, model_class = "testbed", NoFactors, Streams
    constraint_type, variable_type = base.ConstraintType.BOX, base.VariableType.CONTINUOUS
    gradient_available, n_objectives, minmax, n_stochastic_constraints = False, 1, (-1,), 0
    model_default_factors, model_decision_factors = {}, set()
    dim = lower_bounds = upper_bounds = None

    def __init__(self, simulator: Simulator, width: float, penalty: float, margin: float) -> None:
        super().__init__()
        self.simulator, self.variables = simulator, Variables(simulator.problem)
        self.width, self.penalty, self.margin = width, penalty, margin
        self.dim = len(self.variables)
        self.lower_bounds, self.upper_bounds = (0.0,) * self.dim, (width,) * self.dim
        self.seen: dict[base.Solution, list[Observation]] = {}
        self.worst = -math.inf
        self.factors.update(budget=REPEATS * simulator.runs_left, initial_solution=self._start())

    def _start(self) -> tuple[float, ...]:
        """The centre, or if that fails a random point that does not. Its objective gives the scale of the penalty."""
        point, rng = (self.width / 2,) * self.dim, random.Random(self.simulator.seed)
        for _ in range(MOST_STARTS):
            first = self.simulator.observe(self.design(point), self.simulator.fresh_seeds(1))
            if not first.failed:
                break
            point = self.get_random_solution(rng)
        self.scale = 1.0 if first.failed else abs(first.objectives[0]) or 1.0
        return point

    def design(self, point: tuple[float, ...]) -> Design:
        return self.variables.design_at(np.divide(point, self.width))

    def vector_to_factor_dict(self, vector: tuple) -> dict:
        return {}

    def factor_dict_to_vector(self, factor_dict: dict) -> tuple:
        raise NotImplementedError

    def get_random_solution(self, rand_sol_rng: random.Random) -> tuple[float, ...]:
        return tuple(self.width * rand_sol_rng.random() for _ in range(self.dim))

    def simulate(self, solution: base.Solution, num_macroreps: int = 1) -> None:
        self.solution = solution
        super().simulate(solution, num_macroreps)

    def replicate(self, x: tuple) -> base.RepResult:
        """The value that makes the mean of the solution's replications equal to its penalised mean."""
        if self.simulator.runs_left < 1:
            raise BudgetExhaustedError
        seen = self.seen.setdefault(self.solution, [])
        seen.append(self.simulator.observe(self.design(x), [self.model.seed]))
        total = len(seen) * self._penalised(seen) - (self.solution.objectives.sum() if len(seen) > 1 else 0.0)
        return base.RepResult([base.Objective(float(total))])

    def _penalised(self, seen: list[Observation]) -> float:
        """A design that fails scores somewhat worse than any that has run, which keeps the solver's model finite."""
        if any(each.failed for each in seen):
            return max(self.worst, self.scale) + 0.1 * self.scale
        value = sum(each.objectives[0] for each in seen) / len(seen)
        if self.simulator.bounds:
            excesses = np.array([each.excesses for each in seen])
            beyond = np.maximum(excesses.mean(axis=0) + self.margin * excesses.std(axis=0), 0)
            value += self.penalty * self.scale * np.arcsinh(beyond).sum()
        self.worst = max(self.worst, value)
        return value


def search(
    simulator: Simulator, width: float = 5, penalty: float = 1, margin: float = 0, **factors: object
) -> dict[str, list[Design]]:
    """The solver's first radius is 1 for a `width` over 0.5 and up to 5. The `factors` are its own settings.

    Missing a bound by 1% costs `penalty` per cent of the first objective seen. It aims `margin` standard deviations of
    a run inside each bound.
    """
    problem, solver = Wrapped(simulator, width, penalty, margin), ASTRODF(fixed_factors=factors)
    streams = [MRG32k3a(s_ss_sss_index=[simulator.seed + 3, index, 0]) for index in range(4)]
    solver.solution_progenitor_rngs = streams[:1]
    solver.attach_rngs(streams[1:])
    recommended = [problem.factors["initial_solution"], *solver.run(problem)["solution"]]
    return {"incumbent": [problem.design(recommended[-1])], **endings(simulator)}
