"""Capocchi, Santucci and Zeigler, "Discrete event modeling and simulation aspects to improve machine learning
systems": the mean action value by episode of Figures 5 and 6, and how good the learnt cat is.

The figures have the paper's cat, which sees its own cell and pays the distance that is left. Its text gives no
numbers. It says that the curve is regular when the mouse is frozen, and irregular when it runs.
"""

from __future__ import annotations

import math
from itertools import pairwise
from statistics import fmean, median

from simwright.exact.expansion.expand import expand
from simwright.examples.pursuit import MOVES, cells, learner, own_cell, pursuit
from simwright.kernel.rng import derive_seed
from simwright.learn import Agent, QLearning, train, value_iteration
from simwright.reproduce.claims import Progress, Reproduction
from simwright.workers.settings import WorkerSettings

PAPER = (
    'Capocchi, Santucci and Zeigler, "Discrete event modeling and simulation aspects to improve machine learning '
    'systems"'
)
SEEDS = 5
EPISODES, UNTIL = 4000, 200
FIGURE_UNTIL = 50  # the paper gives no end for an episode in which the mouse is never caught
POINTS = 40
CLOSE_UP = 200  # the last episodes, each of which is plotted
FIGURES = {"figure5": 1.0, "figure6": 0.0}  # the fear
OPTIMAL_MEAN, OPTIMAL_CORNER = 12.9808430507, 20


def reproduce(seed: int, seeds: int, workers: WorkerSettings, progress: Progress = None) -> Reproduction:
    found = Reproduction(PAPER)
    times = workers.map(learned_time, [derive_seed(seed, "pursuit", index) for index in range(seeds)], progress)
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
    note = (
        "These cats see the mouse's offset or cell, and the mouse freezes in one turn of five. The paper has no such "
        "figures: the targets are the game's exact optimum, and our own aim of nine cats in ten."
    )
    found.table("Expected moves to the catch", ["", "target", "ours"], [row[1:] for row in rows], note)
    agrees = found.measured("figure6_is_less_regular")
    found.answer = (
        f"{'As in the paper, the cat learns less' if agrees else 'Unlike in the paper, the cat learns no less'} "
        f"regularly when the mouse runs. A cat that sees the mouse learns to catch it in {median(times):.4g} moves, "
        f"and the best possible is {corner:.4g}."
    )
    return found


def learned_time(seed: int) -> float:
    """The exact expected time of the policy that one training gives. A chase counts as over at `UNTIL`."""
    model = train(pursuit(learner), episodes=EPISODES, until=UNTIL, seed=seed).model
    return float(expand(model, lambda run: run.time, until=UNTIL).mean())


def _figures(found: Reproduction, seed: int) -> None:
    curves: dict[str, dict[int, float]] = {}
    roughness, changes, step = {}, {}, math.ceil(EPISODES / POINTS)
    for name, fear in FIGURES.items():
        model = pursuit(QLearning(MOVES, discount=0.9, rate=0.1), fear=fear, view=own_cell, cost="distance")
        means = train(model, episodes=EPISODES, until=FIGURE_UNTIL, seed=seed).curves["cat0"].mean_value
        curves[name] = {episode: means[episode - 1] for episode in (1, *range(step, EPISODES + 1, step))}
        changes[name] = {at + 1: means[at] - means[at - 1] for at in range(max(EPISODES - CLOSE_UP, 1), EPISODES)}
        roughness[name] = fmean(b > a for a, b in pairwise(means))
        found.claim(f"{name}_mean_q", None, curves[name])
        found.claim(f"{name}_share_of_episodes_that_rise", None, roughness[name])
    found.claim("figure6_is_less_regular", True, roughness["figure6"] > roughness["figure5"])
    names = "frozen mouse (Figure 5)", "running mouse (Figure 6)"
    note = "The cat sees only its own cell. The paper's text gives no values, and calls only the first curve regular."
    by_name = dict(zip(names, curves.values(), strict=True))
    found.curves("Figures 5 and 6", by_name, "episode", "mean action value", note)
    note = (
        f"Over the whole training, the mean rises in {roughness['figure5']:.0%} of the episodes with a frozen mouse, "
        f"and in {roughness['figure6']:.0%} with a running one."
    )
    close_up, y = dict(zip(names, changes.values(), strict=True)), "change from the episode before"
    found.curves("How regular the curves are", close_up, "episode", y, "The last episodes, one by one.")
    rows = [[at, *[round(curve[at], 2) for curve in curves.values()]] for at in curves["figure5"] if at % 400 < 2]
    found.table("Figures 5 and 6: the mean action value", ["episode", *names], rows, note)
