"""An agent that learns readable rules (Clymer, "Simulation-based engineering of complex systems", 2001)."""

from __future__ import annotations

import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any

from simwright.kernel import settings
from simwright.kernel.errors import ModelError, brief, suggest
from simwright.kernel.marks import Shared
from simwright.learn.agents.agent import Agent
from simwright.learn.agents.schedules import as_schedule
from simwright.learn.agents.states import plain_state
from simwright.learn.classifier.learner import ClassifierSettings, RuleLearner
from simwright.learn.classifier.rule_text import MOST_BYTES, RuleReader
from simwright.learn.classifier.rules import Rules, fact_names
from simwright.tables.files.text import read_text

LEARNING = ("stimulus-response", "profit-sharing")
CHOICE = ("strength", "bid")


class Classifier(Agent):
    """Learns IF/THEN rules about `facts`: a list of names, or {name: possible values}. Its policy is a `Rules`.

    A state is a tuple in the order of the facts, or a dict by name, and None is unknown. It starts from `rules`, as
    text, a `Path` or a `Rules`; those that conclude `decision` choose the action. New rules test the facts in `use`.

    A decision is judged by its own reward, or with `learning="profit-sharing"` by the later ones too, unless its own
    is below `penalty`. `choice` is by chance, after the rules' "strength", or by the highest "bid". `payoff` is the
    (low, high) of what a decision may earn, and `rate` the share of its experience that each review forgets.
    """

    _learns = True
    _setup: Shared[ClassifierSettings]

    def __init__(
        self,
        actions: int | Iterable[Any],
        facts: Iterable[str] | Mapping[str, Iterable[Any]] | None = None,
        *,
        rules: str | os.PathLike[str] | Rules | None = None,
        decision: str = "action",
        learning: str = "stimulus-response",
        choice: str = "strength",
        payoff: tuple[float, float] | None = None,
        rate: Any = 0.1,
        penalty: float | None = None,
        use: Iterable[str] | None = None,
        max_rules: int = 200,
        discount: float = 0.99,
        discount_by: str = "time",
        delay: Any = 0,
        team: str | None = None,
    ) -> None:
        super().__init__(actions, discount=discount, discount_by=discount_by, delay=delay, team=team)
        for name, value, choices in (("learning", learning, LEARNING), ("choice", choice, CHOICE)):
            if value not in choices:
                raise ModelError(f"{name} cannot be {brief(value)}. {suggest(value, choices, 'choices')}")
        if not (isinstance(decision, str) and decision):
            raise ModelError(f"decision must be a name, not {brief(decision)}.")
        if penalty is not None and not (isinstance(penalty, numbers.Real) and penalty == penalty):
            raise ModelError(f"penalty must be the reward below which a decision is punished, not {brief(penalty)}.")
        names = fact_names(facts)
        domains = {name: _values(name, values) for name, values in facts.items()} if isinstance(facts, Mapping) else {}
        start = _first_rules(rules, self.actions, domains or names, decision)
        self._setup = ClassifierSettings(
            start,
            {name: plain_state(values) for name, values in domains.items()},
            _used(use, start.facts),
            learning == "profit-sharing",
            choice == "bid",
            _range(payoff),
            as_schedule("rate", rate),
            penalty,
            settings.whole("max_rules", max_rules, 1) + len(self.actions),
        )

    @property
    def facts(self) -> tuple[str, ...] | None:
        return self._setup.rules.facts

    def _new_core_learner(self) -> RuleLearner:
        return RuleLearner(self._setup)


def _first_rules(rules: Any, actions: tuple[Any, ...], facts: Any, decision: str) -> Rules:
    if rules is None:
        return Rules(actions, (), facts, decision)
    if isinstance(rules, os.PathLike):
        text = RuleReader(read_text(rules, most_bytes=MOST_BYTES), str(rules))
    else:
        text = RuleReader(str(rules) if isinstance(rules, Rules) else rules, "rules")
    concluded = dict.fromkeys(rule.fact for rule in text.rules)
    if decision == "action" and text.decision is not None:
        decision = text.decision
    elif decision not in concluded:
        # Rules may all derive facts. But those that conclude actions under another name were meant to decide.
        plain = plain_state(actions)
        deciding = [name for name in concluded if all(rule.value in plain for rule in text.rules if rule.fact == name)]
        if deciding and decision != "action":
            raise ModelError(f"no rule concludes {brief(decision)}. {suggest(decision, deciding, 'conclusions')}")
        if deciding and all(isinstance(action, str) for action in plain):
            decision = deciding[-1]
    return Rules._from_text(text, actions, facts, decision)


def _values(name: str, values: Any) -> tuple[Any, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise ModelError(f"the possible values of {brief(name)} must be a list, not {brief(values)}.")
    return tuple(values)


def _used(use: Any, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
    if use is None:
        return None
    if isinstance(use, str) or not isinstance(use, Iterable):
        raise ModelError(f"use must be a list of facts, not {brief(use)}.")
    used = tuple(use)
    for name in used:
        if names is not None and name not in names:
            raise ModelError(f"there is no fact {brief(name)} to use. {suggest(name, names, 'facts')}")
    return used


def _range(payoff: Any) -> tuple[float, float] | None:
    if payoff is None:
        return None
    ends = tuple(payoff) if isinstance(payoff, (tuple, list)) else ()
    if (
        len(ends) != 2
        or not all(isinstance(end, numbers.Real) for end in ends)
        or not -1e150 < ends[0] < ends[1] < 1e150
    ):
        raise ModelError(f"payoff must be (low, high), two finite numbers with low below high, not {brief(payoff)}.")
    return float(ends[0]), float(ends[1])
