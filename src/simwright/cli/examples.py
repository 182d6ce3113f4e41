"""The `examples` command."""

from __future__ import annotations

from pathlib import Path

from simwright.cli.output import Printer
from simwright.modelfile.examples import copy_example, example_files, example_questions


def _command(name: str, copy: Path | None = None) -> str:
    """The command that runs an example or its copy. One that writes a log for `credit` is run as a script."""
    source = example_files()[name].read_bytes()
    if b"sw.credit(" in source:
        return f"python {copy or f'-m simwright.examples.{name}'}"
    verb = "expand" if b"def outcome(" in source else "train" if b"\nepisodes" in source else "search"
    return f"simwright {verb} {copy or name}"


def list_examples(out: Printer) -> None:
    questions = example_questions()
    if out.as_json:
        out.data([{"name": name, "question": question} for name, question in questions.items()])
    else:
        out.table(["run it with", "question"], [(_command(name), q) for name, q in questions.items()])
        out.line("\nCopy one out with `simwright examples NAME`.")


def write_example(out: Printer, name: str, to: Path) -> None:
    name, copy = copy_example(name, to)
    if out.as_json:
        out.data({"name": name, "file": str(copy)})
    else:
        out.line(f"Wrote {copy}. Run it with: {_command(name, copy)}")
