import math
import pickle

import numpy as np
import pytest
from scipy import sparse

import simwright as sw
from simwright.blocks import Markov
from simwright.exact.markov import solving as markov_solving
from simwright.kernel.keys import state_key
from simwright.markov import absorption, first_passage, read_matrix, steady_state

WEATHER = {"dry": {"dry": 0.94, "wet": 0.06}, "wet": {"dry": 0.5, "wet": 0.5}}
SWING = {"a": {"b": 1}, "b": {"a": 1}}


def close(value, rel=1e-11):
    return pytest.approx(value, rel=rel, abs=0)


def queue(size, arrive, serve):
    return Markov(rates=sparse.diags([[serve] * (size - 1), [arrive] * (size - 1)], [-1, 1], dtype=float))


def moves(model, until, *inputs):
    return [(time, state) for time, _, state in sw.simulate(model, until=until, inputs=inputs).outputs]


def test_a_chain_sends_each_state_and_keeps_count():
    run = sw.simulate(Markov(SWING, {"a": 2, "b": 3}), until=8)
    assert run.outputs == [(2, "out", "b"), (5, "out", "a"), (7, "out", "b")]
    assert (run[""].steps, run[""].visits, run[""].time_in) == (3, {"a": 2, "b": 2}, {"a": 4, "b": 3})
    assert run.deterministic


@pytest.mark.parametrize("end", [{}, {"b": {}}, {"b": {"b": 1}}])
def test_an_absorbing_state_ends_the_run(end):
    run = sw.simulate(Markov({"a": {"b": 1}, **end}))
    assert (run.time, run[""].state, run[""].absorbed) == (1, "b", True)


def test_a_semi_markov_run_approaches_its_steady_state():
    chain = Markov(WEATHER, {"dry": {"dry": 1, "wet": sw.dist.uniform(0, 22)}, "wet": sw.dist.exponential(5)})
    dry = 0.5 * (0.94 + 0.06 * 11) / (0.5 * (0.94 + 0.06 * 11) + 0.06 * 5)
    assert steady_state(chain)["dry"] == close(dry)
    assert sw.simulate(chain, until=40_000)[""].time_in["dry"] / 40_000 == pytest.approx(dry, abs=0.03)


def test_expansion_gives_the_power_of_the_matrix():
    result = sw.expand(Markov(WEATHER), lambda run: run[""].state, until=30)
    assert result.pmf["wet"] == close(0.06 / 0.56 * (1 - 0.44**30))
    assert result.work.states < 1000


def test_messages_change_a_running_chain():
    chain = Markov({**SWING, "c": {}}, 10)
    assert moves(chain, 30, (4, "jump", "b")) == [(14, "a"), (24, "b")]
    assert moves(chain, 30, (4, "set_probabilities", {"a": {"c": 1}})) == [(10, "c")]
    assert moves(chain, 20, (4, "set_times", {"a": 1})) == [(5, "b"), (15, "a"), (16, "b")]
    assert moves(chain, 12, (4, "set_times", {"b": 1})) == [(10, "b"), (11, "a")]
    assert moves(chain, 30, (4, "set_rates", {"a": {}})) == []
    assert moves(chain, 15, (1, "jump", "c"), (4, "set_probabilities", {"c": {"b": 1}})) == [(14, "b")]
    with pytest.raises(sw.ModelError, match="at time 4: Markov: jump names 'z'"):
        moves(chain, 30, (4, "jump", "z"))


def test_a_change_is_solved_for_and_leaves_no_trace_when_undone():
    chain = Markov(SWING)
    slow, usual = (0.1, "set_times", {"b": 3}), (0.2, "set_times", {"b": 1})
    assert steady_state(sw.simulate(chain, until=0.5, inputs=[slow])[""]) == {"a": 0.25, "b": 0.75}
    assert steady_state(chain) == {"a": 0.5, "b": 0.5}
    undone = sw.simulate(chain, until=0.5, inputs=[slow, usual])[""]
    assert state_key(undone) == state_key(sw.simulate(chain, until=0.5)[""])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"probabilities": {"a": {"a": 1 / 3, "b": 1 / 3}}}, "out of 'a' sum to 0.6666666667, not 1"),
        ({"probabilities": {"a": {"b": 1}, "b": {"a": 1, "b": 1}}}, "out of 'b' sum to 2, not 1"),
        ({"probabilities": {"a": {"a": 1.5, "b": -0.5}}}, "from 'a' to 'b' is -0.5"),
        ({"probabilities": [[1, 0]]}, "square"),
        ({"probabilities": SWING, "times": {"a": 1}}, "no time for the state 'b'"),
        ({"probabilities": SWING, "times": -1}, "zero or more"),
        ({"probabilities": WEATHER, "initial": "dyr"}, 'Did you mean "dry"'),
        ({"rates": {"a": {"a": -1, "b": 2}}}, "must be -2"),
        ({"rates": SWING, "times": 1}, "rates= alone"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(sw.ModelError, match=message):
        Markov(**arguments)


def test_steady_states_of_small_chains():
    assert steady_state(Markov(WEATHER)) == close({"dry": 0.5 / 0.56, "wet": 0.06 / 0.56})
    assert steady_state(Markov(rates=np.array([[-1e-12, 1e-12], [1, -1]])))[1] == close(1e-12 / (1 + 1e-12))
    assert steady_state(Markov({"only": {}})) == {"only": 1}
    with pytest.raises(sw.ModelError, match="no time passes"):
        steady_state(Markov(SWING, 0))


def test_a_reducible_periodic_chain():
    chain = Markov({"start": {"start": 0.2, "a": 0.2, "end": 0.6}, **SWING})
    assert steady_state(chain) == close({"start": 0, "a": 0.125, "b": 0.125, "end": 0.75})
    assert steady_state(chain, initial={"b": 0.5, "end": 0.5}) == close({"start": 0, "a": 0.25, "b": 0.25, "end": 0.5})
    passage = absorption(chain)
    assert (passage.probability, passage.mean_time, passage.mean_time_if_reached) == close((0.75, math.inf, 1.25))
    assert first_passage(chain, "end", initial="a").probability == 0
    assert first_passage(chain, ["start", "a"]).mean_time == 0


def test_the_die_of_knuth_and_yao():
    tree = {"s": ("l", "h"), "l": ("l0", "l1"), "l0": ("l", 1), "l1": (2, 3)}
    tree |= {"h": ("h0", "h1"), "h0": ("h", 4), "h1": (5, 6)}
    passage = absorption(Markov({state: dict.fromkeys(pair, 0.5) for state, pair in tree.items()}))
    assert passage.chances == close(dict.fromkeys(range(1, 7), 1 / 6))
    assert passage.mean_steps == close(11 / 3)


def test_a_passage_against_the_drift_keeps_its_digits():
    passage = first_passage(queue(800, 1, 2), lambda length: length == 799)
    assert passage.mean_time == close(2.0**800 - 2 - 799)


def test_a_queue_of_100_000_states():
    shares = steady_state(queue(100_000, 2, 1))
    assert [shares[99_999], shares[99_900], shares[0]] == close([0.5, 0.5**100, 0])


def test_a_chain_whose_likely_states_are_far_from_its_ends():
    size = 2000  # the urn of the Ehrenfests, whose steady state is binomial
    urn = Markov(rates=sparse.diags([np.arange(1.0, size + 1), np.arange(size, 0.0, -1)], [-1, 1]))
    assert steady_state(urn)[1200] == close(math.comb(size, 1200) / 2**size)


@pytest.mark.parametrize("shape", ["torus", "random"])
def test_chains_that_cannot_be_censored_cheaply(shape):
    side = 60
    cells = np.arange(side * side).reshape(side, side)
    rng = np.random.default_rng(1)
    orders = [np.roll(cells, shift, axis).ravel() for shift in (1, -1, 2) for axis in (0, 1)]
    orders = orders if shape == "torus" else [rng.permutation(side * side) for _ in orders]
    matrix = sum(sparse.csr_matrix((np.full(cells.size, 1 / 6), (cells.ravel(), order))) for order in orders)
    assert cells.size > markov_solving.MOST_DENSE
    assert np.array([*steady_state(Markov(matrix)).values()]) * cells.size == close(1, rel=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        ",dry,wet\ndry,0.94,0.06\nwet,0.5,0.5\n",
        "from,wet,dry\ndry,0.06,0.94\nwet,0.5,0.5\n",
        "sep=,\n,dry,wet\ndry,0.94,0.06\nwet,0.5,0.5\n",
        ";dry;wet\ndry;0,94;0,06\nwet;0,5;0,5\n",
        "dry,wet,state,Remarks\n0.94,0.06,dry,checked\n0.5,0.5,wet\n",
        ",dry,wet,Sum\ndry,0.94,0.06,1\nwet,0.5,0.5,1\nTotal,1.44,0.56,2\n",
        "dry,wet\ndry,0.94,0.06\nwet,0.5,0.5\n",
        "Weather\n\n,,Dry,WET\n,dry,94%,6%\n,wet,1/2,1/2\n",
    ],
)
@pytest.mark.filterwarnings("ignore:.*left out as titles")
def test_a_matrix_is_read_by_its_labels(tmp_path, text):
    (tmp_path / "m.csv").write_text(text)
    assert read_matrix(tmp_path / "m.csv") == WEATHER


def test_what_a_matrix_leaves_out_is_named(tmp_path):
    (tmp_path / "m.csv").write_text("Made by,Ann\n,dry,wet,Sum\ndry,0.94,0.06,1\nwet,0.5,0.5,1\nTotal,1.44,0.56,2\n")
    with pytest.warns(UserWarning, match="row 1, row 5, the column 'Sum'"):
        assert read_matrix(tmp_path / "m.csv") == WEATHER


def test_rows_and_columns_may_have_different_members(tmp_path):
    (tmp_path / "m.csv").write_text(",3,2\n1,0.25,0.75\n2,1,\n")
    chain = Markov(read_matrix(tmp_path / "m.csv"))
    assert (chain.states, absorption(chain).mean_steps) == (("1", "2", "3"), 1.75)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.9,0.1\n0.5,0.5\n", "Name the states"),
        (",a,b\na,1,0\na,0,1\n", "row 3: there is a second row labelled 'a'"),
        (",a,b\na,1,half\n", "row 2, column 'b': 'half' is not a number"),
        (",a,b\na,1,0,0\n", "row 2: '0' is in a column with no label"),
        (";a;b\na;;1.250\nb;2;\n", "row 2, column 'b': '1.250' may be 1250 or 1.25. Give decimal_comma="),
        (";a;b\na;;1,250\nb;2;\n", "row 2, column 'b': '1,250' may be .* Give decimal_comma="),
        ("a,b\n0.9,0.1\n0.5,0.5\n", "Name the states"),
        (",a,b\n", "there is no matrix"),
    ],
)
def test_a_bad_table_is_refused_with_its_row(tmp_path, text, message):
    (tmp_path / "m.csv").write_text(text)
    with pytest.raises(sw.SettingError, match=message):
        read_matrix(tmp_path / "m.csv")


def test_a_likely_typo_in_a_label_gives_a_warning(tmp_path):
    (tmp_path / "m.csv").write_text(",working,broken\nworking,0.9,0.1\nbrokn,1,0\n")
    with pytest.warns(UserWarning, match="'brokn' and the column 'broken' are read as two states"):
        read_matrix(tmp_path / "m.csv")


def test_three_decimals_between_commas_are_decimals(tmp_path):
    (tmp_path / "rates.csv").write_text(",a,b\na,,1.125\nb,2,\n")
    assert read_matrix(tmp_path / "rates.csv") == {"a": {"b": 1.125}, "b": {"a": 2}}


@pytest.mark.parametrize("time", [0, 2, 20, 1e9])
def test_the_availability_of_a_repaired_machine(time):
    chain = sw.blocks.Markov(rates={"up": {"down": 0.1}, "down": {"up": 1}})
    assert sw.markov.state_at(chain, time)["down"] == pytest.approx(-math.expm1(-1.1 * time) / 11, rel=1e-9)


@pytest.mark.parametrize("states", [30, 900])
def test_a_counting_chain_is_poisson(states):
    found = sw.markov.state_at(sw.blocks.Markov(rates={n: {n + 1: 2} for n in range(states)}), 3)
    assert [found[n] for n in range(20)] == pytest.approx([math.exp(-6) * 6**n / math.factorial(n) for n in range(20)])


def test_the_state_at_a_time_where_each_move_has_its_own_mean():
    times = {"new": {"lost": sw.dist.exponential(1), "sold": sw.dist.exponential(4)}}
    found = sw.markov.state_at(sw.blocks.Markov({"new": {"lost": 0.3, "sold": 0.7}}, times), 2)
    assert (found["lost"], found["sold"]) == pytest.approx((-0.3 * math.expm1(-2), -0.7 * math.expm1(-0.5)))
    with pytest.raises(sw.SettingError, match="'new' is not exponential"):
        sw.markov.state_at(sw.blocks.Markov({"new": {"sold": 1}}), 2)


def test_a_passage_is_found_where_the_pickles_of_1_0_name_it():
    assert pickle.loads(b"csimwright.exact.markov\nPassage\n.") is sw.markov.Passage
