"""Each rule removes what it should from a problem that is otherwise irreducible."""

import numpy as np
import pytest
import scipy.sparse
from core.presolve.presolve_problems import (
    assert_optimal,
    build,
    from_rows,
    linprog,
    objective,
)

from pfsnm.presolve import presolve

# Three variables in [0, ∞) and three rows that no rule applies to, with room for a fourth variable.
COST = [-1, -2, -1.5]
CORE = [[1, 2, 1, 0, 10], [3, 1, 2, 0, 12], [1, 1, 4, 0, 14]]
CORE += [[-1, 0, 0, 0, 0], [0, -1, 0, 0, 0], [0, 0, -1, 0, 0]]
POSITIVE = [0, 0, 0, -1, 0]
USES = [[1, 0, 0, 1, 5], [0, 1, 0, -1, 3]]  # they hold the fourth variable from both sides

# The fourth cost, more equalities, more inequalities; the equalities, rows and columns left.
CASES = {
    "empty column": (0, [], [POSITIVE, [0, 0, 0, 1, 2]], (0, 6, 3)),
    "empty rows": (0, [[0, 0, 0, 0, 0]], [[0, 0, 0, 0, 1]], (0, 6, 3)),
    "singleton equation": (1, [[0, 0, 0, 2, 1]], [[1, 1, 1, 1, 5]], (0, 7, 3)),
    "equal bounds": (-1, [], [[0, 0, 0, 3, 0.3], [0, 0, 0, -1, -0.1], *USES], (0, 8, 3)),
    "looser bound": (0, [], [[-2, 0, 0, 0, 1], [0, -2, 0, 0, -1]], (0, 6, 3)),
    "redundant row": (0, [], [[-1, -1, 0, 0, 0]], (0, 6, 3)),
    "forcing row": (-1, [], [POSITIVE, [0, 0, 1, 2, 0]], (0, 5, 2)),
    "forcing equation": (-1, [[0, 0, -1, -2, 0]], [POSITIVE], (0, 5, 2)),
    "dominated column": (1, [], [POSITIVE, [1, 1, 1, 1, 4]], (0, 7, 3)),
    "costless column": (0, [], [POSITIVE, [1, 1, 1, -1, 1], [1, 0, 3, -2, 1]], (0, 6, 3)),
    "parallel rows": (0, [], [[0.1, 0.2, 0.1, 0, 0.9], [6, 2, 4, 0, 30]], (0, 6, 3)),
    "opposite rows": (0, [], [[-0.3, -0.1, -0.2, 0, -1.2]], (1, 6, 3)),
    "parallel equations": (0, [[1, 2, 1, 0, 9], [-2, -4, -2, 0, -18]], [], (1, 6, 3)),
    "free singleton": (1, [[1, 1, 1, 2, 3]], [], (0, 6, 3)),
    "implied free singleton": (0.1, [[1, 1, 1, -2, -3]], [POSITIVE], (0, 6, 3)),
    "slack": (0.1, [[1, 1, 1, 2, 3]], [POSITIVE], (0, 7, 3)),
    "implied bound": (0.1, [[1, 1, 1, 2, 3]], [POSITIVE, [0, 0, 0, 1, 2]], (0, 7, 3)),
    "pressed inequality": (0.5, [], [[1, 1, 1, -1, 3]], (0, 6, 3)),
    "aggregation": (0.1, [[1, 1, 0, -2, -1]], [POSITIVE, *USES], (0, 8, 3)),
    "aggregation, bound by another row": (
        0.1,
        [[1, 1, 0, -2, -1]],
        [POSITIVE, [0, 0, 0, 1, 6], *USES],
        (0, 8, 3),
    ),
    "doubleton": (1, [[0, 0, 1, -2, 1]], [POSITIVE, *USES], (0, 8, 3)),
}


@pytest.mark.parametrize("name", CASES)
def test_rule(name):
    cost, equalities, inequalities, left = CASES[name]
    data = from_rows([*COST, cost], equalities, CORE + inequalities)
    reduction = presolve(data)
    small = reduction.data
    assert (small.b.size - small.cones[-1].n, small.b.size, small.q.size) == left
    point = linprog(small)
    assert_optimal(data, *reduction.restore(*point))
    truth = objective(data, linprog(data)[0])
    assert objective(small, point[0]) + reduction.offset == pytest.approx(truth)


def test_an_irreducible_problem_gives_none():
    assert presolve(from_rows(COST, [], np.delete(CORE, 3, axis=1))) is None


def test_a_conic_variable_is_neither_fixed_nor_substituted():
    cone = -np.eye(3)
    assert presolve(build([1, 0, 0], [[0, 1, 1], *cone], [1, 0, 0, 0], 1, conic=3)) is None
    assert presolve(build([1, 0, 0], [[0, 2, 0], *cone], [1, 0, 0, 0], 1, conic=3)) is None


def test_a_substitution_that_would_cancel_an_entry_almost_is_refused():
    rows = [[1, -1 + 1e-9, 1, 1], [-1, 2, -1, 1], [1, 1, -2, 1]]
    assert presolve(from_rows([1, 1, 1], [[1, -1, 0, 0]], rows)) is None


@pytest.mark.parametrize("scale", [1e-8, 1, 1e8])
def test_a_narrow_contradiction_stays(scale):
    small = presolve(from_rows([1], [[1, scale], [1, scale * (1 + 1e-9)]])).data
    assert small.q.size == 0
    assert np.abs(small.b) == pytest.approx([1e-9 * scale], rel=1e-6, abs=0)


@pytest.mark.parametrize("cost", [-1, 1])
def test_crossing_bounds_leave_a_certificate(cost):
    reduction = presolve(from_rows([cost], [], [[2, 2], [-1, -3]]))
    assert reduction.data.b < 0
    y = reduction.restore(np.zeros(0), np.zeros(1), np.ones(1), ray=True)[2]
    assert y[1] == 2 * y[0] > 0


@pytest.mark.parametrize("shape", ["chain", "star"])
def test_many_doubletons_under_a_dense_row_vanish_within_the_budget(shape):
    n = 100_000
    links = np.arange(n - 1)
    first = scipy.sparse.eye_array(n, format="csr")[links if shape == "chain" else 0 * links]
    doubletons = first - scipy.sparse.eye_array(n - 1, n, k=1)
    A = scipy.sparse.vstack([doubletons, np.ones((1, n)), -scipy.sparse.eye_array(n)])
    data = build(-np.ones(n), A, [*np.zeros(n - 1), 2 * n, *np.zeros(n)], n - 1)
    reduction = presolve(data)
    assert reduction.data.q.size == 0
    x, s, y = reduction.restore(*linprog(reduction.data))
    assert (x == 2).all()
    assert_optimal(data, x, s, y)


def test_a_tree_of_flows_is_substituted_into_a_row_that_keeps_growing():
    """Each node's inflow is the sum of its two outflows, so the supply bounds the leaves' sum."""
    nodes, rng = 255, np.random.default_rng(0)
    n, inner = 2 * nodes + 1, np.arange(nodes)
    balance = np.zeros((nodes, n))
    balance[inner, inner], balance[inner, 2 * inner + 1], balance[inner, 2 * inner + 2] = 1, -1, -1
    A = np.vstack([balance, np.eye(n)[:1], -np.eye(n)])
    data = build(rng.standard_normal(n), A, np.eye(len(A))[nodes] * 7, nodes)
    reduction = presolve(data)
    assert reduction.data.equalities <= 8
    assert_optimal(data, *reduction.restore(*linprog(reduction.data)))
