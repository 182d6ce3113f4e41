"""An agent that learns readable rules (Clymer, "Simulation-based engineering of complex systems", 2001)."""

from __future__ import annotations

import numbers
import os
from collections.abc import Iterable

from simwright.kernel import settings
from simwright.kernel.errors import ModelError, brief, suggest
from simwright.kernel.marks import Shared
from simwright.learn.agents.agent import Agent
from simwright.learn.agents.messages import Actions, as_tuple
from simwright.learn.agents.schedules import NumberOrSchedule, as_schedule
from simwright.learn.agents.states import plain_state
from simwright.learn.classifier.learner import ClassifierSettings, RuleLearner
from simwright.learn.classifier.rule_text import MOST_BYTES, RuleReader
from simwright.learn.classifier.rules import Facts, Rules, fact_domains, fact_names
from simwright.tables.files.text import read_text

OPTIONS = {"learning": ("stimulus-response", "profit-sharing"), "choice": ("strength", "bid")}

GivenRules = str | os.PathLike[str] | Rules | None


class Classifier(Agent):
    """An agent that learns IF/THEN rules, which a person can read and edit.

    A state is a tuple in the order of the facts, a dict or a dataclass by name, or one bare value. None stands for a
    fact that is unknown. Rules test for equality, so put measurements into a few classes. Its policy is a `Rules`.

    Args:
        actions: A list of the actions, their number, or a `Discrete` space of Gymnasium.
        facts: The names of the facts in a state, or `{name: possible values}`, which also checks states and rules.
            By default the items of a tuple are called f0, f1 and so on.
        rules: The rules to start from: text, the `Path` of a file, or a `Rules`.
        decision: The name under which rules conclude an action. Other conclusions are derived facts.
        learning: With "stimulus-response" a decision's payoff is its own reward. With "profit-sharing" it includes
            the later rewards, discounted. Use that where decisions affect each other.
        choice: How it chooses while it learns: by chance after the rules' "strength", or by the highest "bid".
        payoff: The `(low, high)` of the payoffs. A wider range makes it explore for longer. By default it is learnt.
        rate: The share of its experience that it forgets at each review of its rules, or a schedule.
        penalty: In profit sharing, a decision whose own reward is below this shares later losses, but no profit.
            By default it is minus the highest payoff.
        use: The facts that learnt rules may test. By default they may test all.
        max_rules: The most rules that it keeps, beside a default rule for each action.
        discount: The factor, from 0 to 1, by which a reward shrinks for each unit of time that it lies ahead.
        discount_by: "time", or "decision" to apply the discount once for each decision instead.
        delay: The time that it takes to answer, or a distribution of that time.
        team: A name. In `train`, agents with the same team learn one policy together.

    Example:
        >>> pays = {"red": {"stop": 1, "go": -1}, "green": {"stop": -1, "go": 1}}
        >>> table = {light: {act: [(1, None, pay, True)] for act, pay in row.items()} for light, row in pays.items()}
        >>> world = sw.learn.TableEnvironment(table, {"red": 0.5, "green": 0.5})
        >>> rules = sw.train(sw.learn.loop(sw.learn.Classifier(["stop", "go"], ["light"]), world), episodes=100).policy
        >>> rules("red"), rules("green")
        ('stop', 'go')
    """

    _learns = True
    _setup: Shared[ClassifierSettings]

    def __init__(
        self,
        actions: Actions,
        facts: Facts = None,
        *,
        rules: GivenRules = None,
        decision: str = "action",
        learning: str = "stimulus-response",
        choice: str = "strength",
        payoff: tuple[float, float] | None = None,
        rate: NumberOrSchedule = 0.1,
        penalty: float | None = None,
        use: Iterable[str] | None = None,
        max_rules: int = 200,
        discount: float = 0.99,
        discount_by: str = "time",
        delay: object = 0,
        team: str | None = None,
    ) -> None:
        super().__init__(actions, discount=discount, discount_by=discount_by, delay=delay, team=team)
        for name, value in (("learning", learning), ("choice", choice)):
            if value not in OPTIONS[name]:
                raise ModelError(f"{name} cannot be {brief(value)}. {suggest(value, OPTIONS[name], 'choices')}")
        if not (isinstance(decision, str) and decision):
            raise ModelError(f"decision must be a name, not {brief(decision)}.")
        if penalty is not None and not (isinstance(penalty, numbers.Real) and penalty == penalty):
            raise ModelError(f"penalty must be the reward below which a decision is punished, not {brief(penalty)}.")
        names = fact_names(facts)
        domains = fact_domains(facts)
        start = _first_rules(rules, self.actions, domains or names, decision)
        self._setup = ClassifierSettings(
            start,
            {name: plain_state(values) for name, values in domains.items()},
            _facts_to_use(use, start.facts),
            learning == "profit-sharing",
            choice == "bid",
            _payoff_range(payoff),
            as_schedule("rate", rate),
            penalty,
            settings.whole("max_rules", max_rules, 1) + len(self.actions),
        )

    @property
    def facts(self) -> tuple[str, ...] | None:
        """The names of the facts in a state, or None if they have no names."""
        return self._setup.rules.facts

    def _core_arguments(self) -> dict[str, object]:
        rules, domains, use, sharing, by_bid, payoff, rate, penalty, max_rules = self._setup
        return {
            **(super()._core_arguments() or {}),
            **({"rules": str(rules)} if len(rules) else {"decision": rules.decision}),
            "facts": domains or rules.facts,
            "learning": "profit-sharing" if sharing else "stimulus-response",
            "choice": "bid" if by_bid else "strength",
            "payoff": payoff,
            "rate": rate,
            "penalty": penalty,
            "use": use,
            "max_rules": max_rules - len(self.actions),
        }

    def _new_core_learner(self) -> RuleLearner:
        return RuleLearner(self._setup)


def _first_rules(rules: GivenRules, actions: tuple[object, ...], facts: Facts, decision: str) -> Rules:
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


def _facts_to_use(use: object, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
    if use is None:
        return None
    used = as_tuple(use, "use must be a list of facts")
    for name in used:
        if names is not None and name not in names:
            raise ModelError(f"there is no fact {brief(name)} to use. {suggest(name, names, 'facts')}")
    return used


def _payoff_range(payoff: object) -> tuple[float, float] | None:
    if payoff is None:
        return None
    ends = tuple(payoff) if isinstance(payoff, (tuple, list)) else ()
    is_pair = len(ends) == 2 and all(isinstance(end, numbers.Real) for end in ends)
    if not (is_pair and -1e150 < ends[0] < ends[1] < 1e150):
        raise ModelError(f"payoff must be (low, high), two finite numbers with low below high, not {brief(payoff)}.")
    return float(ends[0]), float(ends[1])
