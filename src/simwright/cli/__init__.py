"""The `simwright` command."""

from __future__ import annotations


def main() -> None:
    try:
        from simwright.cli.app import app

        app(prog_name="simwright")
    except KeyboardInterrupt:  # while it starts; a command that is under way says what it has kept
        raise SystemExit(130) from None
