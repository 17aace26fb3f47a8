"""Warm starts, updates, recoveries and repeatability."""

import gc
import tracemalloc
from dataclasses import dataclass

import numpy as np
import pytest
import scipy.sparse as sp
from pfsnm.plugins.steps.long import Long
from planted import FAMILIES, assert_solves, planted, planted_standard, svec

import pfsnm
from pfsnm import NonnegativeCone, PSDCone, ZeroCone
from pfsnm.api import NumericalError, StepStrategy

families = pytest.mark.parametrize("family", FAMILIES)


def nudged(rng, v):
    return v * (1 + 1e-3 * rng.uniform(-1, 1, v.size))


@families
def test_a_warm_start_saves_iterations(family):
    cold = warm = 0
    for seed in range(5):
        case = planted(seed, family, quadratic=True)
        p = case.problem.replace(P=case.problem.P + sp.eye_array(8))
        changed = p.replace(q=nudged(np.random.default_rng(seed), p.q))
        fresh, reused = pfsnm.solve(changed), pfsnm.solve(changed, warm_start=pfsnm.solve(p))
        assert fresh.status == reused.status == "optimal"
        assert reused.objective == pytest.approx(fresh.objective, rel=1e-7, abs=1e-7)
        cold, warm = cold + fresh.iterations, warm + reused.iterations
    assert warm < 0.65 * cold


@families
def test_a_solution_needs_no_iteration(family):
    case = planted(0, family)
    result = pfsnm.solve(case.problem, warm_start=(case.x, case.s, case.y), presolve=False)
    assert_solves(case, result)
    assert result.iterations == 0


@families
@pytest.mark.parametrize("size", [0, 1, 1e4, 1e100])
def test_a_poor_start_does_no_harm(family, size):
    case, rng = planted(1, family), np.random.default_rng(0)
    start = [size * rng.standard_normal(v.size) for v in (case.x, case.s, case.y)]
    result = pfsnm.solve(case.problem, warm_start=start)
    assert_solves(case, result)
    assert result.iterations <= 2 * pfsnm.solve(case.problem).iterations + 5


@pytest.mark.parametrize("presolve", [True, False])
@families
def test_updates_reach_the_planted_optimum(family, presolve):
    first = planted(0, family, quadratic=True)
    solver, rng = pfsnm.Solver(first.problem, presolve=presolve), np.random.default_rng(0)
    solver.solve()
    A, P = first.problem.A, 1.1 * first.problem.P
    A.data[:] = nudged(rng, A.data)
    q, b = -P @ first.x - A.T @ first.y, A @ first.x + first.s
    system = solver._workspace.path.system
    solver.update(q=q, b=b, A=A, P=P)
    assert solver._workspace.path.system is system
    objective = first.x @ P @ first.x / 2 + q @ first.x
    assert_solves(first._replace(problem=solver.problem, objective=objective), solver.solve())
    other = planted(1, family, quadratic=True)  # another pattern altogether
    solver.update(q=other.problem.q, b=other.problem.b, A=other.problem.A, P=other.problem.P)
    assert_solves(other, solver.solve())


@families
@pytest.mark.parametrize("backend", ["ldl", "pcg"])
def test_entries_pass_through_zero_without_a_new_analysis(family, backend):
    first, rng = planted(0, family, quadratic=True), np.random.default_rng(0)
    solver = pfsnm.Solver(first.problem, presolve=False, backend=backend)
    system = solver._workspace.path.system
    for share in (0.1, 0.5, 0.0, 0.9, 1.0, 0.0):
        A, keep = first.problem.A, sp.diags_array(1.0 * (rng.random(8) >= share))
        A.data[rng.random(A.nnz) < share] = 0
        P = keep @ first.problem.P @ keep
        q, b = -P @ first.x - A.T @ first.y, A @ first.x + first.s
        solver.update(q=q, b=b, A=A, P=P)
        assert solver._workspace.path.system is system
        objective = first.x @ P @ first.x / 2 + q @ first.x
        assert_solves(first._replace(problem=solver.problem, objective=objective), solver.solve())


def test_an_update_can_lift_and_restore_a_bound():
    solver = pfsnm.Solver(pfsnm.Problem([-1], [[1], [2]], [1, 6], [NonnegativeCone(2)]))
    for b, objective in [([1, 6], -1), ([np.inf, 6], -3), ([np.inf] * 2, -np.inf), ([2, 6], -2)]:
        solver.update(b=b)
        assert solver.solve().objective == pytest.approx(objective)


@pytest.mark.parametrize("bad", [{"b": [1.0]}, {"P": -np.eye(8)}, {"A": np.full((20, 8), np.nan)}])
def test_a_failed_update_changes_nothing(bad):
    case = planted(0, "lp")
    solver = pfsnm.Solver(case.problem)
    with pytest.raises(pfsnm.InputError):
        solver.update(q=np.zeros(8), **bad)
    assert solver.problem is case.problem
    assert_solves(case, solver.solve())


@dataclass(frozen=True)
class Failing(StepStrategy):
    def start(self, path, warm):
        path.factor_identity()
        raise NumericalError("on purpose")

    def recoveries(self):
        yield "long steps", Long()


def test_recoveries_are_named_and_counted():
    case = planted(0, "mixed")
    result = pfsnm.solve(case.problem, step=Failing())
    assert_solves(case, result)
    assert result.recoveries == ("another scaling, no presolve", "long steps")
    assert result.iterations == pfsnm.solve(case.problem).iterations + 2


def test_a_matrix_variable_keeps_its_small_schur_complement():
    """Max-cut on an even cycle, whose relaxation is tight.  Each equality fixes an entry."""
    order = 12
    laplacian = 2 * np.eye(order) - np.roll(np.eye(order), 1, 0) - np.roll(np.eye(order), -1, 0)
    diagonal = np.array([svec(np.diag(e)) for e in np.eye(order)])
    size = diagonal.shape[1]
    A, b = np.vstack([diagonal, -np.eye(size)]), np.append(np.ones(order), np.zeros(size))
    result = pfsnm.solve(
        pfsnm.Problem(-svec(laplacian) / 4, A, b, [ZeroCone(order), PSDCone(order)])
    )
    assert result.objective == pytest.approx(-order)
    assert result.statistics["unknowns"] == order


@families
def test_the_same_input_gives_the_same_bits(family):
    problem = planted_standard(0, FAMILIES[family]).problem
    first, litter = pfsnm.solve(problem), []
    for size in range(1, 6):
        litter.append(np.empty(37 * size))  # moves the buffers, and so their alignment
        again = pfsnm.solve(problem)
        assert [v.tobytes() for v in (again.x, again.s, again.y)] == [
            v.tobytes() for v in (first.x, first.s, first.y)
        ]


def test_solves_leave_nothing_behind():
    """Not even for the cycle collector, which would let large factors pile up."""
    problem = planted(0, "mixed", quadratic=True).problem
    gc.disable()
    tracemalloc.start()
    try:
        sizes = []
        for _ in range(60):
            pfsnm.solve(problem)
            sizes.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
        gc.enable()
    assert sizes[-1] - sizes[29] < 30 * 1000
