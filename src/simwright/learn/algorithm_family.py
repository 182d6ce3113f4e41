"""The learning algorithms as a System Entity Structure (Capocchi, Santucci and Zeigler, Figure 2)."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from simwright.family.aspects import Range
from simwright.kernel.errors import ModelError, brief
from simwright.kernel.slots import OneOf
from simwright.learn.adapters.deep import A2C, DQN, PPO, DoubleDQN
from simwright.learn.adapters.environments import require
from simwright.learn.agents.messages import Actions, ActionSet
from simwright.learn.agents.tabular import DoubleQ, DynaQ, ExpectedSarsa, QLearning, Sarsa
from simwright.learn.classifier.agent import Classifier

EXPLORE = {"explore": Range(0.01, 0.5, log=True)}
TABLE = {"rate": Range(0.01, 1.0, log=True), **EXPLORE}
PLAN = {"planning": Range(0, 20), **EXPLORE}
RULES = {"rate": Range(0.02, 0.5, log=True), "learning": "profit-sharing"}
NETWORK = {"rate": Range(1e-4, 1e-2, log=True)}


class Algorithm(NamedTuple):
    kind: Callable[..., object]
    on_policy: bool
    model_based: bool
    deep: bool
    settings: Mapping[str, object]


ALGORITHMS = {
    "q-learning": Algorithm(QLearning, False, False, False, TABLE),
    "double-q": Algorithm(DoubleQ, False, False, False, TABLE),
    "sarsa": Algorithm(Sarsa, True, False, False, TABLE),
    "expected-sarsa": Algorithm(ExpectedSarsa, True, False, False, TABLE),
    "dyna-q": Algorithm(DynaQ, False, True, False, PLAN),
    "dyna-sarsa": Algorithm(DynaQ, True, True, False, {**PLAN, "on_policy": True}),
    "classifier": Algorithm(Classifier, True, False, False, RULES),
    "dqn": Algorithm(DQN, False, False, True, NETWORK),
    "double-dqn": Algorithm(DoubleDQN, False, False, True, NETWORK),
    "a2c": Algorithm(A2C, True, False, True, NETWORK),
    "ppo": Algorithm(PPO, True, False, True, NETWORK),
}


def algorithms(
    actions: Actions,
    *,
    on_policy: bool | None = None,
    model_based: bool | None = None,
    state: str = "discrete",
    deep: bool = False,
    **settings: object,
) -> OneOf:
    """Makes a slot for an agent, so that a search can choose the learning algorithm and its hyper-parameters.

    Give the search `episodes`, so that it trains each design before it judges it.

    Args:
        actions: A list of the actions, or their number.
        on_policy: True keeps only the on-policy algorithms, and False only the others. By default both stay.
        model_based: The same for those that learn a model of the environment.
        state: "discrete", or "continuous" to keep only the deep learners.
        deep: Whether the deep learners are alternatives for a discrete state too. They need the extra `deep`.
        **settings: Settings such as `discount`, for every algorithm that has them. Each replaces a slot of its name.

    Returns:
        A `OneOf` of agents, whose hyper-parameters are slots too.

    Example:
        >>> list(sw.learn.algorithms(["left", "right"], model_based=True).alternatives)
        ['dyna-q', 'dyna-sarsa']
    """
    if state not in ("discrete", "continuous"):
        raise ModelError(f'state must be "discrete" or "continuous", not {brief(state)}.')
    kinds = {True} if state == "continuous" else {False, bool(deep)}
    members = {
        name: member
        for name, member in ALGORITHMS.items()
        if on_policy in (None, member.on_policy) and model_based in (None, member.model_based) and member.deep in kinds
    }
    if not members:
        raise ModelError("no algorithm is left: the model-based ones need a discrete state.")
    if True in kinds:
        require("stable_baselines3", "deep")
    listed = ActionSet(actions).actions
    return OneOf({name: each.kind(listed, **_settings_for(each, settings)) for name, each in members.items()})


def _settings_for(member: Algorithm, settings: dict[str, object]) -> dict[str, object]:
    """The member's slots, and those of the settings that it has."""
    only_tables = {"initial", "tolerance", "patience"}
    lacks = {*only_tables, "discount_by", "team"} if member.deep else {"layers", "states", "options"}
    lacks |= {"rate"} if member.model_based else {"planning"}
    lacks |= {"explore"} if member.deep and member.on_policy else set()
    if member.kind is Classifier:
        lacks |= {*only_tables, "explore"}
    else:
        lacks |= {"facts", "rules", "decision", "learning", "choice", "payoff", "penalty", "use", "max_rules"}
    return {**member.settings, **{name: value for name, value in settings.items() if name not in lacks}}
