"""The arguments with which an agent was made, worked back from the attributes that its pickle holds."""

from __future__ import annotations

from simwright import learn
from simwright.kernel.interfaces import is_built_in
from simwright.kernel.layout import attributes
from simwright.kernel.model import providers_of
from simwright.learn.agents.core.learner import ParameterSchedule
from simwright.process.description import Description, defaults_of, same

AGENT_CLASSES = ("Agent", "Classifier", "QLearning", "DoubleQ", "Sarsa", "ExpectedSarsa", "DynaQ")


def arguments_of(agent: object) -> dict[str, object] | None:
    """None unless it is of one of the `AGENT_CLASSES`, and has neither been run nor been given a policy."""
    if not (is_built_in(agent) and type(agent).__name__ in AGENT_CLASSES and isinstance(agent, learn.Agent)):
        return None
    held = attributes(agent)
    if providers_of(agent) or agent.decisions or agent.total or held["_core_learner"] is not None:
        return None
    numbered = same(agent.actions, tuple(range(len(agent.actions))))
    found: dict[str, object] = {
        "actions": len(agent.actions) if numbered else agent.actions,
        "rule": held["_rule"],
        "discount": agent.discount,
        "discount_by": "time" if held["_by_time"] else "decision",
        "delay": held["_delay"] or 0,
        "team": agent.team,
    }
    if "_settings" in held:
        initial, rate, explore, tolerance, patience = held["_settings"]
        found |= {"initial": initial, "explore": _schedule(explore), "tolerance": tolerance or None}
        default = _schedule(defaults_of(type(agent))["rate"])
        found |= {"patience": patience} | ({} if same(_schedule(rate), default) else {"rate": _schedule(rate)})
    if isinstance(agent, learn.DynaQ):
        found |= {"planning": held["_planning"], "on_policy": held["_on_policy"]}
    if isinstance(agent, learn.Classifier):
        rules, domains, use, sharing, by_bid, payoff, rate, penalty, max_rules = held["_setup"]
        found |= {"rules": str(rules)} if len(rules) else {"decision": rules.decision}
        found |= {"facts": domains or rules.facts, "use": use, "payoff": payoff, "penalty": penalty}
        found |= {"learning": "profit-sharing" if sharing else "stimulus-response", "rate": _schedule(rate)}
        found |= {"choice": "bid" if by_bid else "strength", "max_rules": max_rules - len(agent.actions)}
    return found


def _schedule(schedule: object) -> object:
    """A constant as its number."""
    fields = attributes(schedule)
    return fields["start"] if fields["shape"] == 0 else Description(ParameterSchedule, fields)
