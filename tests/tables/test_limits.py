"""Every reader refuses a file past its limits, and keeps control characters out of its messages."""

import json

import pytest

import simwright as sw
from simwright.tables.files.yaml_text import read_yaml

ERRORS = (sw.ModelError, sw.SettingError)
READERS = {
    "tasks": sw.schedule,
    "matrix": sw.markov.read_matrix,
    "rates": sw.blocks.read_rates,
    "yaml": read_yaml,
    "ses": lambda path: sw.read_ses(path, {}),
    "rules": sw.learn.Rules.read,
    "policy": sw.learn.Policy.load,
}
ALIASES = "- &a0 []\n" + "".join(f"- &a{i + 1} {'[' * 100}*a{i}{']' * 100}\n" for i in range(3))
PAST = [
    ("tasks", "Task,Duration\n" + "a,1\n" * 100_000, "limit of 100,000"),
    ("tasks", "Task,Duration" + ",a" * 1000, "limit of 1,000"),
    ("matrix", "a,1\n" * 2200, "limit of 2,100"),
    ("matrix", "a," * 2200, "limit of 2,000"),
    ("rates", "Arrivals\n" + "1\n" * 110_000, "limit of 110,000"),
    ("yaml", ALIASES, "nested more than 150"),
    ("policy", "[" * 100_000, "nested more than 50"),
]
WIPE = "\x1b[2J\x9b"
POLICY = {"format": "simwright-policy", "version": 1, "agents": {"a": {"kind": WIPE, "actions": []}}}


@pytest.mark.parametrize(("kind", "text", "message"), PAST, ids=[f"{kind} {message}" for kind, _, message in PAST])
def test_a_file_past_a_limit_is_refused(tmp_path, kind, text, message):
    (tmp_path / "f").write_text(text)
    with pytest.raises(ERRORS, match=message):
        READERS[kind](tmp_path / "f")


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("tasks", f"Task,Duration,After\nbuild{WIPE},1,\nb,1,nothing\n"),
        ("tasks", f"Task,Duration,After\na{WIPE},1,b\nb,1,a{WIPE}\n"),
        ("matrix", f",a{WIPE}\na{WIPE},x\n"),
        ("rates", f"Time,Calls\n{WIPE},1\n"),
        ("yaml", '"\\e[2J": 1\n"\\e[2J": 2\n'),
        ("ses", f"A{WIPE} can be B!"),
        ("rules", f"IF a{WIPE}"),
        ("policy", json.dumps(POLICY)),
    ],
)
def test_a_message_spells_out_control_characters(tmp_path, kind, text):
    (tmp_path / "f").write_text(text, encoding="utf-8")
    with pytest.raises(ERRORS, match=r"\\x1b") as caught:
        READERS[kind](tmp_path / "f")
    assert str(caught.value).isprintable()
