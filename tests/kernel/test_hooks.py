"""The checks of an atomic model's methods."""

import pytest

import simwright as sw


def model(**methods):
    return type("Model", (sw.Atomic,), methods)


@pytest.mark.parametrize(
    ("name", "method", "fix"),
    [
        ("external", lambda self: None, "self, elapsed"),
        ("external", lambda self, elapsed, inputs: None, "self, elapsed"),
        ("internal", lambda self, elapsed: None, "self"),
        ("confluent", lambda self, inputs: None, "self"),
        ("start", lambda: None, "self"),
        ("output", lambda self, *, port: None, "self"),
        ("warmed_up", lambda self, time: None, "self"),
    ],
)
def test_wrong_parameters_are_refused(name, method, fix):
    with pytest.raises(sw.ModelError, match=rf"Write `def {name}\({fix}\):`"):
        model(**{name: method})
    with pytest.raises(sw.ModelError, match="wrong parameters"):
        type("Model", (type("Mixin", (), {name: method}), sw.Atomic), {})


def test_other_parameters_that_fit_are_allowed():
    model(external=lambda self, *_: None, internal=lambda self, again=False: None, start=sw.Input())


@pytest.mark.parametrize(
    ("name", "meant"),
    [("externl", "external"), ("Internal", "internal"), ("ouptut", "output"), ("warmedup", "warmed_up")],
)
def test_a_typo_in_a_name_gives_a_warning(name, meant):
    with pytest.warns(UserWarning, match=f'Model.{name}.*Did you mean "{meant}"') as caught:
        model(**{name: lambda self, *_: None})
    assert caught[0].filename == __file__


def test_ordinary_names_give_none():
    names = "interval stat state star starts started restart smart outputs output2 _internal internals eternal warm_up"
    model(**dict.fromkeys(names.split(), lambda self, *_: None))
    model(Internal=lambda self: None, internal=lambda self: None)
    model(Start=lambda self: None, internal=lambda self: self.Start())


@pytest.mark.parametrize("output", [lambda self: {self.out: [1]}, lambda self: self.job, lambda self: self.jobs[0]])
def test_an_output_that_returns_its_message_is_refused(output):
    with pytest.raises(sw.ModelError, match="returns a value"):
        model(output=output)


def test_an_output_may_return_the_result_of_a_call():
    model(output=lambda self: self.out.send(1))
    model(output=lambda self: self.announce())
