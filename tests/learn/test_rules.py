"""Rules as text, and inference from them."""

import enum
import itertools
import pickle
import random

import pytest

import simwright as sw
from simwright.learn import Policy, Rules
from simwright.learn.classifier.rule_text import MOST_RULES, Rule

PAPER = """Rule1:IF
 Agent2=Defect,
THEN
 Agent1=Cooperate, CF=53.877%

Rule2:IF
 Agent1=Defect,
THEN
 Agent1=Defect, CF=25.877%
Rule3:IF
 Agent1=Defect,
THEN
 Agent1=Cooperate, CF=50.455%
Rule4:IF
 Agent1=Cooperate AND
 Agent2=Cooperate,
THEN
 Agent1=Cooperate, CF=100%
"""
ONE = Rule((("a", 1), ("b", "gr\u00f6\u00df")), "c", "go", 0.5)


def test_the_papers_rules_are_read():
    rules = Rules.parse(PAPER)
    assert (rules.decision, rules.actions, len(rules)) == ("Agent1", ("Cooperate", "Defect"), 4)
    assert [rule.cf for rule in rules] == [0.53877, 0.25877, 0.50455, 1]
    assert {rules(plays) for plays in itertools.product(rules.actions, repeat=2)} == {"Cooperate"}
    assert rules.values({"Agent1": "Defect"}) == pytest.approx({"Cooperate": 0.555005, "Defect": 0.284647})


@pytest.mark.parametrize(
    "text",
    [
        "if a = 1 and b = gr\u00f6\u00df then c = go",
        "# why\nRULE 7: If a==1, And b='gr\u00f6\u00df' // because\n Then c=\"go\"",
        "1. IF\u00a0a=1.0 & b=\u201cgr\u00f6\u00df\u201d, /* a\nnote */ THEN c=go",
    ],
)
@pytest.mark.parametrize("cf", [",CF=50%", " cf = 0.5;", ", CF=50,0 %."])
def test_the_layout_is_free(text, cf):
    assert list(Rules.parse(text + cf)) == [ONE]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_a_file_is_read_however_it_was_saved(tmp_path, encoding, ending):
    (tmp_path / "r.txt").write_bytes(f"# note{ending}{ONE}{ending}".encode(encoding))
    assert list(Rules.read(tmp_path / "r.txt")) == [ONE]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("IF a=1 OR a=2 THEN c=go", "no OR"),
        ("IF a>1 THEN c=go", "equality"),
        ("IF a=very high THEN c=go", "quotes"),
        ("IF a= THEN c=go", "expected a value"),
        ("IF a=1 AND a=2 THEN c=go", "two values"),
        ("IF a=1 THEN c=go, CF=50", "with the sign"),
        ("IF a=1 THEN c=go, CF=-5%", "certainty"),
        ("IF a=1 THEN c=go AND d=1", "one conclusion"),
        ('IF a="open THEN c=go', "Close its quotes"),
        ("IF a=" + "[" * 5000, "brackets"),
        ("IF a=1 THEN\n\n", "the end"),
        ("IF aa=1 THEN c=go", 'Did you mean "a"'),
        ("IF a=1 THEN c=goo", 'Did you mean "go"'),
    ],
    ids=lambda text: text[:30],
)
def test_an_error_gives_the_line(text, message):
    with pytest.raises(sw.ModelError, match=f"line 4: .*{message}"):
        Rules.parse(f"FACTS: a\nDECIDE: c=go, stop\n\n{text}")


def test_too_much_or_nothing_is_refused():
    with pytest.raises(sw.ModelError, match=r"line 10001: .*limit"):
        Rules.parse("IF a=1 THEN c=2\n" * (MOST_RULES + 1))
    with pytest.raises(sw.ModelError, match="no rule"):
        Rules.parse("# nothing")


def test_odd_names_and_values_come_back(tmp_path):
    rng = random.Random(0)
    words = [
        "IF",
        "then",
        "a b",
        "",
        "1",
        "true",
        "x=y",
        "#",
        '"',
        "\n",
        "e\u0301",
        "\ufeff",
        "\u00e9",
        "a.b",
        "\ud800",
    ]
    values = [*words, -3, 2.5, 1e-30, 1e22, True, float("inf"), (1, ("a", None)), frozenset({1, 2})]
    for _ in range(100):
        facts, actions = rng.sample(words, 3), rng.sample(values, 3)
        listed = [
            Rule(tuple((name, rng.choice(values)) for name in facts[:size]), "the act", rng.choice(actions), cf)
            for size, cf in enumerate([0, 1e-5, round(rng.random(), 5), 1])
        ]
        rules = Rules(actions, listed, facts, "the act")
        rules.write(tmp_path / "r.txt")
        rules.save(tmp_path / "r.json")
        for copy in Rules.read(tmp_path / "r.txt"), Policy.load(tmp_path / "r.json"), pickle.loads(pickle.dumps(rules)):
            assert (list(copy), copy.facts, copy.actions) == (listed, tuple(facts), tuple(actions))


def test_damaged_text_is_read_or_refused():
    rng = random.Random(0)
    for _ in range(1000):
        at = rng.randrange(len(PAPER))
        try:
            rules = Rules.parse(PAPER[:at] + rng.choice("\"'[{=,#%:.-9 \n") + PAPER[at + rng.randrange(9) :])
        except sw.ModelError:
            continue
        assert Rules.parse(str(rules)) == rules


def test_an_enum_goes_by_its_name():
    play = enum.Enum("Play", ["COOPERATE", "DEFECT"])
    rules = Rules.parse(PAPER, actions=play, facts={"Agent1": play, "Agent2": play})
    assert rules.values((play.COOPERATE, play.DEFECT)).keys() == {play.COOPERATE}


def test_support_passes_along_a_chain_in_any_order():
    lines = [
        "IF heat=high THEN worn=yes, CF=80%",
        "IF worn=yes AND load=full THEN risk=high, CF=50%",
        "IF ALWAYS THEN risk=low, CF=30%",
        "IF risk=high THEN action=stop, CF=90%",
        "IF ALWAYS THEN action=run, CF=35%",
    ]
    for order in itertools.permutations(lines):
        rules = Rules.parse("\n".join(order))
        found = rules.infer({"heat": "high", "load": "full"})
        assert found["action"] == "stop"
        assert found.support == pytest.approx({"heat": 1, "load": 1, "worn": 0.8, "risk": 0.4, "action": 0.36})
        assert rules({"heat": "high", "load": None}) == "run"


def test_a_loop_of_rules_ends():
    rules = Rules.parse("IF a=1 THEN b=1 IF b=1 THEN c=1 IF c=1 THEN a=2 IF c=1 THEN action=go")
    assert rules.infer({"a": 1}) == {"a": 1, "b": 1, "c": 1, "action": "go"}
    assert rules.infer({}) == {}


@pytest.mark.parametrize("seed", range(30))
def test_condensing_changes_no_decision(seed):
    rng = random.Random(seed)
    states = list(itertools.product((0, 1, 2, None), repeat=3))

    def rule(names, fact):
        tests = tuple((name, rng.randrange(3)) for name in rng.sample(names, rng.randint(0, 3)))
        return Rule(tests, fact, rng.randrange(3), rng.randint(1, 10) / 10)

    listed = [rule("abc", "d") for _ in range(4)] + [rule("abcd", "action") for _ in range(rng.randint(1, 40))]
    rules = Rules(range(3), listed, list("abc"))
    small = rules.condensed(states)
    assert len(small) <= len(rules)
    assert [small.infer(each).get("action") for each in states] == [rules.infer(each).get("action") for each in states]


def test_a_truth_table_condenses_to_a_default_and_its_exception():
    states = list(itertools.product((0, 1), repeat=4))
    table = [Rule(tuple(zip("abcd", bits, strict=True)), "action", bits[0] & bits[2]) for bits in states]
    small = Rules((0, 1), table, list("abcd")).condensed(states)
    assert [rule[:3] for rule in small] == [((("a", 1), ("c", 1)), "action", 1), ((), "action", 0)]


def test_a_misspelt_decision_is_refused():
    with pytest.raises(sw.ModelError, match=r"line 2: nothing tests 'Action'. Did you mean the decision, 'action'"):
        Rules.parse("DECIDE: action=stop, run\nIF heat=high THEN Action=stop\nIF ALWAYS THEN action=run")
