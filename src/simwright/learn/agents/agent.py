"""The agent: a component that is sent percepts and answers with actions."""

from __future__ import annotations

import math
import numbers
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any, cast

from simwright.kernel.atomic import Atomic
from simwright.kernel.errors import ModelError, brief, suggest
from simwright.kernel.interfaces import (
    BuiltIn,
    ClockedStatistics,
    OrdersPorts,
    ResetsCounters,
    SettlesState,
    SumsMessages,
)
from simwright.kernel.link_graph import LinkGraph
from simwright.kernel.marks import Shared, Stat
from simwright.kernel.model import providers_of
from simwright.kernel.ports import Input, Output, Port, class_ports
from simwright.kernel.rng import Sampler, is_scipy
from simwright.learn.agents.core.agent import AgentCore
from simwright.learn.agents.core.learner import Learner
from simwright.learn.agents.messages import ActionSet, check_functions
from simwright.learn.agents.policy import Policy
from simwright.learn.agents.schedules import share
from simwright.learn.agents.states import plain_state
from simwright.learn.detection import DecisionPoint

DISCOUNT_BY = ("time", "decision")


def core_first(model: Any, core: type, declared: tuple[Port, ...], path: str) -> tuple[Port, ...]:
    """The ports with those of `core` in front, where its compiled base looks for them."""
    for port in class_ports(core):
        if type(getattr(type(model), port.name)) is not type(port):
            raise ModelError(f'"{port.name}" is a port of every {core.__name__}. Give yours another name.', path)
    return tuple({(type(port), port.name): port for port in (*class_ports(core), *declared)}.values())


def check_choices(owner: str, agent: Any, offered: Iterable[Any], kind: str) -> None:
    """Refuses an agent with an action that is not on offer. A slot or a coupled agent is left to the run."""
    offered = dict.fromkeys(offered)
    for action in agent.actions if isinstance(agent, Agent) and hasattr(agent, "_core_actions") else ():
        if action not in offered:
            fix = suggest(action, offered, kind)
            raise ModelError(f"{owner} has the action {brief(action)}, which is not one of the {kind}. {fix}")


class Agent(
    Atomic,
    AgentCore,
    BuiltIn,
    ClockedStatistics,
    DecisionPoint,
    OrdersPorts,
    ResetsCounters,
    SettlesState,
    SumsMessages,
):
    """An agent that does not learn. It follows `rule`: a function of the state, a dict or a `Policy`.

    A subclass may override `decide` instead. With neither it acts at random, and marks a decision that a policy, an
    adapter or `value_iteration` can take over. A reward loses the factor `discount` for each unit of time, or with
    `discount_by="decision"` at each decision. `delay` is the time that it takes to answer. Agents of one `team`
    learn one policy together.

    Statistics: `total` is the sum of its rewards, `value` their discounted sum, and `decisions` a count.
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
    _rule: Shared[Any]
    _learns = False

    def __init__(
        self,
        actions: int | Iterable[Any],
        rule: Callable[[Any], Any] | Mapping[Any, Any] | Policy | None = None,
        *,
        discount: float = 1.0,
        discount_by: str = "time",
        delay: Any = 0,
        team: str | None = None,
    ) -> None:
        if discount_by not in DISCOUNT_BY:
            raise ModelError(f"discount_by cannot be {brief(discount_by)}. {suggest(discount_by, DISCOUNT_BY)}")
        if rule is not None and not callable(rule) and not isinstance(rule, Mapping):
            raise ModelError(f"the rule must be a function of the state, a dict or a Policy, not {brief(rule)}.")
        if callable(rule):
            check_functions(type(self).__name__, rule=(rule, "state"))
        plain = isinstance(delay, numbers.Real) and 0 <= float(delay) < math.inf
        if not (plain or isinstance(delay, Sampler) or is_scipy(delay)):
            raise ModelError(f"delay must be a time of zero or more, or a distribution, not {brief(delay)}.")
        if team is not None and not (isinstance(team, str) and team):
            raise ModelError(f"team must be a name, not {brief(team)}.")
        self._core_actions = ActionSet(actions)
        self._discount, self._by_time = share("discount", discount), discount_by == "time"
        self._delay = None if delay == 0 else delay
        self.team = team
        self._rule = self._fitting(rule)
        self._core_learner, self._core_trajectory, self._cases, self._outbox = None, None, {}, []
        self._rate = self._origin = self._decided = self._settled = self.total = self.value = 0.0
        self.decisions = self.unknown = 0

    @property
    def actions(self) -> tuple[Any, ...]:
        return self._core_actions.actions  # type: ignore[no-any-return]

    @property
    def discount(self) -> float:
        return self._discount

    @property
    def converged(self) -> bool:
        return self._core_learner is not None and self._core_learner.converged

    @property
    def policy(self) -> Policy | None:
        """What it has learnt so far, or the policy that it follows."""
        if self._core_learner is not None:
            return self._core_learner.policy(self.actions)  # type: ignore[no-any-return]
        return self._rule if isinstance(self._rule, Policy) else None

    def decide(self, state: Any, actions: tuple[Any, ...]) -> Any:
        """The action to take in `state`, from the allowed `actions`."""
        if self._rule is None:
            return self.rng.choice(actions)
        if callable(self._rule):
            return self._rule(state)
        plain_state(state)
        if state not in self._rule:
            raise ModelError(f"its rule has no action for the state {brief(state)}.")
        return self._rule[state]

    def _follow(self, state: Any, allowed: tuple[int, ...]) -> int:
        if not isinstance(self._rule, Policy):
            return self._core_actions.choice(self.decide(state, self._core_actions.named(allowed)), allowed)  # type: ignore[no-any-return]
        best = self._rule._best(state, allowed)
        if best is None:  # always the same guess could keep it in one place for ever
            self.unknown += 1
            if self._kernel_node.hub.chance is not None:  # where nobody sees the count
                path = self._kernel_node.path
                warnings.warn(
                    f'the policy of "{path}" meets states that it has not learnt, and acts at random there.',
                    stacklevel=1,
                )
            return self.rng.choice(allowed)
        return best

    def _warn_of_late_reward(self) -> None:
        warnings.warn(
            f'"{self._kernel_node.path}" got a reward with no decision open, and learns nothing from it. Send a reward '
            f"before done or with it, and name the case if the decision had one.",
            stacklevel=1,
        )

    def _is_open(self) -> bool:
        """Whether nothing yet says how it decides."""
        return self._rule is None and (self._learns or type(self).decide is Agent.decide)

    def _manner(self) -> dict[str, Any]:
        """The settings that the members of a team must agree on, for they have one learner."""
        return {"discount": self._discount, "discount_by": self._by_time}

    def _new_core_learner(self) -> Learner | None:
        return None

    def _enrol(self) -> None:
        """Takes a policy or a learner from the nearest model above it that has one for it."""
        place: Any = self._kernel_node
        path = place.path
        while place is not None:
            for provider in cast("tuple[Any, ...]", providers_of(place.model)):
                if provider.enrol(self, path[len(place.path) :].lstrip(".")):
                    return
            place = place.parent
        if self._rule is None:
            self._core_learner = self._new_core_learner()
        if self._core_learner is not None and self._kernel_node.hub.chance is not None:
            raise ModelError(
                "it is still learning, so its states never repeat. Train it, and expand training.model. In a search, "
                "give episodes=."
            )

    def _fitting(self, rule: Any) -> Any:
        if isinstance(rule, Policy) and plain_state(rule.actions) != plain_state(self.actions):
            raise ModelError(f"the policy has the actions {brief(rule.actions)}, but the agent {brief(self.actions)}.")
        return rule

    def order_ports(self, declared: tuple[Port, ...], path: str) -> tuple[Port, ...]:
        if getattr(self, "_core_actions", None) is None:
            raise ModelError(f"{type(self).__name__} is an agent, so it must call super().__init__(actions).", path)
        return declared if self.is_built_in else core_first(self, Agent, declared, path)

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
