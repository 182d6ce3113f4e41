import random
from fractions import Fraction

import pytest
from exact_models import Die, retransmission

import simwright as sw
from simwright.exact.expansion.state_graph import Move
from simwright.examples import tree


def reach(graph, steps=200):
    """The probability of each (outcome, time), by following the moves."""
    now, ends = {(0, 0.0): 1.0}, {}
    for _ in range(steps):
        before, now = now, {}
        for (state, time), mass in before.items():
            if state in graph.outcomes:
                ends[graph.outcomes[state], time] = ends.get((graph.outcomes[state], time), 0) + mass
            for move in graph.moves[state]:
                key = move.target, time + move.time
                now[key] = now.get(key, 0) + mass * move.probability
    return ends


def test_the_clone_reduced_model_keeps_only_branching_and_final_states():
    graph = sw.state_graph(retransmission(2, 1), lambda run: run["sender"].verdict, fractions=True)
    reduced = graph.clone_reduced()
    assert all(len(moves) != 1 for moves in reduced.moves[1:])
    assert all(sum(move.probability for move in moves) == Fraction(1) for moves in reduced.moves if moves)
    assert len(reduced.states) < len(graph.states) / 1.5
    timed = sw.expand(retransmission(2, 1), lambda run: (run["sender"].verdict, run.time)).pmf
    assert reach(reduced) == pytest.approx(timed) == reach(graph) == pytest.approx(reach(reduced.minimal()))


def test_the_minimal_realisation_of_the_tree_is_pascals_triangle():
    class Labelled(tree.Descent):
        path = ""

        def internal(self):
            before = self.ones
            super().internal()
            self.path += str(self.ones - before)

    graph = sw.state_graph(Labelled(5), tree.outcome)
    assert (len(graph.states), len(graph.minimal().states)) == (1 + 63, 1 + 21)
    assert len(sw.state_graph(Labelled(5), lambda run: run[""].ones % 2).minimal().states) == 1 + 5 + 2


def test_the_die_has_thirteen_states():
    assert len(sw.state_graph(Die(), lambda run: run[""].face).minimal().states) == 1 + 13


@pytest.mark.parametrize("seed", range(30))
def test_reductions_of_random_graphs_keep_outcomes_and_times(seed):
    rng = random.Random(seed)
    widths = [rng.choice([1, 1, 2]) for _ in range(12)]
    moves = [
        [Move(rng.randint(s + 1, 14), 1 / width, rng.choice([1.0, 1.0, 2.0])) for _ in range(width)]
        for s, width in enumerate(widths)
    ]
    graph = sw.StateGraph([{}] * 15, [*moves, [], [], []], {12: "a", 13: "a", 14: "b"})
    for reduced in (graph.clone_reduced(), graph.minimal()):
        assert reach(reduced, 20) == pytest.approx(reach(graph, 20))
    assert graph.minimal().minimal() == graph.minimal()


def test_a_graph_cannot_go_by_the_clock():
    with pytest.raises(sw.ModelError, match="times on its moves"):
        sw.state_graph(Die(), lambda run: run.time)


def test_the_adder_modulo_two_has_two_states():
    machine = sw.minimal_realization(lambda word: sum(word) % 2, [0, 1], depth=9)
    assert (machine.words, machine.outputs, machine.moves) == ([(), (1,)], [0, 1], [{0: 0, 1: 1}, {0: 1, 1: 0}])
    assert machine([1] * 101) == 1
    assert len(sw.minimal_realization(sum, [0, 1], depth=3).words) == 4
