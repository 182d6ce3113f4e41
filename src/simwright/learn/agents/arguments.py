"""The arguments with which an agent was made, so that it can be compared with another or written to a file."""

from __future__ import annotations

from simwright.kernel.layout import attributes
from simwright.kernel.model import providers_of
from simwright.kernel.slots import Template
from simwright.learn.agents.agent import Agent
from simwright.learn.agents.core.learner import ParameterSchedule
from simwright.learn.agents.tabular import BY_VISITS, TabularAgent


def arguments_of(agent: object) -> dict[str, object] | None:
    """The arguments that would make the agent again. A schedule is its number, or else the template that makes it.

    None unless it is a built-in agent without a neural network, which has neither been run nor been given a policy.
    """
    if not (isinstance(agent, Agent) and agent.is_built_in):
        return None
    if providers_of(agent) or agent.decisions or agent.total or agent._core_learner is not None:
        return None
    arguments = agent._core_arguments()
    if arguments is None:
        return None
    if isinstance(agent, TabularAgent) and attributes(arguments["rate"]) == attributes(BY_VISITS):
        del arguments["rate"]  # the default, which no number stands for
    return {name: _plain(each) for name, each in arguments.items()}


def _plain(value: object) -> object:
    if not isinstance(value, ParameterSchedule):
        return value
    return value.start if value.shape == 0 else Template(ParameterSchedule, **attributes(value))
