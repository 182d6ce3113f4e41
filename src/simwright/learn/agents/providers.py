"""Finding the agents of a model, and giving them their policies or learners from outside."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from typing import Any, TypedDict

from simwright.kernel.copying import Copier
from simwright.kernel.coupled import Coupled, ModelOrSlot, as_model, with_parts
from simwright.kernel.driver import Inputs
from simwright.kernel.errors import ModelError, SettingError, brief, suggest
from simwright.kernel.layout import read_only
from simwright.kernel.model import Model, providers_of, set_providers
from simwright.kernel.slots import Open, refuse_unpruned
from simwright.kernel.structure import join
from simwright.learn.agents.agent import Agent, PolicyProvider
from simwright.learn.agents.policy import Policy, load_policies


class DriverSettings(TypedDict):
    """What a provider that runs episodes passes to the `Driver` of each, beside the seed."""

    inputs: Inputs
    resolution: float


@read_only
class FrozenPolicies(PolicyProvider):
    """Frozen policies, by the team or else the path of an agent."""

    def __init__(self, policies: Mapping[str, Policy]) -> None:
        self.policies = dict(policies)

    def provide(self, agent: Agent, path: str) -> bool:
        policy = self.policy_for(agent, path)
        if policy is not None:
            agent._rule = agent._core_checked_rule(policy)
        return policy is not None

    def policy_for(self, agent: Agent, path: str) -> Policy | None:
        return self.policies.get(path) or self.policies.get(agent.team or path)


def with_provider(model: object, provider: PolicyProvider, first: bool) -> Model:
    """`model` with one more provider, which is asked before or after those that it has."""
    model = as_model(model)
    if isinstance(model, Open):
        refuse_unpruned(model, "")
    twin = with_parts(model) if isinstance(model, Coupled) else Copier().copy_component(model)
    set_providers(twin, (provider, *providers_of(model)) if first else (*providers_of(model), provider))
    return twin


def agents_in(model: object) -> Iterator[tuple[str, Agent, bool]]:
    """The path of each agent that the model starts with, the agent, and whether it has neither rule nor policy."""
    stack: list[tuple[str, ModelOrSlot, tuple[tuple[str, FrozenPolicies], ...]]] = [("", as_model(model), ())]
    while stack:
        path, part, above = stack.pop()
        if isinstance(part, Open):
            refuse_unpruned(part, path)
        above += tuple((path, provider) for provider in providers_of(part) if isinstance(provider, FrozenPolicies))
        if isinstance(part, Agent):
            frozen = any(provider.policy_for(part, path[len(top) :].lstrip(".")) for top, provider in above)
            yield path, part, part._is_open() and not frozen
        elif isinstance(part, Coupled):
            stack += [(join(path, name), inner, above) for name, inner in reversed(list(part.parts.items()))]


def learners_in(model: object) -> dict[str, Agent]:
    """The agents that the model starts with and that have yet to learn, by path."""
    return {path: agent for path, agent, is_open in agents_in(model) if is_open and agent._learns}


def find_agent(model: object, name: str | None) -> tuple[str, Agent]:
    """The agent at a path, or else the model's one open agent."""
    found = list(agents_in(model))
    if name is not None:
        agents = {path: agent for path, agent, _ in found}
        if name not in agents:
            raise ModelError(f'the model has no agent "{name}". {suggest(name, agents, "agents")}')
        return name, agents[name]
    chosen = [(path, agent) for path, agent, is_open in found if is_open] or [entry[:2] for entry in found]
    if not chosen:
        raise ModelError("the model has no decision point. Put a sw.learn.Agent(actions) where the decision is taken.")
    if len(chosen) > 1:
        raise ModelError(f"the model has the agents {', '.join(path for path, _ in chosen)}. Name one with agent=.")
    return chosen[0]


def with_policy(model: object, policy: Policy | Mapping[str, Policy] | str | os.PathLike[str]) -> Any:
    """Freezes the agents of a model to policies, so that they act on what was learnt and learn no more.

    Args:
        model: A model with agents. It stays as it is.
        policy: A `Policy`, a dict of policies by the team or the path of an agent, or the path of a policy file.
            A dict may also name agents that join during a run.

    Returns:
        A copy of the model, for `simulate`, `replicate` or `expand`.

    Example:
        >>> world = sw.learn.TableEnvironment({0: {"wait": [(1, 0, 0, True)], "order": [(1, 0, 5, True)]}}, 0)
        >>> model = sw.learn.loop(sw.learn.Agent(world.actions), world)
        >>> best = sw.learn.with_policy(model, sw.learn.value_iteration(model).policy)
        >>> sw.simulate(best)["agent"].total
        5.0
    """
    if isinstance(policy, (str, os.PathLike)):
        policy = load_policies(policy)
    policies = {"agent": policy} if isinstance(policy, Policy) else policy
    if not isinstance(policies, Mapping) or not all(isinstance(each, Policy) for each in policies.values()):
        raise SettingError(f"give a Policy, a dict of them by agent, or the path of a file, not {brief(policy)}.")
    agents = list(agents_in(model))
    names = list(dict.fromkeys(agent.team or path for path, agent, _ in agents if agent._is_open()))
    if isinstance(policy, Policy) and not names:  # it takes the place of a rule
        names = list(dict.fromkeys(agent.team or path for path, agent, _ in agents))
        if not names:
            raise ModelError("the model starts with no agent. For one that joins, give {its team or path: policy}.")
    provider = FrozenPolicies(policies)
    if names and not any(provider.policy_for(agent, path) for path, agent, _ in agents):
        if len(names) > 1 or len(policies) != 1:
            raise ModelError(f"the policies are for {brief(list(policies))}, but the agents are {brief(names)}.")
        provider = FrozenPolicies(dict.fromkeys(names, *policies.values()))
    known = {name for path, agent, _ in agents for name in (path, agent.team)}
    unused = [name for name in provider.policies if name not in known]  # for late joiners, or misspelt
    for path, agent, is_open in agents if unused else ():
        if is_open and agent._learns and provider.policy_for(agent, path) is None:
            raise ModelError(
                f"it gets no policy, and no agent starts as {brief(unused[0])}. Correct that name, or leave it out.",
                path,
            )
    return with_provider(model, provider, first=True)
