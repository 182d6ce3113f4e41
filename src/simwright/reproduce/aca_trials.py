"""The experiment of Muzy and Zeigler (2017), section VII: trials to the best hockey team, for one seed.

A biased search is the random search of its seed up to its bias start, so they all share that beginning. A team
always plays the same game, so each is simulated once.
"""

from __future__ import annotations

import copy
import random
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from simwright.examples import hockey
from simwright.experiment.frames import Frame
from simwright.family.design import Design
from simwright.family.family import Family
from simwright.kernel.constants import RESOLUTION
from simwright.kernel.rng import derive_seed
from simwright.optimize.credit import CreditBook
from simwright.optimize.evaluation import resolve_frames
from simwright.optimize.goal import PLAIN, Goal
from simwright.optimize.strategies.aca import CreditSearch, ModelBaseSearch
from simwright.optimize.strategies.random_search import RandomSearch
from simwright.optimize.trials import Outcome, TrialHistory

METHODS = {"model-base": ModelBaseSearch, "aca": CreditSearch}
LEVELS = (1, 2, 3)


class Cost(NamedTuple):
    trials: int
    activity: float


# The cost of random search, and that of each method, level and bias start that comes before its end.
SeedCosts = tuple[Cost, dict[tuple[str, int, int], Cost]]


class Game(NamedTuple):
    goals: float
    activity: float  # the team's, for each unit of time
    by_level: dict[int, Outcome]  # with the activity of that level's components alone


class GameCache:
    """The game of each team that has been tried so far."""

    def __init__(self) -> None:
        self.family = Family(hockey.model)
        (self.frame,) = resolve_frames({"default": Frame()}, hockey.score, hockey.until, 0.0, RESOLUTION)
        self._games: dict[tuple[object, ...], Game] = {}

    def game(self, team: Design) -> Game:
        key = tuple(team.values())
        if key not in self._games:
            outcome = self.frame.evaluate(self.family, team, 0)
            rows = outcome.activity
            by_level = {
                level: replace(outcome, activity={path: row for path, row in rows.items() if path.count(".") == level})
                for level in LEVELS
            }
            self._games[key] = Game(outcome.outcomes[PLAIN], sum(rows["team"][:2]) / outcome.duration, by_level)
        return self._games[key]

    def search(self, strategy: RandomSearch, level: int | None) -> list[Design]:
        """The teams that a strategy tries from here on, up to the best."""
        teams: list[Design] = []
        while not teams or self.game(teams[-1]).goals < hockey.target:
            team = strategy.propose()
            assert team is not None
            teams.append(team)
            self.record(team, strategy.history, getattr(strategy, "book", None), level)
        return teams

    def record(self, team: Design, history: TrialHistory, book: CreditBook | None, level: int | None) -> None:
        game = self.game(team)
        history.pool(history.candidate(team), 0, (game.goals,), True)
        if book is not None and level is not None:
            book.add(team, game.by_level[level], game.goals)

    def cost(self, teams: list[Design]) -> Cost:
        return Cost(len(teams), sum(self.game(team).activity for team in teams))


_game_cache = cache(GameCache)  # one for each worker


def one_seed(seed: int, biases: list[int]) -> SeedCosts:
    games = _game_cache()
    plain = games.search(RandomSearch(games.family, TrialHistory(Goal((), False, None)), random.Random(seed)), None)
    costs = {}
    for level in LEVELS:
        history, book = TrialHistory(Goal((), False, None)), CreditBook()
        for bias in [bias for bias in biases if bias < len(plain)]:
            for team in plain[history.rounds : bias]:
                games.record(team, history, book, level)
            for name, method in METHODS.items():
                branch = copy.copy(history)
                branch.candidates = dict(history.candidates)
                rng = random.Random(derive_seed(seed, name, level, bias))
                strategy = method(games.family, branch, rng, copy.deepcopy(book), 0, level)
                costs[name, level, bias] = games.cost(plain[:bias] + games.search(strategy, level))
    return games.cost(plain), costs
