"""The strategies by name. A new one is a file in this package and a line in `STRATEGIES`."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from simwright.optimize.strategies.aca import CreditSearch, ModelBaseSearch
from simwright.optimize.strategies.evolution import Evolution
from simwright.optimize.strategies.protocol import Strategy, StrategyInputs
from simwright.optimize.strategies.random_search import RandomSearch


class StrategyFactory(NamedTuple):
    make: Callable[[StrategyInputs], Strategy]
    reads_activity: bool = False  # whether the search should keep each candidate's `activity` for it


def _auto(inputs: StrategyInputs) -> Strategy:
    from simwright.optimize.strategies.auto.strategy import Auto  # it loads NumPy and SciPy

    return Auto(inputs.family, inputs.history, inputs.rng, inputs.use_activity)


STRATEGIES = {
    "auto": StrategyFactory(_auto, reads_activity=True),
    "aca": StrategyFactory(CreditSearch.from_inputs),
    "model-base": StrategyFactory(ModelBaseSearch.from_inputs),
    "evolution": StrategyFactory(Evolution.from_inputs),
    "random": StrategyFactory(RandomSearch.from_inputs),
}
