"""A real Dask scheduler and two workers, on loopback."""

import json
import os
import pickle
import socket
import subprocess
import sys
import time

import cloudpickle
import psutil
import pytest
from distributed import Client
from models import Value, total_value
from workloads import SHOP, grid, is_gone, launch, stored_runs, story, wait_for

import simwright as sw
from simwright.workers import host
from simwright.workers.cluster import _on_host
from simwright.workers.packing import pack


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Cluster:
    """Its processes cannot see the tests' files."""

    def __init__(self, folder):
        self.folder, self.processes, port = folder, [], free_port()
        self.address = f"tcp://127.0.0.1:{port}"
        self.scheduler = self.start("scheduler", "--port", port)
        self.workers = [self.add_worker() for _ in range(2)]

    def add_worker(self):
        return self.start("worker", self.address, "--nthreads", 1, "--no-nanny", "--local-directory", self.folder)

    def start(self, kind, *args):
        quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", f"distributed.cli.dask_{kind}", *map(str, args), *quiet]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def runners(self):
        """The processes that make runs, and not loky's trackers."""
        below = [
            each for worker in self.workers if worker.poll() is None for each in psutil.Process(worker.pid).children()
        ]
        return [each for each in below if not is_gone(each) and "LokyProcess" in " ".join(each.cmdline())]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    found = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        with Client(found.address, timeout=90, set_as_default=False) as found.client:
            found.client.wait_for_workers(2, timeout=90)
            yield found
    finally:
        for process in found.processes:
            process.kill()
            process.wait()


pytestmark = [pytest.mark.long, pytest.mark.xdist_group("cluster")]


def test_a_client_gives_the_result_of_one_process(cluster):
    def score(run):
        if run.design == {"a": 0, "b": 0, "c": 0}:
            time.sleep(600)
        if run.design == {"a": 0, "b": 0, "c": 1}:
            os._exit(3)
        return total_value(run)

    remote = sw.search(grid(), total_value, budget=50, cluster=cluster.client)
    assert story(remote) == story(sw.search(grid(), total_value, budget=50))
    alone, shared = (sw.replicate(Value(0, 1), total_value, runs=99, cluster=each) for each in (None, cluster.client))
    assert alone.values == shared.values
    result = sw.search(grid(0, 2), score, budget=20, strategy="random", cluster=cluster.client, time_limit=2)
    assert sorted(each.error for each in result.failures) == [
        "it killed its worker twice (exit status 3).",
        "it ran past the time limit of 2 s, and was stopped.",
    ]
    assert (len(cluster.client.nthreads()), cluster.runners()) == (2, [])


def test_the_files_of_a_model_are_shipped(cluster, tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "rates.py").write_text("from . import base\nRATE = base.RATE * 2")
    (tmp_path / "parts" / "base.py").write_text("RATE = 21")
    (tmp_path / "prices.py").write_text("PRICE = float(open('price.txt').read())\ndef price(): return PRICE")
    (tmp_path / "price.txt").write_text("100")
    score = "import prices\ndef score(run):\n    from parts.rates import RATE\n    return RATE + prices.price()"
    (tmp_path / "shop.py").write_text(SHOP + score)
    out, errors = launch(
        tmp_path, "search", "shop.py", "--budget", 2, "--cluster", cluster.address, "--json"
    ).communicate()
    assert errors == ""
    assert json.loads(out)["estimate"]["mean"] == 142


def test_the_runs_of_a_killed_search_are_stopped(cluster, tmp_path):
    (tmp_path / "shop.py").write_text(SHOP.replace('float(os.environ.get("PAUSE", 0))', "600"))
    process = launch(tmp_path, "search", "shop.py", "--cluster", cluster.address)
    wait_for(cluster.runners)
    process.kill()
    process.communicate()
    assert wait_for(lambda: not cluster.runners())


def test_a_worker_is_killed_during_a_search(cluster, tmp_path):
    (tmp_path / "shop.py").write_text(
        SHOP.replace('os.environ.get("PAUSE", 0)', f"0.03 * (os.getppid() != {os.getpid()})")
    )
    search = ("search", "shop.py", "--budget", 100, "--batch", 8, "--json")
    alone = launch(tmp_path, *search).communicate()
    process = launch(tmp_path, *search, "--cluster", cluster.address, "--store", "runs.db")
    wait_for(lambda: stored_runs(tmp_path / "runs.db") > 8 and len(cluster.runners()) == 2)
    runners = cluster.runners()
    cluster.workers[0].kill()
    assert stored_runs(tmp_path / "runs.db") < 100
    assert process.communicate(timeout=200)[0] == alone[0]  # Dask may log the loss
    assert json.loads(alone[0])["runs"] == 100
    assert wait_for(lambda: all(map(is_gone, runners)))
    cluster.workers[0] = cluster.add_worker()
    cluster.client.wait_for_workers(2, timeout=90)


def test_no_scheduler(monkeypatch):
    monkeypatch.setattr("simwright.workers.cluster.CONNECTING", 0.3)
    with socket.socket() as ours:  # bound, so that nobody else can answer there, but not listening
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(sw.SettingError, match="cannot reach a Dask scheduler at"):
            sw.search(grid(), total_value, budget=5, cluster=f"tcp://127.0.0.1:{ours.getsockname()[1]}")


def test_a_chunk_that_ends_after_its_search_leaves_no_process(cluster):
    packed = pickle.dumps(pack(abs, remote=True))
    cluster.client.run(host.release, "ended")
    reply = cluster.client.submit(host.run, "ended", packed, pickle.dumps([-3]), None).result()
    assert pickle.loads(reply).results == [3]
    assert wait_for(lambda: not cluster.runners(), seconds=20)


@pytest.mark.parametrize(
    ("setup", "answer"),
    [
        ("sys.path[:] = []", "no Simwright"),
        ("import simwright; sys.modules['simwright.workers.host'] = None", "another release of Simwright"),
        ("from simwright.workers import packing; packing.SETUP = 'Simwright 0.1'", "Simwright 0.1"),
    ],
)
def test_a_worker_with_another_installation_says_what_it_has(setup, answer):
    script = f"import sys, cloudpickle; {setup}; print(cloudpickle.load(sys.stdin.buffer)())"
    sent = cloudpickle.dumps(_on_host("run"))
    done = subprocess.run([sys.executable, "-c", script], input=sent, capture_output=True, check=True)
    assert done.stdout.decode().strip() == answer


def test_what_is_no_cluster_and_no_dask(monkeypatch):
    with pytest.raises(sw.SettingError, match="address or a Dask client"):
        sw.search(grid(), total_value, budget=5, cluster=3)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(sw.SettingError, match=r"simwright\[cluster\]"):
        sw.search(grid(), total_value, budget=5, cluster=3)
