"""Cones whose entries differ greatly in size."""

import numpy as np
import pytest
from solving import PFSNM, assert_holds, cp, cvxpy_optimum, solved_at_once

import pfsnm
from pfsnm import (
    NonnegativeCone,
    Problem,
    SecondOrderCone,
)


@pytest.mark.parametrize("k", [1e-4, 1e3, 1e4, 1e5])
def test_a_badly_balanced_rotated_cone(k):
    """The least t with x² ≤ t and x ≥ k, on (1 + t, 1 - t, 2x)."""
    A, cones = [[0, -1], [-1, 0], [1, 0], [0, -2]], [NonnegativeCone(1), SecondOrderCone(3)]
    problem = Problem([1, 0], A, [-k, 1, 1, 0], cones)
    result = pfsnm.solve(problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(k * k, 1e-6, 1e-10))
    assert_holds(problem, result)


@pytest.mark.parametrize("k", [1e2, 1e3, 1e4])
def test_rotated_cones(k):
    v, x, t = cp.Variable(3), cp.Variable(), cp.Variable()
    for objective, constraints, value in (
        (cp.Maximize(cp.sum(v)), [cp.sum_squares(v) <= k**2], np.sqrt(3) * k),
        (cp.Maximize(cp.sum(v)), [cp.sum_squares(v) <= k**-2], np.sqrt(3) / k),
        (cp.Minimize(cp.inv_pos(x)), [x <= 1 / k], k),
        (cp.Minimize(t), [x**2 <= t, x >= k], k**2),
    ):
        assert cvxpy_optimum(objective, constraints).value == pytest.approx(value, rel=1e-6)


def test_relative_entropy_to_a_tiny_reference():
    x = cp.Variable(2)
    entropy = cp.sum(cp.rel_entr(x, np.array([1, 1e-45])))
    problem = cp.Problem(cp.Minimize(entropy), [cp.sum(x) == 1, x[1] >= 0.1])
    problem.solve(solver=PFSNM())
    assert problem.value == pytest.approx(0.9 * np.log(0.9) + 0.1 * np.log(1e44), rel=1e-6)


def test_power_cones_whose_constants_are_far_apart():
    """Arbitrage against markets that keep the product of their two reserves."""
    reserves = np.array([np.linspace(20, 90, 8), np.linspace(1e9, 3e9, 8)])
    prices, trade = np.array([4e7, 1.0]), cp.Variable((2, 8))
    after, kept = reserves + trade, np.sqrt(reserves.prod(axis=0))
    value = solved_at_once(cp.Maximize(-cp.sum(prices @ trade)), [cp.PowCone3D(*after, kept, 0.5)])
    assert value == pytest.approx(sum(prices @ reserves - 2 * np.sqrt(4e7) * kept), rel=1e-6)
