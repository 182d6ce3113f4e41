import pytest
from oracles import redundancy_optimum

import simwright as sw
from simwright.examples import redundancy

OPTIMA = [(False, 170, 0.970015), (False, 191, 0.986399), (True, 191, 0.986811), (True, 159, 0.954565)]


@pytest.mark.parametrize(("mixed", "weight", "published"), OPTIMA)
def test_the_published_optima_are_found_by_the_oracle_and_expanded(mixed, weight, published):
    best, stages = redundancy_optimum(redundancy.TYPES, 130, weight, mixed=mixed)
    assert best == pytest.approx(published, abs=5e-7)
    design = {}
    for number, parts in enumerate(stages, 1):
        design[f"stage{number}"] = len(parts)
        design |= {f"stage{number}.{place if mixed else 'each'}": "ABCD"[part] for place, part in enumerate(parts)}
    family = sw.Family(redundancy.system("unordered" if mixed else "shared"), limits={"cost": 130, "weight": weight})
    assert sw.expand(family.prune(design), redundancy.score).mean() == pytest.approx(best, abs=1e-12)


def test_few_of_the_mixed_designs_are_feasible():
    every = sw.Family(redundancy.mixed.model).count()
    assert f"{every:.1e}" == "7.6e+33"
    assert f"{redundancy.mixed.count() / every:.0e}" == "9e-13"


@pytest.mark.parametrize("choices", ["shared", "unordered"])
def test_feasible_designs_are_found_by_limits_and_by_a_constraint(choices):
    system = redundancy.system(choices)
    limited = sw.Family(system, limits={"cost": 130, "weight": 170})
    constrained = sw.Family(system, lambda design: design.total("weight") <= 170 and design.total("cost") <= 130)
    for design in (limited.sample(1), constrained.sample(1)):
        assert design.total("cost") <= 130
        assert design.total("weight") <= 170
