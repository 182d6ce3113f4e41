"""Muzy and Zeigler's results on activity-based credit assignment: Tables III and IV and Figure 7 of the 2017
paper, and Tables 1 and 2 of its first version of 2012.

Their speed-up is a mean of ratios, which is above 1 even for two equally good searches. The ratio of mean
trials stands beside it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from statistics import fmean

from simwright.kernel.estimates import Estimate, estimate
from simwright.kernel.rng import derive_seed
from simwright.report.charts import mark
from simwright.reproduce.aca_trials import LEVELS, METHODS, Cost, one_seed
from simwright.reproduce.claims import Reproduction, Table
from simwright.workers.crew import Crew

PAPER = (
    'Muzy and Zeigler, "Activity-based credit assignment (ACA) heuristic for simulation-based stochastic search in a '
    'hierarchical model-base of systems" (2017)'
)
SEEDS = 30
BIASES = list(range(0, 4096, 100))
PUBLISHED = {  # by level
    "speedup": {"model-base": (4.5, 4.0, 3.5), "aca": (5.1, 5.1, 5.8), "p": (0.0797, 0.0002, 0.000042)},
    "activity_reduction": {"model-base": (4.5, 3.9, 3.5), "aca": (5.0, 4.9, 5.8), "p": (0.1657, 0.0005, 0.000035)},
}
COLUMNS_2012 = ("largest_minimum", "bias", "average", "maximum")
PUBLISHED_2012 = {
    "model-base": ((1.17, 2900, 1.2, 1.23), (1.18, 2900, 1.2, 1.23), (0.84, 2700, 1.04, 1.27)),
    "aca": ((1.98, 300, 4.2, 6.5), (1.76, 100, 7, 24), (2.6, 300, 6.5, 11)),
}
BEST_BIAS = {1: 800}  # the one value of Figure 7 that the text gives

Seed = tuple[Cost, dict[tuple[str, int, int], Cost]]


def reproduce(seed: int, seeds: int, crew: Crew, progress: Callable[[object], None] | None = None) -> Reproduction:
    numbers = [derive_seed(seed, "aca", index) for index in range(seeds)]
    return summarise(crew.map(partial(one_seed, biases=BIASES), numbers, progress))


def summarise(runs: list[Seed]) -> Reproduction:
    found = Reproduction(PAPER)
    _averages(found, runs, "speedup", "Table III (2017): trial speed-up, over all bias starts")
    _averages(found, runs, "activity_reduction", "Table IV (2017): activity reduction, over all bias starts")
    _curves(found, runs)
    for number, method in enumerate(METHODS, 1):
        _safest(found, runs, method, f"Table {number} (2012): {method}, at the bias start with the best worst case")
    _mean_trials(found, runs)
    base, aca = (
        [found.claims[f"speedup_{_key(method)}_level{level}"]["measured"] for level in LEVELS] for method in METHODS
    )
    found.answer = (
        f"ACA finds the best team {min(aca):.1f} to {max(aca):.1f} times as fast as random search, where the paper has "
        f"5.1 to 5.8; the model-base search {min(base):.1f} to {max(base):.1f} times, where it has 3.5 to 4.5."
    )
    return found


def _ratios(runs: list[Seed], method: str, level: int, bias: int, measure: int = 0) -> list[float]:
    key = method, level, bias
    return [plain[measure] / costs[key][measure] for plain, costs in runs if key in costs]


def _averages(found: Reproduction, runs: list[Seed], name: str, title: str) -> None:
    from scipy.special import stdtr

    rows = []
    for level in LEVELS:
        by_seed = {
            method: [
                fmean(ratio for bias in BIASES for ratio in _ratios([run], method, level, bias, name != "speedup"))
                for run in runs
            ]
            for method in METHODS
        }
        row: list[object] = [level]
        for method, values in by_seed.items():
            ours, published = estimate(values), PUBLISHED[name][method][level - 1]
            found.claim(f"{name}_{_key(method)}_level{level}", published, ours.mean)
            row += [published, _plus_minus(ours)]
        gaps = [aca - base for base, aca in zip(*by_seed.values(), strict=True)]
        error = math.hypot(*[gap - fmean(gaps) for gap in gaps]) / math.sqrt(len(gaps) * (len(gaps) - 1))
        chance = 2 * float(stdtr(len(gaps) - 1, -abs(fmean(gaps)) / error)) if error else 1.0  # a paired t test
        found.claim(f"{name}_p_value_level{level}", PUBLISHED[name]["p"][level - 1], chance)
        rows.append([*row, PUBLISHED[name]["p"][level - 1], f"{chance:.2g}"])
    claims = {f"{m}, level {n}": found.claims[f"{name}_{_key(m)}_level{n}"] for m in METHODS for n in LEVELS}
    pairs = {row: (claim["expected"], claim["measured"]) for row, claim in claims.items()}
    found.beside(title.partition(",")[0], pairs, "against random search", "A mean of ratios, over all bias starts.")
    found.tables.append(
        Table(title, ["level", "model-base: paper", "ours", "aca: paper", "ours", "p: paper", "ours"], rows)
    )


def _curves(found: Reproduction, runs: list[Seed]) -> None:
    biases = [bias for bias in BIASES if len(_ratios(runs, "aca", 1, bias)) >= min(len(runs), 3) or not bias]
    curves = {level: [estimate(_ratios(runs, "aca", level, bias)) for bias in biases] for level in LEVELS}
    for level, curve in curves.items():
        best = max(zip(curve, biases, strict=True), key=lambda point: point[0].mean)[1]
        points = [
            {"bias": bias, "mean": each.mean, "low": each.low, "high": each.high}
            for bias, each in zip(biases, curve, strict=True)
        ]
        found.claim(f"figure7_best_bias_level{level}", BEST_BIAS.get(level), best)
        found.claim(f"figure7_curve_level{level}", None, points)
    rows = [
        [bias, curves[1][index].runs, *[_plus_minus(curve[index]) for curve in curves.values()]]
        for index, bias in enumerate(biases)
    ]
    means = {f"level {n}": {b: each.mean for b, each in zip(biases, curve, strict=True)} for n, curve in curves.items()}
    note, peak = "The paper's text gives one value: where level 1 peaks.", mark(BEST_BIAS[1], "the paper's peak")
    found.curves("Figure 7 (2017): ACA's speed-up", means, "bias start", "speed-up", note, shapes=[peak])
    title = "Figure 7 (2017): ACA's speed-up by bias start. The paper's level 1 peaks at 800"
    found.tables.append(Table(title, ["bias start", "seeds", "level 1", "level 2", "level 3"], rows))


def _safest(found: Reproduction, runs: list[Seed], method: str, title: str) -> None:
    rows = []
    for level, published in zip(LEVELS, PUBLISHED_2012[method], strict=True):
        by_bias = {bias: _ratios(runs, method, level, bias) for bias in BIASES}
        usable = [bias for bias, ratios in by_bias.items() if len(ratios) >= min(len(runs), 3) or not bias]
        bias = max(usable, key=lambda each: min(by_bias[each]))
        ours = min(by_bias[bias]), bias, fmean(by_bias[bias]), max(by_bias[bias])
        row: list[object] = [level]
        for column, expected, measured in zip(COLUMNS_2012, published, ours, strict=True):
            found.claim(f"2012_{_key(method)}_level{level}_{column}", expected, measured)
            row += [expected, round(measured, 2)]
        rows.append(row)
    headers = [text for column in COLUMNS_2012 for text in (f"{column.replace('_', ' ')}: paper", "ours")]
    found.tables.append(Table(title, ["level", *headers], rows))


def _mean_trials(found: Reproduction, runs: list[Seed]) -> None:
    plain = fmean(cost.trials for cost, _ in runs)
    found.claim("mean_trials_random", 2048.5, plain)
    rows: list[list[object]] = [["random", "", round(plain), 1.0]]
    for method in METHODS:
        for level in LEVELS:
            trials = fmean(costs[method, level, 0].trials for _, costs in runs)
            published = PUBLISHED["speedup"][method][level - 1]
            found.claim(f"ratio_of_mean_trials_{_key(method)}_level{level}", published, plain / trials)
            rows.append([method, level, round(trials), round(plain / trials, 2)])
    title = "Mean trials to the best team, with the bias from the start"
    found.tables.append(Table(title, ["strategy", "level", "mean trials", "ratio of mean trials"], rows))


def _key(method: str) -> str:
    return method.replace("-", "_")


def _plus_minus(found: Estimate) -> str:
    return f"{found.mean:.2f} ± {found.high - found.mean:.2f}"
