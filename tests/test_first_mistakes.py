"""What a new user is told after the usual mistakes."""

import builtins
import dataclasses
import re

import pytest
from typer.testing import CliRunner

import simwright as sw
from simwright import cli, name_hints
from simwright.blocks import Sink, Station
from simwright.cli.app import app
from simwright.optimize.result import Finding

LIFT = """
import simwright as sw

class Lift(sw.Atomic):
    def __init__(self, floors):
        self.floors = floors

model = sw.Coupled({"lift": Lift(sw.Range(1, 3))})

def score(run):
    return run["lift"].floors

def typo(run):
    return run["lift"].flors
"""


class Lift(sw.Atomic):
    def __init__(self, floors=1):
        self.floors = floors


class Hasty(sw.Atomic):
    def start(self):
        self.hold(self.rng.exponential(2))


LIFTS = sw.Family(sw.Coupled({"lift1": Lift(sw.Range(1, 3)), "lift2": Lift(sw.Range(1, 3))}))


@pytest.mark.parametrize(
    ("mistake", "told"),
    [
        (lambda: sw.Model, "no attribute 'Model'. A model is an sw.Atomic, or an sw.Coupled"),
        (lambda: sw.Station, "It is sw.blocks.Station."),
        (lambda: sw.simulate(Hasty()), "self.rng.draw(sw.dist."),
        (lambda: sw.simulate(lambda: Lift()), "If it makes the model, call it."),
        (lambda: sw.Coupled({"a": sw.OneOf({"x": Sink})}), 'of the part "a" is the class Sink. Call it: Sink(...).'),
        (lambda: type("Car", (sw.Atomic,), {"up": sw.Output}), "Car.up is not yet a port. Call it: up = sw.Output()."),
        (lambda: Station(sw.dist.exponential), "service is not yet a distribution. Call it: exponential(...)."),
        (lambda: LIFTS.prune({"lift1.flors": 1, "lift2.floors": 1}), 'open. Is "lift1.flors" a typo for it?'),
        (lambda: LIFTS.prune({"lift2.floors": 1}), '"lift1.floors" open. Choose a whole number from 1 to 3.'),
    ],
)
def test_a_mistake_is_answered_with_its_fix(mistake, told):
    with pytest.raises((AttributeError, sw.ModelError), match=re.escape(told)):
        mistake()


def test_advice_names_only_what_exists():
    for module, names in name_hints.IN_MODULES.items():
        assert set(names.split()) <= set(getattr(sw, module).__all__) - set(sw.__all__)


def test_a_run_in_which_nothing_happened_says_why():
    assert "Nothing happened" in str(sw.simulate(Lift(), until=5))
    assert "Nothing happened" not in str(sw.simulate(sw.blocks.Source(1), until=5))
    assert "Nothing happened" not in str(sw.simulate(sw.blocks.Source(9), until=5))


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (["search", "lift.py:score"], "Name a function of the run with --score score"),
        (["simulate", "lift.py:Lift"], "lift.py:Lift is not a model, and needs arguments (floors)."),
        (["simulate", "lfit.py"], 'there is no file lfit.py. Did you mean "lift.py"?'),
        (["simulate", "lift.py", "--score", "typo"], "no attribute 'flors'. Did you mean \"floors\"?"),
        (["search", "lift.py", "--store", ""], "the store has no name."),
        (["search", "lift.py", "--report", ""], "the file to write has no name."),
        (["credit", ""], "the file to read has no name."),
        (["train", "lift.py"], "This was the design {'lift.floors': 1}. Pick another with --choose"),
    ],
)
def test_the_command_names_the_fix(words, told, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "lift.py").write_text(LIFT)
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == 2
    assert told in result.stderr


def test_the_command_says_that_nothing_happened(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "lift.py").write_text(LIFT)
    assert "Nothing happened" in CliRunner().invoke(app, ["simulate", str(tmp_path / "lift.py")]).stdout


def test_ctrl_c_while_the_command_starts_is_quiet(monkeypatch):
    def interrupted(*args):
        raise KeyboardInterrupt

    def start():
        with monkeypatch.context() as patch:
            patch.setattr(builtins, "__import__", interrupted)
            cli.main()

    with pytest.raises(SystemExit) as ended:
        start()
    assert ended.value.code == 130


def test_a_compromise_that_the_estimates_overtake_is_pointed_out(tmp_path):
    def both(run):
        return {"cost": run[""].floors, "reach": run[""].floors}

    result = sw.search(Lift(sw.Range(1, 3)), both, budget=3, minimize="cost", maximize="reach")
    assert dict(result.best) == {"floors": 2}
    assert "beats the compromise" not in str(result)
    high, middle, low = result.front
    lucky = Finding(low.design, {"cost": low.outcomes["cost"], "reach": middle.outcomes["reach"]})
    overtaken = dataclasses.replace(result, front=[high, middle, lucky])
    overtaken.report(tmp_path / "front.html")
    told = "the design with floors = 1 beats the compromise"
    assert told in str(overtaken)
    assert told in (tmp_path / "front.html").read_text(encoding="utf-8")
