"""What compat does not support is refused by name."""

import math
import threading
from functools import partial

import pytest
from compat.pypdevs_models import Net, Timer
from compat.xdevs_models import Acting, Part, Pulse, chain
from xdevs.models import Coupled

import simwright as sw
from simwright.compat import from_pypdevs, from_xdevs


def refused(model, match):
    with pytest.raises(sw.ModelError, match=match) as caught:
        sw.simulate(model)
    return caught.value.path


@pytest.mark.parametrize(
    ("convert", "value", "match"),
    [
        (from_xdevs, Part, r"Call it: Part\(\.\.\.\)"),
        (from_xdevs, Timer("a"), "not an atomic or coupled model of xDEVS"),
        (from_pypdevs, 3, "not an atomic or coupled model of PythonPDEVS"),
    ],
)
def test_something_else_than_a_model(convert, value, match):
    with pytest.raises(sw.ModelError, match=match):
        convert(value)


def test_a_part_from_another_library():
    model = Coupled("top")
    model.add_component(Timer("a"))
    assert refused(model, "not a model of xDEVS") == "a"


def test_a_missing_call_of_the_base_class():
    class Careless(Part):
        def __init__(self):
            pass

    refused(Careless(), r"Careless\.__init__ must call")


def test_one_object_in_two_places():
    part = Part("a")
    refused(chain(chain(part, name="x"), chain(part, name="y")), r'also the component "x\.a"')


def test_a_remote_coupling():
    model = chain(a := Part("a"), b := Part("b"))
    model.add_coupling(b.out, a.job, host=object())
    refused(model, r"has a host.*RPC")


def test_a_served_port():
    part = Part("a")
    part.job.serve = True
    assert refused(chain(part), '"job" has serve=True') == "a"


def test_a_coupling_the_wrong_way():
    model = chain(a := Part("a"), b := Part("b"))
    model.add_coupling(b.job, a.out)
    refused(model, '"job" -> "out" runs the wrong way')


def test_state_that_is_not_plain_data():
    assert refused(chain(Part("a", lock=threading.Lock())), 'attribute "lock" cannot be copied') == "a"


@pytest.mark.parametrize(
    ("act", "match"),
    [
        (lambda self: self.other.sigma, 'reads "sigma" of the Part "other"'),
        (lambda self: self.other.seen, 'reads "seen" of the Part "other"'),
        (lambda self: self.other.activate(), 'sets "phase" of the Part "other"'),
        (lambda self: self.other.job.add(1), 'reads "_values" of the Port "job"'),
        (lambda self: setattr(self.parent, "count", 1), 'sets "count" of the Coupled "chain"'),
        (lambda self: self.parent.components.clear(), "changes a list or dict of a coupled model"),
        (lambda self: self.parent.add_component(Part("new")), "add_component.*dynamic structure"),
        (lambda self: self.parent.add_coupling(self.out, self.other.job), "add_coupling.*dynamic structure"),
    ],
)
def test_reaching_into_another_component(act, match):
    other = Part("other")
    assert refused(chain(Acting("a", act, other=other), other), match) == "a"


@pytest.mark.parametrize(
    "capture",
    [
        lambda own, other: lambda: other,
        lambda own, other: lambda *, other=other: other,
        lambda own, other: lambda own=own: own,
        lambda own, other: lambda port=own.out: port,
        lambda own, other: partial(lambda: other),
    ],
)
def test_a_function_that_captured_a_component_or_a_port(capture):
    own, other = Part("a"), Part("other")
    own.peek = capture(own, other)
    assert refused(chain(own, other), '"peek" holds a function that captured') == "a"


def test_changing_an_object_that_two_components_hold_stops_the_run():
    board = []
    model = chain(Acting("a", lambda self: self.board.append(1), board=board), Part("b", board=board))
    with pytest.raises(sw.ModelError, match=r'a at time 1: .*list in its attribute "board", which "b" holds too'):
        sw.Simulation(model).run()
    assert board == []


def test_a_late_change_of_a_common_object_is_found_at_the_end():
    class Late(Pulse):
        def deltint(self):
            super().deltint()
            if not self.values:
                self.board.append(1)

    board = []
    refused(chain(Late("a", "xyz", board=board), Part("b", board=board)), "State that components share")


class Ticking(Part):
    """Has an event at each whole time. It writes on its board in its fifth transition of any kind."""

    def initialize(self):
        self.transitions = 0
        self.hold_in("on", self.period)

    def deltint(self):
        self.transitions += 1
        if self.transitions == 5:
            self.board.append(1)

    def deltext(self, e):
        self.deltint()

    def deltcon(self):
        self.deltint()


@pytest.mark.parametrize(
    ("period", "arrivals", "time"),
    [(1, [], 8), (math.inf, range(1, 99), 8), (1, range(2, 99), 5)],
    ids=["internal", "external", "confluent"],
)
def test_a_common_object_is_looked_at_as_the_transitions_double(period, arrivals, time):
    board = []
    model = chain(Ticking("a", period=period, board=board), Part("b", board=board))
    simulation = sw.Simulation(model, inputs=[(each, "job", 0) for each in arrivals])
    with pytest.raises(sw.ModelError, match=rf'a at time {time}: .*"board"'):
        simulation.run(until=50)


def test_an_expansion_refuses_a_changed_common_object():
    board = []
    model = chain(Acting("a", lambda self: self.board.append(1), board=board), Part("b", board=board))
    with pytest.raises(sw.ModelError, match="State that components share"):
        sw.expand(model, lambda run: run.time)


def test_a_model_transition():
    class Growing(Timer):
        def modelTransition(self, state):
            return True

    assert refused(Net("top", [Growing("a")]), "Growing defines modelTransition.*dynamic structure") == "a"


def test_a_location():
    model = Net("top", [])
    model.addSubModel(Timer("a"), location=2)
    assert refused(model, "location 2, and distributed simulation") == "a"


def test_a_model_that_pythonpdevs_has_flattened():
    timer = Timer("a")
    timer.out.routing_outline = []
    refused(timer, "a PythonPDEVS Simulator has run it")


@pytest.mark.parametrize(
    ("setter", "feature"),
    [
        ("setTerminationTime", "ending the run"),
        ("setTerminationCondition", "ending the run"),
        ("setRealTime", "real-time simulation"),
        ("setListenPorts", "listening to ports"),
        ("setDSDEVS", "dynamic structure"),
        ("setCheckpointing", "checkpointing"),
        ("setRelocationDirective", "distributed simulation"),
        ("setAutoAllocator", "distributed simulation"),
        ("setModelState", "this setting"),
    ],
)
def test_a_simulator_setting(setter, feature):
    class Configured(Net):
        def simSettings(self, simulator):
            getattr(simulator, setter)(True)

    refused(Configured("top", []), f"in simSettings: it calls {setter}, and {feature}")


@pytest.mark.parametrize(
    ("method", "result", "match"),
    [
        ("outputFnc", None, "outputFnc returned None"),
        ("outputFnc", {"out": [1]}, "not one of this model's output ports"),
        ("timeAdvance", None, "timeAdvance returned None"),
        ("timeAdvance", -1, "cannot hold for -1"),
    ],
)
def test_a_wrong_result(method, result, match):
    refused(type("Wrong", (Timer,), {method: lambda self: result})("a", 1), match)


@pytest.mark.parametrize("payload", ["word", 3, {"a": 1}])
def test_a_classic_model_run_as_parallel(payload):
    refused(Timer("a", 1, payload), "classic=True")


def test_a_first_event_before_the_start():
    timer = Timer("a", 1)
    timer.elapsed = 2
    refused(timer, "initial elapsed is 2")


@pytest.mark.parametrize(
    ("select", "match"),
    [
        (lambda self, imminent: None, "must return one of the imminent models"),
        (lambda self, imminent: imminent[0].state, 'reads "state" of the Timer "a"'),
        (lambda self, imminent: setattr(self, "turn", 1), 'sets "turn"'),
    ],
)
def test_a_select_that_needs_state_or_picks_nothing(select, match):
    model = type("Choosing", (Net,), {"select": select})("top", [Timer("a", 1), Timer("b", 1)])
    refused(from_pypdevs(model, classic=True), f"in select: .*{match}")
