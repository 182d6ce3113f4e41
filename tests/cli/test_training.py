import json
from pathlib import Path

import pytest

from simwright.reproduce import pursuit

HALL = """\
import simwright as sw
from agents import Corridor

model = sw.learn.loop(sw.learn.algorithms(Corridor.actions, rate=0.5), Corridor())
episodes, until, minimize = 100, 50, True

def score(run):
    return run.time
"""


def test_train_save_and_run(command):
    Path("hall.py").write_text(HALL)
    data = json.loads(command("train", "hall.py", "--save", "p.json", "--choose", "agent=sarsa", "--json").stdout)
    assert (data["episodes"], data["score"]["mean"], len(data["curves"]["agent"]["reward"])) == (100, 5, 100)
    assert json.loads(command("simulate", "hall.py", "--policy", "p.json", "--json").stdout)["time"] == 5
    assert json.loads(command("expand", "hall.py", "--policy", "p.json", "--json").stdout)["mean"] == 5
    assert "91 to 100" in command("train", "hall.py").stdout
    assert json.loads(command("search", "hall.py", "--budget", 8, "--json").stdout)["estimate"]["mean"] == 5


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["train", "pursuit", "--save", "no/such/p.json"], "no/such"),
        (["train", "pursuit", "--episodes", 0], "at least 1"),
        (["train", "hockey"], "no agent that learns"),
        (["simulate", "pursuit", "--policy", "p.json"], "p.json"),
    ],
)
def test_mistakes(command, flags, words):
    result = command(*flags)
    assert result.exit_code == 2
    assert words in result.stderr


@pytest.mark.long
def test_reproduce_pursuit(command, monkeypatch):
    monkeypatch.setattr(pursuit, "EPISODES", 400)
    data = json.loads(command("reproduce", "pursuit", "--seeds", 2, "--json").stdout)
    assert data["optimal_mean_time"]["measured"] == pytest.approx(12.9808430507)
    assert data["learned_corner_time"]["measured"] >= 20 - 1e-9
    assert len(data["figure5_mean_q"]["measured"]) == 41
