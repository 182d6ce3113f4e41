"""Muzy and Zeigler's results on activity-based credit assignment: Tables II to IV and Figure 7 of the 2017
paper, and Tables 1 to 3 and Figures 3 and 4 of its first version of 2012.

Their speed-up is a mean of ratios, which is above 1 even for two equally good searches. The ratio of mean
trials stands beside it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from itertools import product
from statistics import fmean

from simwright.examples import hockey
from simwright.experiment.estimates import Estimate, estimate
from simwright.family.design import slots_of
from simwright.family.family import Family
from simwright.kernel.rng import derive_seed
from simwright.optimize.credit import variants
from simwright.reproduce.aca_trials import LEVELS, METHODS, SeedCosts, one_seed
from simwright.reproduce.claims import Progress, Reproduction
from simwright.workers.settings import WorkerSettings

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
HALF_WIDTHS = {  # of the published 95% intervals
    "speedup": {"model-base": (1.88, 1.43, 1.71), "aca": (1.72, 1.74, 1.92)},
    "activity_reduction": {"model-base": (1.83, 1.46, 1.7), "aca": (1.66, 1.65, 1.81)},
}
SIZES = {1: (2, 64), 2: (4, 8), 3: (12, 2)}  # Table II: the components of a level, and the variants of each
ACTIVITY_PER_TRIAL = 0.0366, 0.0370  # of random search, and of ACA at level 3
RANGE_2012 = [2.6, 85]  # of ACA's speed-up at level 3, with the bias from the start
COLUMNS_2012 = ("largest_minimum", "bias", "average", "maximum")
PUBLISHED_2012 = {
    "model-base": ((1.17, 2900, 1.2, 1.23), (1.18, 2900, 1.2, 1.23), (0.84, 2700, 1.04, 1.27)),
    "aca": ((1.98, 300, 4.2, 6.5), (1.76, 100, 7, 24), (2.6, 300, 6.5, 11)),
}
BEST_BIAS = {1: 800}  # the one value of Figure 7 that the text gives

Runs = list[SeedCosts]


def reproduce(seed: int, seeds: int, workers: WorkerSettings, progress: Progress = None) -> Reproduction:
    numbers = [derive_seed(seed, "aca", index) for index in range(seeds)]
    return summarise(workers.map(partial(one_seed, biases=BIASES), numbers, progress))


def summarise(runs: Runs) -> Reproduction:
    found = Reproduction(PAPER)
    _sizes(found)
    _averages(found, runs, "speedup", "Table III (2017): trial speed-up, over all bias starts")
    _averages(found, runs, "activity_reduction", "Table IV (2017): activity reduction, over all bias starts")
    _activity_per_trial(found, runs)
    _curves(found, runs)
    _curves_2012(found, runs)
    for number, method in enumerate(METHODS, 1):
        _safest(found, runs, method, f"Table {number} (2012): {method}, at the bias start with the best worst case")
    _mean_trials(found, runs)
    base, aca = ([found.measured(f"speedup_{_key(method)}_level{level}") for level in LEVELS] for method in METHODS)
    found.answer = (
        f"ACA finds the best team {min(aca):.1f} to {max(aca):.1f} times as fast as random search, where the paper has "
        f"5.1 to 5.8; the model-base search {min(base):.1f} to {max(base):.1f} times, where it has 3.5 to 4.5."
    )
    return found


def _ratios(runs: Runs, method: str, level: int, bias: int, measure: int = 0) -> list[float]:
    """Random search's cost over the method's, for each seed: in trials, or with `measure` 1 in activity."""
    key = method, level, bias
    return [plain[measure] / costs[key][measure] for plain, costs in runs if key in costs]


def _mean_ratio(run: SeedCosts, method: str, level: int, measure: int) -> float:
    return fmean(ratio for bias in BIASES for ratio in _ratios([run], method, level, bias, measure))


def _biases(runs: Runs) -> list[int]:
    """The bias starts that come before the end of random search on at least three seeds."""
    return [bias for bias in BIASES if len(_ratios(runs, "aca", 1, bias)) >= min(len(runs), 3) or not bias]


def _sizes(found: Reproduction) -> None:
    teams = list(Family(hockey.model).designs())
    paths = {path for slot in slots_of(teams[0]) for path in slot.lineage}
    fillings = [variants(team, paths) for team in teams]
    rows = []
    for level, (count, size) in SIZES.items():
        sizes = [len({each[path] for each in fillings}) for path in paths if path.count(".") == level]
        found.claim(f"table2_components_level{level}", count, len(sizes))
        found.claim(f"table2_variants_level{level}", size, max(sizes))
        rows.append([level, count, len(sizes), size, max(sizes)])
    headers = ["level", "components: paper", "ours", "variants of each: paper", "ours"]
    note = "Level 1 is the lines, 2 the players and 3 their abilities."
    found.table("Table II (2017), Table 3 (2012): the levels of a team", headers, rows, note)


def _activity_per_trial(found: Reproduction, runs: Runs) -> None:
    searches = [plain for plain, _ in runs], [costs["aca", 3, 0] for _, costs in runs]
    ours = [sum(cost.activity for cost in each) / sum(cost.trials for cost in each) for each in searches]
    rows = [[name, plain, aca, aca / plain] for name, (plain, aca) in (("paper", ACTIVITY_PER_TRIAL), ("ours", ours))]
    found.claim("activity_per_trial_aca_over_random", rows[0][-1], rows[1][-1])
    note = "Ours has the bias from the start. The paper gives no length of a game, so only the ratios compare."
    headers = ["", "random", "aca, level 3", "ratio"]
    found.table("Section VII (2017): activity for each trial", headers, rows, note)


def _averages(found: Reproduction, runs: Runs, name: str, title: str) -> None:
    from scipy.special import stdtr

    rows = []
    for level in LEVELS:
        by_seed = {method: [_mean_ratio(run, method, level, name != "speedup") for run in runs] for method in METHODS}
        row: list[object] = [level]
        for method, values in by_seed.items():
            ours, published = estimate(values), PUBLISHED[name][method][level - 1]
            found.claim(f"{name}_{_key(method)}_level{level}", published, ours.mean)
            row += [f"{published} ± {HALF_WIDTHS[name][method][level - 1]}", _plus_minus(ours)]
        gaps = [aca - base for base, aca in zip(*by_seed.values(), strict=True)]
        error = math.hypot(*[gap - fmean(gaps) for gap in gaps]) / math.sqrt(len(gaps) * (len(gaps) - 1))
        chance = 2 * float(stdtr(len(gaps) - 1, -abs(fmean(gaps)) / error)) if error else 1.0  # a paired t test
        found.claim(f"{name}_p_value_level{level}", PUBLISHED[name]["p"][level - 1], chance)
        rows.append([*row, PUBLISHED[name]["p"][level - 1], f"{chance:.2g}"])
    names = {f"{m}, level {n}": f"{name}_{_key(m)}_level{n}" for m in METHODS for n in LEVELS}
    found.bars(title.partition(",")[0], names, "against random search", "A mean of ratios, over all bias starts.")
    found.table(title, ["level", "model-base: paper", "ours", "aca: paper", "ours", "p: paper", "ours"], rows)


def _curves(found: Reproduction, runs: Runs) -> None:
    biases = _biases(runs)
    curves = {level: {bias: estimate(_ratios(runs, "aca", level, bias)) for bias in biases} for level in LEVELS}
    for level, curve in curves.items():
        points = [{"bias": bias, "mean": each.mean, "low": each.low, "high": each.high} for bias, each in curve.items()]
        found.claim(f"figure7_best_bias_level{level}", BEST_BIAS.get(level), max(curve, key=lambda b: curve[b].mean))
        found.claim(f"figure7_curve_level{level}", None, points)
    rows = [[bias, curves[1][bias].runs, *[_plus_minus(curve[bias]) for curve in curves.values()]] for bias in biases]
    means = {f"level {level}": {bias: each.mean for bias, each in curve.items()} for level, curve in curves.items()}
    note = "The paper's text gives one value: where level 1 peaks."
    found.curves("Figure 7 (2017): ACA's speed-up", means, "bias start", "speed-up", note, peak=BEST_BIAS[1])
    title = "Figure 7 (2017): ACA's speed-up by bias start"
    note = "The paper's level 1 peaks at 800. A seed counts while its random search has not finished."
    found.table(title, ["bias start", "seeds", "level 1", "level 2", "level 3"], rows, note)


def _curves_2012(found: Reproduction, runs: Runs) -> None:
    base = {bias: estimate(_ratios(runs, "model-base", 1, bias)) for bias in _biases(runs)}
    ends = {"mean": "mean", "95% interval: high": "high", "95% interval: low": "low"}
    curves = {name: {bias: getattr(each, end) for bias, each in base.items()} for name, end in ends.items()}
    found.claim("2012_figure3_curve", None, curves)
    note = "The paper has some gain from 100 to 400, and about 1 after that."
    found.curves("Figure 3 (2012): the model-base search at level 1", curves, "bias start", "speed-up", note)
    aca = {bias: _ratios(runs, "aca", 3, bias) for bias in base}
    summaries: dict[str, Callable[[list[float]], float]] = {"mean": fmean, "most": max, "least": min}
    curves = {name: {bias: summary(ratios) for bias, ratios in aca.items()} for name, summary in summaries.items()}
    found.claim("2012_figure4_curve", None, curves)
    found.claim("2012_figure4_best_bias", 100, max(aca, key=curves["mean"].__getitem__))
    found.claim("2012_aca_level3_range_from_the_start", RANGE_2012, [curves["least"][0], curves["most"][0]])
    note = "The paper's mean peaks at 100 and falls towards 1. At 0 its seeds range from 2.6 to 85."
    found.curves("Figure 4 (2012): ACA at level 3", curves, "bias start", "speed-up", note, log=True)


def _safest(found: Reproduction, runs: Runs, method: str, title: str) -> None:
    rows = []
    for level, published in zip(LEVELS, PUBLISHED_2012[method], strict=True):
        by_bias = {bias: _ratios(runs, method, level, bias) for bias in _biases(runs)}
        bias = max(by_bias, key=lambda each: min(by_bias[each]))
        ours = min(by_bias[bias]), bias, fmean(by_bias[bias]), max(by_bias[bias])
        row: list[object] = [level]
        for column, expected, measured in zip(COLUMNS_2012, published, ours, strict=True):
            found.claim(f"2012_{_key(method)}_level{level}_{column}", expected, measured)
            row += [expected, round(measured, 2)]
        rows.append(row)
    headers = [text for column in COLUMNS_2012 for text in (f"{column.replace('_', ' ')}: paper", "ours")]
    found.table(title, ["level", *headers], rows)


def _mean_trials(found: Reproduction, runs: Runs) -> None:
    plain = fmean(cost.trials for cost, _ in runs)
    found.claim("mean_trials_random", 2048.5, plain)
    rows: list[list[object]] = [["random", "", round(plain), 1.0]]
    for method, level in product(METHODS, LEVELS):
        trials = fmean(costs[method, level, 0].trials for _, costs in runs)
        published = PUBLISHED["speedup"][method][level - 1]
        found.claim(f"ratio_of_mean_trials_{_key(method)}_level{level}", published, plain / trials)
        rows.append([method, level, round(trials), round(plain / trials, 2)])
    title = "Mean trials to the best team, with the bias from the start"
    found.table(title, ["strategy", "level", "mean trials", "ratio of mean trials"], rows)


def _key(method: str) -> str:
    return method.replace("-", "_")


def _plus_minus(found: Estimate) -> str:
    return f"{found.mean:.2f} ± {found.high - found.mean:.2f}"
