from models import total_value
from workloads import grid

import simwright as sw
from simwright.optimize.strategies.random_search import RandomSearch
from simwright.optimize.strategies.registry import STRATEGIES, StrategyFactory


class InOrder(RandomSearch):
    def propose(self):
        return next((each for each in self.designs.within_limits() if not self.history.is_closed(each)), None)


def test_one_line_adds_a_strategy_to_search_and_study(monkeypatch):
    monkeypatch.setitem(STRATEGIES, "in-order", StrategyFactory(InOrder.from_inputs))
    result = sw.search(grid(0), total_value, budget=5, strategy="in-order")
    assert [each.design for each in result.trials] == list(sw.Family(grid(0)).designs())[:5]
    assert sw.Study({"x": [7, 3, 5]}, budget=5, strategy="in-order").ask().design == {"x": 7}
