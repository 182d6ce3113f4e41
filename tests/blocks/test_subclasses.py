"""Nothing that a user does to a block may take its compiled core out of its tables."""

import pytest
from flows import chain, departures

import simwright as sw
from simwright.blocks import Fork, Join, Router, Sink, Source, Station


@pytest.mark.parametrize(
    ("block", "name"),
    [
        (Station(1), "servers"),
        (Station(1), "patience"),
        (Source(1), "rates"),
        (Source(1), "period"),
        (Router(shortest=["a"]), "branches"),
        (Fork(["a"]), "branches"),
        (Join(["a"]), "branches"),
    ],
)
def test_fixed_parameters(block, name):
    with pytest.raises(sw.ModelError, match=f'"{name}" is fixed'):
        setattr(block, name, 5)


def test_starting_a_station_again_stays_within_its_tables():
    class Twice(Station):
        def start(self):
            super().start()
            super().start()

    assert len(departures(Twice(1, 3), [0] * 9)[1]) == 9


def test_a_block_must_be_initialised_and_keep_its_ports_and_statistics():
    class Bare(Station):
        def __init__(self):
            pass

    with pytest.raises(sw.ModelError, match=r"must call super\(\).__init__"):
        sw.simulate(Bare())
    with pytest.raises(sw.ModelError, match='"gave_up" is an output'):
        type("Odd", (Station,), {"gave_up": None})
    station = Station(1)
    station.wait = None
    with pytest.raises(sw.ModelError, match='"wait" is a statistic'):
        sw.simulate(station)


def test_added_ports_do_not_displace_a_blocks_own():
    class Extra(sw.Atomic):
        signal = sw.Input()
        alarm = sw.Output()

    class Sorter(Router):
        alarm = sw.Output()

    class Mixed(Station, Extra):
        pass

    assert departures(Sorter(conditions={"all": True}), [0])[1] == [(0, "all", "a")]
    assert departures(Mixed(1), [0])[1] == [(1, "out", "a")]


def test_a_subclass_may_take_jobs_out_of_the_bag():
    class Picky(Station):
        def external(self, elapsed):
            self.job[:] = [job for job in self.job if job.name in "ce"]
            super().external(elapsed)

    assert departures(Picky(1), [0, 0, 0, 5, 6])[1] == [(1, "out", "c"), (7, "out", "e")]


@pytest.mark.parametrize("block", [Station(1), sw.simulate(Station(1))[""]])
def test_a_blocks_methods_need_a_run(block):
    for call in (block.start, block.output, block.internal, block.confluent, lambda: block.external(0)):
        with pytest.raises(sw.ModelError, match="only while it runs"):
            call()


def test_a_blocks_counters_restart_whatever_warmed_up_does():
    class Exit(Sink):
        def warmed_up(self):
            pass

    run = sw.simulate(chain(a=Source(1), z=Exit(stop_after=5)), warmup=10, until=99)
    assert (run["z"].count, run.time) == (5, 15)


@pytest.mark.parametrize("statistic", ["wait", "queue", "stay", "busy"])
def test_a_statistic_that_is_set_to_none_is_an_error_and_no_crash(statistic):
    class Careless(Station):
        def start(self):
            super().start()
            setattr(self, statistic, None)

    links = [("a.out", "b.job"), ("b.out", "c.job")]
    with pytest.raises(sw.ModelError, match=r"b at time .*NoneType"):
        sw.simulate(sw.Coupled({"a": Source(1, limit=3), "b": Careless(2), "c": Sink()}, links))
