"""Answers whose terms are so large that their rounding is above the tolerance."""

import numpy as np
import pytest

import pfsnm
from pfsnm import NonnegativeCone, ZeroCone
from pfsnm.verify.criteria import accuracy


def lever(ratio, n=12):
    """Minimise t, where each z[i + 1] ≥ c[i] z[i], z[0] ≥ 1, and t ≥ `ratio` times the last z."""
    c = np.random.default_rng(0).uniform(0.8, 1.25, n)
    A = -np.eye(n + 1)
    A[np.arange(1, n + 1), np.arange(n)] = np.append(c[:-1], ratio)
    problem = pfsnm.Problem(np.eye(n + 1)[n], A, -np.eye(n + 1)[0], [NonnegativeCone(n + 1)])
    return problem, ratio * c[:-1].prod()


@pytest.mark.parametrize("presolve", [True, False])
def test_multipliers_a_billion_times_the_cost_are_optimal(presolve):
    problem, optimum = lever(1e9)
    result = pfsnm.solve(problem, presolve=presolve)
    assert result.status == "optimal" and result.objective == pytest.approx(optimum, rel=1e-7)
    assert result.dual_residual < 1e-6


@pytest.mark.parametrize(("miss", "avoidable"), [(2.0**-22, 0), (2.0**-10, 2.0**-11)])
def test_only_rounding_is_excused(miss, avoidable):
    problem = pfsnm.Problem([1], [[1], [-1]], [0, 0], [ZeroCone(2)])
    y = np.array([2.0**30, 2.0**30 + 1 - miss])
    found = accuracy(problem._data, np.zeros(1), np.zeros(2), y, 0.0)
    assert found.dual == pytest.approx(miss / 2)
    assert found.beyond_rounding == pytest.approx(avoidable, rel=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_an_objective_that_presolve_turns_into_a_difference_of_huge_terms(seed):
    """Unmet demand is dear and none is left, but substituting it moves 1e11 into the constant."""
    rng, n = np.random.default_rng(seed), 40
    supply = rng.uniform(0.5, 1.5, (n, 2 * n)) * (rng.random((n, 2 * n)) < 0.2)
    demand = supply @ rng.uniform(100, 1000, 2 * n)
    A = np.vstack([np.hstack([supply, np.eye(n)]), -np.eye(3 * n)])
    q, b = np.append(np.zeros(2 * n), rng.uniform(1e5, 1e6, n)), np.append(demand, np.zeros(3 * n))
    result = pfsnm.solve(pfsnm.Problem(q, A, b, [ZeroCone(n), NonnegativeCone(3 * n)]))
    assert result.status == "optimal" and abs(result.objective) < 1e-6
