"""All that docs/papers.md points to exists, and the papers' smaller results come out."""

import importlib
import inspect
import re
from pathlib import Path

import pytest
import typer.main

import simwright as sw
from simwright.cli.app import app
from simwright.cli.reproduce import PAPERS
from simwright.reproduce import aca, opem, tree
from simwright.reproduce.aca_trials import Cost
from simwright.reproduce.claims import Reproduction

DOCS = Path(__file__).parents[1] / "docs"
PAGE = (DOCS / "papers.md").read_text(encoding="utf-8")
COMMANDS = typer.main.get_command(app).commands


def keywords(function):
    """A subclass may pass keywords on to its bases."""
    takers = [each.__init__ for each in function.__mro__] if inspect.isclass(function) else []
    return {name for each in (function, *takers) for name in inspect.signature(each).parameters}


def check_name(text):
    path, _, arguments = text.partition("(")
    found = sw
    for name in path.split(".")[1:]:
        if inspect.ismodule(found):
            assert name in found.__all__
        elif name in inspect.get_annotations(found):
            return
        found = getattr(found, name)
    if arguments:
        assert set(re.findall(r"(\w+)=", arguments)) <= keywords(found)


def check_command(verb, subject="NAME", *rest):
    flags = {flag for parameter in COMMANDS[verb].params for flag in parameter.opts}
    assert {word for word in rest if word.startswith("--")} <= flags
    if verb == "reproduce":
        assert subject in (*PAPERS, "NAME")
    elif not subject.isupper():
        name, _, model = subject.partition(":")
        example = importlib.import_module(f"simwright.examples.{name}")
        assert hasattr(example, model or "model") or (not model and hasattr(example, "family"))


@pytest.mark.parametrize("text", sorted(set(re.findall(r"`([^`]+)`", PAGE))))
def test_what_the_page_mentions_exists(text):
    if text.startswith("simwright "):
        check_command(*text.split()[1:])
    elif text.partition(".")[0] == "sw":
        check_name(text)
    else:
        importlib.import_module(text.removeprefix("python -m "))


def test_the_links_to_and_from_the_page_arrive():
    links = re.findall(r"\]\(([\w.]*)#?([\w-]*)\)", PAGE)
    for page in DOCS.glob("*.md"):
        links += re.findall(r"\]\((papers\.md)#([\w-]+)\)", page.read_text(encoding="utf-8"))
    for name, anchor in links:
        headings = re.findall(r"^#+ (.*)", (DOCS / (name or "papers.md")).read_text(encoding="utf-8"), re.MULTILINE)
        assert anchor in ["", *[re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]]


def measured(part, *arguments):
    found = Reproduction("")
    part(found, *arguments)
    return {name: claim["measured"] for name, claim in found.claims.items()}


def test_the_levels_of_a_team_are_those_of_table_2():
    assert list(measured(aca._sizes).values()) == [2, 64, 4, 8, 12, 2]


def test_the_figures_of_2012_and_the_activity_of_a_trial_by_hand():
    def seed(plain, base, best):
        costs = {("model-base", 1, 0): Cost(base, base), **{("aca", n, 0): Cost(best, 2 * best) for n in aca.LEVELS}}
        return Cost(plain, plain), costs

    runs = [seed(100, 200, 50), seed(900, 600, 90)]
    claims = measured(aca._curves_2012, runs)
    assert claims["2012_figure3_curve"]["mean"] == {0: 1}
    assert claims["2012_figure4_curve"] == {"mean": {0: 6}, "most": {0: 10}, "least": {0: 2}}
    assert measured(aca._activity_per_trial, runs) == {"activity_per_trial_aca_over_random": 2}


def test_merged_compositions_take_polynomial_work_and_agree_with_arrays():
    assert list(measured(tree._compositions).values()) == pytest.approx([5120, 140, 0, 5120, 44, 0])


def test_the_learnt_rules_play_as_the_papers_final_ones():
    found = Reproduction("")
    opem._final_rules(found, 0)
    assert found.claims["final_rules_plays"] == {"expected": ["Cooperate"] * 4, "measured": ["Cooperate"] * 4}


def test_a_markov_model_is_a_timed_non_deterministic_one():
    chain = sw.blocks.Markov({"start": {"succeed": 0.75, "fail": 0.25}}, {"start": {"succeed": 3, "fail": 1}})
    graph = sw.state_graph(chain, lambda run: run[""].state).clone_reduced()
    ends = {graph.outcomes[move.target]: move[1:] for move in graph.moves[0]}
    assert ends == {"succeed": (0.75, 3), "fail": (0.25, 1)}
