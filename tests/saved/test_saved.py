"""What Simwright 1.0.0 pickled still loads. The files named *-1.* were made by that release, and are never made again.

Each simulation ran with seed 3 to time 5. futures-1.json has a digest of what it went on to in that release.
"""

import hashlib
import json
import pickle
import sys
from pathlib import Path

import pytest
from saved.models import MODELS, future
from test_engines import DEEP, KINDS

import simwright as sw

FOLDER = Path(__file__).parent
FUTURES = json.loads((FOLDER / "futures-1.json").read_text())


def digest(simulation):
    return hashlib.sha256(future(simulation).encode()).hexdigest()[:16]


def test_every_kind_of_model_that_can_be_simulated_has_a_file():
    assert {kind for kind, _ in MODELS.values()} >= set(KINDS) - {DEEP}
    assert set(FUTURES) == set(MODELS)


@pytest.mark.parametrize("name", FUTURES)
def test_a_saved_simulation_goes_on_with_the_same_digits(name):
    data = (FOLDER / f"{name}-1.pickle").read_bytes()
    if b"cloudpickle" in data and sys.version_info[:2] != (3, 11):
        pytest.skip("it holds the bytecode of Python 3.11")
    simulation = pickle.loads(data)
    saved_again = pickle.dumps(simulation)
    assert {digest(simulation.fork()), digest(simulation), digest(pickle.loads(saved_again))} == {FUTURES[name]}


@pytest.mark.parametrize("name", FUTURES)
def test_the_same_model_and_seed_give_the_digits_of_the_release(name, monkeypatch, tmp_path):
    monkeypatch.chdir(FOLDER if name == "yaml" else tmp_path)
    warmup = 7 if name in ("blocks", "learners", "process", "markov") else 0
    assert digest(sw.Simulation(MODELS[name][1](), seed=3, warmup=warmup)) == FUTURES[name]
