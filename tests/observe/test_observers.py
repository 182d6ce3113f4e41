import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import Log, Once, Server, Ticker, script, shop

import simwright as sw


def nested(translate=None):
    desk = sw.Coupled({"s": Server(1.5)}, [("job", "s.job"), ("s.done", "done")], inputs=["job"], outputs=["done"])
    return sw.Coupled(
        {"t": Ticker(1, limit=3), "desk": desk, "log": Log()},
        [("t.out", "desk.job", translate), ("desk.done", "log.job")],
    )


def test_probes_see_a_coupled_models_own_ports_and_change_nothing():
    calls = []
    model = nested(lambda x: calls.append(x) or -x)
    probes = {port: sw.Probe(port) for port in ("t.out", "desk.job", "desk.s.job", "desk.done")}
    watched = sw.simulate(model, observers=[*probes.values(), sw.Trace(), sw.ActivityLog()])
    assert calls == [1, 2, 3]
    assert probes["t.out"].messages == [(1, 1), (2, 2), (3, 3)]
    assert probes["desk.job"].messages == probes["desk.s.job"].messages == [(1, -1), (2, -2), (3, -3)]
    assert probes["desk.done"].messages == [(2.5, -1), (4, -2), (5.5, -3)]
    plain = sw.simulate(model)
    assert (watched["log"].seen, watched.activity) == (plain["log"].seen, plain.activity)


def test_a_probe_keeps_a_message_as_it_was_sent():
    probe = sw.Probe("s.out")
    spoiler = script(external=lambda self, elapsed: self.job[0].clear())
    sw.simulate(sw.Coupled({"s": Once(1, [1]), "r": spoiler}, [("s.out", "r.job")]), observers=[probe])
    assert probe.messages == [(1, [1])]


@pytest.mark.parametrize(("port", "fix"), [("desk.jobs", "desk.job"), ("dusk.job", "desk")])
def test_a_misspelt_probe(port, fix):
    with pytest.raises(sw.SettingError, match=f'Did you mean "{fix}"'):
        sw.simulate(nested(), observers=[sw.Probe(port)])


def test_event_based_activity_of_the_papers_figure_4():
    probe = sw.Probe("job")
    sw.simulate(Log(), inputs=[(time, "job", 1) for time in (1, 4, 8, 25, 30, 33, 38, 40)], observers=[probe])
    assert [probe.average(0, end) for end in (10, 20, 30, 40)] == pytest.approx([0.3, 0.15, 0.133, 0.175], abs=1e-3)


def test_activity_in_a_window_by_hand():
    log = sw.ActivityLog()
    sw.simulate(nested(), observers=[log])
    assert log.between(2, 4)["desk"] == sw.Activity(internal=1, external=2, busy=2)
    assert log.between(0, 2)["desk.s"] == sw.Activity(0, 1, 1)
    assert log.average(2, 6)[""] == sw.Activity(5 / 4, 5 / 4, (1 + 3.5) / 4)


@given(st.floats(0.1, 29.9), st.integers(0, 99))
def test_windows_add_up_to_the_runs_activity(cut, seed):
    log = sw.ActivityLog()
    run = sw.simulate(shop(), until=30, seed=seed, observers=[log])
    before, after = log.between(0, cut), log.between(cut, 31)
    for path, whole in run.activity.items():
        assert before[path].total + after[path].total == whole.total
        assert before[path].busy + after[path].busy == pytest.approx(whole.busy)


def test_a_trace_as_a_table_and_as_text():
    table, stream = sw.Trace(paths=["desk.s"]), io.StringIO()
    sw.simulate(nested(), until=1, observers=[table, sw.Trace(stream, paths=["desk.s"])])
    assert table.rows == [
        (0, "desk.s", "start", "", "service=1.5, queue=deque([])", float("inf")),
        (1, "desk.s", "message", "job", "1", None),
        (1, "desk.s", "external", "", "service=1.5, queue=deque([1])", 2.5),
    ]
    assert stream.getvalue() == str(table)
    assert stream.getvalue().splitlines()[2].split() == [
        "1",
        "desk.s",
        "external",
        "service=1.5,",
        "queue=deque([1]);",
        "until",
        "2.5",
    ]


def test_a_misspelt_trace():
    with pytest.raises(sw.SettingError, match='Did you mean "desk"'):
        sw.simulate(nested(), observers=[sw.Trace(paths=["log", "dusk"])])


def test_a_trace_tells_sends_from_arrivals_and_gives_a_blocks_parameters_once():
    trace = sw.Trace()
    sw.simulate(sw.blocks.Station(2, 3), inputs=[(0, "job", "x")], observers=[trace])
    assert [row.kind for row in trace.rows] == ["start", "message", "external", "send", "internal"]
    assert "service=2.0, servers=3" in trace.rows[0].value
    assert [str(trace).count(text) for text in ("servers=", "served=", "job <- 'x'", "out -> 'x'")] == [1, 3, 1, 1]


def test_a_csv_trace_is_whole_over_several_calls_and_holds_no_formula(tmp_path):
    table = sw.Trace()
    model = sw.Coupled({"=cmd()": Ticker(0.001), "é": Once(1, -2.5)})
    simulation = sw.Simulation(model, observers=[sw.Trace(tmp_path / "t.csv"), table])
    simulation.run(0.7)
    simulation.run(1.2)
    rows = list(csv.DictReader(io.StringIO((tmp_path / "t.csv").read_text("utf-8"))))
    assert [float(row["time"]) for row in rows] == [row.time for row in table.rows]
    assert {row["path"] for row in rows} == {"'=cmd()", "é"}
    assert "-2.5" in {row["value"] for row in rows}


def test_a_trace_reaches_the_moment_of_an_error(tmp_path):
    model = sw.Coupled({"t": Ticker(1), "bad": script(start=lambda self: self.hold(3.5), internal=lambda self: 1 / 0)})
    with pytest.raises(sw.ModelError):
        sw.simulate(model, observers=[sw.Trace(tmp_path / "t.txt")])
    assert (tmp_path / "t.txt").read_text().splitlines()[-1].startswith("3 ")
