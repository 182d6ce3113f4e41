import math
from functools import partial

import pytest
from models import Value

import simwright as sw
from simwright.family import sampling

THICKNESSES = {f"t{i}": sw.Range(1, 5, size=1) for i in range(6)}
SHARES = {f"s{i}": sw.Range(0.0, 1.0, mean=(i + 1) / 21) for i in range(6)}
LAYERS = THICKNESSES | SHARES
BAND = r"never meet an equality.*0\.59 <= x <= 0\.61.*compute one value from the others"


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(sampling, "MOST_WORK", 60_000)


def family_of(slots, constraints=(), limits=None):
    """Its paths are the keys of `slots`, as those of a study are."""
    return sw.Family(sw.Template(lambda **chosen: Value(chosen), **slots), constraints, limits=limits)


def errors(slots, constraints=(), limits=None):
    """What a family and a study say."""
    with pytest.raises(sw.ModelError, match="no design was found") as of_family:
        family_of(slots, constraints, limits).sample()
    study = sw.Study(slots, budget=100, constraints=constraints, limits=limits)
    assert list(study) == []
    with pytest.raises(sw.ModelError, match="no design was found") as of_study:
        study.result()
    return [of_family, of_study]


def ten_thick(design):
    return sum(design[name] for name in THICKNESSES) == 10


def mean_share(design):
    return sum(design[f"t{i}"] * design[f"s{i}"] for i in range(6)) / 10


def exact_mean(design, mean=0.6):
    return mean_share(design) == mean


def in_band(design):
    return 0.59 <= mean_share(design) <= 0.61


@pytest.mark.parametrize(
    ("constraints", "limits", "cause"),
    [
        ([ten_thick, partial(exact_mean, mean=0.613)], None, r"met constraints\[0\], but .* constraints\[1\] \(exact_"),
        ([lambda d: math.isclose(mean_share(d), 0.613), ten_thick], None, r"No draw met constraints\[0\] \(the lambda"),
        (lambda d: ten_thick(d) and exact_mean(d, 0.613), None, r"No draw met constraints\[0\]"),
        (exact_mean, {"size": (10, 10)}, r"met the limits, but none of those met constraints\[0\] \(exact_mean\)"),
        (lambda d: d.total("mean") == 0.613, None, r"constraints\[0\]"),
        (lambda d: sum(d.values()) == 20.613, None, r"constraints\[0\]"),
        (lambda d: d["t0"] + sum(d.values()) == 20.613, None, r"constraints\[0\]"),
    ],
)
def test_an_equality_of_real_numbers_is_named_with_advice(impatient, constraints, limits, cause):
    for error in errors(LAYERS, constraints, limits):
        error.match(f'{cause}.*"s0", "s1", "s2" and 3 more.*{BAND}')


@pytest.mark.parametrize("never", [lambda d: d["t0"] == 9, lambda d: d.total("size") == 99])
def test_a_constraint_on_whole_numbers_gets_no_advice_about_real_ones(impatient, never):
    for error in errors(LAYERS, [lambda d: d["s0"] > 0.5, lambda d: d["s1"] > 0.5, never]):
        error.match(r"the earlier constraints, but none of those met constraints\[2\]")
        assert "real numbers" not in str(error.value)


def test_the_limit_that_was_never_met_is_named(impatient):
    slots = {"n": sw.Range(1, 5, size=1), "x": sw.Range(0.0, 1.0, mean=lambda x: x / 10 + (x > 0.5))}
    for error in errors(slots, limits={"size": 3, "mean": (0.6, 0.6)}):
        error.match(r'No draw met the limit on "mean"\..*\("x"\).*limits={"mean": \(0.59, 0.61\)}')


def test_limits_that_were_met_only_apart(impatient):
    slots = {"x": sw.OneOf([0, 1, 2], a={0: 1, 2: 2}, b={1: 1, 2: 2})}
    with pytest.raises(sw.ModelError, match="Each limit was met by some draw, but never all of them together"):
        family_of(slots, limits={"a": (1, 1), "b": (1, 1)}).sample()


def test_no_constraint_is_blamed_once_a_design_has_met_them_all(impatient):
    family = family_of({"x": sw.Range(0.0, 1.0)}, lambda d: d["x"] == 0.613)
    family.prune({"x": 0.613})
    with pytest.raises(sw.ModelError, match="Such designs exist"):
        family.sample()


@pytest.mark.parametrize("seed", range(3))
def test_linear_equalities_as_limits_give_a_design(seed):
    model = sw.Coupled({name: Value(slot) for name, slot in LAYERS.items()})
    design = sw.Family(model, limits={"size": (10, 10), "mean": (0.6, 0.6)}).sample(seed)
    assert dict(design.totals) == pytest.approx({"size": 10, "mean": 0.6}, rel=1e-8)


@pytest.mark.parametrize(
    "rules", [{"constraints": [ten_thick, in_band]}, {"constraints": in_band, "limits": {"size": (10, 10)}}]
)
def test_a_study_improves_within_the_advised_band(rules):
    study, scores = sw.Study(LAYERS, budget=100, minimize=True, deterministic=True, **rules), []
    for trial in study:
        design = trial.design
        assert ten_thick(design)
        assert in_band(design)
        scores.append(sum((design[f"s{i}"] - 0.6) ** 2 + (design[f"t{i}"] - 1 - (i > 1)) ** 2 / 10 for i in range(6)))
        study.tell(trial, scores[-1])
    assert min(scores) < min(scores[:10]) / 2
