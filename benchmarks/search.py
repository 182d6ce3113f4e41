"""How few simulations a search needs, beside Optuna. Each returned design is judged by its true value.

    python benchmarks/search.py [peers] [activity] [reuse] [coverage] [overhead]

`peers` needs `pip install optuna torch`. Its first run takes over an hour, most of it in GPSampler; results are
kept under build/. Only `overhead` measures time.
"""

import math
import statistics
import sys
import tempfile
import time
from hashlib import blake2b
from pathlib import Path

from problems import PROBLEMS, Problem, remembered
from timing import describe_machine, table

import simwright as sw
from simwright.examples import clinic, longline
from simwright.kernel.coupled import links_of

SEEDS, GP_SEEDS, BUDGET = 10, 5, 200
LADDER = (10, 15, 22, 33, 50, 66, 100, 140, 200)
EXAMPLES = ["hockey", "flowline", "redundancy", "clinic", "longline"]
SOURCE = blake2b(
    b"".join(path.read_bytes() for path in sorted(Path(sw.__file__).parent.glob("optimize/**/*.py"))), digest_size=6
).hexdigest()


def figures(problem, budget, **settings):
    """For each seed, the true value of the design returned, or the runs that it took to reach the target."""

    def one(seed):
        result = problem.search(budget, seed, **settings)
        return result.runs if problem.target is not None else problem.truth(result.best)

    return [
        remembered("ours", [SOURCE, problem.name, budget, seed, settings], lambda seed=seed: one(seed))
        for seed in range(SEEDS)
    ]


def peer_figures(problem, sampler):
    """The same for Optuna, with a seed for each trial or one for all, whichever serves it better."""
    import optuna_peer

    ways = []
    for common in optuna_peer.seedings(problem):
        found = [
            optuna_peer.result(problem, sampler, s, common) for s in range(SEEDS if sampler == "tpe" else GP_SEEDS)
        ]
        ways.append([r["runs"] if problem.target is not None else problem.truth(r["leaders"][-1][1]) for r in found])
    return max(ways, key=lambda values: problem.sign * statistics.fmean(values))


def shown(values):
    mean, error = statistics.fmean(values), statistics.stdev(values) / math.sqrt(len(values))
    digits = min(max(1 - math.floor(math.log10(error or 1e-3)), 0), 4)
    return f"{mean:,.{digits}f} ± {error:,.{digits}f}"


def budget_to_match(problem, level):
    """The least budget on the ladder from which auto's mean is at least `level`, at every larger budget too."""
    matched = math.inf
    for budget in reversed(LADDER):
        if problem.sign * (statistics.fmean(figures(problem, budget)) - level) < -1e-9:
            break
        matched = budget
    return matched


def quality_rows():
    for problem in map(PROBLEMS.get, EXAMPLES):
        budget = BUDGET if problem.target is None else 4096
        ours = [figures(problem, budget, **({} if s == "auto" else {"strategy": s})) for s in ("auto", "aca", "random")]
        yield problem.name, *map(shown, [*ours, peer_figures(problem, "tpe"), peer_figures(problem, "gp")])


def saving_rows():
    shares = {"tpe": [], "gp": []}
    for problem in map(PROBLEMS.get, EXAMPLES):
        row = []
        for sampler, column in shares.items():
            level = statistics.fmean(peer_figures(problem, sampler))
            if problem.target is None:
                ours, theirs = budget_to_match(problem, level), BUDGET
            else:
                ours, theirs = statistics.fmean(figures(problem, 4096)), level
            column.append(ours / theirs)
            row.append(f"{ours:.3g} of {theirs:.0f}: {ours / theirs:.2f}")
        yield problem.name, *row
    yield "geometric mean", *[f"{statistics.geometric_mean(column):.2f}" for column in shares.values()]


def activity_rows():
    for problem in PROBLEMS.values():
        budget = 50 if problem.target is None else 400
        what = f"true value at {budget}" if problem.target is None else f"runs to the best, at most {budget}"
        on = figures(problem, 4096 if problem.name == "hockey" else budget)
        yield problem.name, what, shown(on), shown(figures(problem, budget, activity=None))


def reuse_rows():
    busier = sw.blocks.Source(rates=[1.25 * rate for rate in clinic.ARRIVALS], period=60)
    crowded = sw.Family(sw.Coupled({**clinic.model.parts, "door": busier}, _links(clinic.model)))
    today, line = PROBLEMS["clinic"], PROBLEMS["longline"]
    small_buffers = sw.Family(longline.model, lambda design: all(design[s] <= 3 for s in design if "capacity" in s))
    cases = {
        "clinic with 25% more arrivals, after today's": (
            today,
            Problem("crowded", crowded, clinic.score, today.window, minimize=True, truth_runs=400),
            "crowded",
        ),
        "long line, after one with buffers up to 3": (
            Problem("", small_buffers, line.score, line.window),
            line,
            "default",
        ),
    }
    for name, (earlier, problem, frame) in cases.items():

        def warm(seed, earlier=earlier, problem=problem, frame=frame):
            with tempfile.TemporaryDirectory() as folder:
                earlier.search(100, 1000 + seed, store=Path(folder, "base.db"))
                return problem.truth(problem.search(33, seed, store=Path(folder, "base.db"), frame=frame).best)

        reused = [remembered("ours", [SOURCE, name, seed], lambda seed=seed: warm(seed)) for seed in range(SEEDS)]
        cold = budget_to_match(problem, statistics.fmean(reused))
        yield name, shown(reused), shown(figures(problem, 33)), cold if cold < math.inf else f"over {BUDGET}"


def _links(model):
    return [tuple(".".join(filter(None, end)) for end in link[:2]) for link in links_of(model)]


def coverage_rows():
    flowline = PROBLEMS["flowline"]
    short = Problem("flowline, 50 time units", flowline.family, flowline.score, {"warmup": 50, "until": 100})
    for problem, truth in [(short, flowline.truth), (PROBLEMS["clinic"], None)]:

        def covers(seed, problem=problem, truth=truth):
            result = problem.search(50, seed)
            value = truth(result.best) if truth else problem.truth(result.best)
            return result.estimate.low <= value <= result.estimate.high

        hits = [remembered("ours", [SOURCE, "covers", problem.name, s], lambda s=s: covers(s)) for s in range(200)]
        yield problem.name, "exact" if truth else "mean of 400 runs", f"{sum(hits)} of 200"


def overhead_rows():
    """The time of a search, less that of making its runs again."""
    for problem in map(PROBLEMS.get, EXAMPLES[1:]):
        problem.search(20, 0)
        row = []
        for budget in (200, 1000):
            start = time.perf_counter()
            trials = problem.search(budget, 1).trials
            middle = time.perf_counter()
            for trial in trials:
                problem.run(trial.design, trial.seed)
            row.append(f"{(2 * middle - start - time.perf_counter()) / len(trials) * 1e3:.1f}")
        yield problem.name, *row


TABLES = {
    "peers": [
        (["problem", "auto", "aca", "random", "TPE", "GPSampler"], quality_rows),
        (["runs for auto to match", "TPE", "GPSampler"], saving_rows),
    ],
    "activity": [(["problem", "measure", "auto", "with activity=None"], activity_rows)],
    "reuse": [(["search", "33 runs, after 100 stored", "33 runs alone", "runs alone to match"], reuse_rows)],
    "coverage": [(["problem", "true value", "intervals that cover it"], coverage_rows)],
    "overhead": [(["ms a run", "budget 200", "budget 1,000"], overhead_rows)],
}

if __name__ == "__main__":
    describe_machine("optuna")
    for name in sys.argv[1:] or TABLES:
        for headers, rows in TABLES[name]:
            table(headers, rows())
