"""What workers gain, what a store costs, and how many workers one coordinator can feed.

python benchmarks/workers.py [speed] [store] [million] [coordinator] [expansion]
"""

import itertools
import multiprocessing
import pickle
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from exact_models import production
from timing import describe_machine, race, table

import simwright as sw
from simwright.examples import clinic, flowline, hockey, longline


def lasting(example, seconds, strategy):
    """The `until` at which the runs that a strategy asks for take about so long."""
    family = example.model if isinstance(example.model, sw.Family) else sw.Family(example.model)
    trials = sw.search(family, example.score, until=100, budget=50, strategy=strategy).trials
    models, until = [family.prune(each.design) for each in trials[::5]], 100.0
    for _ in range(3):
        began = time.perf_counter()
        for model in models:
            sw.simulate(model, until=until)
        until *= seconds * len(models) / (time.perf_counter() - began)
    return until


def searching(example, **settings):
    return lambda **more: sw.search(example.model, example.score, **settings, **more)


def speed():
    until, team = lasting(longline, 0.05, "random"), sw.Family(hockey.model)
    line = sw.Family(longline.model).prune(sw.Family(longline.model).sample())
    cases = {
        "long line, runs of 50 ms: `auto`, budget 200": searching(
            longline, until=lasting(longline, 0.05, "auto"), budget=200
        ),
        "the same with `random`": searching(longline, until=until, budget=200, strategy="random"),
        "200 replications of one design": lambda **more: sw.replicate(line, runs=200, until=until, **more),
        "hockey, all 4,096 teams: `random`": searching(hockey, until=10, budget=team.count(), strategy="random"),
        "hockey, `random` to the best team": searching(hockey, until=10, budget=4096, strategy="random", target=2),
        "hockey, `aca` to the best team": searching(hockey, until=10, budget=4096, strategy="aca", target=2),
        "hockey, `auto` to the best team": searching(hockey, until=10, budget=4096, target=2),
        "the command `simwright search hockey`": lambda workers: subprocess.run(
            [sys.executable, "-m", "simwright", "search", "hockey", f"--workers={workers}"], capture_output=True
        ),
    }
    for name, work in cases.items():
        rivals = {n: lambda n=n, work=work: lambda: work(workers=n) for n in (1, 2)}
        one, two = race(rivals, 5 if "hockey" in name else 3).values()
        yield name, f"{one:.3g}", f"{two:.3g}", f"{one / two:.2f}"


def store():
    """Runs of almost no length show what storing adds, which the noise of longer ones would hide."""
    for example in (clinic, flowline, hockey, longline):
        work = searching(example, until=1, budget=500, strategy="random")
        with tempfile.TemporaryDirectory() as folder:
            files = (f"{folder}/{number}.db" for number in itertools.count())
            rivals = {"without": lambda w=work: w, "with": lambda w=work, f=files: lambda: w(store=next(f))}
            without, stored = race(rivals, 7).values()
        added = (stored - without) / 500
        yield example.__name__.rpartition(".")[2], f"{added * 1e3:.2f}", f"{added / 0.005:.1%}"


MEASURED = """
import runpy
try:
    runpy.run_module("simwright", run_name="__main__")
finally:
    print(next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1])
"""


def million():
    """A real search of 10,000 runs, whose rows are then copied to make a million."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "runs.db")
        sw.search(flowline.model, flowline.score, until=5, budget=10_000, strategy="random", store=path)
        with closing(sqlite3.connect(path)) as db, db:
            for shift in range(10_000, 1_000_000, 10_000):
                rest = "search, frame, design, fingerprint, seed + ?1, phase, score, outcomes, error, deterministic"
                db.execute(f"INSERT INTO run SELECT id + ?1, {rest}, duration FROM run WHERE id <= 10000", [shift])
                rest = "place, component, internal, external, busy"
                db.execute(f"INSERT INTO activity SELECT run + ?, {rest} FROM activity WHERE run <= 10000", [shift])
        for name, words in {
            "`simwright report`": ["report", path],
            "a new search of 50 runs, which reuses it": [
                "search",
                "flowline",
                "--until=5",
                "--warmup=0",
                "--budget=50",
                "--store",
                path,
            ],
        }.items():
            began = time.perf_counter()
            done = subprocess.run([sys.executable, "-c", MEASURED, *words], capture_output=True, text=True, check=True)
            seconds, megabytes = time.perf_counter() - began, int(done.stdout.split()[-1]) / 1000
            yield f"{name}: {path.stat().st_size / 1e6:.0f} MB", f"{seconds:.1f}", f"{megabytes:.0f}"


def coordinator():
    """Its own processor time for each run, with the runs on workers and a store."""
    for strategy, batch in itertools.product(("auto", "random"), (8, 64)):
        with tempfile.TemporaryDirectory() as folder:
            began = time.process_time()
            work = searching(longline, until=200, budget=1280, strategy=strategy, batch=batch)
            work(workers=2, store=f"{folder}/runs.db")
            yield f"`{strategy}`", batch, f"{(time.process_time() - began) / 1280 * 1e3:.2f}"


def _echo(line):
    while data := line.recv_bytes():
        line.send_bytes(pickle.dumps(pickle.loads(data)))


def expansion():
    """To share out a frontier, each state has to go to a worker, and its successors have to come back and be merged."""
    began = time.perf_counter()
    work = sw.expand(production(500), lambda run: run["store"].kept).work
    yield "expanding a state here", f"{(time.perf_counter() - began) / work.states * 1e6:.1f}"
    frontier = {(n % 97, n % 89, n % 83, n, 0, 1): 1 / (n + 1) for n in range(100_000)}
    ours, theirs = multiprocessing.Pipe()
    worker = multiprocessing.Process(target=_echo, args=(theirs,))
    worker.start()
    began, merged = time.perf_counter(), {}
    ours.send_bytes(pickle.dumps(frontier))
    for state, mass in pickle.loads(ours.recv_bytes()).items():
        merged[state] = merged.get(state, 0.0) + mass
    yield "sending one to a worker, and merging one back", f"{(time.perf_counter() - began) / len(frontier) * 1e6:.1f}"
    ours.send_bytes(b"")
    worker.join()


PARTS = {
    speed: ["work", "one worker, s", "two", "speed-up"],
    store: ["a store", "ms that it adds to a run", "of a run of 5 ms"],
    million: ["on a store of a million runs", "s", "MB of memory"],
    coordinator: ["strategy", "batch", "ms of the coordinator for each run"],
    expansion: ["", "µs"],
}

if __name__ == "__main__":
    describe_machine()
    for part, headers in PARTS.items():
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            table(headers, part())
