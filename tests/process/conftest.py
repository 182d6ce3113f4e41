import warnings

import pytest

import simwright as sw
from simwright.process import Process, read


@pytest.fixture
def every_process_is_saved(monkeypatch, tmp_path):
    """Each process that a test makes must read back equal from its file, unless it holds code."""
    made, construct = [], Process.__init__

    def recording(self, *args, **kwargs):
        construct(self, *args, **kwargs)
        made.append(self)

    with monkeypatch.context() as patch:
        patch.setattr(Process, "__init__", recording)
        yield
    for model in made:
        try:
            model.save(tmp_path / "made.yaml")
        except sw.ModelError as error:
            if "cannot hold a function" not in str(error):
                raise
        else:
            with warnings.catch_warnings(action="ignore"):  # those that the test has had already
                assert read(tmp_path / "made.yaml") == model
