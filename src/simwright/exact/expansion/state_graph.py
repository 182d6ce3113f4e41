"""A model's states and transitions as data, and its reductions (Zeigler 2024, Definitions 1 to 4)."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from simwright.exact.expansion.branching import EnumeratingRng
from simwright.exact.expansion.checking import TwinCheck
from simwright.exact.expansion.cycles import Edge, edges_of
from simwright.exact.expansion.expand import explore
from simwright.exact.expansion.explorers import Explorer, TableExplorer
from simwright.exact.expansion.needs import Needs
from simwright.exact.expansion.outcomes import Outcome, take_outcome
from simwright.exact.expansion.stand_ins import WriteOnlyNumber
from simwright.exact.expansion.stepping import Vertex
from simwright.kernel import settings
from simwright.kernel.clock import Clock
from simwright.kernel.constants import RESOLUTION
from simwright.kernel.coupled import as_model
from simwright.kernel.errors import ModelError


class Move(NamedTuple):
    """A transition in a `StateGraph`.

    Attributes:
        target: The number of the state that it leads to.
        probability: Its probability.
        time: The time that it takes.
    """

    target: int
    probability: float
    time: float


@dataclass(frozen=True)
class StateGraph:
    """The states of a finite model and the transitions between them, as `state_graph` gives them.

    The states are numbered, and state 0 stands before the model's start.

    Attributes:
        states: For each state, the attributes of each component by path. A statistic that does not affect behaviour
            has no one value there, and a number is shown as NaN. A state of a reduced graph has the attributes of the
            first that it stands for.
        moves: For each state, its transitions. Each has a `target`, a `probability` and a `time`.
        outcomes: The outcome of each final state.
    """

    states: Sequence[Mapping[str, Mapping[str, Any]]]
    moves: Sequence[Sequence[Move]]
    outcomes: Mapping[int, Hashable]

    def clone_reduced(self) -> StateGraph:
        """Joins each stretch of transitions that involves no chance into one move.

        This is Definition 4 of Zeigler (2024).

        Returns:
            A graph with only the states that branch or end.
        """
        ahead: dict[int, tuple[int, float]] = {}  # the next state that is kept, and the time to it
        for first in range(len(self.moves)):
            stretch: dict[int, None] = {}
            state = first
            while state not in ahead and state not in stretch and state and len(self.moves[state]) == 1:
                stretch[state] = None
                state = self.moves[state][0].target
            ahead.setdefault(state, (state, 0.0))  # a deterministic cycle keeps one state
            for each in reversed(stretch):
                (move,) = self.moves[each]
                end, time = ahead[move.target]
                ahead.setdefault(each, (end, time + move.time))
        kept = [state for state in range(len(self.moves)) if ahead[state][0] == state]
        numbers = {state: number for number, state in enumerate(kept)}
        return self._with(kept, lambda m: Move(numbers[ahead[m.target][0]], m.probability, m.time + ahead[m.target][1]))

    def minimal(self) -> StateGraph:
        """Merges the states that end alike, or that move to the same states with the same chances and times.

        Returns:
            The least graph with the same outcomes, chances and times.
        """
        classes = _refined(self)
        firsts: dict[int, int] = {}
        for state, group in enumerate(classes):
            firsts.setdefault(group, state)
        numbers = {group: number for number, group in enumerate(firsts)}
        return self._with(list(firsts.values()), lambda move: move._replace(target=numbers[classes[move.target]]))

    def __str__(self) -> str:
        lines = [
            f"{state}: ends with {self.outcomes[state]!r}"
            if state in self.outcomes
            else f"{state}: " + "; ".join(f"to {m.target} with {m.probability} after {m.time:g}" for m in moves)
            for state, moves in enumerate(self.moves[:200])
        ]
        return "\n".join(lines + [f"... and {len(self.moves) - 200:,} more states"] * (len(self.moves) > 200))

    def _with(self, kept: list[int], redirect: Callable[[Move], Move]) -> StateGraph:
        return StateGraph(
            [self.states[state] for state in kept],
            [_merged(map(redirect, self.moves[state])) for state in kept],
            {number: self.outcomes[state] for number, state in enumerate(kept) if state in self.outcomes},
        )


def _merged(moves: Iterable[Move]) -> list[Move]:
    chances: dict[tuple[int, float], float] = defaultdict(int)
    for move in moves:
        chances[move.target, float(f"{move.time:.14g}")] += move.probability
    return [Move(target, chance, time) for (target, time), chance in chances.items()]


def _refined(graph: StateGraph) -> list[int]:
    """Splits classes until all members of each move alike. Only those next to a split are looked at again."""
    labels: dict[Hashable, int] = {}
    classes = [
        labels.setdefault((s in graph.outcomes, graph.outcomes.get(s)), len(labels)) for s in range(len(graph.moves))
    ]
    sources, members = defaultdict(set), defaultdict(set)
    for state, moves in enumerate(graph.moves):
        members[classes[state]].add(state)
        for move in moves:
            sources[move.target].add(state)
    touched = set(range(len(classes)))
    while touched:
        splits: dict[int, dict[Hashable, list[int]]] = defaultdict(lambda: defaultdict(list))
        for state in sorted(touched):
            moves = _merged(move._replace(target=classes[move.target]) for move in graph.moves[state])
            splits[classes[state]][frozenset((m.target, f"{float(m.probability):.12g}", m.time) for m in moves)].append(
                state
            )
        touched = set()
        for group, parts in splits.items():
            leaving = sorted(parts.values(), key=len)
            if sum(map(len, leaving)) == len(members[group]):
                leaving.pop()
            for part in leaving:
                members[group].difference_update(part)
                fresh = len(members)
                members[fresh] = set(part)
                for state in part:
                    classes[state] = fresh
                    touched |= sources[state]
    return classes


def state_graph(
    model: object,
    outcome: Outcome,
    *,
    resolution: float = RESOLUTION,
    fractions: bool = False,
    granules: int = 20,
    max_states: int = 200_000,
) -> StateGraph:
    """Lists every state that a finite model can reach, with the transitions between them.

    Args:
        model: The model. Neither it nor the outcome may read the clock, as queueing blocks and `self.now` do.
        outcome: A function of the finished run, as for `expand`.
        resolution: The length of one tick of the clock.
        fractions: Whether to give the probabilities as exact `Fraction`s.
        granules: The number of equally likely pieces into which a continuous draw is cut.
        max_states: The most states to list. More are an error.

    Returns:
        The graph.
    """
    model, most = as_model(model), settings.whole("max_states", max_states, 1)
    stream = EnumeratingRng(bool(fractions), settings.whole("granules", granules, 1), 1e-21)
    clock = Clock(settings.positive("resolution", resolution))

    def attempt(explorer: Explorer) -> StateGraph:
        order, moves = walk(explorer, clock, most)
        assert isinstance(explorer, TableExplorer)
        check = TwinCheck(explorer, outcome)
        outcomes = {}
        for number, vertex in enumerate(order, 1):
            if vertex.final:
                outcomes[number] = take_outcome(outcome, explorer.ending(vertex, clock))
                check.ending(vertex, clock, outcomes[number])
        paths = list(explorer.numbers)
        states = [
            {path: _shown(s.data) for path, s in zip(paths, explorer.states(each), strict=True)} for each in order
        ]
        return StateGraph([{}, *states], [_merged(each) for each in moves], outcomes)

    return explore(model, stream, Needs(), clock.resolution, True, attempt)


def _shown(data: dict[str, object]) -> dict[str, object]:
    """A statistic that was left out has no one value in a state."""
    return {name: math.nan if type(value) is WriteOnlyNumber else value for name, value in data.items()}


def walk(explorer: Explorer, clock: Clock, most: int) -> tuple[list[Vertex], list[list[Move]]]:
    """The vertices of a finite model, numbered from 1, and the moves out of each. 0 stands before the start."""
    if "time" in explorer.hider.needs or not isinstance(explorer, TableExplorer):
        raise ModelError(
            "a state graph has its times on its moves, so neither the model nor the outcome may go by the clock. "
            "Queueing blocks, self.now, run.time, statistics other than counts and changes of structure all do."
        )
    numbers: dict[Vertex, int] = {}
    order: list[Vertex] = []

    def moves_of(edges: Iterable[Edge]) -> list[Move]:
        moves = []
        for target, chance, wait in edges:
            if target is not None:
                if target not in numbers:
                    order.append(target)
                    numbers[target] = len(order)
                moves.append(Move(numbers[target], chance, clock.units(wait)))
        return moves

    moves = [moves_of(edges_of(explorer.graph.origins()))]
    for vertex in order:  # it grows as states are found
        if len(order) > most or explorer.keyer.size > 100 * max(most, 100_000):
            path, why = explorer.growth()
            raise ModelError(f"the graph has more than {most:,} states: {why}.", path)
        if not vertex.final:
            explorer.graph.successors(vertex, 0)
        moves.append(moves_of(edges_of(vertex.edges)))
    TwinCheck(explorer, lambda run: None).transitions()
    return order, moves
