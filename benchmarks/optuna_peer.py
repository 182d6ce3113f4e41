"""Optuna on the search problems, set up as well as we know how.

Every slot is suggested in every trial, since GPSampler models only the parameters that all trials share. A
suggestion beyond a limit is scaled down until it fits, so that no trial is wasted. A deterministic design that
is suggested again costs no simulation.

    python benchmarks/optuna_peer.py SAMPLER SEEDS [PROBLEM ...]     fills the cache ahead of search.py
"""

import sys
import time
import warnings

import optuna
from problems import PROBLEMS, remembered

from simwright.family.family import space_of

BUDGET = 200


def all_slots(tree, found):
    if hasattr(tree, "slot"):
        found.setdefault(tree.slot.path, tree.slot)
    for part in [tree.number, *tree.below()] if hasattr(tree, "number") else tree.below():
        all_slots(part, found)
    return found


def suggest(problem, trial):
    family, asked = problem.family, {}
    for path, slot in all_slots(space_of(family).tree, {}).items():
        if path == "s3.capacity" and problem.name == "flowline":
            asked[path] = 20 - asked["s2.capacity"]
        elif isinstance(slot.labels, range):
            asked[path] = trial.suggest_int(path, slot.labels[0], slot.labels[-1])
        else:
            asked[path] = trial.suggest_categorical(path, slot.labels)
    given = dict(asked)
    while not space_of(family).allows(design := space_of(family).walk(lambda slot: given[slot.path])):
        amounts = [path for path, n in design.items() if isinstance(n, int) and n > 1 and "capacity" not in path]
        given[max(amounts, key=lambda path: (given[path] - 0.5) / asked[path])] -= 1
    return design


def study(problem, sampler_name, seed, common, budget):
    """The design that Optuna would return after each simulation, and its own seconds a trial."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore")
    deterministic = problem.deterministic
    if sampler_name == "tpe":
        sampler = optuna.samplers.TPESampler(seed=seed)
    else:
        sampler = optuna.samplers.GPSampler(seed=seed, deterministic_objective=deterministic)
    searcher = optuna.create_study(sampler=sampler, direction="minimize" if problem.minimize else "maximize")
    seen, leaders, best, spent = {}, {}, None, 0.0
    runs = 0
    while runs < budget and len(searcher.trials) < 2 * budget:
        start = time.perf_counter()
        trial = searcher.ask()
        design = suggest(problem, trial)
        spent += time.perf_counter() - start
        key = tuple(design.items())
        if key not in seen or not (deterministic or common):
            runs += 1
            seen[key] = problem.run(design, 10**6 * (seed + 1) + (0 if common else runs))
        searcher.tell(trial, seen[key])
        if best is None or problem.sign * seen[key] > best:
            best, leaders[runs] = problem.sign * seen[key], dict(design)
        if problem.target is not None and best >= problem.sign * problem.target:
            break
    reached = problem.target is not None and best >= problem.sign * problem.target
    return {"leaders": list(leaders.items()), "runs": runs, "reached": reached, "seconds": spent / len(searcher.trials)}


def result(problem, sampler_name, seed, common):
    """`common` gives every trial the same seed, so that Optuna too has common random numbers."""
    budget = 4096 if problem.target is not None and sampler_name == "tpe" else BUDGET
    key = [problem.name, sampler_name, seed, common, budget, optuna.__version__]
    return remembered("optuna", key, lambda: study(problem, sampler_name, seed, common, budget))


def seedings(problem):
    return [False] if problem.deterministic else [False, True]


if __name__ == "__main__":
    for seed in range(int(sys.argv[2])):
        for name in sys.argv[3:] or list(PROBLEMS)[:5]:
            for common in seedings(PROBLEMS[name]):
                found = result(PROBLEMS[name], sys.argv[1], seed, common)
                truth = PROBLEMS[name].truth(found["leaders"][-1][1])
                print(
                    name, seed, common, found["runs"], f"{truth:.5g}", f"{found['seconds']:.3f} s a trial", flush=True
                )
