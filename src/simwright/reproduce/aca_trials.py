"""The experiment of Muzy and Zeigler (2017), section VII: trials to the best hockey team, for one seed.

A biased search is the random search of its seed up to its bias start, so they all share that beginning. A team
always plays the same game, so each is simulated once.
"""

from __future__ import annotations

import copy
import random
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from simwright.examples import hockey
from simwright.experiment.frames import Frame
from simwright.family.design import Design
from simwright.family.family import Family
from simwright.kernel.constants import RESOLUTION
from simwright.kernel.rng import derive_seed
from simwright.optimize.credit import CreditBook
from simwright.optimize.evaluation import rigs
from simwright.optimize.goal import PLAIN, Goal
from simwright.optimize.strategies.aca import CreditSearch, ModelBaseSearch, RandomSearch
from simwright.optimize.trials import Outcome, TrialHistory

METHODS = {"model-base": ModelBaseSearch, "aca": CreditSearch}
LEVELS = (1, 2, 3)


class Cost(NamedTuple):
    trials: int
    activity: float


class Game(NamedTuple):
    goals: float
    activity: float  # the team's, for each unit of time
    by_level: dict[int, Outcome]  # with the activity of that level's components alone


class Season:
    def __init__(self) -> None:
        self.family = Family(hockey.model)
        (self.rig,) = rigs({"default": Frame()}, hockey.score, hockey.until, 0.0, RESOLUTION)
        self._games: dict[Any, Game] = {}

    def game(self, team: Design) -> Game:
        key = tuple(team.values())
        if key not in self._games:
            outcome = self.rig.evaluate(self.family, team, 0)
            rows = outcome.activity
            by_level = {
                level: replace(outcome, activity={path: row for path, row in rows.items() if path.count(".") == level})
                for level in LEVELS
            }
            self._games[key] = Game(outcome.outcomes[PLAIN], sum(rows["team"][:2]) / outcome.duration, by_level)
        return self._games[key]

    def play_out(self, strategy: RandomSearch, level: int | None) -> list[Design]:
        """The teams that a strategy tries from here on, up to the best."""
        teams: list[Design] = []
        while not teams or self.game(teams[-1]).goals < hockey.target:
            team = strategy.propose()
            assert team is not None
            teams.append(team)
            self.enter(team, strategy.ledger, getattr(strategy, "book", None), level)
        return teams

    def enter(self, team: Design, ledger: TrialHistory, book: CreditBook | None, level: int | None) -> None:
        game = self.game(team)
        ledger.pool(ledger.candidate(team), 0, (game.goals,), True)
        if book is not None and level is not None:
            book.add(team, game.by_level[level], game.goals)

    def cost(self, teams: list[Design]) -> Cost:
        return Cost(len(teams), sum(self.game(team).activity for team in teams))


@cache
def _season() -> Season:
    return Season()


def one_seed(seed: int, biases: list[int]) -> tuple[Cost, dict[tuple[str, int, int], Cost]]:
    """The cost of random search, and of each method, level and bias start that comes before its end."""
    season = _season()
    plain = season.play_out(RandomSearch(season.family, TrialHistory(Goal((), False, None)), random.Random(seed)), None)
    costs = {}
    for level in LEVELS:
        ledger, book = TrialHistory(Goal((), False, None)), CreditBook()
        for bias in [bias for bias in biases if bias < len(plain)]:
            for team in plain[ledger.rounds : bias]:
                season.enter(team, ledger, book, level)
            for name, method in METHODS.items():
                onward = copy.copy(ledger)
                onward.candidates = dict(ledger.candidates)
                rng = random.Random(derive_seed(seed, name, level, bias))
                strategy = method(season.family, onward, rng, copy.deepcopy(book), 0, level)
                costs[name, level, bias] = season.cost(plain[:bias] + season.play_out(strategy, level))
    return season.cost(plain), costs
