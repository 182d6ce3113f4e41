import math
import pickle
import random
from pathlib import Path

import pytest
from process_models import in_simpy, ours

import simwright as sw
from simwright.blocks import Sink, Source
from simwright.examples import threejobs
from simwright.learn import Agent, QLearning
from simwright.process import (
    Choose,
    Collect,
    Continuous,
    Decide,
    Do,
    End,
    Generate,
    Goto,
    Process,
    Recall,
    Receive,
    Release,
    Resource,
    Reward,
    Seize,
    Send,
    Split,
    StateTrace,
    Store,
    Task,
    Timeline,
    Wait,
    Wake,
    read,
)

pytestmark = pytest.mark.usefixtures("every_process_is_saved")

FILE = Path(threejobs.__file__).with_suffix(".yaml")


def note(value):
    return Send("log", value)


def logged(diagrams, until=math.inf, **settings):
    run = sw.simulate(Process(diagrams, outputs=["log"], **settings), until=until)
    return [(time, value) for time, _, value in run.outputs]


def three_jobs(model, policy="longest", rank="equal"):
    return sw.Family(model).prune({"A.policy": policy, "executive.variables.rank_of_A2": rank})


@pytest.mark.parametrize("load", [lambda: threejobs.model, lambda: read(FILE)])
@pytest.mark.parametrize(
    ("policy", "rank", "finishes", "wait"),
    [
        ("longest", "equal", [23, 36, 39], 31),
        ("most_waiting", "A1 first", [33, 36, 39], 41),
        ("most_waiting", "A2 first", [23, 26, 39], 21),
    ],
)
def test_the_three_timelines(load, policy, rank, finishes, wait):
    run = sw.simulate(three_jobs(load(), policy, rank))
    assert (run[""].tallies["finish"].values, run["A"].wait.total) == (finishes, wait)
    assert [run.activity[name].busy for name in ("A", "A1", "A2", "B")] == [39, 30, 9, 18]


def test_the_timeline_and_the_trace():
    timeline, trace = Timeline(), StateTrace()
    sw.simulate(three_jobs(threejobs.model), observers=[timeline, trace])
    first = [span[:5] for span in timeline.spans if span.instance.startswith("jobs 1")]
    assert sorted(first) == [
        ("jobs 1", "A", "wait", 13, 20),
        ("jobs 1", "A2", "task", 20, 23),
        ("jobs 1", "job", "split", 0, 13),
        ("jobs 1/1", "A1", "task", 0, 10),
        ("jobs 1/1", "job", "idle", 10, 13),
        ("jobs 1/2", "B", "task", 0, 6),
        ("jobs 1/2", "C", "task", 6, 13),
    ]
    assert "time 8  rank_of_A2=0\n  process: jobs (generate)\n  jobs 1: job (split)\n  jobs 1/1: A1\n" in str(trace)


def test_it_agrees_with_simpy():
    run = sw.simulate(ours(300, gap=6.1234, draw=float))
    assert run.time == pytest.approx(max(in_simpy(300, gap=6.1234, draw=float)))


def test_a_queue_has_the_wait_of_erlang_c():
    serve = Task("serve", "exponential(mean=1.5)", resource="desk")
    model = Process([Generate("door", [serve], every="exponential(1)")], resources={"desk": 2})
    found = sw.replicate(model, runs=8, until=5000, warmup=200, confidence=0.999)
    assert found["desk.wait.mean"].low < 27 / 14 < found["desk.wait.mean"].high
    assert found["desk.utilization"].mean == pytest.approx(0.75, abs=0.02)
    run = sw.simulate(model, until=5000, warmup=1000)
    assert (
        run.activity["desk"].busy == pytest.approx(run.activity["serve"].busy) == pytest.approx(4000 * 6 / 7, rel=0.05)
    )


@pytest.mark.parametrize("seed", range(40))
def test_random_logic_at_any_depth_ends_when_min_and_max_say(seed):
    rng, names = random.Random(seed), iter(range(10**6))

    def joined(times, depth):
        if depth == 0 or rng.random() < 0.3:
            path = rng.randrange(len(times))
            return str(path + 1), times[path]
        (a, x), (b, y), both = joined(times, depth - 1), joined(times, depth - 1), rng.random() < 0.5
        return (f"({a}*{b})", max(x, y)) if both else (f"({a}+{b})", min(x, y))

    def path(depth):
        if depth == 0:
            time = rng.randrange(4)
            return [Task(f"t{next(names)}", time, resource="r")], time
        paths, times = zip(*[path(rng.randrange(depth)) for _ in range(rng.randint(1, 3))], strict=True)
        logic, time = joined(times, 3)
        steps, more = path(0)
        return [Split(f"s{next(names)}", paths, logic), *steps], time + more

    steps, time = path(4)
    run = sw.simulate(Process([Generate("g", steps, count=2)], resources={"r": 1000}))
    assert (run.time, run["r"].in_use.value) == (time, 0)
    assert all(value == 0 for name, value in run.statistics().items() if name.endswith("inside.value"))


def test_losers_free_what_they_held_and_winners_hand_it_on():
    paths = [[Seize("a"), Do("x = 1")], [Task("slow", 9, resource="b")], [Seize("c"), Task("quick", 2), Do("y = 3")]]
    steps = [Do("x = 0"), Split("race", paths, "(1*2)+3"), note("x, y, free('a'), free('b'), free('c')"), Release("c")]
    assert logged(steps, resources=dict.fromkeys("abc", 1)) == [(2, (0, 3, 1, 1, 0))]


def test_a_customer_gives_up():
    customer = [
        Split("patience", [[Seize("desk"), Do("served = true")], [Task("fret", 5), Do("served = false")]], "1+2")
    ]
    customer += [Choose({"served": [Task("serve", 4)]}), note("n, served")]
    found = logged([Generate("door", customer, every=1, count=4, number="n")], resources={"desk": 1})
    assert sorted(found) == [(4, (1, True)), (7, (3, False)), (8, (2, True)), (8, (4, False))]


def test_tested_logic_lets_one_go_at_a_time():
    buyers = [Generate("buyers", [Wait("want", "stock > 0"), Do("stock -= 1"), note("n")], count=3, number="n")]
    maker = [Task("make", 5), Do("stock += 2"), Goto("make", "now < 10")]
    assert logged({"buyers": buyers, "maker": maker}, variables={"stock": 0}) == [(5, 1), (5, 2), (10, 3)]


def test_logic_on_local_variables_and_direct_execution():
    waiter = [Do("how = 'logic'"), Wait("w", "level >= 5 - n"), note("n, how")]
    other = [Task("a", 1), Do("level = 2"), Task("b", 1), Wake("w", when="n == 2", do="how = 'woken'"), Task("c", 1)]
    diagrams = {"waiters": [Generate("g", waiter, count=3, number="n")], "other": [*other, Wake("w")]}
    assert logged(diagrams, variables={"level": 0}) == [(1, (3, "logic")), (2, (2, "woken")), (3, (1, "logic"))]


def test_a_semi_continuous_state_follows_its_equation():
    steps = [Do("heat = 1"), Continuous("cool", 0.001, "heat -= heat * dt", "heat < 0.5"), note("heat")]
    assert logged(steps) == [(pytest.approx(math.log(2), abs=0.001), pytest.approx(0.5, abs=0.001))]


def test_messages_and_memory():
    sender = [Task("think", 2), Send("box", "'a'"), Send("box", "'b'"), Do("x = 7"), Store("shelf", "x")]
    reader = [Receive("listen", "box", "word", may_stay=True), Task("read", 1), Recall("shelf", "x"), note("word, x")]
    assert logged({"sender": sender, "reader": [*reader, Goto("listen")]}) == [(3, ("a", 7)), (4, ("b", 7))]


@pytest.mark.parametrize(
    ("policy", "priority", "order"),
    [
        ("longest", 0, [1, 2, 3, 4]),
        ("newest", 0, [1, 4, 3, 2]),
        ("longest", "abs(n - 3.1)", [1, 3, 4, 2]),
        ("longest", "-n if now < 15 else n", [1, 4, 2, 3]),
        ("longest", lambda v: v.waited, [1, 4, 3, 2]),
        (lambda requests: max(requests, key=lambda each: each.variables.n % 3), 0, [1, 2, 4, 3]),
    ],
)
def test_policies_and_priorities(policy, priority, order):
    job = [Task("work", 10, resource="r", priority=priority), note("n")]
    found = logged([Generate("g", job, every=1, count=4, number="n")], resources={"r": Resource(policy=policy)})
    assert [n for _, n in found] == order


def test_a_large_request_is_not_passed():
    job = [Seize("r", "(2, 3, 1)[n - 1]"), note("n"), Task("work", 10)]
    assert logged([Generate("g", job, every=1, count=3, number="n")], resources={"r": 3}) == [(0, 1), (10, 2), (20, 3)]


def test_end_and_measures_over_runs():
    diagrams = {
        "dice": [Task("roll", 1), Do("total += randint(1, 6)"), Goto("roll")],
        "clock": [Task("t", 10.5), End()],
    }
    model = Process(diagrams, variables={"total": 0}, measures={"mean": "total / roll.stay.count * 1.1"})
    found = sw.replicate(model, runs=200, confidence=0.999)["measures.mean"]
    assert found.low < 3.5 < found.high


def test_it_is_a_part_among_blocks():
    shop = Process(
        [Generate("in", [Task("work", "job.serial"), Send("out", "job")], on="job", into="job")],
        inputs="job",
        outputs="out",
    )
    model = sw.Coupled(
        {"door": Source(10, limit=3), "shop": shop, "exit": Sink()},
        [("door.out", "shop.job"), ("shop.out", "exit.job")],
    )
    run = sw.simulate(model)
    assert (run["exit"].count, run["exit"].stay.total) == (3, run.activity["shop.work"].busy)


def test_forks_and_pickles_have_the_same_future():
    simulation = sw.Simulation(ours(200, gap=5), seed=3)
    simulation.run(300)
    copies = [simulation.fork(), pickle.loads(pickle.dumps(simulation)), simulation]
    assert len({str(each.run().statistics()) for each in copies}) == 1


def test_it_expands():
    paths = [[Task(name, sw.dist.discrete({1: 0.5, 3: 0.5}), resource="r")] for name in "ab"] + [[Task("limit", 5)]]
    model = Process([Split("s", paths, "1*2+3")], resources={"r": 1})
    assert sw.expand(model, lambda run: run.time).pmf == {2: 0.25, 4: 0.5, 5: 0.25}
    tries = Process([Task("try", 1), Do("n += 1"), Goto("try", "chance(0.5)")], variables={"n": 0})
    assert sw.expand(tries, lambda run: run[""].variables["n"]).mean() == pytest.approx(2)


def test_it_is_searched_with_credit_for_states_and_resources():
    job = [Task("work", sw.OneOf({"slow": 4, "quick": 2}, cost={"quick": 9}), resource="r")]
    model = Process([Generate("g", job, count=6)], resources={"r": Resource(sw.Range(1, 6, cost=2))})
    result = sw.search(model, lambda run: run.time + run.design.total("cost"), budget=20, minimize=True)
    assert (result.best, result.estimate.mean) == ({"work.time": "slow", "r.capacity": 3}, 14)
    assert result.credit["r.capacity"][3].activity > 0


def test_an_agent_learns_in_it():
    part = [Do("size = randint(0, 1)"), Decide("sorter", "size", "bin", case="n"), Task("carry", "uniform(0, 9)")]
    part += [Reward("sorter", "bin == size", case="n", done=True), Collect("right", "bin == size")]
    model = Process([Generate("g", part, every=1, count=50, number="n")], agents={"sorter": QLearning(2)})
    assert sw.simulate(sw.train(model, episodes=5).model)[""].tallies["right"].mean == 1


def test_an_answer_for_an_instance_that_is_gone_is_dropped():
    hurried = Split("s", [[Decide("a", "1", "x")], [Task("limit", 1)]], "1+2")
    agents = {"a": Agent([1, 2], lambda state: state[0], delay=3)}
    assert logged([hurried, Decide("a", "2", "x"), note("x")], agents=agents) == [(6, 2)]


def test_a_deadlock_says_who_waits_for_what_while_others_go_on():
    diagrams = {
        "left": [Seize("fork"), Task("sit", 1), Task("eat", 1, resource="knife")],
        "right": [Seize("knife"), Task("sit down", 2), Task("dine", 1, resource="fork")],
        "clock": [Task("tick", 1), Goto("tick")],
    }
    with pytest.raises(sw.ModelError, match="at time 2: deadlock") as caught:
        sw.simulate(Process(diagrams, resources={"fork": 1, "knife": 1}), until=100)
    assert '1 waits at Task "eat", holding "fork", for "knife", which is held at Task "dine"' in str(caught.value)
    diagrams["left"] = [Split("patience", [diagrams["left"], [Task("limit", 5)]], "1+2")]
    assert sw.simulate(Process(diagrams, resources={"fork": 1, "knife": 1}), until=100)["dine"].entered == 1


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        (lambda: [Receive("ear", "a"), Send("a")], 'deadlock: 1 waits at Receive "ear" for a message on "a"'),
        (lambda: [Task("t", 1, resource="rr")], 'no resource .rr.. Did you mean "r"'),
        (lambda: [Task("t", 1), Task("t", 1)], "is taken"),
        (lambda: [Task("t", -1)], "zero or more"),
        (lambda: [Do("x = -1"), Task("t", "x")], 'Task "t": x gave the time -1'),
        (lambda: [Do("speed = 1; y = sped")], 'nothing sets the variable "sped"'),
        (lambda: [Do("y = x"), Do("x = 1")], "has no value here"),
        (lambda: [Do("x = 1 / 0")], "ZeroDivisionError"),
        (lambda: [Do(lambda v: 1 / 0)], "ZeroDivisionError"),
        (lambda: [Split("s", [[Goto("t")]]), Task("t", 1)], "has no step 't'"),
        (lambda: [Split("s", [[], []], "1*3")], "paths 1 to 2"),
        (lambda: [Release("r")], "holds 0"),
        (lambda: [Seize("r", 2)], "asks for 2 units"),
        (lambda: [Generate("g", [])], "say when"),
        (lambda: [Wake("w")], "no Wait 'w'"),
        (lambda: [Send("void")], "nothing that receives"),
        (lambda: [Seize("r", sw.Range(1, 2))], "Put it in the process's variables"),
    ],
)
def test_a_mistake_gives_its_line(steps, words):
    with pytest.raises(sw.ModelError, match=words) as caught:
        sw.simulate(Process(steps(), resources={"r": 1}))
    assert f"test_language.py, line {steps.__code__.co_firstlineno}" in str(caught.value)


def test_an_endless_loop_that_takes_no_time():
    with pytest.raises(sw.ModelError, match="taken no time"):
        sw.simulate(Process([Goto("again"), Do(name="again"), Goto("again")]))


def either(name, *paths):
    return Split(name, paths, assemble="+".join(str(number + 1) for number in range(len(paths))))


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("late", [0, 1])
def test_a_path_that_loses_takes_no_message(nested, late):
    phone, mail = ([Receive(name, name, "got", may_stay=True)] for name in ("phone", "mail"))
    choice = either("next", [either("inner", phone, [Wait("never", may_stay=True)])] if nested else phone, mail)
    diagrams = {
        "clerk": [Task("arrive", late), choice, note("got"), Task("work", 1), Goto("next")],
        "sender": [Task("write", 0.5), Send("mail", 3), Send("phone", 1), Send("mail", 4), Send("phone", 2)],
    }
    assert [value for _, value in logged(diagrams)] == [1, 2, 3, 4]


@pytest.mark.parametrize("inside", [False, True])
@pytest.mark.parametrize("time", [1, 2, 3])
def test_a_message_that_ties_with_a_timeout_is_heard_once(time, inside):
    patient = either("patience", [Receive("first", "box", "got"), note("got")], [Task("timeout", 2)])
    diagrams = {"reader": [patient, Receive("second", "box", "got", may_stay=True), note("got")]}
    if inside:
        diagrams = {"writer": [Task("write", time), Send("box", 7)], **diagrams}
    model = Process(diagrams, inputs=["box"], outputs=["log"])
    assert sw.simulate(model, inputs=[] if inside else [(time, "box", 7)]).outputs == [(time, "log", 7)]


@pytest.mark.parametrize("nested", [False, True])
def test_a_wake_that_ties_with_a_timeout_is_not_wasted(nested):
    wait = [Wait("called", may_stay=True)]
    served = [either("inner", wait, [Wait("never", may_stay=True)])] if nested else wait
    caller = [either("patience", [*served, note("n")], [Task("timeout", "n")])]
    diagrams = {
        "desk": [Task("open", 1), Wake("called", count=1)],
        "door": [Generate("all", caller, count=2, number="n")],
    }
    assert logged(diagrams) == [(1, 1)]


def test_a_message_is_taken_before_its_sender_goes_on():
    diagrams = {
        "shop": [Generate("jobs", [note("job")], on="orders", into="job", until="closed")],
        "sender": [Task("write", 1), Send("orders", 1), Send("orders", 2), Do("closed = true"), Send("orders", 3)],
    }
    assert logged(diagrams, variables={"closed": False}) == [(1, 1), (1, 2)]


def test_a_path_that_loses_to_logic_leaves_its_message():
    race = either("race", [Wait("cancelled", until="cancel")], [Receive("first", "box"), Task("work", 1)])
    diagrams = {
        "sender": [Task("write", 5), Do("cancel = true"), Send("box", 7)],
        "reader": [race, Receive("second", "box", "got"), note("got")],
    }
    assert logged(diagrams, variables={"cancel": False}) == [(5, 7)]


def test_a_misspelt_global_gives_a_warning():
    with pytest.warns(UserWarning, match='"proft". Did you mean "profit"'):
        Process([Do("proft = profit + 1")], variables={"profit": 0})
