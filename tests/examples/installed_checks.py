"""Run by test_packages.py, in an interpreter where the example packages are installed."""

import numpy as np
import pytest
from pfsnm_hermitian import HermitianCone, pack, unpack
from pfsnm_kk import KanzowKleinmichel
from pfsnm_log_determinant import LogDetCone
from pfsnm_log_determinant import pack as pack_real
from pfsnm_relative_entropy import RelativeEntropyCone
from planted import assert_solves, planted
from registries import names

import pfsnm
from pfsnm.testing import check_cone, check_smoothing
from pfsnm.testing.problems import inequality_form, solves_or_refuses


def test_the_cone_passes_the_kit():
    check_cone([HermitianCone(3), HermitianCone(1), HermitianCone(4)])


@pytest.mark.parametrize("theta", [0, 1, 2, 3.5])
def test_the_smoothing_passes_the_kit(theta):
    check_smoothing(KanzowKleinmichel(theta))
    check_smoothing(KanzowKleinmichel(theta), [HermitianCone(3), HermitianCone(2)])


@pytest.mark.parametrize(("theta", "name"), [(0, "chks"), (2, "fb")])
def test_the_family_holds_the_built_in_functions(theta, name):
    problem = planted(0, "mixed").problem
    own = pfsnm.solve(problem, smoothing="kk", max_iterations=3, **{"kk.theta": theta})
    built_in = pfsnm.solve(problem, smoothing=name, max_iterations=3)
    assert own.x == pytest.approx(built_in.x, rel=1e-5)


def test_theta_is_checked():
    with pytest.raises(pfsnm.InputError, match="theta must be"):
        pfsnm.solve(planted(0, "lp").problem, smoothing="kk", **{"kk.theta": 4})


@pytest.mark.parametrize("smoothing", names("smoothing"))
def test_the_least_eigenvalue_of_a_complex_matrix(smoothing):
    real, imaginary = np.random.default_rng(0).standard_normal((2, 5, 5))
    C = real + real.T + 1j * (imaginary - imaginary.T)
    problem = pfsnm.Problem([-1.0], pack(np.eye(5))[:, None], pack(C), [HermitianCone(5)])
    result = pfsnm.solve(problem, smoothing=smoothing)
    values, vectors = np.linalg.eigh(C)
    assert result.status == "optimal"
    assert result.x[0] == pytest.approx(values[0], abs=1e-6)
    assert unpack(result.y) == pytest.approx(vectors[:, :1] * vectors[:, 0].conj(), abs=1e-3)
    assert result.versions["pfsnm-hermitian"] == "1.0"
    assert ("pfsnm-kk" in result.versions) == (smoothing == "kk")


@pytest.mark.parametrize("backend", names("backend"))
def test_both_with_each_backend(backend):
    cones = [HermitianCone(3), pfsnm.SecondOrderCone(3), HermitianCone(2), pfsnm.PSDCone(2)]
    assert solves_or_refuses(inequality_form(cones), smoothing="kk", backend=backend)


@pytest.mark.parametrize("smoothing", names("smoothing"))
@pytest.mark.parametrize("step", names("step"))
def test_they_are_refused_only_where_a_built_in_is(step, smoothing):
    real, hermitian = (inequality_form([kind(2)]) for kind in (pfsnm.PSDCone, HermitianCone))
    wanted = solves_or_refuses(real, step=step, smoothing={"kk": "fb"}.get(smoothing, smoothing))
    assert solves_or_refuses(hermitian, step=step, smoothing=smoothing) == wanted


@pytest.mark.parametrize("family", ["lp", "socp", "sdp", "mixed"])
def test_the_smoothing_on_the_built_in_cones(family):
    case = planted(0, family, quadratic=family == "mixed")
    assert_solves(case, pfsnm.solve(case.problem, smoothing="kk"))


@pytest.mark.parametrize("kind", [RelativeEntropyCone, LogDetCone])
def test_the_barriers_pass_the_kit(kind):
    check_cone([kind(3), kind(1)])


@pytest.mark.parametrize("backend", names("backend"))
def test_the_distribution_nearest_to_a_prior(backend):
    """With a given mean of 0, 1, ..., it is the prior tilted by an exponential."""
    prior, faces, n = np.array([0.1, 0.4, 0.2, 0.2, 0.1]), np.arange(5), 5
    wanted = prior * 2.0**faces / (prior @ 2.0**faces)
    A = np.vstack([np.append(0, np.ones(n)), np.append(0, faces), -np.eye(2 * n + 1, n + 1)])
    b = np.concatenate([[1, wanted @ faces], np.zeros(n + 1), prior])
    problem = pfsnm.Problem(np.eye(n + 1)[0], A, b, [pfsnm.ZeroCone(2), RelativeEntropyCone(n)])
    result = pfsnm.solve(problem, backend=backend)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(wanted @ np.log(wanted / prior), abs=1e-7)
    b[1] = 4.5
    assert pfsnm.solve(problem.replace(b=b), backend=backend).status == "primal_infeasible"


def test_the_likeliest_covariance():
    """The least of tr(S Z) - ln det Z is at the inverse of S."""
    root = np.random.default_rng(0).standard_normal((4, 9))
    S = root @ root.T
    A, b = -np.delete(np.eye(12), 1, axis=1), np.eye(12)[1]
    result = pfsnm.solve(pfsnm.Problem(np.append(-1, pack_real(S)), A, b, [LogDetCone(4)]))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(4 + np.linalg.slogdet(S)[1], rel=1e-7)
    assert result.x[1:] == pytest.approx(pack_real(np.linalg.inv(S)), abs=1e-4)


@pytest.mark.parametrize(("n", "seed"), [(17, 9), (30, 3), (30, 4), (30, 7), (30, 15)])
def test_a_large_cone_given_by_its_barrier_alone(n, seed):
    """Both sides have an interior point.  These need `long`'s retry, or a converged projection."""
    cone, rng = RelativeEntropyCone(n), np.random.default_rng(seed)
    inside, A = np.ones(cone.size), rng.normal(size=(cone.size, n))
    y = np.concatenate([[1], np.zeros(n), np.full(n, 2)])  # minus the barrier's gradient there
    problem = pfsnm.Problem(-A.T @ y, A, inside + A @ rng.normal(size=n), [cone])
    result = pfsnm.solve(problem, max_iterations=40)
    assert result.status == "optimal"
    t, (p, q) = result.s[0], result.s[1:].reshape(2, n)
    assert t == pytest.approx(p @ np.log(p / q), abs=1e-6)
    assert result.objective == pytest.approx(-problem.b @ result.y, abs=1e-6)
