"""Counts, series and frames, as analysts pass them, are read as they are meant or refused."""

import io
from collections import Counter

import pandas as pd
import pytest

import simwright as sw
from simwright.dist import discrete, empirical

SIZES = pd.Series([5, 5, 5, 20])


@pytest.mark.parametrize("given", [SIZES, SIZES.array, pd.Index(SIZES), SIZES[SIZES > 0], Counter(SIZES)])
def test_observations_in_any_form(given):
    assert discrete(given).mean() == 8.75


@pytest.mark.parametrize("counts", [SIZES.value_counts(), SIZES.value_counts(normalize=True)])
def test_a_series_of_counts_has_to_say_what_it_is(counts):
    with pytest.raises(sw.ModelError, match="may hold values or weights"):
        discrete(counts)
    assert discrete(counts.index, counts).mean() == 8.75
    assert empirical(counts).mean() == counts.mean()


@pytest.mark.parametrize(
    "make",
    [
        lambda: empirical(SIZES.to_frame()),
        lambda: empirical(Counter(SIZES)),
        lambda: discrete([1, 2], {1: 0.9, 2: 0.1}),
        lambda: sw.blocks.Source(rates=SIZES.to_frame(), period=1),
    ],
)
def test_labels_are_not_taken_for_numbers(make):
    with pytest.raises(sw.ModelError, match="must be a list"):
        make()


@pytest.mark.parametrize(
    ("text", "index"), [(",1,2\n1,.9,.1\n2,.5,.5", 0), ("up,down\n.9,.1\n.5,.5", None), ("1,2\n.9,.1\n.5,.5", None)]
)
def test_the_rows_and_columns_of_a_frame_are_the_same_states(text, index):
    chain = sw.blocks.Markov(pd.read_csv(io.StringIO(text), index_col=index))
    assert list(sw.markov.steady_state(chain).values()) == pytest.approx([5 / 6, 1 / 6])


def test_a_column_of_sums_is_no_state(tmp_path):
    (path := tmp_path / "rates.csv").write_text(",up,down,Total loss,Row sum\nup,,1,2,3\ndown,4,,,4\n")
    with pytest.warns(UserWarning, match="remarks: the column 'Row sum'.$"):
        assert sw.markov.read_matrix(path) == {"up": {"down": 1, "Total loss": 2}, "down": {"up": 4}}
    path.write_text(",S1,S2\nState 1,.9,.1\nState 2,.5,.5\n")
    with pytest.warns(UserWarning, match="no column has the label of a row"):
        sw.markov.read_matrix(path)


def test_a_running_sum_is_no_rate(tmp_path):
    (tmp_path / "calls.csv").write_text("Time,Cumulative arrivals\n0:00,10\n0:30,25\n")
    with pytest.raises(sw.SettingError, match="no running sum"):
        sw.blocks.read_rates(tmp_path / "calls.csv", unit="minutes")
