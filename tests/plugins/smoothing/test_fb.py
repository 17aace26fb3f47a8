"""The Fischer–Burmeister anchor against its definition, finite differences and exact roots."""

from decimal import Decimal, getcontext

import numpy as np
import pytest
from pfsnm.plugins.smoothing.fb import FischerBurmeister
from planted import FAMILIES, assert_solves, planted, svec

import pfsnm
from pfsnm import NonnegativeCone, PSDCone, SecondOrderCone
from pfsnm.registry import registry

FB, RHO, MU = FischerBurmeister(), 1.7, 0.3
CONES = {
    "orthant": [NonnegativeCone(19)],
    "second-order": [SecondOrderCone(n) for n in (1, 2, 5, 40)],
    "psd": [PSDCone(1), PSDCone(4), PSDCone(6)],
}


def algebra_of(cones):
    return registry().cone_plugin(type(cones[0]))(cones)


@pytest.fixture(params=CONES)
def cone(request):
    return algebra_of(CONES[request.param])


def test_the_anchor_follows_the_definition(cone):
    s, y = np.random.default_rng(0).standard_normal((2, cone.size))
    square = RHO**2 * cone.product(s, s) + cone.product(y, y) + 2 * RHO * MU * cone.identity()
    values, frame = cone.decompose(square)
    phi = RHO * s + y - cone.compose(np.sqrt(values), frame)
    u, w, *_ = FB.anchor(cone, s, y, RHO, MU)
    np.testing.assert_allclose(u, s - phi / RHO, atol=1e-12)
    np.testing.assert_allclose(w, y - phi, atol=1e-12)
    assert min(cone.eigenvalues(u).min(), cone.eigenvalues(w).min()) > 0


def test_the_defect_gives_newtons_equation(cone):
    """w∘a + u∘b - Δμ e + defect is r∘(Φ + DΦ[Δs, Δy, Δμ])/ρ for every direction."""
    s, y, ds, dy = np.random.default_rng(1).standard_normal((4, cone.size))
    dmu, h = -0.2, 1e-6

    def phi(t):
        return y + t * dy - FB.anchor(cone, s + t * ds, y + t * dy, RHO, MU + t * dmu).w

    u, w, defect, _ = FB.anchor(cone, s, y, RHO, MU)
    linear = phi(0) + (phi(h) - phi(-h)) / (2 * h)
    equation = cone.product(w, s + ds - u) + cone.product(u, y + dy - w)
    np.testing.assert_allclose(
        equation - dmu * cone.identity() + defect,
        cone.product(w + RHO * s, linear) / RHO,
        atol=1e-6,
    )


@pytest.mark.parametrize("mu", [1.0, 1e-6, 1e-12])
def test_a_central_pair_is_its_own_anchor(cone, mu):
    rng = np.random.default_rng(2)
    frame = cone.decompose(rng.standard_normal(cone.size)).frame
    values = rng.choice([mu, np.sqrt(mu), 1.0], cone.rank) * rng.uniform(0.5, 2, cone.rank)
    if cone.sizes[0] < cone.ranks[0]:
        values[1] = values[0]  # a second-order cone of size 1 has one eigenvalue, twice
    s, y = cone.compose(values, frame), cone.compose(mu / values, frame)
    u, w, *_ = FB.anchor(cone, s, y, RHO, mu)
    # A root taken from the square would be wrong by ε/√μ, which is 1e-10 at the least μ.
    assert max(np.abs(u - s).max(), np.abs(w - y).max()) < 2e-13


def test_the_psd_root_keeps_small_eigenvalues():
    Q = np.linalg.qr(np.random.default_rng(3).standard_normal((4, 4)))[0]
    a, b = np.array([1, 0, 3e-9, 0]), np.array([0, -2, 4e-9, 0])
    root = algebra_of([PSDCone(4)]).root([svec(Q * a @ Q.T), svec(Q * b @ Q.T)], 1e-20)
    np.testing.assert_allclose(root, svec(Q * np.sqrt(a**2 + b**2 + 1e-20) @ Q.T), atol=1e-13)


def test_the_orthant_keeps_every_digit():
    sizes = [-1e8, -1.0, -1e-9, 0.0, 1e-14, 1e-7, 1.0, 1e8]
    s, y = (grid.ravel() for grid in np.meshgrid(sizes, sizes))
    found = FB.anchor(algebra_of([NonnegativeCone(s.size)]), s, y, 2.0, 1e-15)
    getcontext().prec = 80
    for i in range(s.size):
        a, b = 2 * Decimal(s[i]), Decimal(y[i])
        r = (a * a + b * b + Decimal.from_float(4e-15)).sqrt()
        exact = [float(v) for v in ((r - b) / 2, r - a, (a + b - r) ** 2 / 2)]
        np.testing.assert_allclose([part[i] for part in found[:3]], exact, rtol=1e-14)


@pytest.mark.parametrize("size", [1, 8, 19])
def test_the_distance_kernel_agrees_with_the_anchor(size):
    s, y, ds, dy = np.random.default_rng(4).standard_normal((4, size))
    u = FB.anchor(algebra_of([NonnegativeCone(size)]), s + 0.4 * ds, y + 0.4 * dy, RHO, MU).u
    found = FB.distance_kernel()(s, y, ds, dy, 0.4, RHO, MU)
    squares = (u - s - 0.4 * ds) ** 2
    assert found == pytest.approx((squares.sum(), squares.max()))


@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_it_solves(family, quadratic):
    for seed in range(3):
        case = planted(seed, family, quadratic=quadratic)
        assert_solves(case, pfsnm.solve(case.problem, smoothing="fb"))
