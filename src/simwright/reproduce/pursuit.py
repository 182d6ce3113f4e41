"""Capocchi, Santucci and Zeigler, "Discrete event modeling and simulation aspects to improve machine learning
systems": the mean action value by episode of Figures 5 and 6, and how good the learnt cat is.

The figures have the paper's cat, which sees its own cell and pays the distance that is left. The paper prints no
numbers. It says that the curve is regular when the mouse is frozen, and irregular when it runs.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise
from statistics import fmean, median
from typing import Any

from simwright.exact.expansion import expand
from simwright.examples.pursuit import MOVES, cells, learner, own_cell, pursuit
from simwright.kernel.rng import derive_seed
from simwright.learn import Agent, QLearning, train, value_iteration
from simwright.reproduce.claims import Reproduction, Table
from simwright.workers.crew import Crew

PAPER = (
    'Capocchi, Santucci and Zeigler, "Discrete event modeling and simulation aspects to improve machine learning '
    'systems"'
)
SEEDS = 5
EPISODES, UNTIL = 4000, 200
FIGURE_UNTIL = 50  # the paper gives no end for an episode in which the mouse is never caught
POINTS = 40
FIGURES = {"figure5": 1.0, "figure6": 0.0}  # the fear
OPTIMAL_MEAN, OPTIMAL_CORNER = 12.9808430507, 20


def reproduce(seed: int, seeds: int, crew: Crew, progress: Callable[[object], None] | None = None) -> Reproduction:
    found = Reproduction(PAPER)
    times = crew.map(learned_time, [derive_seed(seed, "pursuit", index) for index in range(seeds)], progress)
    _figures(found, seed)
    best = value_iteration(pursuit(Agent(MOVES), [None], [None], view=cells))
    corner, close = -best.values[(0, 0), (8, 8)], sum(time <= 1.05 * OPTIMAL_CORNER for time in times)
    rows = [
        ("optimal_mean_time", "the best cat, over all starts", OPTIMAL_MEAN, -best.value),
        ("optimal_corner_time", "the best cat, from opposite corners", OPTIMAL_CORNER, corner),
        ("learned_corner_time", f"the learnt cat, from there: median of {seeds}", OPTIMAL_CORNER, median(times)),
        ("learned_within_5_percent", "share of learnt cats within 5% of the best", 0.9, close / seeds),
    ]
    for name, _, expected, measured in rows:
        found.claim(name, expected, measured)
    found.tables.append(
        Table("Expected moves to the catch, at a fear of 0.2", ["", "expected", "ours"], [row[1:] for row in rows])
    )
    regular = "less" if found.claims["figure6_is_less_regular"]["measured"] else "no less"
    found.answer = (
        f"The learnt cat needs {median(times):.4g} moves where the best needs {corner:.4g}. It learns {regular} "
        f"regularly when the mouse runs, where the paper says less."
    )
    return found


def learned_time(seed: int) -> float:
    """The exact expected time of the policy that one training gives. A chase counts as over at `UNTIL`."""
    model = train(pursuit(learner), episodes=EPISODES, until=UNTIL, seed=seed).model
    return float(expand(model, lambda run: run.time, until=UNTIL).mean())


def _figures(found: Reproduction, seed: int) -> None:
    curves: dict[str, dict[int, float]] = {}
    roughness = {}
    for name, fear in FIGURES.items():
        model = pursuit(QLearning(MOVES, discount=0.9, rate=0.1), fear=fear, view=own_cell, cost="distance")
        means = train(model, episodes=EPISODES, until=FIGURE_UNTIL, seed=seed).curves["cat0"].mean_value
        curves[name] = {episode: means[episode - 1] for episode in range(1, EPISODES + 1) if _plotted(episode)}
        roughness[name] = fmean(b > a for a, b in pairwise(means))
        found.claim(f"{name}_mean_q", None, curves[name])
        found.claim(f"{name}_share_of_episodes_that_rise", None, roughness[name])
    found.claim("figure6_is_less_regular", True, roughness["figure6"] > roughness["figure5"])
    named = dict(zip(("frozen mouse (Figure 5)", "running mouse (Figure 6)"), curves.values(), strict=True))
    note = "The paper prints no values. It says that the first curve is regular, and the second is not."
    found.curves("Figures 5 and 6", named, "episode", "mean action value", note)
    rows: list[Any] = [[at, *[curve[at] for curve in curves.values()]] for at in curves["figure5"] if at % 400 < 2]
    rows.append(["share that rise", *roughness.values()])
    headers = ["episode", "Figure 5: frozen mouse", "Figure 6: running mouse"]
    found.tables.append(Table("Figures 5 and 6: the mean action value", headers, rows))


def _plotted(episode: int) -> bool:
    return episode == 1 or episode % math.ceil(EPISODES / POINTS) == 0
