"""Giving the agents of a model their policies or learners from outside, those that join during a run included.

A model carries its providers. An agent that starts asks those above it, the nearest first, by its path below each.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from typing import Any, Protocol

from simwright.kernel.copying import Copier
from simwright.kernel.coupled import Coupled, as_model, with_parts
from simwright.kernel.errors import ModelError, SettingError, brief, suggest
from simwright.kernel.layout import read_only
from simwright.kernel.model import providers_of, set_providers
from simwright.kernel.slots import Open
from simwright.kernel.structure import join
from simwright.learn.agents.agent import Agent
from simwright.learn.agents.policy import Policy
from simwright.learn.policy_files import load_policies


class PolicyProvider(Protocol):
    def enrol(self, agent: Agent, path: str) -> bool:
        """Sets the agent's rule or its learner. False if it has nothing for this one."""


@read_only
class FrozenPolicies:
    """Frozen policies, by the team or else the path of an agent."""

    def __init__(self, policies: Mapping[str, Policy]) -> None:
        self.policies = dict(policies)

    def enrol(self, agent: Agent, path: str) -> bool:
        policy = self.policy_for(agent, path)
        if policy is not None:
            agent._rule = agent._fitting(policy)
        return policy is not None

    def policy_for(self, agent: Agent, path: str) -> Policy | None:
        return self.policies.get(path) or self.policies.get(agent.team or path)


def taught(model: Any, provider: PolicyProvider, first: bool) -> Any:
    """`model` with one more provider, which is asked before or after those that it has."""
    model = as_model(model)
    if isinstance(model, Open):
        model._runnable_parts("")
    twin = with_parts(model) if isinstance(model, Coupled) else Copier().copy_component(model)
    set_providers(twin, (provider, *providers_of(model)) if first else (*providers_of(model), provider))
    return twin


def agents_in(model: Any) -> Iterator[tuple[str, Agent, bool]]:
    """The path of each agent that the model starts with, the agent, and whether it is still open."""
    stack: list[tuple[str, Any, tuple[tuple[str, Any], ...]]] = [("", as_model(model), ())]
    while stack:
        path, part, above = stack.pop()
        if isinstance(part, Open):
            part._runnable_parts(path)
        above += tuple((path, provider) for provider in providers_of(part) if isinstance(provider, FrozenPolicies))
        if isinstance(part, Agent):
            frozen = any(provider.policy_for(part, path[len(top) :].lstrip(".")) for top, provider in above)
            yield path, part, part._is_open() and not frozen
        elif isinstance(part, Coupled):
            stack += [(join(path, name), inner, above) for name, inner in reversed(list(part.parts.items()))]


def the_agent(model: Any, name: str | None) -> tuple[str, Agent]:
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


def with_policy(model: Any, policy: Policy | Mapping[str, Policy] | str | os.PathLike[str]) -> Any:
    """`model` with its agents frozen to a policy, to a dict of them by agent or team, or to those of a saved file."""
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
    library = FrozenPolicies(policies)
    if names and not any(library.policy_for(agent, path) for path, agent, _ in agents):
        if len(names) > 1 or len(policies) != 1:
            raise ModelError(f"the policies are for {brief(list(policies))}, but the agents are {brief(names)}.")
        library = FrozenPolicies(dict.fromkeys(names, *policies.values()))
    known = {name for path, agent, _ in agents for name in (path, agent.team)}
    spare = [name for name in library.policies if name not in known]  # for late joiners, or misspelt
    for path, agent, is_open in agents if spare else ():
        if is_open and agent._learns and library.policy_for(agent, path) is None:
            raise ModelError(
                f"it gets no policy, and no agent starts as {brief(spare[0])}. Correct that name, or leave it out.",
                path,
            )
    return taught(model, library, first=True)
