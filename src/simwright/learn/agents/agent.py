"""The agent: a component that is sent percepts and answers with actions."""

from __future__ import annotations

import math
import numbers
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from simwright.kernel import interfaces
from simwright.kernel.atomic import Atomic
from simwright.kernel.errors import ModelError, brief, suggest
from simwright.kernel.link_graph import LinkGraph
from simwright.kernel.marks import Shared, Stat
from simwright.kernel.model import providers_of
from simwright.kernel.node import Node, Scope, node_of
from simwright.kernel.ports import Input, Output, Port, class_ports
from simwright.kernel.rng import Sampler, is_scipy
from simwright.learn.agents.core.agent import AgentCore
from simwright.learn.agents.core.learner import Learner
from simwright.learn.agents.messages import Actions, ActionSet, check_functions
from simwright.learn.agents.policy import Policy
from simwright.learn.agents.schedules import fraction
from simwright.learn.agents.states import plain_state

AgentRule = Callable[[Any], object] | Mapping[Any, object] | Policy | None


def with_core_ports_first(model: object, core: type, declared: tuple[Port, ...], path: str) -> tuple[Port, ...]:
    """The ports with those of `core` in front, where its compiled base looks for them."""
    for port in class_ports(core):
        if type(getattr(type(model), port.name)) is not type(port):
            raise ModelError(f'"{port.name}" is a port of every {core.__name__}. Give yours another name.', path)
    return tuple({(type(port), port.name): port for port in (*class_ports(core), *declared)}.values())


def check_choices(owner: str, agent: object, offered: Iterable[object], kind: str) -> None:
    """Refuses an agent with an action that is not on offer. A slot or a coupled agent is left to the run."""
    offered = dict.fromkeys(offered)
    for action in agent.actions if isinstance(agent, Agent) and hasattr(agent, "_core_actions") else ():
        if action not in offered:
            fix = suggest(action, offered, kind)
            raise ModelError(f"{owner} has the action {brief(action)}, which is not one of the {kind}. {fix}")


class Agent(
    Atomic,
    AgentCore,
    interfaces.BuiltIn,
    interfaces.ClockedStatistics,
    interfaces.DecisionPoint,
    interfaces.OrdersPorts,
    interfaces.ResetsCounters,
    interfaces.SettlesState,
    interfaces.SumsMessages,
):
    """A component that answers percepts with actions by a fixed rule, and the base of those that learn.

    A subclass may override `decide` in place of giving a rule. With neither, the agent acts at random, and marks a
    decision that `with_policy`, `gym_env` or `value_iteration` can take over.

    Args:
        actions: A list of the actions, their number, or a `Discrete` space of Gymnasium.
        rule: A function from the state to an action, a dict of actions by state, or a `Policy`.
        discount: The factor, from 0 to 1, by which a reward shrinks for each unit of time that it lies ahead.
        discount_by: "time", or "decision" to apply the discount once for each decision instead.
        delay: The time that it takes to answer, or a distribution of that time.
        team: A name. In `train`, agents with the same team learn one policy together.

    Attributes:
        percept: The input for a `Percept`, or the tuple `(state, reward, done)`.
        reward: The input for a number or a `Reward`, at any time. It counts for the last decision.
        reward_rate: The input for the reward that each unit of time earns from then on.
        action: The output for its answers.
        total: The sum of its rewards.
        value: The sum of its rewards, discounted to when it started or the warm-up ended.
        decisions: The number of its decisions.
        unknown: How often its policy did not know the state, so that it acted at random.

    Example:
        >>> agent = sw.learn.Agent(["admit", "reject"], lambda queue: "admit" if queue < 3 else "reject")
        >>> sw.simulate(agent, inputs=[(1, "percept", (5, 0, False))]).outputs
        [(1.0, 'action', 'reject')]
    """

    percept = Input()
    reward = Input()
    reward_rate = Input()
    action = Output()

    total: Stat[float]
    value: Stat[float]
    decisions: Stat[int]
    unknown: Stat[int]
    _origin: Stat[float]
    _decided: Stat[float]
    _settled: Stat[float]
    _rule: Shared[AgentRule]
    _learns = False

    def __init__(
        self,
        actions: Actions,
        rule: AgentRule = None,
        *,
        discount: float = 1.0,
        discount_by: str = "time",
        delay: object = 0,
        team: str | None = None,
    ) -> None:
        if discount_by not in (options := ("time", "decision")):
            raise ModelError(f"discount_by cannot be {brief(discount_by)}. {suggest(discount_by, options)}")
        if rule is not None and not callable(rule) and not isinstance(rule, Mapping):
            raise ModelError(f"the rule must be a function of the state, a dict or a Policy, not {brief(rule)}.")
        if callable(rule):
            check_functions(type(self).__name__, rule=(rule, "state"))
        is_time = isinstance(delay, numbers.Real) and 0 <= float(delay) < math.inf
        if not (is_time or isinstance(delay, Sampler) or is_scipy(delay)):
            raise ModelError(f"delay must be a time of zero or more, or a distribution, not {brief(delay)}.")
        if team is not None and not (isinstance(team, str) and team):
            raise ModelError(f"team must be a name, not {brief(team)}.")
        self._core_actions = ActionSet(actions)
        self._discount, self._by_time = fraction("discount", discount), discount_by == "time"
        self._delay = None if delay == 0 else delay
        self.team = team
        self._rule = self._core_checked_rule(rule)
        AgentCore._rewind(self)
        self._core_learner, self._core_trajectory, self.unknown = None, None, 0

    @property
    def actions(self) -> tuple[Any, ...]:
        """The actions that it chooses from, in their order."""
        return self._core_actions.actions

    @property
    def discount(self) -> float:
        """The factor by which a reward shrinks for each unit of time, or for each decision."""
        return self._discount

    @property
    def converged(self) -> bool:
        """Whether it has stopped learning, because its values changed by less than its `tolerance`."""
        return self._core_learner is not None and self._core_learner.converged

    @property
    def policy(self) -> Policy | None:
        """What it has learnt so far, or the `Policy` that it follows. It is None if it has neither."""
        if self._core_learner is not None:
            return self._core_learner.policy(self.actions)
        return self._rule if isinstance(self._rule, Policy) else None

    def decide(self, state: Any, actions: tuple[Any, ...]) -> object:
        """Chooses an action. Override it to write a rule that keeps a state of its own or draws from `self.rng`.

        It is not called while the agent learns or follows a `Policy`.

        Args:
            state: The state in the percept.
            actions: The actions that are allowed in it.

        Returns:
            One of `actions`.
        """
        if self._rule is None:
            return self.rng.choice(actions)
        if callable(self._rule):
            return self._rule(state)
        plain_state(state)
        if state not in self._rule:
            raise ModelError(f"its rule has no action for the state {brief(state)}.")
        return self._rule[state]

    def _follow(self, state: object, allowed: tuple[int, ...]) -> int:
        if not isinstance(self._rule, Policy):
            return self._core_actions.choice(self.decide(state, self._core_actions.named(allowed)), allowed)
        best = self._rule._best(state, allowed)
        if best is None:  # a fixed guess could keep it in one state for ever
            self.unknown += 1
            if self._kernel_node.hub.chance is not None:  # in an expansion nobody sees the count
                problem = "meets states that it has not learnt, and acts at random there."
                warnings.warn(f'the policy of "{self._kernel_node.path}" {problem}', stacklevel=1)
            return self.rng.choice(allowed)
        return best

    def _warn_of_late_reward(self) -> None:
        warnings.warn(
            f'"{self._kernel_node.path}" got a reward with no decision open, and learns nothing from it. Send a reward '
            f"before done or with it, and name the case if the decision had one.",
            stacklevel=1,
        )

    def _is_open(self) -> bool:
        """Whether it has no rule and no `decide` of its own, so that something else may take its decisions."""
        return self._rule is None and (self._learns or type(self).decide is Agent.decide)

    def _core_team_settings(self) -> dict[str, object]:
        """The settings that the members of a team must agree on, for they have one learner."""
        return {"discount": self._discount, "discount_by": "time" if self._by_time else "decision"}

    def _core_arguments(self) -> dict[str, object] | None:
        """The arguments that would make it again, or None if they cannot be told."""
        is_numbered = all(type(action) is int and action == place for place, action in enumerate(self.actions))
        actions = len(self.actions) if is_numbered else self.actions
        own = {"actions": actions, "rule": self._rule, "delay": self._delay or 0, "team": self.team}
        return own | self._core_team_settings()

    def _new_core_learner(self) -> Learner | None:
        return None

    def _core_ask_providers(self) -> None:
        """Takes a policy or a learner from the nearest model above it that has one for it."""
        place: Node | Scope | None = self._kernel_node
        path = self._kernel_node.path
        while place is not None:
            for provider in providers_of(place.model):
                if isinstance(provider, PolicyProvider) and provider.provide(self, path[len(place.path) :].lstrip(".")):
                    return
            place = place.parent
        if self._rule is None:
            self._core_learner = self._new_core_learner()
        if self._core_learner is not None and self._kernel_node.hub.chance is not None:
            raise ModelError(
                "it is still learning, so its states never repeat. Train it, and expand training.model. In a search, "
                "give episodes=."
            )

    def _core_checked_rule(self, rule: AgentRule) -> AgentRule:
        if isinstance(rule, Policy) and plain_state(rule.actions) != plain_state(self.actions):
            raise ModelError(f"the policy has the actions {brief(rule.actions)}, but the agent {brief(self.actions)}.")
        return rule

    def order_ports(self, declared: tuple[Port, ...], path: str) -> tuple[Port, ...]:
        if getattr(self, "_core_actions", None) is None:
            raise ModelError(f"{type(self).__name__} is an agent, so it must call super().__init__(actions).", path)
        return declared if self.is_built_in else with_core_ports_first(self, Agent, declared, path)

    def independent_statistics(self, links: LinkGraph, path: str) -> tuple[str, ...]:
        """An expansion can keep `total` without the discounted `value`, which differs on nearly every path."""
        return ("total",) if self.is_built_in and not links.senders(path, "reward_rate") else ()

    def reset_after_warmup(self) -> None:
        self._origin = self._kernel_node.clock.time
        self._settle(self._origin)
        self.total = self.value = 0.0
        self.decisions = self.unknown = 0

    def settle_final_state(self) -> None:
        self._settle(self._kernel_node.clock.time)


class PolicyProvider:
    """Gives the agents at or below a model their policies or learners, those that join during a run included.

    A model carries its providers. An agent that starts asks those of the models above it, the nearest first.
    """

    def provide(self, agent: Agent, path: str) -> bool:
        """Sets the rule or the learner of the agent at `path` below the model. False if it has none for this agent."""
        raise NotImplementedError


def running_node(agent: Agent) -> Node:
    node = node_of(agent)
    assert node is not None
    return node
