"""State is plain data: it is copied, forked, pickled and hashed. Messages are values."""

import collections
import copy
import gc
import pickle
import tracemalloc
import weakref
from dataclasses import dataclass, field

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import Log, Once, Server, Ticker, key_with_stand_ins, script, shop

import simwright as sw
from simwright.kernel.copying import Copier
from simwright.kernel.keys import state_key

Point = collections.namedtuple("Point", "x y")


class Entity:
    def __init__(self, follower=None):
        self.follower, self.notes = follower, []


@dataclass
class Order:
    items: list = field(default_factory=list)
    placed: sw.Stat[float] = 0.0


class Holder(sw.Atomic):
    served: sw.Stat[int]
    table: "sw.Shared[list[int]]"

    def __init__(self, **attributes):
        vars(self).update(attributes)


def summary(run):
    return run.time, dict(run.activity), run["exit"].seen, list(run["till"].queue)


data = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=2),
    lambda inner: st.one_of(
        st.lists(inner, max_size=3),
        st.lists(inner, max_size=3).map(collections.deque),
        st.dictionaries(st.text(max_size=2), inner, max_size=3),
        st.builds(Point, inner, inner),
        st.builds(Order, st.lists(inner, max_size=2)),
        st.sets(st.integers(), max_size=3),
    ),
    max_leaves=12,
)


@given(data)
def test_a_copy_is_equal_and_has_the_same_key(value):
    twin = Copier().copy(value)
    assert twin == value
    assert type(twin) is type(value)
    assert {state_key(twin)} == {state_key(value)}


@given(data, data)
def test_unequal_states_have_unequal_keys(a, b):
    assert a == b or state_key(a) != state_key(b)


def test_simulate_leaves_the_model_alone_and_each_part_is_its_own_copy():
    log = Log()
    model = sw.Coupled({"s": Once(1, "x"), "a": log, "b": log}, [("s.out", "a.job")])
    run = sw.simulate(model)
    assert (run["a"].count, run["b"].count, log.count) == (1, 0, 0)
    assert vars(run["b"]) == {"seen": []}


def test_aliases_cycles_and_bound_methods_survive_copying():
    model = Holder(one=[], counts=collections.defaultdict(list), bag=collections.Counter("aab"))
    model.same, model.me, model.call, model.push = model.one, model, model.stop, model.one.append
    twin = sw.simulate(model)[""]
    assert twin.push.__self__ is twin.same is twin.one is not model.one
    assert twin.me is twin is twin.call.__self__
    assert (twin.counts["new"], twin.bag, model.counts) == ([], model.bag, {})


def test_a_long_chain_of_objects_is_copied():
    head = None
    for _ in range(50_000):
        head = Entity(head)
    link, length = sw.simulate(Holder(head=head))[""].head, 0
    assert link is not head
    while link:
        link, length = link.follower, length + 1
    assert length == 50_000


def test_read_only_parameters_are_shared():
    frozen = np.arange(3)
    frozen.flags.writeable = False
    model = Holder(table=[1, 2], service=sw.dist.exponential(1), frozen=frozen, array=np.arange(3))
    twin = sw.Simulation(model).fork().run()[""]
    assert [getattr(twin, name) is value for name, value in vars(model).items()] == [True, True, True, False]


def test_statistics_do_not_keep_states_apart():
    tally = sw.Tally()
    tally.add(3)
    a = Holder(queue=[Order(["tea"], placed=1)], served=5, wait=tally)
    b = Holder(wait=sw.Tally(), served=9, queue=[Order(["tea"], placed=2)])
    assert key_with_stand_ins(a) == key_with_stand_ins(b)
    b.queue[0].items.append("milk")
    assert key_with_stand_ins(a) != key_with_stand_ins(b)


def test_keys_see_aliasing_types_and_arrays():
    one = []
    assert state_key([one, one]) != state_key([[], []])
    assert len({state_key(value) for value in (1, 1.0, True, "1", [1], (1,))}) == 6
    assert state_key(float("nan")) == state_key(float("nan"))
    assert state_key(np.arange(3)) == state_key(np.arange(3)) != state_key(np.arange(1, 4))


@pytest.mark.parametrize("make", [list, Order, Entity, lambda: ("wrapped", [])])
def test_each_receiver_of_a_broadcast_gets_its_own_copy(make):
    def inner(message):
        return next((getattr(message, n) for n in ("items", "notes") if hasattr(message, n)), None)

    def spoil(self, elapsed):
        (message,) = self.job
        target = message[1] if isinstance(message, tuple) else message if isinstance(message, list) else inner(message)
        target.append("spoilt")

    model = sw.Coupled(
        {"s": Once(1, make()), "spoiler": script(external=spoil), "r": Log()},
        [("s.out", "spoiler.job"), ("s.out", "r.job"), ("s.out", "out")],
        outputs=["out"],
    )
    run = sw.simulate(model)
    seen = [run["r"].seen[0][1][0], run.outputs[0][2], run["s"].values[0]]
    assert {state_key(message) for message in seen} == {state_key(make())}


def test_a_sender_cannot_change_a_list_that_it_has_sent():
    def start(self):
        self.batch = [1, 2]
        self.hold(1)

    sender = script(
        start=start, output=lambda self: self.out.send(self.batch), internal=lambda self: self.batch.clear()
    )
    assert sw.simulate(sw.Coupled({"s": sender, "r": Log()}, [("s.out", "r.job")]))["r"].seen == [(1, [[1, 2]])]


def test_an_entity_with_one_receiver_is_handed_over():
    run = sw.simulate(sw.Coupled({"s": Once(1, Entity()), "r": Log()}, [("s.out", "r.job")]))
    assert run["r"].seen[0][1][0] is run["s"].values[0]


def test_ten_calls_or_one():
    simulation = sw.Simulation(Ticker(3))
    runs = [simulation.run(until) for until in range(1, 11)]
    assert runs[-1].outputs == sw.simulate(Ticker(3), until=10).outputs == [(3, "out", 1), (6, "out", 2), (9, "out", 3)]
    assert [run[""].sent for run in runs] == [0, 0, 1, 1, 1, 2, 2, 2, 3, 3]
    assert [run.activity[""].busy for run in runs] == [run.time for run in runs] == list(range(1, 11))
    assert [len(run.outputs) for run in runs] == [run[""].sent for run in runs]


@given(st.lists(st.floats(0, 30), max_size=5), st.integers())
def test_pausing_forking_and_pickling_change_nothing(pauses, seed):
    simulation = sw.Simulation(shop(), seed=seed)
    for index, pause in enumerate(sorted(pauses)):
        simulation.run(pause)
        simulation = [simulation.fork, lambda s=simulation: pickle.loads(pickle.dumps(s))][index % 2]()
    assert summary(simulation.run(30)) == summary(sw.simulate(shop(), until=30, seed=seed))


def test_stepping_equals_running():
    model = shop(gap=sw.dist.exponential(1))
    simulation = sw.Simulation(model, seed=3)
    while simulation.next_time <= 20:
        assert simulation.step()
    assert summary(simulation.run(20)) == summary(sw.simulate(model, until=20, seed=3))
    assert not sw.Simulation(Log()).step()


def test_a_fork_is_independent():
    simulation = sw.Simulation(shop(), seed=1)
    before = summary(simulation.run(15))
    ahead = summary(simulation.fork().run(60))
    other = summary(simulation.fork(seed=2).run(60))
    assert summary(simulation.run(15)) == before
    assert summary(copy.deepcopy(simulation).run(60)) == summary(simulation.run(60)) == ahead != other
    assert other[2][: len(before[2])] == before[2]


def test_a_fork_in_the_middle_of_an_instant():
    model = shop(Server(0), gap=1)
    simulation = sw.Simulation(model)
    simulation.step()
    assert summary(simulation.fork().run(3)) == summary(sw.simulate(model, until=3))


def test_time_does_not_go_back():
    simulation = sw.Simulation(shop())
    simulation.run(5)
    with pytest.raises(sw.SettingError, match="already at 5"):
        simulation.run(4)


def test_a_pickle_goes_on_in_another_process(tmp_path, python):
    simulation = sw.Simulation(shop(), seed=7)
    simulation.run(15)
    (tmp_path / "paused").write_bytes(pickle.dumps(simulation))
    code = "import pickle; r = pickle.load(open('paused', 'rb')).run(30); print((r['exit'].seen, r.activity))"
    whole = sw.simulate(shop(), until=30, seed=7)
    assert python("-c", code, PYTHONHASHSEED="123").stdout.strip() == str((whole["exit"].seen, whole.activity))


def test_lambdas_and_local_classes_pickle():
    relay = script(external=lambda self, elapsed: self.hold(1), output=lambda self: self.out.send(self.now))
    model = sw.Coupled(
        {"t": Ticker(2), "r": relay}, [("t.out", "r.job"), ("r.out", "out", lambda t: -t)], outputs=["out"]
    )
    simulation = sw.Simulation(model)
    simulation.run(4)
    assert pickle.loads(pickle.dumps(simulation)).run(5).outputs == [(3, "out", -3), (5, "out", -5)]


def test_a_pickle_of_a_newer_format_is_refused():
    state = {**sw.Simulation(Log()).__getstate__(), "format": 99}
    with pytest.raises(sw.SettingError, match="newer"):
        object.__new__(sw.Simulation).__setstate__(state)


def test_models_and_runs_pickle():
    run = sw.simulate(pickle.loads(pickle.dumps(shop())), until=20)
    assert summary(pickle.loads(pickle.dumps(run))) == summary(sw.simulate(copy.deepcopy(shop()), until=20))


def test_a_finished_run_is_freed_without_the_collector():
    gc.disable()
    try:
        state = weakref.ref(sw.simulate(shop(), until=10)["till"])
        assert state() is None
    finally:
        gc.enable()


def test_memory_stays_flat_over_a_thousand_runs():
    model = shop()
    tracemalloc.start()
    try:
        sizes = []
        for seed in range(1000):
            sw.simulate(model, until=10, seed=seed)
            if seed in (99, 999):
                gc.collect()
                sizes.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert sizes[1] - sizes[0] < 10_000


def test_a_class_that_is_changed_between_two_runs_runs_as_it_now_is():
    class Bell(sw.Atomic):
        def start(self):
            self.hold(1)

    model = sw.Coupled({"a": Bell(), "b": Bell()})
    assert sw.simulate(model).time == 1
    Bell.start = lambda self: self.hold(2)
    assert sw.simulate(model).time == 2


def test_copies_of_a_model_with_no_attributes_share_none():
    class Counter(sw.Atomic):
        def start(self):
            self.count = getattr(self, "count", 0) + 1

    original = Counter()
    run = sw.simulate(sw.Coupled({"a": original, "b": original}))
    assert (run["a"].count, run["b"].count, vars(original)) == (1, 1, {})


def test_a_view_of_an_array_stays_one_in_a_run_and_in_a_fork():
    class Grid(sw.Atomic):
        def __init__(self):
            self.grid = np.zeros((3, 2))
            self.column = self.grid[:0:-1, 1]

        def start(self):
            self.hold(1)

        def internal(self):
            self.column += [1, 10]
            self.hold(1)

    model = Grid()
    simulation = sw.Simulation(model)
    simulation.run(until=2)
    assert simulation.fork().run(until=3)[""].grid.tolist() == [[0, 0], [0, 30], [0, 3]]
    assert not model.grid.any()
