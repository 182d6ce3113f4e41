"""What a command writes, and what it refuses to write over."""

import json
from pathlib import Path

import pytest

MODEL = """
import simwright as sw
model = sw.blocks.Source(**sw.blocks.read_rates("calls.csv", unit="minutes"), batch=sw.Range(1, 3))
maximize = True
def score(run): return run.design["batch"]
"""
CALLS = "Time,Calls\n0:00,1\n0:30,2\n"


@pytest.fixture(autouse=True)
def files(command):
    Path("calls.py").write_text(MODEL)
    Path("calls.csv").write_text(CALLS)


@pytest.mark.parametrize("target", ["calls.py", "calls.csv", "sibling.py"])
@pytest.mark.parametrize("words", ["simulate --trace", "simulate --csv", "search --report", "train --save"])
def test_an_input_is_not_written_over(command, words, target):
    verb, flag = words.split()
    result = command(verb, "calls.py", flag, target)
    assert result.exit_code == 2
    assert f"cannot write {target}" in result.stderr
    assert (Path("calls.py").read_text(), Path("calls.csv").read_text()) == (MODEL, CALLS)


def test_csv_is_not_written_as_a_workbook(command):
    assert "--csv writes text" in command("simulate", "calls.py", "--csv", "out.xlsx").stderr


def test_a_flag_turns_the_files_direction(command):
    assert '"batch": 1' in command("search", "calls.py", "--minimize", "--budget", 20, "--json").stdout[:40]


def test_a_typo_in_the_files_design_is_refused(command):
    Path("calls.py").write_text(MODEL + "design = {'bach': 2}")
    assert 'Did you mean "batch"' in command("simulate", "calls.py").stderr


def test_replications_count_a_state_that_few_runs_reach(command):
    Path("chain.py").write_text('import simwright as sw\nmodel = sw.blocks.Markov({"new": {"good": 0.9, "bad": 0.1}})')
    found = json.loads(command("simulate", "chain.py", "--runs", 100, "--json").stdout)["statistics"]
    assert found["visits.bad"]["mean"] + found["visits.good"]["mean"] == pytest.approx(1)


def test_a_store_is_not_written_over(command):
    command("search", "calls.py", "--budget", 5, "--store", "runs.db")
    assert "it is a database" in command("simulate", "calls.py", "--report", "runs.db").stderr


def test_a_child_process_does_not_write_into_the_json(python):
    Path("calls.py").write_text(MODEL + "import os; os.system('echo hello')")
    done = python("-m", "simwright", "simulate", "calls.py", "--json")
    assert (json.loads(done.stdout)["score"], done.stderr.strip()) == (1, "hello")


def test_the_report_of_a_store_marks_what_is_set_aside_and_shows_what_is_not(command):
    Path("shop.py").write_text(
        "import pathlib, simwright as sw\n"
        "model = sw.blocks.Source(sw.Range(1, 3), limit=1)\n"
        "def score(run): return run.time * float(pathlib.Path('wage.txt').read_text())\n"
    )
    for wage in ("111", "222", "111"):
        Path("wage.txt").write_text(wage)
        command("search", "shop.py", "--budget", 9, "--store", "runs.db")
    rows = [line for line in command("report", "runs.db").output.splitlines() if "333" in line or "666" in line]
    assert ["set aside" in row for row in rows] == [False, True]
    assert "333" in Path("runs.html").read_text(encoding="utf-8").partition("<script")[0]
