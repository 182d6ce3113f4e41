import pytest

import simwright as sw


@pytest.fixture
def credit(tmp_path, monkeypatch):
    """`sw.credit` of a text, which is saved as log.csv in a scratch folder."""
    monkeypatch.chdir(tmp_path)

    def run(text, saved_as="utf-8", **settings):
        (tmp_path / "log.csv").write_bytes(text.encode(saved_as))
        return sw.credit("log.csv", **settings)

    return run
