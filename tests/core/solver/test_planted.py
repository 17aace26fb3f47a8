"""Planted optima of every family, and problems of degenerate shapes."""

import numpy as np
import pytest
from planted import FAMILIES, assert_solves, planted, planted_standard
from solving import presolving

import pfsnm
from pfsnm import (
    NonnegativeCone,
    Problem,
    PSDCone,
    SecondOrderCone,
    ZeroCone,
)

I2 = np.eye(2)


TINY = [SecondOrderCone(0), SecondOrderCone(1), PSDCone(0), PSDCone(1), ZeroCone(0)]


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


@presolving
@pytest.mark.parametrize(
    ("arguments", "status", "objective"),
    [
        (([],), "optimal", 0),
        (([0, 0],), "optimal", 0),
        (([1, 0],), "dual_infeasible", -np.inf),
        (([1, -2], None, [], [], I2), "optimal", -2.5),
        (([], np.zeros((1, 0)), [1], [NonnegativeCone(1)]), "optimal", 0),
        (([], np.zeros((1, 0)), [1], [ZeroCone(1)]), "primal_infeasible", np.inf),
        (([0], [[0]], [1], [ZeroCone(1)]), "primal_infeasible", np.inf),
        (([0], [[0]], [0], [ZeroCone(1)]), "optimal", 0),
        (([0], [[0]], [-1], [NonnegativeCone(1)]), "primal_infeasible", np.inf),
        (([1], [[0], [-1]], [0, -3], [NonnegativeCone(2)]), "optimal", 3),
        (([1, 1], [[-1, 0]], [0], [NonnegativeCone(1)]), "dual_infeasible", -np.inf),
        (([1, 1], np.ones((3, 2)), [2, 2, 2], [ZeroCone(3)]), "optimal", 2),
        (([1, 1], np.ones((2, 2)), [2, 3], [ZeroCone(2)]), "primal_infeasible", np.inf),
        (([1, 2], -I2, [-1, -2], TINY), "optimal", 5),
    ],
)
def test_degenerate_shapes(arguments, status, objective, presolve):
    result = pfsnm.solve(Problem(*arguments), presolve=presolve)
    assert (result.status, result.objective) == (status, pytest.approx(objective, abs=1e-7))
    assert np.isfinite(np.concatenate([result.x, result.s, result.y])).all()
