import itertools
import math
import random
import threading
from fractions import Fraction

import pytest
import scipy.stats
import xdevs_models
from exact_models import Die, production

import simwright as sw
from simwright.blocks import Sink, Source, Station
from simwright.exact.expansion import control as pacing
from simwright.examples import tree


class Once(sw.Atomic):
    """Its value is what a function of its stream gives."""

    def __init__(self, draw):
        self.draw, self.value = draw, None

    def start(self):
        self.value = self.draw(self.rng)


def drawn(draw, **settings):
    return sw.expand(Once(draw), lambda run: run[""].value, **settings)


F = Fraction


@pytest.mark.parametrize(
    ("draw", "pmf"),
    [
        (lambda rng: rng.random() < 0.3, {False: F(7, 10), True: F(3, 10)}),
        (lambda rng: rng.random() < 1 - 0.98, {False: F(49, 50), True: F(1, 50)}),
        (
            lambda rng: "a" if (u := rng.random()) < 0.2 else "b" if u <= 0.5 else "c",
            {"a": F(1, 5), "b": F(3, 10), "c": F(1, 2)},
        ),
        (lambda rng: 100 * (1 - rng.random()) >= 99, {False: F(99, 100), True: F(1, 100)}),
        (lambda rng: int(rng.random() * 3) + 1, dict.fromkeys([1, 2, 3], F(1, 3))),
        (lambda rng: round(rng.random() * 2), {0: F(1, 4), 1: F(1, 2), 2: F(1, 4)}),
        (lambda rng: rng.choice([1, "fail"], [0.06, 0.94]), {1: F(3, 50), "fail": F(47, 50)}),
        (lambda rng: rng.choice("aab"), {"a": F(2, 3), "b": F(1, 3)}),
        (lambda rng: rng.draw(sw.dist.discrete({5: 0.25, None: 0.75})), {5: F(1, 4), None: F(3, 4)}),
        (
            lambda rng: [rng.chance(1), rng.draw(2.5), rng.chance(1 / 3)],
            {(True, 2.5, True): F(1, 3), (True, 2.5, False): F(2, 3)},
        ),
    ],
)
def test_draws_that_branch_exactly(draw, pmf):
    exact, floats = drawn(draw, fractions=True), drawn(draw)
    assert (exact.pmf, exact.granular) == (pmf, False)
    assert floats.pmf == pytest.approx({outcome: float(p) for outcome, p in pmf.items()})


@pytest.mark.parametrize(
    ("draw", "mean"),
    [
        (lambda rng: rng.random(), 0.5),
        (lambda rng: 2 + 4 * rng.random(), 4),
        (lambda rng: rng.random() + rng.random(), 1),
        (lambda rng: float(u) if (u := rng.random()) < 0.5 else 0, 1 / 8),
        (lambda rng: rng.draw(sw.dist.exponential(3)), 3),
        (lambda rng: rng.draw(scipy.stats.gamma(2, scale=3)), 6),
    ],
)
def test_continuous_draws_become_granules_that_keep_the_mean(draw, mean):
    found = drawn(draw, granules=8)
    assert (found.mean(), found.granular) == (pytest.approx(mean, rel=1e-9), True)
    assert "granules" in str(found)


def test_a_loop_of_draws_inside_one_transition():
    def failures(rng):
        count = 0
        while rng.chance(0.75):
            count += 1
        return count

    found = drawn(failures)
    assert (found.mean(), found.pmf[2]) == (pytest.approx(3), pytest.approx(0.25 * 0.75**2))
    assert 0 < found.unresolved < 1e-15


class Ruin(sw.Atomic):
    """A gambler plays until the purse is at either end. `steps` only records."""

    steps: sw.Stat[int]

    def __init__(self, low, high, p=0.5, pause=1):
        self.low, self.high, self.p, self.pause, self.purse, self.steps = low, high, p, pause, 0, 0

    def start(self):
        self.hold(self.pause)

    def internal(self):
        self.steps += 1
        self.purse += 1 if self.rng.chance(self.p) else -1
        if self.low < self.purse < self.high:
            self.hold(self.pause)


@pytest.mark.parametrize("pause", [0, 1])
def test_negative_outcomes_on_a_cycle(pause):
    odds = F(3, 2)
    win = (odds**4 - 1) / (odds**7 - 1)
    exact, floats = (sw.expand(Ruin(-4, 3, 0.4, pause), lambda r: r[""].purse, fractions=f) for f in (True, False))
    assert (exact.mean(), exact.unresolved) == (3 * win - 4 * (1 - win), 0)
    assert floats.mean() == pytest.approx(float(exact.mean()), rel=1e-12)


def test_a_slow_cycle_is_solved_and_has_its_expected_activity():
    found = sw.expand(Ruin(-300, 100), lambda run: run[""].purse)
    assert (found.pmf[100], found.activity[""].internal) == (pytest.approx(0.75), pytest.approx(300 * 100))


def test_a_zero_time_cycle_before_a_deadline():
    found = sw.expand(Ruin(-1, 2, pause=0), lambda run: run[""].purse, until=5, fractions=True)
    assert float(found.pmf[2]) == pytest.approx(1 / 3)


def test_the_tolerance_and_its_bounds():
    found = sw.expand(Die(), lambda run: run.time, tolerance=0.01)
    assert found.unresolved == 1 / 256
    assert found.bounds(lambda flips: flips > 7) == (3 / 256, 4 / 256)
    low, high = found.mean_bounds(0, 1000)
    assert low < 11 / 3 < high
    assert (found.quantile(0.5), found.quantile(0.9), found.quantile(0.999)) == (3, 5, math.inf)


def test_a_statistic_that_the_outcome_reads_is_exact():
    assert sw.expand(Ruin(-2, 2), lambda run: run[""].steps).mean() == pytest.approx(4)
    rarely = sw.expand(Ruin(-9, 1, p=0.99), lambda run: run[""].steps if run[""].purse < 0 else 0, fractions=True)
    assert rarely.pmf[9] == F(1, 100) ** 9


def test_a_statistic_that_is_behaviour_after_all():
    class Tired(Ruin):
        def internal(self):
            super().internal()
            if self.steps == 3:
                self.passivate()

    assert sw.expand(Tired(-9, 9), lambda run: run[""].purse).pmf == {-3: 1 / 8, -1: 3 / 8, 1: 3 / 8, 3: 1 / 8}


def test_runs_that_never_end_are_unresolved():
    class Sometimes(sw.Atomic):
        def start(self):
            if self.rng.chance(0.25):
                self.hold(1)

        def internal(self):
            self.hold(1)

    for outcome in (lambda run: 0, lambda run: run.time):
        found = sw.expand(Sometimes(), outcome)
        assert (found.pmf, found.unresolved) == ({0: 0.75}, 0.25)
    found = sw.expand(Sometimes(), lambda run: run.time, until=2.5)
    assert (found.pmf, found.activity[""].busy, found.activity[""].internal) == ({0: 0.75, 2.5: 0.25}, 0.625, 0.5)


def test_depth_five_thousand():
    class Parity(tree.Descent):
        def internal(self):
            super().internal()
            self.ones %= 2

    assert sw.expand(Parity(5000), tree.outcome).pmf == pytest.approx({0: 0.5, 1: 0.5})


def test_states_that_lie_behind_are_forgotten(monkeypatch):
    whole = sw.expand(production(150), lambda run: run["store"].kept)
    monkeypatch.setattr(pacing, "MOST_HELD", 2000)
    forgetful = sw.expand(production(150), lambda run: run["store"].kept)
    assert forgetful.mean() == pytest.approx(whole.mean()) == pytest.approx(0.9 + 149 * 0.54)
    assert forgetful.activity["store"].external == pytest.approx(150)
    assert 0 < forgetful.unresolved < 1e-15


def test_times_tie_as_they_do_in_a_simulation():
    class Tenths(sw.Atomic):
        def __init__(self):
            self.left = 18

        def start(self):
            self.internal()

        def internal(self):
            self.left -= 1
            if self.left >= 0:
                self.hold(self.rng.choice([0.1, 0.2, 0.3]))

    assert list(sw.expand(Tenths(), lambda run: run.time).pmf) == [tenths / 10 for tenths in range(18, 55)]


class Path(tree.Descent):
    """Keeps its whole path, as the paper's tree does."""

    def __init__(self, depth, key):
        super().__init__(depth)
        self.path, self.key = "", key

    def internal(self):
        self.path += self.rng.choice("01")
        if len(self.path) < self.left and not self.path.endswith("111" if self.key == "stops" else "x"):
            self.hold(1)

    def merge_key(self):
        return len(self.path), self.path.count("1")


def test_a_model_may_name_what_matters():
    found = sw.expand(Path(40, ""), lambda run: run[""].path.count("1"))
    assert (found.mean(), found.work.states) == (pytest.approx(20), 41 * 21)


@pytest.mark.parametrize(
    ("key", "outcome", "message"),
    [
        ("stops", lambda run: len(run[""].path), "change otherwise"),
        ("", lambda run: run[""].path[-1], "give the outcomes"),
    ],
)
def test_a_key_that_merges_too_much_is_caught(key, outcome, message):
    with pytest.raises(sw.ModelError, match=rf"merge_key\(\) is the same for two states that {message}.* path="):
        sw.expand(Path(8, key), outcome)


def queue():
    gap, service = sw.dist.discrete({1: 0.5, 2: 0.5}), sw.dist.discrete({1: 0.6, 3: 0.4})
    parts = {"door": Source(gap, limit=5), "till": Station(service, capacity=2), "exit": Sink(keep=True)}
    return sw.Coupled(parts, [("door.out", "till.job"), ("till.out", "exit.job")])


@pytest.mark.parametrize(
    "outcome",
    [
        lambda run: run["exit"].count,
        lambda run: (run["till"].lost, run.time),
        lambda run: round(run["till"].wait.total, 9),
        lambda run: round(run["till"].utilization, 9),
        lambda run: tuple(job.created for job in run["exit"].jobs),
    ],
)
@pytest.mark.parametrize("until", [6, math.inf])
def test_blocks_and_their_statistics_against_every_path(outcome, until):
    merged, paths = (sw.expand(queue(), outcome, until=until, method=m, fractions=True) for m in ("merge", "paths"))
    assert merged == paths


def test_a_model_that_changes_its_structure_and_an_outcome_that_reads_outputs():
    class Cell(sw.Atomic):
        born = sw.Output()

        def __init__(self, name):
            self.name = name

        def start(self):
            self.hold(self.rng.randint(1, 2))

        def output(self):
            self.born.send(self.name)

        def internal(self):
            if self.rng.chance(0.5):
                self.add_part(self.name + "x", Cell(self.name + "x"))
                self.add_link(f"{self.name}x.born", "born")

    model = sw.Coupled({"a": Cell("a")}, [("a.born", "born")], outputs=["born"])
    for outcome in (lambda run: len(list(run)), lambda run: tuple(time for time, _, _ in run.outputs)):
        merged, paths = (sw.expand(model, outcome, until=4, method=method) for method in ("merge", "paths"))
        assert merged.pmf == pytest.approx(paths.pmf)
    assert merged.activity["a"].busy == pytest.approx(1.5)
    assert merged.activity["ax"].internal == pytest.approx(0.5)


def test_a_foreign_part_and_a_pruned_family():
    parts = {
        "door": Source(sw.dist.discrete([1, 5]), limit=1),
        "relay": sw.Option(xdevs_models.Good(), cost=7),
        "end": Sink(),
    }
    model = sw.Family(sw.Coupled(parts, [("door.out", "relay.puck"), ("relay.out", "end.job")])).prune({})
    assert sw.expand(model, lambda run: run.time + run.design.total("cost")).pmf == {9: 0.5, 13: 0.5}


class Diary(sw.Atomic):
    def __init__(self):
        self.mood, self.entries = 0, []

    def start(self):
        self.hold(1)

    def internal(self):
        self.entries.append(self.rng.randint(1, 3))
        self.hold(1)


class Spinner(sw.Atomic):
    def start(self):
        self.hold(self.pause)

    def internal(self):
        self.hold(self.pause)

    def __init__(self, pause):
        self.pause = pause


def keeps(make):
    return Once(lambda rng: make())


@pytest.mark.parametrize(
    ("model", "settings", "message"),
    [
        (Diary(), {"max_states": 5000}, r'^p: .*more than 5,000 states.*attribute "entries"'),
        (Spinner(1), {}, r"^p: its events never run out"),
        (Spinner(0), {}, r"^p: .*zero-time loop"),
        (Spinner(0), {"until": 3}, r"^p at time 0: .*zero-time loop"),
        (Spinner(1e30), {}, r"^p.*coarser resolution"),
        (keeps(threading.Lock), {}, r'attribute "value"'),
        (keeps(random.random), {}, r"global random generator"),
        (keeps(random.Random), {}, r'"p.value" is a random generator'),
        (Once(lambda rng: 1 / rng.chance(1 - 1e-12)), {}, r"^p at time 0: ZeroDivisionError.*test_expand.py"),
        (Once(lambda rng: rng.randint(0, 10**9)), {}, r"^p at time 0: a draw has 1,000,000,001 options"),
        (sw.OneOf({"a": Diary()}), {}, r"is a slot"),
    ],
)
def test_mistakes_name_the_component(model, settings, message):
    with pytest.raises(sw.ModelError, match=message):
        sw.expand(sw.Coupled({"quiet": Once(bool), "p": model}), lambda run: 0, **settings)


@pytest.mark.parametrize(
    ("outcome", "message"),
    [
        (lambda run: {}, "cannot be a key"),
        (lambda run: math.nan, "NaN"),
        (lambda run: run.activity, "expected activity"),
    ],
)
def test_bad_outcomes(outcome, message):
    with pytest.raises(sw.ModelError, match=message):
        sw.expand(Die(), outcome)


def test_chance_from_a_hidden_source_is_caught():
    with pytest.raises(sw.ModelError, match="did not find"):
        drawn(lambda rng: random.SystemRandom().random())


def test_a_distribution_with_words_among_its_outcomes():
    found = drawn(lambda rng: rng.choice(["fail", 3, 1], [2, 1, 1]))
    assert (list(found.pmf), found.cdf(1e9), found.quantile(0.5), found.quantile(0.6)) == (
        [1, 3, "fail"],
        0.5,
        3,
        math.inf,
    )
    assert found.given(lambda outcome: outcome != "fail").mean() == 2
    with pytest.raises(sw.SettingError, match="'fail' is not a number"):
        found.mean()


def test_the_model_is_left_as_it_was():
    model = Ruin(-2, 2)
    sw.expand(model, lambda run: run[""].purse)
    assert (type(model), vars(model)) == (Ruin, vars(Ruin(-2, 2)))


class Shifty(sw.Atomic):
    """Its attributes come and go, change their order, and hold equal values of three types."""

    def __init__(self):
        self.left, self.value = 6, 1

    def start(self):
        self.hold(1)

    def internal(self):
        self.left -= 1
        move = self.rng.randint(0, 3)
        if move == 0:
            self.value = {int: True, bool: 1.0, float: 1}[type(self.value)]
        elif move == 1:
            self.extra = [*getattr(self, "extra", []), self.left][-2:]
        elif move == 2:
            vars(self).pop("extra", None)
        else:
            self.left = vars(self).pop("left")
        if self.left:
            self.hold(1)


def test_no_attribute_of_one_branch_leaks_into_the_next():
    def outcome(run):
        return repr(sorted(vars(run[""]).items()))

    merged, each = (sw.expand(Shifty(), outcome, fractions=True, method=method) for method in ("merge", "paths"))
    assert merged.pmf == each.pmf
    assert merged.work.states < each.work.states / 10


@pytest.mark.parametrize("parts", [5, 17, 33, 70])
def test_expected_activity_is_right_for_each_of_many_parts(parts):
    class Relay(sw.Atomic):
        get, put = sw.Input(), sw.Output()

        def external(self, elapsed):
            if self.rng.chance(0.9):
                self.hold(1)

        def output(self):
            self.put.send()

    relays = {f"r{number}": Relay() for number in range(parts)}
    links = [("door.out", "r0.get"), *[(f"{a}.put", f"{b}.get") for a, b in itertools.pairwise(relays)]]
    found = sw.expand(sw.Coupled({"door": sw.blocks.Source(1, limit=1), **relays}, links), lambda run: 0)
    for number, name in enumerate(relays):
        activity = found.activity[name]
        assert (activity.external, activity.internal) == pytest.approx((0.9**number, 0.9 ** (number + 1)))
