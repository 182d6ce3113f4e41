import collections
import statistics

import simwright as sw
from simwright.examples import hockey


def mean_trials(seeds=30, **settings):
    results = [
        sw.search(hockey.model, hockey.score, until=hockey.until, budget=4096, target=2, seed=seed, **settings)
        for seed in range(seeds)
    ]
    assert all(set(result.best.values()) == {"good"} for result in results)
    return statistics.mean(result.runs for result in results)


def test_two_attacks_need_two_disjoint_sets_of_six_abilities():
    family = sw.Family(hockey.model)
    goals = collections.Counter(hockey.score(sw.simulate(family.prune(each))) for each in family.designs())
    assert goals == {0: 63 * 63, 1: 2 * 63, 2: 1}


def test_aca_beats_random_search_by_the_papers_factor():
    assert mean_trials(strategy="aca", level=3) <= (4096 + 1) / 2 / 5.8


def test_random_search_takes_half_of_the_teams_on_average():
    def trials(seed):
        study = sw.Study(dict.fromkeys("abcde", (0, 1)), budget=32, strategy="random", seed=seed, deterministic=True)
        for number, trial in enumerate(study, 1):
            if all(trial.design.values()):
                return number
            study.tell(trial, 0)
        return None

    assert 14.9 < statistics.mean(map(trials, range(300))) < 18.1  # (32 + 1) / 2, within three standard errors


def test_aca_gains_at_the_level_of_players_and_of_lines():
    assert mean_trials(10, strategy="aca", level=2) < 2048 / 4
    assert mean_trials(10, strategy="aca", level=1) < 2048 / 2
