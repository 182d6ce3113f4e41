import enum
import math
import pickle
from collections import namedtuple
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from models import Value

import simwright as sw
from simwright.process import read

Point, Size = namedtuple("Point", "x y"), namedtuple("Size", "width height")
Gear, Lane = enum.IntEnum("Gear", "LOW"), enum.IntEnum("Lane", "LEFT")


@dataclass(frozen=True)
class Setting:
    level: object


def values_of(slot):
    family = sw.Family(Value(slot))
    return [family.prune(design).value for design in family.designs()]


def process_file(tmp_path, choices):
    head = "format: simwright-process\nversion: 1\ndiagrams: {main: [{do: x = x}]}\n"
    (tmp_path / "p.yaml").write_text(f"{head}variables:\n  x: {{one_of: {choices}}}\n")
    return tmp_path / "p.yaml"


@pytest.mark.parametrize(
    "labels",
    [
        [True, 1],
        [1, True],
        [0, False],
        [False, 0.0],
        [1, 1.0, True],
        [np.True_, np.int64(1)],
        [np.array(0.0), False],
        [(True, 2), (1, 2)],
        [((np.False_,),), ((0,),)],
        [Point(1, 2), (1, 2)],
        [Point(1, 2), Size(1, 2)],
        [Gear.LOW, 1],
        [Gear.LOW, Lane.LEFT],
        [frozenset({True, 2}), frozenset({1, 2})],
        [Setting(True), Setting(1)],
    ],
    ids=repr,
)
def test_different_values_that_are_equal_are_refused(labels):
    with pytest.raises(sw.ModelError, match=r"are equal in Python.*labels of text"):
        sw.OneOf(labels)
    with pytest.raises(sw.SettingError, match=r'the slot "x".*are equal in Python'):
        sw.Study({"x": labels}, budget=9)


def test_the_refusal_names_both_labels_and_its_fix_works():
    with pytest.raises(sw.ModelError, match=r'the labels True and 1 .* such as {"True": True, "1": 1}'):
        sw.OneOf([None, True, 1, "auto"])
    assert repr(values_of(sw.OneOf({"None": None, "True": True, "1": 1, "auto": "auto"}))) == "[None, True, 1, 'auto']"


@pytest.mark.parametrize(
    ("labels", "kept"),
    [
        ([1, 2, 2], [1, 2]),
        ([True, np.True_, False], [True, False]),
        ([1, 1.0], [1]),
        ([0, *np.linspace(0, 1, 3), 1], [0, 0.5, 1.0]),
        ([0.5, Fraction(1, 2), Decimal("0.5")], [0.5]),
        ([(1, 2), (1.0, np.int8(2))], [(1, 2)]),
        (["a", np.str_("a")], ["a"]),
        ([Setting(1), Setting(1.0)], [Setting(1)]),
        ([math.nan, math.nan], [math.nan]),
    ],
)
def test_the_same_value_counts_once(labels, kept):
    assert repr(list(sw.OneOf(labels).alternatives)) == repr(kept)


def test_any_nan_names_the_label_nan():
    family = sw.Family(Value(sw.OneOf([1.0, np.float64("nan"), (2, math.nan)])))
    for design in family.designs():
        model = family.prune(pickle.loads(pickle.dumps(design)))
        assert repr(model.value) == repr(design["value"])
    assert math.isnan(family.prune({"value": np.float32("nan")}).value)
    for label in (2.0, (3, math.nan), [1.0]):
        with pytest.raises(sw.ModelError, match="has no alternative"):
            family.prune({"value": label})


def test_nan_reaches_a_worker():
    model = Value(sw.OneOf([1.0, math.nan], cost=math.isnan))
    result = sw.search(model, lambda run: run.design.total("cost") + math.isnan(run[""].value), budget=4, workers=2)
    assert math.isnan(result.best["value"])
    assert result.estimate.mean == 2


def test_counts_of_copies():
    with pytest.raises(sw.ModelError, match="the labels 0 and False"):
        sw.Copies(Value(1), [0, False, 2])
    assert sw.Family(sw.Copies(Value(1), [1, 2, 2, np.int64(1)])).count() == 2


def test_a_ses_file(tmp_path):
    def family(text, **settings):
        (tmp_path / "x.ses").write_text(f"From the top perspective, Top is made of more than one U! {text}")
        return sw.read_ses(tmp_path / "x.ses", {"U": Value(1)}, **settings)

    with pytest.raises(sw.ModelError, match="the labels True and 1"):
        family("", multiplicity={"U": [True, 1]})
    with pytest.raises(sw.ModelError, match="listed twice"):
        family("U has value! the range of U's value is number with values 1, 1.0 and 2!")


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ("[null, true, 1, auto]", "the labels True and 1"),
        ("[[0, 2], [false, 2]]", r"the labels \(0, 2\) and \(False, 2\)"),
        ("{true: 5, 1: 6}", 'the keys true and 1 count as equal.*{"true": ..., "1": ...}'),
        ("{1: 5, 1.0: 6}", "the keys 1 and 1.0 count as equal"),
        ("[1, 2], cost: {1: 5, true: 6}", "the keys 1 and true count as equal"),
        ("{1: 5, 1: 6}", "1 is given twice"),
    ],
)
def test_a_process_file_is_refused_with_its_line(tmp_path, choices, message):
    with pytest.raises(sw.ModelError, match=message) as caught:
        read(process_file(tmp_path, choices))
    assert "line 5" in str(caught.value)


@pytest.mark.parametrize(("choices", "values"), [('{"True": True, "1": 1}', "[True, 1]"), ("[1, 2, 2]", "[1, 2]")])
def test_a_process_file_keeps_its_values(tmp_path, choices, values):
    read(process_file(tmp_path, choices)).save(tmp_path / "again.yaml")
    family = sw.Family(read(tmp_path / "again.yaml"))
    assert repr([sw.simulate(family.prune(design))[""].variables["x"] for design in family.designs()]) == values
