"""The short-step strategy against the paper's algorithms, run densely on η_ρ, and its theorem."""

from itertools import pairwise

import numpy as np
import pytest
from pfsnm.plugins.steps.short import Short
from planted import FAMILIES, assert_solves, planted, planted_interior

import pfsnm
from pfsnm import NonnegativeCone, PSDCone, SecondOrderCone, ZeroCone
from pfsnm.theory import ReducedLagrangian

KAPPA = 0.1
SMALL = [[NonnegativeCone(5)], [ZeroCone(1), SecondOrderCone(3), SecondOrderCone(4)], [PSDCone(3)]]


def printed_sigma(rank):
    gamma = (2 * KAPPA + np.sqrt(2)) / (KAPPA + np.sqrt(2))
    return 1 - np.log(gamma) / (2 * np.sqrt(rank) + np.log(gamma))


def printed_algorithms(model, w, mu):
    """Algorithms 1 and 2 as Newton's method on η_ρ.  Yields w, δ, t and μ after each step."""
    first, t = model.gradient(w, mu), 1 - KAPPA / (2 * model.delta(w, mu))
    while (delta := model.delta(w, mu)) > KAPPA:
        pull = np.linalg.solve(model.hessian(w, mu), first)
        t *= 1 - min(KAPPA / (4 * t * np.sqrt(pull @ model.metric(w, mu) @ pull / mu)), 1)
        w = w + model.newton_direction(w, mu) + t * pull
        yield w, delta, t, mu
    while True:
        w = w + model.newton_direction(w, mu)
        yield w, delta, 0.0, mu
        mu *= printed_sigma(model.algebra.rank)
        delta = model.delta(w, mu)


def last_pair(problem, strategy, start, steps):
    """The history, and the last iterate itself, which a result would give projected."""
    steppers = []

    class Watched(Short):
        def start(self, path, warm):
            steppers.append(super().start(path, warm))
            return steppers[-1]

    watched = Watched(strategy.rho, strategy.mu)
    result = pfsnm.solve(problem, step=watched, warm_start=start, max_iterations=steps + 1)
    return result.history, steppers[-1].point


MIXED = [ZeroCone(2), SecondOrderCone(8), PSDCone(3), NonnegativeCone(4)]  # in the solver's order


@pytest.mark.parametrize("cones", ["lp", "socp", "sdp", MIXED])
def test_each_step_is_the_printed_newton_step_for_eta(cones):
    (problem, *_), (x, s, y) = planted_interior(0, cones)
    start = x, s, y + 0.2 * np.random.default_rng(0).standard_normal(y.size)
    model, steps = ReducedLagrangian(problem, rho=1.7), 220
    history, point = last_pair(problem, Short(rho=1.7, mu=0.6), start, steps)
    assert [history[k].notes["phase"] for k in (5, -5)] == [1, 2]
    printed = printed_algorithms(model, model.point(*start[1:]), 0.6)
    for record in history[1:]:
        w, *expected = next(printed)
        assert [record.notes[key] for key in ("delta", "t", "mu")] == pytest.approx(expected, 1e-6)
        assert record.step == 1
    np.testing.assert_allclose(model.point(point.s, point.y), w, atol=1e-7)


@pytest.mark.parametrize("cones", SMALL)
def test_phase_two_stays_in_the_neighbourhood(cones):
    case, start = planted_interior(1, cones, n=3)
    result = pfsnm.solve(case.problem, step=Short(xi=True), warm_start=start)
    assert_solves(case, result)
    notes = [record.notes for record in result.history]
    steps = [(old, new) for old, new in pairwise(notes) if new["phase"] == 2]
    assert len(steps) > 500
    for old, new in steps:
        assert max(old["xi"], new["xi"]) <= KAPPA
        assert new["delta"] <= 2 * KAPPA
        assert new["mu"] / old["mu"] == pytest.approx(printed_sigma(sum(c.rank for c in cones)))


@pytest.mark.parametrize("family", FAMILIES)
def test_it_solves_from_its_own_start(family):
    for seed in range(2):
        case, _ = planted_interior(seed, family)
        assert_solves(case, pfsnm.solve(case.problem, step="short"))


@pytest.mark.parametrize("seed", [2, 7])
def test_it_solves_with_more_active_rows_than_variables(seed):
    """Here H falls below the rounding of the regularised pivots before the run is over."""
    case, _ = planted_interior(seed, [NonnegativeCone(32)], n=16)
    assert_solves(case, pfsnm.solve(case.problem, step="short"))


def test_a_start_off_the_affine_set_is_moved_onto_it():
    case, (x, s, y) = planted_interior(2, "lp")
    result = pfsnm.solve(case.problem, step="short", warm_start=(x + 0.1, s + 0.1, y))
    assert_solves(case, result)
    assert result.history[0].primal_residual < 1e-12
    assert not result.recoveries


def test_it_refuses_a_quadratic_objective():
    with pytest.raises(pfsnm.UnsupportedError, match="linear objective"):
        pfsnm.solve(planted(0, "lp", quadratic=True).problem, step="short")


def test_it_refuses_another_smoothing_function():
    with pytest.raises(pfsnm.UnsupportedError, match="'chks' only"):
        pfsnm.solve(planted(0, "lp").problem, step="short", smoothing="fb")


@pytest.mark.parametrize("option", ["rho", "mu"])
@pytest.mark.parametrize("value", [0.0, -1.0, np.inf, np.nan])
def test_it_refuses_a_bad_option(option, value):
    with pytest.raises(pfsnm.InputError, match=option):
        Short(**{option: value})


@pytest.mark.parametrize(
    ("q", "A", "b"),
    [
        ([1, 1], [[1, 0], [-1, 0], [0, -1]], [1, -1, 0]),  # two inequalities pin x₀
        ([1, 0], [[-1, 0], [0, -1]], [0, 0]),  # the dual pins y₁ to zero
    ],
)
def test_no_interior_ends_with_a_message(q, A, b):
    result = pfsnm.solve(pfsnm.Problem(q, A, b, [NonnegativeCone(len(b))]), step="short")
    assert result.status == "numerical_error"
    assert "no interior" in result.message


def test_equalities_without_a_solution_end_with_a_message():
    result = pfsnm.solve(pfsnm.Problem([1], [[1], [1]], [1, 2], [ZeroCone(2)]), step="short")
    assert "equality rows" in result.message


def test_a_tolerance_out_of_reach_ends_the_run():
    case, _ = planted_interior(0, SMALL[2], n=3)
    result = pfsnm.solve(case.problem, step="short", tolerance=1e-30)
    assert result.status in ("numerical_error", "iteration_limit")
    assert result.objective == pytest.approx(case.objective, abs=1e-6)
