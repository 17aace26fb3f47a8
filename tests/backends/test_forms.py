"""The choice of form, on models whose cheapest form is known from their structure."""

import numpy as np
import pytest
import scipy.sparse as sp
from planted import assert_solves, with_optimum
from registries import names

import pfsnm
from pfsnm import NonnegativeCone, ZeroCone

DIRECT = [name for name in names("backend") if name.id in ("ldl", "cholmod")]


def two_stage(scenarios=40, first=30, rows=40):
    """Each first-stage variable meets one row of every scenario, and a scenario is banded."""
    rng = np.random.default_rng(0)
    recourse = sp.diags(rng.uniform(1, 2, 3), [0, 1, 2], (rows, rows + 2))
    links = sp.vstack([sp.eye(rows, first) * rng.uniform(1, 2) for _ in range(scenarios)])
    E = sp.hstack([links, sp.block_diag([recourse] * scenarios)])
    A = sp.vstack([E, -sp.eye(E.shape[1])]).toarray()
    return with_optimum(rng, A, [ZeroCone(E.shape[0]), NonnegativeCone(E.shape[1])])


def near_pairs(points=400, reach=14):
    """An inequality for each near pair of bounded variables, as in shape-constrained regression."""
    rng = np.random.default_rng(0)
    i = np.repeat(np.arange(points), reach)
    j = (i + np.tile(np.arange(1, reach + 1), points)) % points
    pairs = np.eye(points)[i] * rng.uniform(1, 2, (i.size, 1)) - np.eye(points)[j]
    A = np.vstack([pairs, -np.eye(points)])
    return with_optimum(rng, A, [NonnegativeCone(len(A))])


def fill(case, **settings):
    result = pfsnm.solve(case.problem, presolve=False, **settings)
    assert_solves(case, result)
    found = result.statistics
    return found.get("factor_nonzeros") or found["estimated_factor_nonzeros"]


@pytest.mark.parametrize("backend", DIRECT)
def test_a_first_stage_that_would_join_the_scenarios_is_kept(backend):
    case = two_stage()
    assert fill(case, backend=backend) < fill(case, ldl={"form": "schur"}) / 4


@pytest.mark.parametrize("backend", DIRECT)
def test_many_short_inequalities_are_eliminated(backend):
    case = near_pairs()
    result = pfsnm.solve(case.problem, presolve=False, backend=backend)
    assert_solves(case, result)
    assert result.statistics["unknowns"] == 400
