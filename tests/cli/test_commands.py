import json
import os
import pty
import subprocess
import sys

import pytest

from simwright.kernel.node import is_compiled

SHOP = """\
import simwright as sw
from models import Server, shop

print("loading")
model = shop(sw.OneOf({"clerk": Server(1), "[red]kiosk\\x1b[2J": Server(5)}))
until = 50

def score(run):
    return run["exit"].count
"""


def test_version_names_the_kernel(command):
    assert f"({'compiled' if is_compiled() else 'uncompiled'} kernel)" in command("--version").stdout


def test_search_prints_design_score_and_credit(command):
    text = command("search", "hockey").stdout
    assert all(part in text for part in ("credit", "team.attack.left.shoot", "Goals: 2", "reached the target"))


def test_json_is_all_of_standard_output(command, tmp_path):
    (tmp_path / "shop.py").write_text(SHOP)
    result = command("search", "shop.py", "--json", "--budget", 30, "--seed", 2, "--strategy", "aca", "--store", "s.db")
    data = json.loads(result.stdout)
    assert (data["best"], data["runs"], result.stderr) == ({"till": "clerk"}, 30, "loading\n")
    assert data["estimate"]["low"] < data["estimate"]["mean"] < data["estimate"]["high"]
    assert (tmp_path / "s.db").exists()


def test_an_unbounded_interval_is_null(command):
    assert json.loads(command("search", "flowline", "--budget", 1, "--json").stdout)["estimate"]["low"] is None


def test_replications_leave_out_a_number_where_it_is_infinite(command, tmp_path):
    source = """\
import simwright as sw

class Odd(sw.Atomic):
    def start(self):
        self.hit = int(self.rng.chance(0.5))
        self.size = 3.0 if self.hit else float("inf")

model = Odd()
"""
    (tmp_path / "odd.py").write_text(source)
    found = json.loads(command("simulate", "odd.py", "--runs", 20, "--json").stdout)["statistics"]
    assert found["size"]["mean"] == 3
    assert found["size"]["runs"] == round(20 * found["hit"]["mean"]) < 20


def test_labels_stay_text(command, tmp_path):
    (tmp_path / "shop.py").write_text(SHOP)
    assert "[red]kiosk\\x1b[2J" in command("search", "shop.py", "--minimize", "--budget", 20).stdout


def test_simulate_a_chosen_design(command):
    data = json.loads(command("simulate", "hockey", "--choose", "team.attack.left.shoot=bad", "--json").stdout)
    assert data["score"] == 1
    assert data["activity"]["team.attack.left.shoot"] == {"internal": 0, "external": 1, "total": 1, "busy": 0}
    assert "Throughput: 5." in command("simulate", "flowline").stdout


@pytest.mark.parametrize("spec", ["a b.py", "a b.py:outer", "a b.py:make"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_ways_to_name_and_save_a_model(command, tmp_path, spec, encoding):
    source = "import simwright as sw\r\nfrom models import *\r\ninner = Ticker(2)  # é\r\n"
    source += "outer = sw.Coupled({'t': inner})\r\ndef make(): return outer\r\n"
    (tmp_path / "a b.py").write_bytes(source.encode(encoding))
    assert json.loads(command("simulate", spec, "--until", 9, "--json").stdout)["activity"]["t"]["internal"] == 4


def test_a_model_file_imports_its_neighbours(command, tmp_path):
    (tmp_path / "plant").mkdir()
    (tmp_path / "plant" / "plant_parts.py").write_text("from models import Ticker\npart = Ticker(1, limit=3)")
    (tmp_path / "plant" / "json.py").write_text("import json\nfrom plant_parts import part\njson.dumps(1)")
    assert "Ran to time 3" in command("simulate", "plant/json.py").stdout


def test_examples_are_listed_and_copied_but_never_over_a_file(command, tmp_path):
    assert {"hockey", "flowline"} <= {row["name"] for row in json.loads(command("examples", "--json").stdout)}
    assert command("examples", "hockey").exit_code == 0
    assert "Goals: 2" in command("search", "hockey.py").stdout
    (tmp_path / "hockey.py").write_text("mine")
    again = command("examples", "hockey")
    assert (again.exit_code, (tmp_path / "hockey.py").read_text()) == (2, "mine")


@pytest.mark.parametrize("verb", ["search", "simulate"])
@pytest.mark.parametrize(
    ("old", "new", "parts"),
    [
        ("until = 50", "until = = 50", ["SyntaxError", "shop.py, line 6"]),
        ("until = 50", "until = fifty", ["NameError", "shop.py, line 6"]),
        ("until = 50", "until = '50'", ["shop.py sets `until`"]),
        ("until = 50", "import nothing_like_it", ["nothing_like_it", "shop.py, line 6"]),
        (
            "until = 50",
            "sw.Coupled({'a': Server(1)}, [('a.done', 'a.jobs')])",
            ['Did you mean "job"', "line 6"],
        ),
        ("until = 50", "sw.dist.exponential(mean=-1)", ["mean must be above zero", "shop.py, line 6"]),
        ("until = 50", "raise SystemExit(0)", ["exits while it loads"]),
        ("Server(", "Server(-", ["till at time", "cannot hold"]),
        ('run["exit"]', 'run["exits"]', ['Did you mean "exit"', "shop.py, line 9"]),
        ("return run", "run", ["must return a number", "shop.py, line 8"]),
        ("model = shop", "shop", ["defines no model"]),
    ],
)
def test_a_mistake_in_a_file_exits_2(command, tmp_path, verb, old, new, parts):
    (tmp_path / "shop.py").write_text(SHOP.replace(old, new))
    result = command(verb, "shop.py", "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert all(part in result.stderr for part in parts), result.stderr


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["search", "hocky"], 'Did you mean "hockey"'),
        (["search", "nowhere.py"], "no file nowhere.py"),
        (["search", "."], "is a folder"),
        (["search", "hockey:teem"], 'Did you mean "team"'),
        (["search", "hockey", "--budget", 0], "budget must be at least 1"),
        (["search", "hockey", "--strategy", "best"], "no strategy"),
        (["search", "hockey", "--score", "points"], "no function `points`"),
        (["simulate", "flowline", "--choose", "s2.capacity=99"], "99"),
        (["simulate", "flowline", "--choose", "s2.capacty=9"], 'Did you mean "s2.capacity"'),
        (["examples", "hocky"], 'Did you mean "hockey"'),
    ],
)
def test_a_mistake_on_the_command_line_exits_2(command, args, message):
    result = command(*args)
    assert result.exit_code == 2
    assert message in result.stderr


def test_progress_shows_on_a_terminal_only(python):
    args = ["-m", "simwright", "search", "hockey", "--json"]
    assert python(*args).stderr == ""
    screen, terminal = pty.openpty()
    done = subprocess.run(
        [sys.executable, *args], stdout=subprocess.PIPE, stderr=terminal, env={**os.environ, "TERM": "xterm"}
    )
    shown = os.read(screen, 65536)
    os.close(screen), os.close(terminal)
    assert b"runs" in shown
    assert json.loads(done.stdout)["estimate"]["mean"] == 2


def test_importing_is_light(python):
    code = "import sys, simwright; print({'scipy', 'pandas', 'numpy', 'plotly', 'rich'} & set(sys.modules))"
    assert python("-c", code).stdout == "set()\n"


def test_no_command_imports_the_reports_unless_a_page_is_asked_for(python, tmp_path):
    (tmp_path / "tasks.csv").write_text("task,duration\na,2\n")
    (tmp_path / "log.csv").write_text("case,component,outcome\n1,a,1\n2,b,0\n3,a,1\n")
    lines = ["examples", "designs hockey", "simulate hockey --runs 2", "expand tree", "schedule tasks.csv"]
    lines += ["search hockey --budget 2 --strategy random --store s.db", "report s.db --json", "credit log.csv"]
    lines += ["train dilemma --until 5"]
    code = f"""
import sys
from simwright.cli.app import app
for line in {lines}:
    app(line.split(), standalone_mode=False)
print({{"simwright.report", "jinja2"}} & set(sys.modules))
"""
    done = python("-c", code)
    assert done.stdout.endswith("\nset()\n"), done.stderr
