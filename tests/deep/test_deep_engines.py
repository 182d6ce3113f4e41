"""The deep learners' row of docs/engines.md."""

import pytest
from test_engines import CHECKS, DEEP, KINDS, TABLE


@pytest.mark.parametrize("engine", [engine for engine in CHECKS if TABLE[DEEP, engine]])
def test_a_yes_gives_the_known_value(engine):
    CHECKS[engine](KINDS[DEEP])
