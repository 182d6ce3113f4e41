import pytest

from simwright.workers import local


@pytest.fixture(params=["fork", "loky"])
def start_method(request, monkeypatch):
    """Under pytest-xdist there are threads, so a fork has to be asked for."""
    monkeypatch.setattr(local, "_has_one_python_thread", lambda: request.param == "fork")
    monkeypatch.setattr(local, "_is_only_thread", lambda: True)
