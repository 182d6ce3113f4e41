"""Definitions 11 to 13, and the selection of Algorithm 3."""

import collections
import random

import pytest
from models import Value, total_value

import simwright as sw
from simwright.family.family import space_of
from simwright.optimize.credit import CreditBook
from simwright.optimize.goal import Goal
from simwright.optimize.strategies.aca import CreditSearch, ModelBaseSearch
from simwright.optimize.trials import Outcome, TrialHistory


def two_levels():
    pair = sw.Coupled({"a": sw.OneOf({"lazy": Value(1, work=1), "keen": Value(3, work=4)}), "b": Value(0, work=2)})
    return sw.Coupled({"pair": pair, "c": sw.OneOf({"off": Value(-5, work=0), "on": Value(2, work=5)})})


def test_credit_by_hand_at_every_level():
    # Scores: lazy+off -4, lazy+on 3, keen+off -2, keen+on 5. Activity is transitions over 10 time units.
    result = sw.search(two_levels(), total_value, until=10, budget=10, strategy="aca")
    earned = {(slot, label): row.credit for slot, rows in result.credit.items() for label, row in rows.items()}
    assert earned == pytest.approx(
        {("pair.a", "lazy"): 0.1 * -1, ("pair.a", "keen"): 0.4 * 3, ("c", "off"): 0, ("c", "on"): 0.5 * 8}
    )
    keen, lazy = result.components["pair"]
    assert (keen.choices, keen.trials) == ({"pair.a": "keen"}, 2)
    assert (keen.activity, keen.credit, lazy.credit) == pytest.approx((0.6, 0.6 * 3, 0.3 * -1))
    assert result.components["pair.b"][0].credit == pytest.approx(0.2 * 2)
    assert [row.credit for row in result.components[""]] == pytest.approx([1.1 * 5, 0.8 * 3, 0.6 * -2, 0.3 * -4])


def proposals(strategy, scores, level=None, bias_start=0):
    """What a strategy proposes after one noisy trial of each design in `scores`."""
    pair = sw.Coupled({name: sw.OneOf({label: Value(0) for label in "xyz"}) for name in "ab"})
    family = sw.Family(sw.Coupled({"pair": pair, "other": Value(sw.OneOf([0]))}))
    book = CreditBook()
    for labels, score in scores.items():
        choices = {"pair.a": labels[0], "pair.b": labels[1], "other.value": 0}
        activity = {path: [1, 0, 0] for path in ("", "pair", "pair.a", "pair.b", "other")}
        book.add(
            space_of(family).walk(lambda slot, choices=choices: choices[slot.path]), Outcome(activity=activity), score
        )
    search = strategy(family, TrialHistory(Goal((), False, None)), random.Random(0), book, bias_start, level)
    drawn = [search.propose() for _ in range(6000)]
    counts = collections.Counter(design["pair.a"] + design["pair.b"] for design in drawn)
    return collections.defaultdict(float, {labels: count / 6000 for labels, count in counts.items()})


def share(frequencies, first):
    return sum(value for labels, value in frequencies.items() if labels[0] == first)


def test_a_biased_slot_follows_positive_credit():
    # A slot is biased half of the time, and uniform otherwise.
    seen = proposals(CreditSearch, {"xx": 3, "yy": 1, "zz": -9})
    assert [share(seen, label) for label in "xyz"] == pytest.approx([1 / 6 + 3 / 8, 1 / 6 + 1 / 8, 1 / 6], abs=0.02)


def test_the_number_of_biased_slots_is_uniform():
    # None, one or both of two slots are biased, each with probability 1/3.
    assert proposals(CreditSearch, {"xx": 1})["xx"] == pytest.approx((1 / 9 + 1 / 3 + 1) / 3, abs=0.02)


def test_no_positive_credit_or_no_bias_yet_is_uniform():
    for seen in (proposals(CreditSearch, {"xx": -1}), proposals(CreditSearch, {"xx": 1}, bias_start=50)):
        assert list(seen.values()) == pytest.approx([1 / 9] * 9, abs=0.02)


def test_at_a_higher_level_whole_components_are_reused():
    seen = proposals(CreditSearch, {"xy": 3, "yx": 1}, level=1)
    assert [seen[labels] for labels in ("xy", "yx", "xx")] == pytest.approx(
        [1 / 18 + 3 / 8, 1 / 18 + 1 / 8, 1 / 18], abs=0.02
    )


def test_the_model_base_search_ignores_credit():
    seen = proposals(ModelBaseSearch, {"xy": 30, "yx": -1}, level=1)
    assert [seen[labels] for labels in ("xy", "yx", "xx")] == pytest.approx([1 / 18 + 1 / 4] * 2 + [1 / 18], abs=0.02)


class Slow(Value):
    def start(self):
        self.hold(6)


@pytest.mark.parametrize(
    ("activity", "amounts"),
    [("transitions", (0.3, 0.1, 0)), ("busy", (0.3, 0.6, 0)), ("used", (1, 1, 0)), (None, (1, 1, 1))],
)
@pytest.mark.parametrize("center", [False, True])
def test_the_measures_of_activity_and_centring(activity, amounts, center):
    model = sw.Coupled({"x": sw.OneOf({"quick": Value(2, work=3), "slow": Slow(3), "still": Value(7, work=0)})})
    result = sw.search(model, total_value, until=10, budget=3, activity=activity, center=center)
    expected = [amount * (score - 4 * center) for amount, score in zip(amounts, (2, 3, 7), strict=True)]
    assert [result.credit["x"][label].credit for label in ("quick", "slow", "still")] == pytest.approx(expected)


def test_credit_shared_among_slots_of_one_kind():
    def part():
        return sw.OneOf({"low": Value(1), "high": Value(2)})

    model = sw.Coupled({"a": part(), "b": part(), "other": sw.OneOf({"low": Value(0)})})
    credit = sw.search(model, total_value, until=1, budget=4, share_credit=True).credit
    assert {slot: {label: row.credit for label, row in rows.items()} for slot, rows in credit.items()} == {
        "a": {"high": 2 * (3 + 4), "low": 2 * (2 + 3)},
        "b": {"high": 2 * (3 + 4), "low": 2 * (2 + 3)},
        "other": {"low": 2 + 3 + 3 + 4},
    }
