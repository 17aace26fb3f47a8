"""Solutions and certificates of the reduced problem are those of the original."""

import numpy as np
import pytest
import scipy.optimize
from core.presolve.presolve_problems import (
    assert_in_cones,
    assert_optimal,
    build,
    largest,
    linprog,
    objective,
    planted_farkas,
    planted_infeasible,
    planted_optimum,
    planted_unbounded,
    residuals,
    rows_of,
)

from pfsnm.cones import NonnegativeCone, SecondOrderCone, ZeroCone
from pfsnm.presolve import presolve

SEEDS = range(200)


def reductions(make, seeds=SEEDS):
    found = [(seed, presolve(make(seed))) for seed in seeds]
    found = [(seed, reduction) for seed, reduction in found if reduction is not None]
    assert len(found) > 0.9 * len(seeds)
    return found


def optimum_data(seed):
    return planted_optimum(seed)[0]


def test_a_solution_of_the_reduced_problem_restores_to_the_planted_optimum():
    for seed, reduction in reductions(optimum_data):
        data, (x, _, _) = planted_optimum(seed)
        point = linprog(reduction.data)
        assert_optimal(data, *reduction.restore(*point))
        value = objective(reduction.data, point[0]) + reduction.offset
        assert value == pytest.approx(objective(data, x), abs=1e-8)


@pytest.mark.parametrize("conic", [False, True])
@pytest.mark.parametrize("quadratic", [False, True])
def test_a_degenerate_solution_restricts_and_restores_to_a_solution(quadratic, conic):
    for seed, reduction in reductions(lambda seed: planted_optimum(seed, quadratic, conic)[0]):
        data, planted = planted_optimum(seed, quadratic, conic)
        point = reduction.restrict(*planted)
        assert_optimal(reduction.data, *point)
        value = objective(reduction.data, point[0]) + reduction.offset
        assert value == pytest.approx(objective(data, planted[0]), abs=1e-8)
        restored = reduction.restore(*point)
        assert_optimal(data, *restored)
        cone = rows_of(data, SecondOrderCone)
        for new, old in zip(restored[1:], planted[1:], strict=True):
            assert (new[cone] == old[cone]).all()


def test_the_reduced_data_keep_the_form_of_the_input():
    order = [ZeroCone, SecondOrderCone, NonnegativeCone]
    for _, reduction in reductions(lambda seed: planted_optimum(seed, True, True)[0]):
        P, q, A, b, cones = reduction.data
        kinds = [type(cone) for cone in cones]
        assert kinds == [kind for kind in order if kind in kinds]
        assert SecondOrderCone(3) in cones
        assert sum(cone.size for cone in cones) == A.rows == b.size
        assert A.columns == P.rows == P.columns == q.size
        assert P.same_values(P.transposed())
        assert A.same_values(A.transposed().transposed())
        assert A.data[: A.nnz].all()


def test_an_inexact_interior_point_stays_as_accurate():
    noise = 1e-8
    for seed, reduction in reductions(optimum_data):
        data, planted = planted_optimum(seed)
        random = np.random.default_rng(seed)
        x, s, y = (v + noise * random.random(v.size) for v in reduction.restrict(*planted))
        s[rows_of(reduction.data, ZeroCone)] = 0
        restored = reduction.restore(x, s, y)
        assert_in_cones(data, *restored[1:])
        before, after = residuals(reduction.data, x, s, y), residuals(data, *restored)
        assert after[0] <= 200 * noise
        assert after[1] <= before[1] + 1e-11
        assert after[2] <= 1000 * noise * (1 + largest(y))


@pytest.mark.parametrize("make", [planted_infeasible, planted_farkas])
def test_a_farkas_certificate_restores_to_one(make):
    for seed, reduction in reductions(make):
        data, small = make(seed), reduction.data
        bounds = [(-1 if free else 0, 1) for free in rows_of(small, ZeroCone)]
        transposed, zeros = small.A.to_scipy().toarray().T, np.zeros(small.q.size)
        y = scipy.optimize.linprog(small.b, A_eq=transposed, b_eq=zeros, bounds=bounds).x
        y = np.maximum(y, np.array(bounds)[:, 0]) / -(small.b @ y)
        x, s, y = reduction.restore(zeros, np.zeros(y.size), y, ray=True)
        assert_in_cones(data, s, y)
        assert data.b @ y == pytest.approx(-1)
        assert largest(data.A.transposed_product(y)) <= 1e-9 * largest(y)
        assert largest(x) == largest(s) == 0


def test_an_improving_ray_restores_to_one():
    for seed, reduction in reductions(planted_unbounded):
        data, small = planted_unbounded(seed), reduction.data
        A, zero = small.A.to_scipy().toarray(), rows_of(small, ZeroCone)
        zeros = np.zeros(zero.size)
        x = scipy.optimize.linprog(
            small.q, A[~zero], zeros[~zero], A[zero], zeros[zero], bounds=(-1, 1)
        ).x
        x /= -(small.q @ x)
        x, s, y = reduction.restore(x, np.maximum(-A @ x, 0) * ~zero, zeros, ray=True)
        assert_in_cones(data, s, y)
        assert data.q @ x == pytest.approx(-1)
        assert largest(data.A.product(x) + s) <= 1e-9 * largest(x)
        assert largest(y) == 0


def test_scaling_by_eight_orders_either_way_changes_neither_gain_nor_accuracy():
    left = np.zeros(2)
    for seed, plain in reductions(optimum_data):
        data, (x, s, y) = planted_optimum(seed)
        random = np.random.default_rng(seed)
        rows, columns, cost = (10 ** random.uniform(-8, 8, n) for n in (s.size, x.size, 1))
        A = rows[:, None] * data.A.to_scipy().toarray() * columns
        scaled = presolve(build(cost * data.q * columns, A, rows * data.b, data.cones[0].n))
        x, s, y = scaled.restore(*scaled.restrict(x / columns, s * rows, cost * y / rows))
        assert_optimal(data, x * columns, s / rows, y * rows / cost)
        left += [plain.data.A.nnz, scaled.data.A.nnz]
    assert left[1] == pytest.approx(left[0], rel=0.02)


def test_a_point_of_the_wrong_length_is_refused():
    data, (x, s, y) = planted_optimum(0)
    with pytest.raises(ValueError, match="entries"):
        presolve(data).restrict(x[:-1], s, y)
