"""Running a study to its end, for the tests of the search method."""

import random

import simwright as sw


def finished(study, simulate):
    """`simulate` takes a design and a seed. A run that raises has failed."""
    for trial in study:
        try:
            score = simulate(trial.design, trial.seed)
        except ArithmeticError as error:
            study.fail(trial, error)
        else:
            study.tell(trial, score)
    return study.result()


def studied(space, score, seed=0, **settings):
    """`score` takes a design and a generator, which designs on the same seed share."""
    study = sw.Study(space, seed=seed, **{"deterministic": False, **settings})
    return finished(study, lambda design, seed: score(design, random.Random(seed)))


def solved(problem, budget, seed, **settings):
    """A problem of the testbed."""
    goal = {"minimize": list(problem.objectives), "require": problem.require}
    return finished(
        sw.Study(problem.space, budget=budget, seed=seed, deterministic=False, **goal, **settings), problem.run
    )


def own_noise(design, rng):
    """A standard normal number that no other design shares."""
    return random.Random(f"{rng.random()}{sorted(design.items())}").gauss(0, 1)


def covers(found, value):
    return found.low - 1e-9 <= value <= found.high + 1e-9
