"""Presolve keeps the answer inside the set of optima."""

import numpy as np
import pytest
from solving import by_cvxpy, cp

import pfsnm
from pfsnm import (
    NonnegativeCone,
    Problem,
)


def test_bisection_gets_points_inside_the_feasible_set():
    x, y = cp.Variable(), cp.Variable()
    objective = cp.Maximize(cp.minimum(cp.ceil(x), cp.ceil(y)))
    for more in ([], [x <= y], [x + y <= 40], [x - 2 * y <= 1, y <= 30]):
        problem = cp.Problem(objective, [x >= 11.9, x <= 15.8, y >= 17.4, *more])
        assert (by_cvxpy(problem, qcp=True), problem.value) == ("optimal", 16)


@pytest.mark.parametrize("seed", range(30))
def test_without_costs_no_inequality_is_tight(seed):
    rng = np.random.default_rng(seed)
    A = rng.integers(-1, 3, (6, 8)) * (rng.random((6, 8)) < 0.3)
    A = np.vstack([A, np.eye(8)[rng.random(8) < 0.5], -np.eye(8)[rng.random(8) < 0.7]])
    b = A @ rng.integers(-5, 6, 8) + 1
    result = pfsnm.solve(Problem(np.zeros(8), A, b, [NonnegativeCone(b.size)]))
    assert (b - A @ result.x).min() > 1e-3
