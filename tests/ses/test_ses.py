"""Reading .ses and .pes files. Every count is worked out in a comment or in the assertion."""

import math
import pickle
import types
from functools import partial

import pytest
from ses_models import BAKERY, HERE, PAIR, ROWS, TALKERS, TOP, Plain, Step, Talker, bakery, refused, run

import simwright as sw


def test_the_bakery_is_counted_pruned_and_run():
    family = bakery()
    assert family.count() == (1 + 3) * (2 + 4 + 8)
    design = sw.read_pes(HERE / "bakery.pes", family)
    assert isinstance(design, sw.Design)
    assert design == {"Mixing": "manual", "Ovens": 2, "Ovens.0": "Deck", "Ovens.1": "Rack"}
    assert run(family, design).outputs == [(1 + 9 + 20, "outLoaf", 1), (1 + 9 + 30, "outLoaf", 1)]


def test_every_design_of_the_bakery_runs_and_the_best_is_found():
    family = bakery(models=types.SimpleNamespace(**BAKERY))
    assert {run(family, design).outputs[0][0] for design in family.designs()} == {24, 25, 26, 30, 34, 35, 36, 40}
    best = sw.search(family, lambda run: -run.time, budget=100, seed=1).best
    assert run(family, best).time == 1 + 1 + 2 + 20


def test_constraints_and_limits():
    priced = BAKERY | {"Deck": sw.Option(Step(30), cost=1), "Rack_Oven": sw.Option(Step, cost=3)}
    assert bakery(models=priced, limits={"cost": 3}).count() == 4 * 4  # D, R, DD and DDD
    family = bakery(constraints=lambda design: design["Ovens"] == 1)
    assert family.count() == 4 * 2
    with pytest.raises(sw.ModelError, match=r"bakery\.pes: .*breaks a constraint"):
        sw.read_pes(HERE / "bakery.pes", family)


def test_a_pruned_model_can_be_pickled():
    family = bakery()
    model = pickle.loads(pickle.dumps(family.prune(sw.read_pes(HERE / "bakery.pes", family))))
    assert sw.simulate(model).time == 40


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_endings_read_the_same(tmp_path, encoding, ending):
    text = (HERE / "bakery.ses").read_text(encoding="utf-8").replace("'", "\u2019")
    path = tmp_path / "x.ses"
    path.write_bytes(text.replace("\n", ending).encode(encoding))
    assert bakery(path).count() == 56
    path.write_bytes((text + "Oven is hot!").replace("\n", ending).encode(encoding))
    with refused(23, "Oven is hot"):
        bakery(path)


@pytest.mark.parametrize(("byte", "message"), [(b"\xff", "not utf-8 text"), (b"\0", "zero byte")])
def test_an_invalid_byte_gets_its_line(tmp_path, byte, message):
    (tmp_path / "x.ses").write_bytes((HERE / "bakery.ses").read_bytes() + byte)
    with refused(23, message):
        bakery(tmp_path / "x.ses")


def test_another_code_page_is_named(tmp_path):
    (tmp_path / "x.ses").write_bytes(f"{TOP}Top is made of Печь!".encode("cp1251"))
    assert sw.read_ses(tmp_path / "x.ses", {"Печь": Talker}, encoding="cp1251").count() == 1


@pytest.mark.parametrize(
    "text",
    [
        "FROM THE top PERSPECTIVE, Top IS MADE OF A AND B! From The top Perspective, A SENDS Word TO B!",
        "from top perspective,a Top is (are) made of an A, and the B !from top perspective A sends a Word to a B!",
        f"{TOP}Top is\n made of A, // not C!\n B,\n!\n/* nor\nD! */{TOP}A sends outWord to B as inWord!!",
        f"{TOP}A sends outWord to B!\u00a0{PAIR}{TOP}A sends Word to B!",
    ],
)
def test_spellings(ses, text):
    result = run(ses(text))
    assert (result["A"].heard, result["B"].heard) == ([], ["hello"])


@pytest.mark.parametrize(
    ("coupling", "heard"),  # by A, the three U and the two V
    [
        ("all U sends Word to all V", [0, 0, 0, 0, 3, 3]),
        ("each U sends Word to each V", [0, 0, 0, 0, 1, 1]),
        ("each V sends Word to each U", [0, 1, 1, 0, 0, 0]),
        ("A sends Word to all U", [0, 1, 1, 1, 0, 0]),
        ("A sends Word to Us", [0, 1, 1, 1, 0, 0]),
        ("each U sends Word to A", [3, 0, 0, 0, 0, 0]),
        ("all U sends Word to all U", [0, 2, 2, 2, 0, 0]),
        ("all U sends Word to id0_U", [0, 2, 0, 0, 0, 0]),
        ("id2_U sends Word to id1_V", [0, 0, 0, 0, 0, 1]),
    ],
)
def test_couplings_of_copies(ses, coupling, heard):
    result = run(ses(f"{ROWS}{TOP}{coupling}!", multiplicity={"U": 3, "V": 2}))
    assert [len(result[path].heard) for path in ("A", "Us.0", "Us.1", "Us.2", "Vs.0", "Vs.1")] == heard


def test_copies_coupled_in_their_own_perspective(ses):
    text = f"{TOP}Us are made of more than one U! {TOP}all U sends Word to all U! {TOP}all U sends Word to Us!"
    family = ses(text)
    assert family.count() == 10
    result = run(family, {"": 3})
    assert result["0"].heard == ["hello"] * 2
    assert result.outputs.count((1, "outWord", "hello")) == 3


def test_no_copies(ses):
    family = ses(f"{ROWS}{TOP}all U sends Word to A!", multiplicity={"U": [0, 2], "V": 0})
    assert [len(run(family, design)["A"].heard) for design in family.designs()] == [0, 2]


def test_alternatives_may_name_their_ports_differently(ses):
    family = ses(f"{ROWS}U can be B or Plain in kind! {TOP}A sends Word to all U!", multiplicity={"U": 2, "V": 1})
    assert family.count() == 4
    for design in family.designs():
        result = run(family, design)
        assert result["Us.0"].heard == result["Us.1"].heard == ["hello"]


def test_blocks_and_an_optional_part(ses):
    text = f"{TOP}Top is made of In, Wait and Out! {TOP}In sends out to Wait as job! {TOP}Wait sends out to Out as job!"
    wait = sw.Maybe(sw.blocks.Delay(5), bypass=[("job", "out")])
    family = ses(text, {"In": sw.blocks.Source(1, limit=2), "Wait": wait, "Out": sw.blocks.Sink()})
    assert [(result.time, result["Out"].count) for result in map(partial(run, family), family.designs())] == [
        (2, 2),
        (7, 2),
    ]


def test_an_aspect_need_not_use_a_message_that_another_does(ses):
    text = f"""{TOP}Top is made of A and Box! {TOP}A sends Word to Box!
    from the shut perspective, Box is made of U!"""
    with refused(1, '"Box" does not pass Word in'):
        ses(text)
    family = ses(text + "from the open perspective, Box is made of U! from the open perspective, Box sends Word to U!")
    assert [run(family, design)["Box.U"].heard for design in family.designs()] == [[], ["hello"]]


def test_several_specialisations_of_one_entity(ses, pes):
    text = f"{PAIR}A can be Loud or Soft in voice! A can be Old, Young, or Ageless in age!"
    models = TALKERS | {"A": lambda voice, age: Talker(f"{voice} {age}"), "Old_Soft_A": Talker("hm")}
    family = ses(text, models)
    assert family.count() == 2 * 3
    design = pes("select Young from age for Loud_A! select Loud for A!", family)
    assert design == {"A": "Loud", "A[Loud]": "Young"}
    assert run(family, design)["A"].word == "Loud Young"
    assert run(family, {"A": "Soft", "A[Soft]": "Old"})["A"].word == "hm"
    with refused(2, 'Bind "Old_Loud_A"'):
        ses(text, TALKERS | {"Loud": Talker, "Old": Talker})


def test_an_option_has_options_and_parts_of_its_own(ses):
    text = f"{PAIR}A can be U or Team in size! U can be V or Plain in kind! from the t perspective, Team is made of B!"
    family = ses(text)
    assert family.count() == 2 + 1
    assert isinstance(run(family, {"A": "U", "A[U]": "Plain"})["A"], Plain)
    assert isinstance(run(family, {"A": "Team"})["A.B"], Talker)


def test_a_name_inherits_from_its_end(ses):
    text = f"{TOP}Top is made of Left_A, Loud_B and Other_B! B can be Loud or Soft in voice!"
    family = ses(text, {"A": Talker("a"), "B": lambda voice: Talker(voice)})
    assert list(family.designs()) == [{"Other_B": "Loud"}, {"Other_B": "Soft"}]
    result = run(family, {"Other_B": "Soft"})
    assert [result[name].word for name in ("Left_A", "Loud_B", "Other_B")] == ["a", "Loud", "Soft"]


@pytest.mark.parametrize(
    ("domain", "values"),
    [
        ("int with values [-1, 1]", [-1, 0, 1]),
        ("Integer with values (0, 3)", [1, 2]),
        ("int with values 1 and 5", [1, 5]),
        ("double with values [0.5, 1, 2e1]", [0.5, 1, 20]),
        ('string with values a, b, and "c d"', ["a", "b", "c d"]),
        ("String with values [hi, ho]", ["hi", "ho"]),
        ("boolean", [False, True]),
        ("int with values [7, 7]", [7]),
        ("double", ["hello"]),
    ],
)
def test_variables(ses, domain, values):
    family = ses(f"{PAIR}A has word and mood! the range of A's word is {domain}!")
    assert [run(family, design)["A"].word for design in family.designs()] == values


def test_a_real_variable(ses, pes):
    family = ses(f"{PAIR}A has word! range of A's word is double with values (0, 10]!")
    assert family.count() == math.inf
    with pytest.raises(sw.ModelError, match=r'x\.pes: the slot "A\.word" is left open.*rest='):
        pes("write class files!", family)
    assert run(family, pes("", family, rest={"A.word": 2.5}))["A"].word == 2.5
    with pytest.raises(sw.ModelError, match="no alternative 0"):
        pes("", family, rest={"A.word": 0})


def test_variables_are_inherited_and_handed_down(ses, pes):
    text = f"""{PAIR}A can be U or V in kind! A has word! the range of A's word is int with values [1, 3]!
    the range of V's word is int with values 8 and 9!"""
    assert ses(text).count() == 3 + 2
    text = f"{ROWS}U can be B or Plain in kind! Top has word! the range of Top's word is string with values x and y!"
    family = ses(text, multiplicity={"U": [1, 2], "V": 1})
    assert family.count() == 2 * (2 + 4)
    design = pes("set multiplicity of index as [1] for U! select B for U!", family, rest={"word": "y"})
    result = run(family, design)
    assert result["A"].word == result["Us.0"].word == result["Vs.0"].word == "y"


@pytest.mark.parametrize(
    ("sentence", "message"),
    [
        ("A can be U or V!", '"in" and a label'),
        ("A can be U or V in kind", 'does not end with "!"'),
        ("A has word\nB has word!", 'found "B" on line 4'),
        ("A can be U or U in kind!", "listed twice"),
        ("A can be U in k! A can be V in k!", "on line 3 too"),
        ("A is like B in kind!", '"is like" is not supported'),
        ("if select U from k for A then select V from k for B!", "constraints="),
        ("select U from kind for A!", ".pes file"),
        ("A is made of U!", "needs a perspective"),
        ("Topp has word!", 'Did you mean "Top"?'),
        ("A can be Top or U in kind!", "Top > A > Top"),
        ("from the x perspective, A is made of U! from the y perspective, U is made of A!", "A > U > A"),
        ("from the x perspective, A is made of more than one U and V!", "takes one entity"),
        ("from the tip perspective, A sends Word to B!", 'Did you mean "top"?'),
        (f"{TOP}Top is made of U!", "on line 1 too"),
        (f"{TOP}A sends Word to C!", '"C" is not in the top perspective'),
        (f"{TOP}A sends Ward to B!", 'Did you mean "outWord"?'),
        (f"{TOP}A sends Word to all B!", '"all" is for copies'),
        (f"{TOP}Top sends Word to Top!", "straight to itself"),
        (f"A can be Plain in k! B can be Plain in k! {TOP}A sends Count to B as Word!", "sends int"),
        (f"A has word! the range of A's word is boolean! {TOP}A sends Ward to B!", "has no output"),
        ("the range of A's word is int with values [1, 2]!", "has no variable"),
        ("A has word! the range of A's word is int with values [2, 1]!", "is empty"),
        ("A has word! the range of A's word is int with values [1, 2.5]!", "not a whole number"),
        ("A has word! the range of A's word is double with values [1, 1e999]!", "below 1e15"),
        ("A has ward! the range of A's ward is boolean!", 'Did you mean "word"?'),
        ("/* open", "never ends"),
        ("\x1b[2J!", r"\x1b"),
    ],
)
def test_a_bad_sentence_gets_its_line(ses, sentence, message):
    with refused(3, message):
        ses(f"{PAIR}// a comment!\n{sentence}")


@pytest.mark.parametrize(
    ("models", "message"),
    [
        ({"Ovn": Talker}, 'no model for "Oven". Did you mean "Ovn"?'),
        ({"Oven": 3}, "is bound to 3"),
        ({"Oven": lambda: None}, "must be an Atomic"),
        ({"Oven": lambda heat: Talker()}, 'needs the argument "heat"'),
        ({"Oven": lambda: 1 / 0}, "ZeroDivisionError"),
    ],
)
def test_a_bad_binding(ses, models, message):
    with refused(2, message):
        ses(f"\n{TOP}Top is made of Oven!", models)


def test_a_finished_model_takes_no_variable(ses):
    with refused(2, "Bind it to a class or a function"):
        ses(f"{PAIR}A has word! the range of A's word is boolean!", TALKERS | {"A": Talker()})


def test_files_that_cannot_be_read(tmp_path):
    path = tmp_path / "x.ses"
    with pytest.raises(sw.ModelError, match="cannot read the file"):
        sw.read_ses(path, {})
    for data, message in [(b"// only", "no sentences"), (bytes(64), "not a text file"), (b" " * 2_000_001, "larger")]:
        path.write_bytes(data)
        with pytest.raises(sw.ModelError, match=message):
            sw.read_ses(path, {})


def test_limits_of_size_and_depth(ses):
    def chain(depth):
        return "".join(f"{TOP}E{i} is made of E{i + 1}!\n" for i in range(depth)) + f"E{depth} can be A or B in k!"

    assert ses(chain(45)).count() == 2
    with refused(50, "more than 50 deep"):
        ses(chain(2000))
    doubling = "".join(f"{TOP}E{i} is made of L_E{i + 1} and R_E{i + 1}!" for i in range(40))
    with refused(1, "more than 100,000 entities"):
        ses(doubling, {"E40": Talker})
    values = "".join(f"R_E{i} has v{i}! range of R_E{i}'s v{i} is int with values 1!" for i in range(1, 40))
    with refused(1, "more than 100,000 entities"):
        ses(doubling + values, {"E40": Talker})
    with refused(1, "more than 100,000 entities"):
        ses("".join(f"X{i} can be X{i + 1} or X{i + 2} in k!" for i in range(40)), {"X0": Talker})
    with refused(2, "more than 100,000 entities"):
        ses(PAIR + "".join(f"A can be X{i} or Y{i} in k{i}!" for i in range(30)))
    with refused(1, "more than 100,000 entities"):
        ses(f"{TOP}A is made of more than one B! {TOP}B is made of more than one U!", multiplicity={"B": 999, "U": 999})


@pytest.mark.parametrize("unused", ["quick", "id0_Oven", "Top"])
def test_a_binding_with_no_effect_gives_a_warning(ses, unused):
    text = "From the p perspective, Top is made of Oven! Oven can be Quick or Slow in speed!"
    models = {"Oven": sw.blocks.Sink(), "Spare": sw.blocks.Sink(), unused: sw.Option(sw.blocks.Sink(), cost=1)}
    with pytest.warns(UserWarning, match=f'the binding of "{unused}" is not used') as caught:
        assert ses(text, models).count() == 2
    assert len(caught) == 1
