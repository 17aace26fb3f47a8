"""Chordal decomposition and the other transforms of PSD cones, against planted optima."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp
from pfsnm.plugins.cones.psd.reshape.cliques import clique_tree
from pfsnm.plugins.cones.psd.reshape.completion import complete
from planted import assert_solves, smat, svec
from semidefinite_problems import (
    assert_certificate,
    graph,
    orders,
    partial_matrix,
    partition,
    sparse_inequality,
)

import pfsnm
from pfsnm.cvxpy import PFSNM

KINDS = ["band", "ring", "forest"]
FORMS = [sparse_inequality, partial_matrix]


def tree_of(pattern):
    i, j = np.nonzero(np.triu(pattern))
    return clique_tree(len(pattern), i, j, np.ones_like(i), 0, overlaps=False)


@pytest.mark.parametrize("kind", KINDS)
def test_the_cliques_cover_the_pattern_and_form_a_tree(kind):
    pattern = graph(np.random.default_rng(0), 90, kind)
    tree, covered, seen = tree_of(pattern), np.zeros_like(pattern), set()
    for vertices, shared, parent in tree.cliques:
        covered[np.ix_(tree.original[vertices], tree.original[vertices])] = True
        assert seen & set(vertices) == set(vertices[:shared])
        assert not shared or set(vertices[:shared]) <= set(tree.cliques[parent].vertices)
        seen |= set(vertices)
    assert covered[pattern].all()
    assert covered.mean() < 0.3


@pytest.mark.parametrize("rank", [1, 3, 90])
def test_a_completion_is_semidefinite_and_keeps_inexact_entries(rank):
    rng = np.random.default_rng(rank)
    tree, known = tree_of(graph(rng, 90, "ring")), np.zeros((90, 90), bool)
    for vertices, _, _ in tree.cliques:
        known[np.ix_(vertices, vertices)] = True
    root, noise = rng.standard_normal((90, rank)) / rank**0.5, rng.standard_normal((90, 90))
    given = known * (root @ root.T + 1e-10 * (noise + noise.T))
    matrix = complete(given.copy(), tree.cliques)
    assert np.linalg.eigvalsh(matrix)[0] > -1e-12
    assert abs(matrix - given)[known].max() < 1e-8


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("make", FORMS)
def test_a_decomposed_problem_has_its_planted_optimum(make, kind):
    case = make(1, kind)
    solver = pfsnm.Solver(case.problem)
    assert max(orders(solver)) < 40
    cold = solver.solve()
    assert_solves(case, cold)
    assert not cold.recoveries
    warm = solver.solve(warm_start=(case.x, case.s, case.y))
    assert_solves(case, warm)
    assert warm.iterations <= 3


@pytest.mark.parametrize("switch", ["decompose", "presolve"])
def test_decomposition_can_be_switched_off(switch):
    case = sparse_inequality(2, "band", quadratic=True)
    for on in (True, False):
        solver = pfsnm.Solver(case.problem, **{switch: on})
        assert (orders(solver) == [70]) != on
        assert_solves(case, solver.solve())


@pytest.mark.parametrize("make", FORMS)
def test_an_update_may_change_the_pattern(make):
    solver = pfsnm.Solver(make(3, "band").problem)
    solver.solve()
    case = make(3, "ring")
    solver.update(q=case.problem.q, A=case.problem.A, b=case.problem.b)
    assert_solves(case, solver.solve())


@pytest.mark.parametrize("variable", [False, True])
def test_certificates_come_back_whole(variable):
    """A Laplacian less a little is indefinite, and entries off its diagonal cannot mend that."""
    rng = np.random.default_rng(4)
    pattern = graph(rng, 70, "ring")
    C = svec(np.diag(pattern.sum(axis=1) - 0.5) - pattern)
    i, j = np.nonzero(np.triu(pattern, 1))
    one, other = np.zeros((2, 70, 70))
    one[i[0], j[0]] = other[i[9], j[9]] = 1
    move = sp.csc_array(svec(one - other)[:, None])  # which the vector of ones does not feel
    if variable:
        A, cones = (
            sp.vstack([move.T, -sp.eye_array(C.size)]),
            [pfsnm.ZeroCone(1), pfsnm.PSDCone(70)],
        )
        problem = pfsnm.Problem(q=C, A=A, b=np.eye(1, C.size + 1)[0], cones=cones)
    else:
        problem = pfsnm.Problem(q=[1.0], A=move, b=C, cones=[pfsnm.PSDCone(70)])
    solver = pfsnm.Solver(problem)
    assert len(orders(solver)) > 1
    assert_certificate(
        problem, solver.solve(), "dual_infeasible" if variable else "primal_infeasible"
    )


def test_the_summed_half_of_a_certificate():
    rng = np.random.default_rng(5)
    inequality = sparse_inequality(5, "ring").problem
    A = sp.csc_array(inequality.A)[1:-2]
    problem = pfsnm.Problem(q=rng.random(75), A=A, b=inequality.b[1:-2], cones=[pfsnm.PSDCone(70)])
    assert_certificate(problem, pfsnm.solve(problem), "dual_infeasible")
    problem = partial_matrix(5, "ring").problem
    problem = problem.replace(b=problem.b - 1e3 * np.eye(1, problem.b.size)[0])
    assert_certificate(problem, pfsnm.solve(problem), "primal_infeasible")


def test_a_dense_constraint_of_rank_one_is_reduced_away():
    case = partition(6)
    solver = pfsnm.Solver(case.problem)
    assert orders(solver) == [39]
    assert_solves(case, result := solver.solve())
    assert abs(smat(result.y) - smat(case.y)).max() < 1e-3
    assert solver.solve().iterations < result.iterations
    assert orders(pfsnm.Solver(case.problem, presolve=False)) == [40]


def test_certificates_on_a_reduced_face():
    problem = partition(7).problem
    unbounded = problem.replace(q=-problem.q)
    assert_certificate(unbounded, pfsnm.solve(unbounded), "dual_infeasible")
    A = sp.csc_array(problem.A)[:, -3:]
    infeasible = pfsnm.Problem(q=[1.0, 1, 0], A=A, b=-svec(np.eye(40)), cones=problem.cones)
    assert_certificate(infeasible, pfsnm.solve(infeasible), "primal_infeasible")


def run(problem, **settings):
    problem.solve(solver=PFSNM(**settings), warm_start=False)
    assert problem.status == "optimal"
    return problem.solver_stats.extra_stats


def test_copies_of_a_matrix_are_substituted():
    """The nearest semidefinite matrix drops the negative eigenvalues."""
    G = np.random.default_rng(8).standard_normal((14, 14))
    values, vectors = np.linalg.eigh((G + G.T) / 2)
    X = cp.Variable((14, 14), symmetric=True)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(X - G)), [X >> 0])
    assert run(problem).statistics["unknowns"] == 14 * 15 // 2
    assert abs(X.value - vectors * np.maximum(values, 0) @ vectors.T).max() < 1e-4
    dual = problem.constraints[0].dual_value
    assert abs(dual - 2 * vectors * np.maximum(-values, 0) @ vectors.T).max() < 1e-4


@pytest.mark.parametrize("sparse", [False, True])
def test_a_hermitian_variable_costs_only_its_constraints(sparse):
    """The least of ⟨C, W⟩ at trace 1 is C's least eigenvalue."""
    rng, n = np.random.default_rng(9), 40 if sparse else 12
    C = rng.standard_normal((n, n)) + 1j * rng.standard_normal((n, n))
    C = (C + C.conj().T) * (graph(rng, n, "forest") if sparse else 1)
    W = cp.Variable((n, n), hermitian=True)
    cost = cp.real(cp.sum(cp.multiply(C.conj(), W)))
    problem = cp.Problem(cp.Minimize(cost), [W >> 0, cp.real(cp.trace(W)) == 1])
    assert run(problem).statistics["unknowns"] < n * n / 3
    assert problem.value == pytest.approx(np.linalg.eigvalsh(C)[0], abs=1e-6)
    assert np.linalg.eigvalsh(W.value)[0] > -1e-7


def test_the_nearest_hermitian_matrix():
    rng = np.random.default_rng(10)
    G = rng.standard_normal((24, 24)) + 1j * rng.standard_normal((24, 24))
    values, vectors = np.linalg.eigh(G := G + G.conj().T)
    W = cp.Variable((24, 24), hermitian=True)
    distance = cp.sum_squares(cp.real(W) - G.real) + cp.sum_squares(cp.imag(W) - G.imag)
    run(cp.Problem(cp.Minimize(distance), [W >> 0]))
    assert abs(W.value - vectors * np.maximum(values, 0) @ vectors.conj().T).max() < 1e-4


@pytest.mark.parametrize("seed", range(20))
def test_an_exact_warm_start_is_the_answer_whatever_its_last_digits(seed):
    """Its blocks are not strictly complementary, so their anchor is far worse than they are."""
    case, rng = sparse_inequality(1, "ring"), np.random.default_rng(seed)
    start = tuple(v * (1 + 1e-15 * rng.standard_normal(v.size)) for v in (case.x, case.s, case.y))
    assert pfsnm.solve(case.problem, warm_start=start).iterations == 0
