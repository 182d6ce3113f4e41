"""A search that starts from today's design, and says what it gains on it."""

import pickle

import pytest
from models import Value, total_value
from studies import covers, own_noise, studied

import simwright as sw

SPACE = {"x": range(10), "y": range(10)}
TODAY = {"x": 1, "y": 8}


def cost(design):
    return 100 + (design["x"] - 6) ** 2 + (design["y"] - 3) ** 2


def noisy_cost(design, rng):
    return cost(design) + 30 * rng.gauss(0, 1) + 2 * own_noise(design, rng)


@pytest.mark.parametrize("strategy", ["auto", "aca", "evolution", "random"])
def test_the_gain_is_paired_on_fresh_seeds(strategy):
    result = studied(SPACE, noisy_cost, budget=120, minimize=True, baseline=TODAY, strategy=strategy)
    assert (result.trials[0].design, result.runs) == (TODAY, 120)
    today, best = (
        {t.seed: t.score for t in result.trials if t.phase == "confirm" and t.design == d} for d in (TODAY, result.best)
    )
    assert today.keys() == best.keys()
    assert today.keys().isdisjoint(t.seed for t in result.trials if t.phase != "confirm")
    assert result.gain.values == pytest.approx([today[seed] - best[seed] for seed in best])
    assert result.gain.mean == pytest.approx(result.baseline.mean - result.estimate.mean)
    assert 30 < result.gain.low < result.gain.high < result.gain.low + (result.baseline.high - result.baseline.low) / 4
    assert result.comparison.differences["score"].mean == pytest.approx(-result.gain.mean)


def test_the_gain_is_positive_when_maximising_too():
    model = sw.Coupled({"a": Value(sw.Range(0, 9))})
    result = sw.search(model, total_value, budget=20, baseline={"a.value": 4})
    assert (result.baseline.mean, result.gain.low, result.gain.high) == (4, 5, 5)
    assert str(result).startswith("The best design gains 5 (125%) on today's design")
    assert pickle.loads(pickle.dumps(result)).gain == result.gain


def test_without_a_baseline_there_is_no_gain():
    result = studied(SPACE, noisy_cost, budget=20)
    assert (result.baseline, result.gain, result.comparison, result.headline) == (None, None, None, None)


@pytest.mark.parametrize("strategy", ["auto", "random"])
def test_a_tie_goes_to_the_baseline(strategy):
    result = studied(SPACE, lambda design, rng: 1, budget=30, baseline=TODAY, deterministic=True, strategy=strategy)
    assert (result.best, result.gain.low, result.gain.high, result.baseline) == (TODAY, 0, 0, result.estimate)
    assert result.headline.startswith("Keep today's design")


def test_luck_seldom_unseats_the_baseline():
    kept = [
        studied(SPACE, own_noise, seed, budget=60, baseline=TODAY, strategy="random").best == TODAY
        for seed in range(100)
    ]
    assert sum(kept) >= 78


def test_a_baseline_that_is_the_best_is_returned():
    best = {"x": 6, "y": 3}
    assert (
        sum(studied(SPACE, noisy_cost, s, budget=60, minimize=True, baseline=best).best == best for s in range(8)) >= 7
    )


def test_both_intervals_cover():
    hits = []
    for seed in range(200):
        result = studied(
            SPACE, noisy_cost, seed, budget=40, minimize=True, baseline={"x": 5, "y": 4}, strategy="evolution"
        )
        hits.append((covers(result.estimate, cost(result.best)), covers(result.gain, 102 - cost(result.best))))
    assert min(map(sum, zip(*hits, strict=True))) >= 184


def staffing(design, rng):
    return {"cost": 10 * design["x"], "wait": 20 / (1 + design["x"]) + 0.2 * rng.gauss(0, 1)}


def test_a_baseline_that_misses_the_bound_gives_way_to_a_dearer_design():
    result = studied({"x": range(12)}, staffing, budget=80, minimize="cost", require={"wait": 3.1}, baseline={"x": 2})
    assert (result.best, result.gain.mean, result.comparison.verdict) == ({"x": 6}, -40, "not met")
    assert "costs 40 (200%) more than today's design" in result.headline


def test_a_baseline_within_the_bound_is_never_traded_for_a_dearer_design():
    for seed in range(6):
        settings = {"budget": 30, "minimize": "cost", "require": {"wait": 3.3}, "baseline": {"x": 6}}
        assert studied({"x": range(40)}, staffing, seed, **settings).best["x"] <= 6


def test_with_several_objectives_the_best_beats_the_baseline_in_all():
    def outcomes(design, rng):
        return {
            "a": design["x"] + design["y"] + 0.1 * rng.random(),
            "b": 9 - design["x"] + design["y"] + 0.1 * rng.random(),
        }

    result = studied(SPACE, outcomes, budget=150, minimize=True, baseline={"x": 8, "y": 1})
    assert result.best in [{"x": x, "y": 0} for x in (7, 8, 9)]
    assert all(each.high <= 1e-9 for each in result.comparison.differences.values())


def test_a_baseline_that_fails_is_named():
    result = studied({"x": range(5)}, lambda design, rng: 1 / design["x"] + rng.random(), budget=30, baseline={"x": 0})
    assert (result.best, result.gain) == ({"x": 1}, None)
    assert any("Today's design failed" in note for note in result.notes)


@pytest.mark.parametrize("budget", [1, 2, 3, 4, 6, 9, 15])
def test_a_small_budget_is_kept(budget):
    result = studied(SPACE, noisy_cost, budget=budget, minimize=True, baseline=TODAY)
    assert result.runs <= budget
    assert result.headline


@pytest.mark.parametrize(
    ("baseline", "message"),
    [({"x": 1}, 'leaves the slot "y" open'), ({"x": 1, "y": 77}, "no alternative 77"), ([1, 2], "a design is a dict")],
)
def test_a_baseline_that_is_no_design(baseline, message):
    with pytest.raises(sw.SettingError, match=f"the baseline is not a design of this family.*{message}"):
        sw.Study(SPACE, budget=10, baseline=baseline)


def test_a_stored_search_with_a_baseline_resumes_and_goes_on(tmp_path):
    def searched(budget, baseline=2):
        model = sw.Coupled({"a": Value(sw.Range(0, 9), 1)})
        return sw.search(model, total_value, budget=budget, baseline={"a.value": baseline}, store=tmp_path / "runs.db")

    first, again, longer = searched(40), searched(40), searched(44)
    assert (again.trials, again.gain) == (first.trials, first.gain)
    assert (longer.best, longer.gain.runs) == (first.best, first.gain.runs + 2)
    assert searched(40, baseline=5).gain.mean == pytest.approx(first.gain.mean - 3)
    assert [each.settings["baseline"]["a.value"] for each in sw.read_store(tmp_path / "runs.db")] == [2, 2, 5]


@pytest.mark.parametrize("strategy", ["auto", "random"])
@pytest.mark.parametrize("budget", [8, 60])
def test_a_simulator_that_turns_out_to_use_no_chance(strategy, budget):
    settings = {"budget": budget, "minimize": True, "deterministic": None, "strategy": strategy}
    result = studied({"n": range(1, 21)}, lambda design, rng: design["n"], baseline={"n": 20}, **settings)
    assert result.best["n"] == min(each.design["n"] for each in result.trials) < 20
    assert result.gain.mean == 20 - result.best["n"]
    assert budget < 60 or (result.gain.low, result.gain.high) == (19, 19)


def test_designs_that_often_fail_do_not_excuse_one_another():
    def cost(design, rng):
        return design["n"] + rng.random() + 0 / (design["n"] >= 5 or rng.random() < 0.5)

    for seed in range(5):
        result = studied({"n": range(1, 21)}, cost, seed, budget=200, minimize=True, baseline={"n": 10})
        assert 5 <= result.best["n"] <= 10


def test_a_winner_that_has_failed_says_so():
    result = studied({"n": range(4)}, lambda d, rng: d["n"] + own_noise(d, rng) / (own_noise(d, rng) < 1), budget=100)
    assert any(note.startswith("The best design failed in") for note in result.notes)


def test_a_baseline_within_the_bound_is_not_traded_for_a_design_that_seems_to_miss_it():
    def outcomes(design, rng):
        return {"cost": design["n"], "loss": 200 * (rng.random() < 0.1 / design["n"])}

    for seed in range(6):
        settings = {"budget": 150, "minimize": "cost", "require": {"loss": 2}, "baseline": {"n": 20}}
        result = studied({"n": range(1, 21)}, outcomes, seed, **settings)
        assert result.best == {"n": 20} or not any("under 5%" in note for note in result.notes)
