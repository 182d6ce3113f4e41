"""What a replication makes of a number that only some runs have."""

import dataclasses
import math
import pickle
from collections import Counter, defaultdict

import pytest

import simwright as sw
from simwright.experiment.estimates import values_by_run
from simwright.experiment.replications import replicate_measures
from simwright.workers.settings import WorkerSettings


class Rare(sw.Atomic):
    kinds: sw.Stat[dict]

    def start(self):
        self.kinds, self.waits = Counter(), defaultdict(sw.Tally)
        self.hit = self.rng.chance(0.2)
        if self.hit:
            self.kinds["rare"] += 1
            self.waits["rare"].add(7)


def test_a_count_that_a_run_lacks_is_zero():
    share = sw.replicate(Rare(), lambda run: run[""].hit, runs=50).mean
    found = sw.replicate(Rare(), runs=50)
    assert 0 < share == found["kinds.rare"].mean == found["waits.rare.count"].mean
    assert sw.replicate(Rare(), lambda run: run[""].kinds, runs=50)["rare"].mean == share
    assert f"waits.rare.mean: 7, in the {share * 50:.0f} runs that have it" in str(found)


def test_the_visits_of_a_chain_to_a_rare_state():
    found = sw.replicate(sw.blocks.Markov({"new": {"good": 0.9, "bad": 0.1}, "bad": {"good": 1}}, times=2), runs=400)
    assert found["visits.bad"].low < 0.1 < found["visits.bad"].high
    assert found["time_in.bad"].mean == pytest.approx(2 * found["visits.bad"].mean)


def test_values_keep_the_numbers_of_their_runs():
    table = sw.replicate(Rare(), lambda run: {"hit": run[""].hit, "size": 7 if run[""].hit else math.nan}, runs=20)
    rows = table.to_pandas("values").pivot(index="run", columns="measure", values="value")
    assert rows["size"].notna().tolist() == (rows["hit"] == 1).tolist()


def test_a_time_that_a_run_lacks_is_not_zero():
    class First(Rare):
        def start(self):
            self.kinds = {"failure": 100.5} if self.rng.chance(0.5) else {}

    assert sw.replicate(First(), runs=20)["kinds.failure"].mean == 100.5


def test_several_measures_come_from_the_same_runs_and_keep_their_own_counts():
    measures = [sw.Run.statistics, lambda run: {"kinds.rare": 1} if run[""].hit else {}]
    statistics, others = replicate_measures(Rare(), measures, 50, WorkerSettings())
    counts = values_by_run(statistics["kinds.rare"])
    assert list(counts) == list(range(1, 51))
    assert values_by_run(others["kinds.rare"]) == {run: 1 for run, count in counts.items() if count}


def test_a_copy_of_an_estimate_keeps_the_numbers_of_its_runs():
    found = sw.replicate(Rare(), runs=20)["waits.rare.mean"]
    assert list(values_by_run(found)) != list(range(1, found.runs + 1))
    for twin in dataclasses.replace(found), pickle.loads(pickle.dumps(found)):
        assert values_by_run(twin) == values_by_run(found)
