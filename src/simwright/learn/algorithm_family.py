"""The learning algorithms as a System Entity Structure (Capocchi, Santucci and Zeigler, Figure 2)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from simwright.family.aspects import Range
from simwright.kernel.errors import ModelError, brief
from simwright.kernel.slots import OneOf
from simwright.learn.adapters.deep import A2C, DQN, PPO, DoubleDQN
from simwright.learn.adapters.environments import require
from simwright.learn.agents.messages import ActionSet
from simwright.learn.agents.tabular import DoubleQ, DynaQ, ExpectedSarsa, QLearning, Sarsa
from simwright.learn.classifier.agent import Classifier

EXPLORE = {"explore": Range(0.01, 0.5, log=True)}
TABLE = {"rate": Range(0.01, 1.0, log=True), **EXPLORE}
PLAN = {"planning": Range(0, 20), **EXPLORE}
RULES = {"rate": Range(0.02, 0.5, log=True), "learning": "profit-sharing"}
NETWORK = {"rate": Range(1e-4, 1e-2, log=True)}


class Member(NamedTuple):
    kind: Any
    on_policy: bool
    model_based: bool
    deep: bool
    settings: dict[str, Any]


MEMBERS = {
    "q-learning": Member(QLearning, False, False, False, TABLE),
    "double-q": Member(DoubleQ, False, False, False, TABLE),
    "sarsa": Member(Sarsa, True, False, False, TABLE),
    "expected-sarsa": Member(ExpectedSarsa, True, False, False, TABLE),
    "dyna-q": Member(DynaQ, False, True, False, PLAN),
    "dyna-sarsa": Member(DynaQ, True, True, False, {**PLAN, "on_policy": True}),
    "classifier": Member(Classifier, True, False, False, RULES),
    "dqn": Member(DQN, False, False, True, NETWORK),
    "double-dqn": Member(DoubleDQN, False, False, True, NETWORK),
    "a2c": Member(A2C, True, False, True, NETWORK),
    "ppo": Member(PPO, True, False, True, NETWORK),
}


def algorithms(
    actions: int | Iterable[Any],
    *,
    on_policy: bool | None = None,
    model_based: bool | None = None,
    state: str = "discrete",
    deep: bool = False,
    **settings: Any,
) -> OneOf:
    """A slot for an agent, whose alternatives are the learning algorithms with their hyper-parameters as slots.

    `on_policy` and `model_based` prune it. A "continuous" `state` leaves only the deep learners, and a "discrete" one
    has them if `deep`. Other `settings`, such as `discount`, go to every member, and replace a slot of their name.
    """
    if state not in ("discrete", "continuous"):
        raise ModelError(f'state must be "discrete" or "continuous", not {brief(state)}.')
    kinds = {True} if state == "continuous" else {False, bool(deep)}
    members = {
        name: member
        for name, member in MEMBERS.items()
        if on_policy in (None, member.on_policy) and model_based in (None, member.model_based) and member.deep in kinds
    }
    if not members:
        raise ModelError("no algorithm is left: the model-based ones need a discrete state.")
    if True in kinds:
        require("stable_baselines3", "deep")
    listed = ActionSet(actions).actions
    return OneOf({name: each.kind(listed, **_taken(each, settings)) for name, each in members.items()})


def _taken(member: Member, settings: dict[str, Any]) -> dict[str, Any]:
    """The member's slots, and those of the settings that it has."""
    lacks = (
        {"initial", "tolerance", "patience", "discount_by", "team"} if member.deep else {"layers", "states", "options"}
    )
    lacks |= {"rate"} if member.model_based else {"planning"}
    lacks |= {"explore"} if member.deep and member.on_policy else set()
    if member.kind is Classifier:
        lacks |= {"explore", "initial", "tolerance", "patience"}
    else:
        lacks |= {"facts", "rules", "decision", "learning", "choice", "payoff", "penalty", "use", "max_rules"}
    return {**member.settings, **{name: value for name, value in settings.items() if name not in lacks}}
