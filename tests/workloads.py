"""Families and scripts for the tests of workers and stores."""

import os
import subprocess
import sys
import time

import psutil
from models import Value

import simwright as sw

SHOP = """
import os, time
import simwright as sw
from simwright.blocks import Sink, Source, Station
from simwright.dist import exponential

def station(mean):
    return sw.OneOf({"slow": Station(exponential(mean), sw.Range(1, 9, cost=1)),
                     "fast": Station(exponential(mean / 2), sw.Range(1, 9, cost=3))})

model = sw.Coupled(
    {"door": Source(exponential(1)), "a": station(2), "b": station(3), "exit": Sink()},
    links=[("door.out", "a.job"), ("a.out", "b.job"), ("b.out", "exit.job")],
)
until, minimize = 40, True

def score(run):
    time.sleep(float(os.environ.get("PAUSE", 0)))
    if run.design["a.servers"] == 7:
        raise ValueError("seven is unlucky")
    return run.design.total("cost") + run["a"].queue.mean + run["b"].queue.mean
"""


def grid(noise=1, size=4):
    return sw.Coupled({name: sw.OneOf({x: Value(x, noise) for x in range(size)}) for name in "abc"})


def story(result):
    """Everything in a result, for comparing two."""
    return result.trials, result.best, result.estimate, result.credit, result.runners_up, result.stopped


def launch(folder, *args, **env):
    command = [sys.executable, "-m", "simwright", *map(str, args)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, cwd=folder, env={**os.environ, **env}, start_new_session=True, **pipes)


def wait_for(condition, seconds=90):
    end = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < end, "it did not happen"
        time.sleep(0.01)
    return found


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def stored_runs(store):
    try:
        return sum(each.runs for each in sw.read_store(store))
    except sw.SettingError:  # it is not made yet
        return 0
