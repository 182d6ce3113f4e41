import json
import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import simwright as sw
from simwright.examples import threejobs
from simwright.process import Do, Process, read

JOBS = Path(threejobs.__file__).with_suffix(".yaml").read_text()
HEAD = "format: simwright-process\nversion: 1\n"


def value_of(text):
    return sw.simulate(Process([Do(f"x = {text}")], variables={"x": 0, "a": 3}))[""].variables["x"]


def saved(tmp_path, text, encoding="utf-8", newline="\n"):
    (tmp_path / "p.yaml").write_text(text, encoding, newline=newline)
    return tmp_path / "p.yaml"


ARITHMETIC = st.recursive(
    st.sampled_from(["a", "2", "0.5", "-1"]),
    lambda inner: (
        st.tuples(inner, st.sampled_from(["+", "-", "*", "<", "==", "and", "or", ">= 1 >"]), inner).map(" ".join)
        | inner.map("({})".format)
        | inner.map("(not {})".format)
        | st.tuples(inner, inner, inner).map(lambda three: "max({} if {} else {}, 1)".format(*three))
    ),
    max_leaves=12,
)


@given(ARITHMETIC)
def test_an_equation_means_what_it_does_in_python(text):
    assert value_of(text) == eval(text, {"a": 3})


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "open('f')",
        "a.__class__",
        "'{0}'.format",
        "a.bit_length()",
        "(lambda: 1)()",
        "[n for n in a]",
        "9 ** 9 ** 9",
        "'x' * 10 ** 9",
        "1 << 99",
        "f'{a}'",
        "(y := 1)",
        "-" * 500 + "1",
        "(" * 500 + ")" * 500,
        "max(*a)",
        "1; import os",
        "round(a, -10**200) + 'x'",
    ],
    ids=lambda text: text[:20],
)
def test_the_evaluator_refuses(text):
    with pytest.raises(sw.ModelError):
        value_of(text)


def test_format_1_with_every_step():
    run = sw.simulate(read(Path(__file__).with_name("process-1.yaml")), inputs=[(1, "order", 4)])
    assert run.outputs == [(7.0, "done", (4, "big", 8))]
    assert run[""].measures == {"mean_size": 4, "hot": 2}


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")])
def test_a_file_as_editors_save_it(tmp_path, encoding, newline):
    text = JOBS.replace("A1", "Prüfen").replace("every:", "Every:")
    family = sw.Family(read(saved(tmp_path, f"---\n# é\n{text}\n\n", encoding, newline)))
    assert sw.simulate(family.prune(next(family.designs())))["Prüfen"].entered == 3


@pytest.mark.parametrize(
    ("old", "new", "words", "line"),
    [
        ("version: 1", "version: 2", "Upgrade", 1),
        ("format: simwright-process\n", "", "begins with", 1),
        ("every: 8", "evry: 8", 'Did you mean "every"', 16),
        ("task: B", "tsk: B", 'Did you mean "task"', 22),
        ("task: B, time: 6", "task: B", 'needs "time"', 22),
        ("time: 7", "time: 7 +", "cannot read", 23),
        ("time: 7", "time: 7, time: 8", "twice", 23),
        ("time: 7", "time: !!python/name:os.getcwd x", "tag", 23),
        ("time: 3, resource: A", "time: 3, resource: Z", "no resource 'Z'", 24),
        ("value: now", "value: 1 / (now - 23)", "ZeroDivisionError", 25),
        ("capacity: 1", "capacity: 0", "at least 1", 7),
        ("      count: 3", "\tcount: 3", "tabs", 17),
        ("finish.max", "finsh.max", 'Did you mean "finish"', 28),
    ],
)
def test_an_error_gives_the_line(tmp_path, old, new, words, line):
    def run():
        family = sw.Family(read(saved(tmp_path, JOBS.replace(old, new))))
        sw.simulate(family.prune(next(family.designs()))).statistics()

    with pytest.raises(sw.ModelError, match=words) as caught:
        run()
    assert f"p.yaml, line {line}" in str(caught.value)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("a: " + "[" * 5000, "nest"),
        (
            "a0: &a0 [1, 1]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 60)),
            "more than 200,000",
        ),
        ("a: &a [*a]", "no anchor"),
        ("#" * 1_000_001, "larger than"),
    ],
    ids=["deep", "doubling", "circular", "long"],
)
def test_limits(tmp_path, body, words):
    with pytest.raises(sw.ModelError, match=words):
        read(saved(tmp_path, HEAD + body))


def test_the_commands_take_it(tmp_path, python):
    def data(*args):
        return json.loads(python("-m", "simwright", *args, "--json").stdout)

    path = saved(tmp_path, JOBS)
    assert data("simulate", path)["score"] == 31
    assert data("search", path)["estimate"]["mean"] == 21
    path = saved(
        tmp_path, JOBS.replace("time: 7", "time: 'choice([7, 100])'").replace("count: 3", "count: 1") + "outcome: now"
    )
    assert math.isclose(data("expand", path)["mean"], (16 + 109) / 2)
