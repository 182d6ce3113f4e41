"""A model written for xDEVS: alone, as a part, and as an alternative."""

import logging
import pickle
import queue
from collections import OrderedDict, deque
from types import SimpleNamespace

import numpy as np
import pytest
from compat.xdevs_models import Acting, Part, Pulse, Worker, chain, run_on_xdevs
from xdevs.examples.devstone.devstone import DEVStone
from xdevs.examples.gpt.models import Efp, Gpt
from xdevs.models import Coupled, Port

import simwright as sw


class Job:
    stamp = None


class Feed(sw.Atomic):
    out = sw.Output()

    def start(self):
        self.sent = 0
        self.hold(1)

    def output(self):
        self.out.send(self.sent)

    def internal(self):
        self.sent += 1
        self.hold(1)


class Keep(sw.Atomic):
    job = sw.Input()

    def start(self):
        self.seen = []

    def external(self, elapsed):
        self.seen += self.job


def line():
    return chain(Pulse("pulse", "abcd"), chain(Worker("worker", 1.5), name="room"))


def between_ours(middle):
    parts = {"feed": Feed(), "middle": middle, "keep": Keep()}
    return sw.Coupled(parts, [("feed.out", "middle.job"), ("middle.out", "keep.job")])


@pytest.mark.parametrize("convert", [sw.compat.from_xdevs, lambda model: model])
def test_a_coupled_model_runs_alone_with_activity_counted(convert):
    run = sw.simulate(convert(line()))
    assert run.outputs == [(2.5, "out", "a"), (4.5, "out", "c")]
    assert isinstance(run["room.worker"], Worker)
    assert run["room.worker"].seen == ["a", "c"]
    assert run.activity["room.worker"] == run.activity["room"] == sw.Activity(2, 4, 3.0)
    assert run.activity[""] == sw.Activity(6, 4, 7.0)


def test_an_atomic_model_runs_alone_and_takes_inputs():
    run = sw.simulate(Worker("worker", 2), inputs=[(1, "job", "a"), (2, "job", "b"), (3, "job", "c")])
    assert run.outputs == [(3, "out", "a"), (5, "out", "c")]
    assert run.activity[""] == sw.Activity(2, 3, 4.0)


@pytest.mark.parametrize("wrap", [chain, lambda model: model])
def test_it_is_a_part_of_ours(wrap):
    run = sw.simulate(between_ours(wrap(Worker("worker", 1.5))), until=5)
    assert run["keep"].seen == [0, 2]
    assert run.activity["middle"] == sw.Activity(2, 5, 3.0)


def test_one_object_may_be_two_parts_of_ours():
    worker = Worker("worker", 1)
    model = sw.Coupled({"a": worker, "b": worker}, [("job", "a.job")], inputs=["job"])
    run = sw.simulate(model, inputs=[(0, "job", 7)])
    assert (run["a"].seen, run["b"].seen) == ([7], [])


def test_it_is_an_alternative_in_a_search_and_earns_credit():
    slot = sw.OneOf({"slow": Worker("w", 2.5), "quick": chain(Worker("w", 0.5)), "idle": Part("w")})
    result = sw.search(between_ours(slot), lambda run: len(run["keep"].seen), until=10, budget=20)
    assert (result.best, result.estimate.mean) == ({"middle": "quick"}, 9)
    assert not result.failures
    assert {"quick", "slow"} <= result.credit["middle"].keys()


def test_the_model_that_is_passed_is_not_changed():
    model = line()
    before = pickle.dumps(model)
    assert sw.simulate(model).outputs == sw.Simulation(model).run().outputs
    assert pickle.dumps(model) == before
    assert run_on_xdevs(model).components[1].components[0].seen == ["a", "c"]


def test_a_pickle_goes_on_in_another_process(python, tmp_path):
    simulation = sw.Simulation(line())
    simulation.run(2)
    (tmp_path / "saved").write_bytes(pickle.dumps(simulation))
    done = python("-c", "import pickle; print(pickle.load(open('saved', 'rb')).run().outputs)")
    assert done.stdout.strip() == str(simulation.run().outputs), done.stderr


def test_neither_library_is_imported(python):
    done = python("-c", "import simwright.compat, sys; print({'xdevs', 'pypdevs'} & sys.modules.keys())")
    assert done.stdout.strip() == "set()", done.stderr


def test_exit_has_run_once_on_every_state_that_is_read():
    assert sw.simulate(line())["pulse"].exits == 1
    simulation = sw.Simulation(line())
    assert [simulation.run(until)["pulse"].exits for until in (1, 2, 9)] == [1, 1, 1]


@pytest.mark.parametrize(("build", "path"), [(Gpt, "transducer"), (Efp, "ef.transducer")])
def test_the_shipped_gpt_examples_agree_with_xdevs(build, path, caplog):
    caplog.set_level(logging.ERROR, "xdevs.examples.gpt.models")
    ours, theirs = sw.simulate(build("top", 3, 5, 100))[path], run_on_xdevs(build("top", 3, 5, 100))
    for name in path.split("."):
        theirs = next(part for part in theirs.components if part.name == name)
    assert ours.total_ta == theirs.total_ta > 0  # it relies on a stamp that another component's job shares
    assert [job.name for job in ours.jobs_solved] == [job.name for job in theirs.jobs_solved]


@pytest.mark.parametrize(("kind", "transitions"), [("LI", 13), ("HI", 25), ("HO", 25), ("HOmod", 235)])
def test_the_shipped_devstone_has_the_known_counts(kind, transitions):
    activity = sw.simulate(DEVStone("top", kind, 4, 5, 0, 0)).activity[""]
    assert (activity.internal - 1, activity.external) == (transitions, transitions)  # less the seeder


def test_a_deep_hierarchy_needs_no_recursion():
    model = Pulse("pulse", "a")
    for _ in range(1200):
        model = chain(model, name="c")
    assert pickle.loads(pickle.dumps(sw.Simulation(model))).run().outputs == [(1, "out", "a")]


def test_receivers_share_a_message_inside_the_model_and_a_fork_keeps_that():
    model = chain(Pulse("pulse", [[1]]), Part("a"))
    model.add_component(other := Part("b"))
    model.add_coupling(model.components[0].out, other.job)
    run = sw.simulate(model)
    assert run["a"].seen == [[1]]
    assert run["a"].seen[0] is run["b"].seen[0]

    class Stamping(Acting):
        def initialize(self):
            self.hold_in("on", 3)

    model = chain(Pulse("pulse", [Job()]), Worker("worker", 5))
    model.add_component(other := Stamping("b", lambda self: setattr(self.seen[0], "stamp", 3)))
    model.add_coupling(model.components[0].out, other.job)
    simulation = sw.Simulation(model)
    simulation.run(2)
    for each in (simulation.fork(), pickle.loads(pickle.dumps(simulation))):
        assert each.run().outputs[0][2].stamp == 3
    assert simulation.run(2)["worker"].seen[0].stamp is None


def test_a_message_that_leaves_the_model_is_a_plain_value():
    parts = {"theirs": chain(chain(Pulse("pulse", [[1]]))), "a": Keep(), "b": Keep()}
    run = sw.simulate(sw.Coupled(parts, [("theirs.out", "a.job"), ("theirs.out", "b.job")]))
    assert type(run["a"].seen[0]) is list
    assert run["a"].seen[0] is not run["b"].seen[0]


def test_an_observer_reads_the_messages_and_states_inside():
    class Watch(sw.Observer):
        ports, seen, states = ["pulse.out"], [], set()

        def message(self, time, port, value):
            self.seen.append((isinstance(value, list), value == [1, 2], value[0], len(value), list(value), 2 in value))

        def transition(self, time, path, kind, state, deadline):
            self.states.add(type(state))

    sw.simulate(chain(Pulse("pulse", [[1, 2]]), Part("end")), observers=[Watch()])
    assert Watch.seen == [(True, True, 1, 2, [1, 2], True)]
    assert Watch.states == {Pulse, Part}


def test_awkward_names_are_made_usable():
    run = sw.simulate(chain(Pulse("v1.5", "a"), Worker("w", 1), Worker("w", 1), Worker("w_2", 1), Worker(None, 1)))
    assert list(run) == ["", "v1_5", "w", "w_3", "w_2", "Worker"]
    assert run.outputs == [(5, "out", "a")]


@pytest.mark.parametrize("name", ["Port", "output", "model", "hold"])
@pytest.mark.parametrize("wrap", [chain, lambda model: model])
def test_an_input_and_an_output_may_have_any_name_and_the_same_one(name, wrap):
    worker = Worker("worker", 1)
    model = wrap(worker)
    for port in (worker.job, worker.out, model.job, model.out):
        port.name = name
    assert sw.simulate(model, inputs=[(0, name, "a")]).outputs == [(1, name, "a")]


def test_port_types_are_checked_where_it_meets_ours_and_not_inside():
    assert sw.simulate(chain(Pulse("pulse", "a", carries=str), Part("end", int)))["end"].seen == ["a"]
    with pytest.raises(sw.ModelError, match=r'"a\.out" sends str, but "b\.job" takes int'):
        sw.Coupled({"a": Part("a", str), "b": Part("b", int)}, [("a.out", "b.job")])


def test_sigma_starts_afresh_unless_the_model_calls_continuef():
    class Forgetful(Pulse):
        def deltext(self, e):
            pass

    for cls, time in ((Pulse, 4), (Forgetful, 5)):
        assert sw.simulate(cls("pulse", "a", period=4), inputs=[(1, "job", 0)]).time == time


@pytest.mark.parametrize(("cls", "first"), [(queue.Queue, 2), (queue.LifoQueue, 3), (queue.PriorityQueue, 1)])
def test_the_standard_queues_may_be_state(cls, first):
    waiting = cls()
    for value in (2, 1, 3):
        waiting.put(value)
    simulation = sw.Simulation(Acting("a", lambda self: self.waiting.get_nowait(), waiting=waiting))
    assert pickle.loads(pickle.dumps(simulation)).run()[""].seen == simulation.run()[""].seen == [first]
    assert waiting.qsize() == 3


def test_names_and_parameters_of_other_components_can_be_read():
    class Naming(Worker):
        def deltint(self):
            self.seen[-1].name = "done"

    def act(self):
        return self.parent.name, self.parent.limits.most, self.other.name, self.other.service, self.table["k"]

    table = {"k": 1}
    other = Naming("other", 4, table=table)
    model = chain(Acting("a", act, other=other, table=table), other)
    model.limits = SimpleNamespace(most=9)
    assert sw.simulate(model)["a"].seen == [("chain", 9, "other", 4, 1)]


@pytest.mark.parametrize("table", [[4, 5], deque([4, 5]), {1: 5}, OrderedDict({1: 5}), np.array([4, 5])])
def test_a_table_of_the_parent_can_be_read_and_not_changed(table):
    reading = chain(Acting("a", lambda self: self.parent.table[1]))
    writing = chain(Acting("a", lambda self: self.parent.table.__setitem__(1, 0)))
    reading.table = writing.table = table
    assert sw.simulate(reading)["a"].seen == [5]
    with pytest.raises(sw.ModelError, match=r"not supported|read-only"):
        sw.simulate(writing)
    assert table[1] == 5


def test_a_part_may_be_taken_out_of_a_larger_model():
    run = sw.simulate(line().components[1], inputs=[(0, "job", "z")])
    assert run.outputs == [(1.5, "out", "z")]


def test_an_empty_coupled_model_ends_at_once():
    model = Coupled("empty")
    model.add_in_port(Port(int, "job"))
    assert sw.simulate(model).time == 0


def test_a_parameter_is_searched_through_a_template():
    family = sw.Coupled({"worker": sw.Template(Worker, "worker", sw.Range(1, 4))})
    assert sw.search(family, lambda run: run["worker"].service, budget=4).best == {"worker.service": 4}
    with pytest.raises(sw.ModelError, match=r"write sw\.Template"):
        sw.search(sw.Coupled({"worker": Worker("worker", sw.Range(1, 4))}), lambda run: 0, budget=4)


@pytest.mark.parametrize("make", [SimpleNamespace, Job])
def test_an_expansion_follows_a_message_that_two_hold(make):
    class Maker(Part):
        def deltext(self, elapsed):
            self.activate()

        def lambdaf(self):
            self.out.add(make())

    class Inspector(Part):
        def deltext(self, elapsed):
            self.held = self.job.get()
            self.hold_in("busy", 1.5)

        def deltint(self):
            self.held.checked = True
            self.passivate()

    class Store(Part):
        def deltext(self, elapsed):
            self.good += hasattr(self.last, "checked")
            self.last = self.job.get()

    shop, parts = Coupled("shop"), [Maker("maker"), Inspector("inspector"), Store("store", last=None, good=0)]
    shop.add_in_port(door := Port(None, "door"))
    for part in parts:
        shop.add_component(part)
        shop.add_coupling(door if part is parts[0] else parts[0].out, part.job)
    source = sw.blocks.Source(sw.dist.discrete({1: 0.98, 2: 0.02}), limit=3)
    model = sw.Coupled({"source": source, "shop": shop}, [("source.out", "shop.door")])
    assert sw.expand(model, lambda run: run["shop.store"].good).mean() == pytest.approx(2 * 0.02)
