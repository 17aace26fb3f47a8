import pytest
from planted import FAMILIES, assert_solves, planted, planted_standard

import pfsnm


@pytest.mark.parametrize("degenerate", [False, True])
@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_general_rows(family, quadratic, degenerate):
    for seed in range(5):
        case = planted(seed, family, quadratic=quadratic, degenerate=degenerate)
        assert_solves(case, pfsnm.solve(case.problem))


@pytest.mark.parametrize("degenerate", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_variables_in_the_cones(family, degenerate):
    for seed in range(5):
        case = planted_standard(seed, FAMILIES[family], degenerate=degenerate)
        assert_solves(case, pfsnm.solve(case.problem))
