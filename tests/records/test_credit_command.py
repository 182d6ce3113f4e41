import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import simwright as sw
from simwright.cli.app import app

NAMES = ["<img src=x onerror=alert(1)>", "=1+1", "\x1b[2J[bold]", "</script><b>"]


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [[i, NAMES[i % 4], 10 * (i % 4) + i % 3] for i in range(40)]
    with open("log.csv", "w", newline="") as file:
        csv.writer(file).writerows([["case", "component", "outcome"], *rows])
    return lambda *args: CliRunner().invoke(app, ["credit", "log.csv", *args], catch_exceptions=False)


def test_json(command):
    data = json.loads(command("--json", "--pool", "100.01", "--minimize").stdout)
    assert list(data["components"]) == NAMES
    assert sum(round(100 * row["payment"]) for row in data["components"].values()) == 10001
    assert f"better with {NAMES[0]}" in data["answer"]
    assert "associations" in data["caution"]


def test_names_stay_text(command):
    shown = command("--pool", "100", "--report", "page.html", "--csv", "table.csv").stdout
    assert "\x1b" not in shown
    assert "\\x1b[2J[bold]" in shown
    assert "associations" in shown
    for page in (Path("page.html").read_text(encoding="utf-8"), sw.credit("log.csv")._repr_html_()):
        assert not any(name in page for name in (NAMES[0], NAMES[2], NAMES[3]))
        assert "&lt;img src=x" in page
    with open("table.csv", newline="") as file:
        rows = {row["component"]: row for row in csv.DictReader(file)}
    assert "'=1+1" in rows
    assert not any(cell.startswith("=") for row in rows.values() for cell in row.values())
    assert sum(float(row["payment"]) for row in rows.values()) == pytest.approx(100)


def test_the_result_shows_itself(command):
    result = sw.credit("log.csv", pool=100)
    frame = result.to_pandas()
    assert all(frame[each].dtype.kind in "if" for each in frame.columns[1:-1])
    assert len(result.plot().data[0].x) == len(result.plot("credit").data[0].x) == 4


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["--column", "case"], "ROLE=TITLE"),
        (["--column", "cse=x"], 'Did you mean "case"'),
        (["--column", "frame=ward"], "no column 'ward'"),
        (["--csv", "log.csv"], "uses that file"),
        (["--outcomes", "none.csv"], "cannot read"),
        (["--success", "cured"], "no outcome is 'cured'"),
        (["--encoding", "rot13"], "no text encoding"),
    ],
)
def test_a_mistake_exits_2(command, args, message):
    result = command(*args)
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_libraries_load_only_when_needed(command):
    code = "import sys, simwright; assert not {'numpy', 'scipy'} & set(sys.modules); simwright.credit('log.csv')"
    subprocess.run([sys.executable, "-c", f"{code}; assert 'pandas' not in sys.modules"], check=True)
