"""CMA-ES from the centre of the space: Hansen's `cma`, or CatCMA with Margin from `cmaes`, which also takes choices.

Bounds are handled by a penalty, or by the augmented Lagrangian of `cma`. A failed run ranks last in its generation.
"""

import math
import warnings
from collections.abc import Sequence

import cma
import cmaes
import numpy as np
from cma.constraints_handler import AugmentedLagrangian
from testbed.problem import Design

from peers.endings import endings
from peers.simulator import Observation, Simulator
from peers.variables import Variables

AVERAGED_SHARE = 0.3  # of the generations, the last

warnings.filterwarnings("ignore", module="cma")


class Plain:
    """`cma` on the unit cube, stretched so that a step of a whole number is 1, as its handling of integers needs."""

    def __init__(self, variables: Variables, size: int, step: float, seed: int) -> None:
        self.variables = variables
        whole = [index for index, each in enumerate(variables) if each.levels is not None and not each.log]
        self.widths, rims = np.ones(len(variables)), np.zeros(len(variables))
        self.widths[whole], rims[whole] = [len(variables[index].levels) - 1 for index in whole], 0.499
        options = {
            "bounds": [list(-rims), list(self.widths + rims)],
            "CMA_stds": self.widths + 2 * rims,
            "integer_variables": whole,
            "popsize": size,
            "seed": seed + 1,
            "verbose": -9,
        }
        self.strategy = cma.CMAEvolutionStrategy(self.widths / 2, step, options)

    def ask(self) -> list[Design]:
        self.asked = self.strategy.ask()
        return [self.design(point / self.widths) for point in self.asked]

    def tell(self, values: Sequence[float]) -> None:
        self.strategy.tell(self.asked, list(values))

    def centre(self) -> np.ndarray:
        return self.strategy.to_phenotype(self.strategy.mean) / self.widths

    def design(self, shares: np.ndarray) -> Design:
        return self.variables.design_at(shares)


class Mixed:
    """CatCMA with Margin. Real numbers come first in its vectors, and then whole ones."""

    def __init__(self, variables: Variables, size: int, step: float, seed: int) -> None:
        self.variables = variables
        reals = [each for each in variables if each.levels is None]
        wholes = [each for each in variables if each.levels is not None and not each.is_choice]
        self.numbers, self.choices = reals + wholes, [each for each in variables if each.is_choice]
        self.strategy = cmaes.CatCMAwM(
            x_space=[[0, 1]] * len(reals) or None,
            z_space=[list(map(each.share, each.levels)) for each in wholes] or None,
            c_space=[len(each.levels) for each in self.choices] or None,
            population_size=size,
            cov=np.eye(len(self.numbers)),
            sigma=step,
            seed=seed,
        )

    def ask(self) -> list[Design]:
        self.asked = [self.strategy.ask() for _ in range(self.strategy.population_size)]
        parts = [[np.ravel(part) for part in (each.x, each.z, each.c) if part is not None] for each in self.asked]
        return [self.design(np.concatenate(each)) for each in parts]

    def tell(self, values: Sequence[float]) -> None:
        self.strategy.tell(list(zip(self.asked, values, strict=True)))

    def centre(self) -> np.ndarray:
        """The class has no public name for its mean, or for the chances of its choices."""
        mean = self.strategy._mean.copy() if self.numbers else []
        return np.concatenate([mean, self.strategy._q.ravel() if self.choices else []])

    def design(self, point: np.ndarray) -> Design:
        values = {each.path: each.at(share) for each, share in zip(self.numbers, point, strict=False)}
        if self.choices:
            rows = point[len(self.numbers) :].reshape(len(self.choices), -1)
            values |= {each.path: each.levels[row.argmax()] for each, row in zip(self.choices, rows, strict=True)}
        return self.variables.design(values)


class Lagrangian(AugmentedLagrangian):
    """Without the loggers, which make a folder in the working directory."""

    def _init_(self) -> None:
        self.logging = 0
        super()._init_()


class Bounds:
    """Aims `margin` standard deviations of an observation inside each bound, by one a generation at the centre.

    Missing a bound by 1% costs `penalty` per cent of the first objective seen. With no `penalty`, an augmented
    Lagrangian adapts the cost.
    """

    def __init__(self, dimension: int, margin: float, penalty: float | None) -> None:
        self.margin, self.penalty, self.scale = margin, penalty, 0.0
        self.lagrangian = Lagrangian(dimension)
        self.at_centre: list[np.ndarray] = []

    def values(self, generation: list[Observation], centre: Observation) -> list[float]:
        self.at_centre += [] if centre.failed else [centre.excesses]
        shift = 0.0
        if len(self.at_centre) > 3:
            shift = self.margin * np.sqrt(np.mean(np.diff(self.at_centre[-16:], axis=0) ** 2, axis=0) / 2)

        def beyond(seen: Observation) -> np.ndarray:
            return np.arcsinh(seen.excesses + shift)

        ran = [each for each in generation if not each.failed]
        if ran:
            self.scale = self.scale or abs(ran[0].objectives[0])
        if ran and self.penalty is None:
            self.lagrangian.set_coefficients([each.objectives[0] for each in ran], list(map(beyond, ran)))
            if not centre.failed:
                self.lagrangian.update(centre.objectives[0], beyond(centre))
        return [math.inf if each.failed else each.objectives[0] + self._cost(beyond(each)) for each in generation]

    def _cost(self, beyond: np.ndarray) -> float:
        if self.penalty is None:
            return sum(self.lagrangian(beyond))
        return self.penalty * self.scale * np.maximum(beyond, 0).sum()


def search(
    simulator: Simulator,
    seeding: str = "generation",
    repeats: int = 1,
    mixed: bool = True,
    crowd: float = 1,
    step: float = 0.2,
    margin: float = 0,
    penalty: float | None = None,
) -> dict[str, list[Design]]:
    """`seeding` gives `repeats` seeds to each "design", to each "generation", or the same to "all".

    The population is `crowd` times the default, and `step` is the first standard deviation, as a share of each range.
    """
    variables = Variables(simulator.problem)
    size = round(crowd * (4 + math.floor(3 * math.log(len(variables)))))
    kind = Mixed if mixed or len(variables) == 1 or any(each.is_choice for each in variables) else Plain
    strategy = kind(variables, size, step, simulator.seed)
    bounds = Bounds(len(variables), margin, penalty) if simulator.bounds else None
    seeds, centres = simulator.fresh_seeds(repeats), [strategy.centre()]
    for _ in range(3 * simulator.runs_left // size):  # a population that has closed in on one design costs no runs
        if simulator.runs_left < repeats * (size + bool(bounds)):
            break
        seeds = seeds if seeding == "all" else simulator.fresh_seeds(repeats)
        generation = [
            simulator.observe(design, simulator.fresh_seeds(repeats) if seeding == "design" else seeds)
            for design in strategy.ask()
        ]
        values = [each.objectives[0] for each in generation]
        if bounds:
            values = bounds.values(generation, simulator.observe(strategy.design(centres[-1]), seeds))
        strategy.tell(_failures_last(values))
        centres.append(strategy.centre())
    averaged = np.mean(centres[-math.ceil(AVERAGED_SHARE * len(centres)) :], axis=0)
    return {"mean": [strategy.design(centres[-1])], "averaged mean": [strategy.design(averaged)], **endings(simulator)}


def _failures_last(values: list[float]) -> list[float]:
    finite = [value for value in values if math.isfinite(value)] or [0.0]
    worst = max(finite) + (max(finite) - min(finite) or 1.0)
    return [min(value, worst) + 1e-9 * index * (value > worst) for index, value in enumerate(values)]
