"""Environments that are one atomic model. Every model that sends percepts and takes actions can be one."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from simwright.kernel import settings
from simwright.kernel.atomic import Atomic
from simwright.kernel.constants import FAR
from simwright.kernel.coupled import Coupled, as_part
from simwright.kernel.errors import ModelError, brief
from simwright.kernel.interfaces import OrdersPorts
from simwright.kernel.marks import Shared
from simwright.kernel.ports import Input, Output, Port
from simwright.kernel.wiring import faces
from simwright.learn.agents.agent import Agent, check_choices, with_core_ports_first
from simwright.learn.agents.core.environment import EnvironmentCore
from simwright.learn.agents.messages import ActionSet

MoveTable = Mapping[Any, Mapping[Any, Sequence[object]]]
Outcomes = tuple[list[tuple[object, float, bool, float]], list[float]]
"""Each `(next state, reward, done, time)` of an action, and their probabilities."""


class Environment(Atomic, EnvironmentCore, OrdersPorts):
    """The base class of a world for one agent, written as `reset` and `step`.

    Write those two methods, and `allowed` if not every action always is. Draw random numbers from `self.rng`. Join it
    to an agent with `loop`.

    Attributes:
        action: The input for the agent's actions.
        percept: The output for the states and rewards.
        actions: A list of all actions, or their number. It is optional, but `value_iteration` needs it for an
            environment that comes without an agent.
        duration: The time that an action takes, or its distribution. `step` may call `self.hold` to set another.
        episodes: The number of episodes in one run. It may be `math.inf`.

    Example:
        >>> class Corridor(sw.learn.Environment):
        ...     def reset(self):
        ...         self.cell = 0
        ...         return self.cell
        ...
        ...     def step(self, action):
        ...         self.cell = max(self.cell + action, 0)
        ...         return self.cell, -1, self.cell == 3
        >>> sw.simulate(sw.learn.loop(sw.learn.Agent([-1, 1], lambda cell: 1), Corridor()))["agent"].total
        -3.0
    """

    action = Input()
    percept = Output()

    actions: Shared[Any] = None
    duration: Any = 1.0
    episodes: float = 1

    def reset(self) -> Any:
        """Begins an episode.

        Returns:
            The first state, or a `Percept` of it.
        """
        raise ModelError(f"{type(self).__name__} needs `def reset(self):`, which returns the first state.")

    def step(self, action: Any) -> Any:
        """Carries out one action of the agent.

        Args:
            action: The action.

        Returns:
            `(next state, reward, done)`, or a `Percept`. The agent gets it when the action's time is over.
        """
        raise ModelError(f"{type(self).__name__} needs `def step(self, action):`, returning (state, reward, done).")

    def allowed(self, state: Any) -> Iterable[object] | None:
        """Lists the actions that may be taken in a state.

        Args:
            state: The state that the agent is about to get.

        Returns:
            The allowed actions, or None if all are.
        """
        return None

    def _plan_episodes(self) -> tuple[int, bool]:
        """The number of episodes after the first, and whether `allowed` has to be asked."""
        if self.episodes == 1:
            return 0, type(self).allowed is not Environment.allowed
        count = FAR if self.episodes == math.inf else settings.whole("episodes", self.episodes, 1)
        return min(count, FAR) - 1, type(self).allowed is not Environment.allowed

    def order_ports(self, declared: tuple[Port, ...], path: str) -> tuple[Port, ...]:
        if declared == PORTS and type(self).start is Environment.start:
            return declared
        start = getattr(type(self).start, "__code__", None)
        if start is not None and "start" not in start.co_names:
            raise ModelError("an Environment begins in reset(). If it has start(), that calls super().start().", path)
        return with_core_ports_first(self, Environment, declared, path)


PORTS = Environment.action, Environment.percept


class TableEnvironment(Environment):
    """An environment that is given as a table of moves: a finite Markov or semi-Markov decision process.

    Args:
        table: `table[state][action]` lists the possible moves, each as `(probability, next state, reward, done)`.
            A fifth item is the time that the move takes, which is 1 by default.
        start: The first state, or `{state: probability}`.
        episodes: The number of episodes in one run.

    Attributes:
        table: The checked table. It has a list of outcomes and a list of their probabilities for each action.

    Example:
        >>> bet = {"stay": [(1, "end", 1, True)], "risk": [(0.5, "end", 4, True), (0.5, "end", 0, True)]}
        >>> sw.learn.value_iteration(sw.learn.TableEnvironment({"start": bet}, "start")).value
        2.0
    """

    table: Shared[dict[object, dict[object, Outcomes]]]
    starts: Shared[tuple[tuple[object, ...], tuple[float, ...]]]

    def __init__(self, table: MoveTable, start: object, *, episodes: float = 1) -> None:
        if not isinstance(table, Mapping) or not all(isinstance(row, Mapping) for row in table.values()):
            raise ModelError(f"the table must be {{state: {{action: [moves]}}}}, not {brief(table)}.")
        self.table = {
            state: {action: _moves(table, state, action, moves) for action, moves in row.items()}
            for state, row in table.items()
        }
        self.starts = _starts(table, start)
        self.actions = tuple(dict.fromkeys(action for row in table.values() for action in row))
        self.episodes = episodes

    def reset(self) -> Any:
        self.state = self.rng.choice(*self.starts)
        return self.state

    def step(self, action: Any) -> tuple[Any, float, bool]:
        if action not in self.table[self.state]:
            raise ModelError(f"it got the action {brief(action)}, which the state {brief(self.state)} does not have.")
        self.state, reward, done, time = self.rng.choice(*self.table[self.state][action])
        self.hold(time)
        return self.state, reward, done

    def allowed(self, state: Any) -> Iterable[object] | None:
        return None if len(self.table[state]) == len(self.actions) else self.table[state]


def _starts(table: MoveTable, start: object) -> tuple[tuple[object, ...], tuple[float, ...]]:
    try:
        chances = {state: float(p) for state, p in (start if isinstance(start, Mapping) else {start: 1}).items()}
    except (TypeError, ValueError):
        raise ModelError(f"the start must be a state, or a dict of probabilities, not {brief(start)}.") from None
    for state in chances.keys() - table.keys():
        raise ModelError(f"the start {brief(state)} is not in the table.")
    _check_chances("the start", list(chances.values()))
    return tuple(chances), tuple(chances.values())


def _check_chances(where: str, chances: list[float]) -> None:
    if not abs(sum(chances) - 1) <= 1e-9 or min(chances) < 0:
        raise ModelError(f"the probabilities of {where} must be zero or more and sum to 1: {brief(chances)}.")


def _moves(table: MoveTable, state: object, action: object, moves: Sequence[Any]) -> Outcomes:
    where = f"table[{brief(state)}][{brief(action)}]"
    try:
        chances = [float(move[0]) for move in moves]
        results = [(to, float(gain), bool(done), float(time[0]) if time else 1.0) for _, to, gain, done, *time in moves]
        strange = [to for to, _, done, _ in results if not done and to not in table]
    except (TypeError, ValueError, LookupError):
        raise ModelError(f"{where} must list (probability, next state, reward, done), not {brief(moves)}.") from None
    _check_chances(where, chances)
    for move, (to, gain, done, time) in zip(moves, results, strict=True):
        if len(move) > 5 or move[3] not in (True, False) or not math.isfinite(gain) or not 0 <= time < math.inf:
            raise ModelError(
                f"{where} has the move {brief(move)}. It takes a probability, the next state, a finite reward, True or "
                f"False for done, and perhaps a time of zero or more."
            )
        if move[0] and not done and to in table and not table[to]:
            raise ModelError(f"{where} leads to {brief(to)}, which has no actions. Give it one, or make the move done.")
    if strange:
        raise ModelError(f"{where} leads to {brief(strange[0])}, which is not in the table.")
    return results, chances


def refuse_gymnasium(model: object) -> None:
    if hasattr(type(model), "get_wrapper_attr"):  # a method of every gymnasium.Env
        raise ModelError("a Gymnasium environment is no model yet. Wrap it: sw.learn.GymEnvironment(env).")


def loop(agent: object, environment: object) -> Coupled:
    """Joins an agent and its environment into one model.

    Args:
        agent: An agent, a `Hierarchy`, or a slot for one.
        environment: A model with the input `action` and the output `percept`. If it has the outputs `reward` or
            `reward_rate`, they are linked to the agent too.

    Returns:
        A coupled model with the parts "agent" and "environment".
    """
    refuse_gymnasium(environment)
    if isinstance(agent, Environment) or isinstance(environment, Agent):
        raise ModelError("loop takes the agent first, and then the environment.")
    if isinstance(environment, Environment) and isinstance(environment.actions, (int, list, tuple, range)):
        check_choices("the agent", agent, ActionSet(environment.actions).actions, "environment's actions")
    offers = [face for face in faces(as_part("environment", environment)) if face is not None]
    extra = [name for name in ("reward", "reward_rate") if offers and all(name in face.outputs for face in offers)]
    links = [(f"environment.{name}", f"agent.{name}") for name in ("percept", *extra)]
    return Coupled({"agent": agent, "environment": environment}, [*links, ("agent.action", "environment.action")])
