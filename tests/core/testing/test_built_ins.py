"""Every plugin in the registry passes the kit, and so do the cone interface's own defaults."""

import numpy as np
import pytest
from planted import assert_solves, planted, planted_standard, smat, svec
from registries import names, some_cones, use_private_registry

import pfsnm
from pfsnm import ExponentialCone, NonnegativeCone, PowerCone, PSDCone, SecondOrderCone, ZeroCone
from pfsnm.api import Barrier, ConeAlgebra
from pfsnm.registry import registry
from pfsnm.testing import check_backend, check_cone, check_smoothing, check_step

SYMMETRIC = [NonnegativeCone, SecondOrderCone, PSDCone]


def stripped(kind):
    """The built-in algebra with nothing but its four required methods."""
    full = registry().cone_plugin(kind)

    class Stripped(ConeAlgebra):
        def __init__(self, cones):
            super().__init__(cones)
            self.full = full(cones)

        def identity(self):
            return self.full.identity()

        def product(self, a, b):
            return self.full.product(a, b)

        def decompose(self, v):
            return self.full.decompose(v)

        def compose(self, values, frame):
            return self.full.compose(values, frame)

    return Stripped


@pytest.mark.parametrize("kind", names("cone"))
def test_cone(kind):
    check_cone(some_cones(kind))


@pytest.mark.parametrize("name", names("smoothing"))
def test_smoothing(name):
    check_smoothing(name)


@pytest.mark.parametrize("name", names("step"))
def test_step(name):
    check_step(name)


@pytest.mark.parametrize("name", names("backend"))
def test_backend(name):
    check_backend(name)


@pytest.mark.parametrize("kind", SYMMETRIC)
def test_the_defaults_pass(kind):
    check_cone(some_cones(kind), stripped(kind))


@pytest.mark.parametrize("settings", [{}, {"smoothing": "fb"}, {"step": "proved"}])
def test_the_defaults_solve(monkeypatch, settings):
    use_private_registry(monkeypatch)
    for kind in (SecondOrderCone, PSDCone):
        pfsnm.register(kind, stripped(kind))
    for seed in range(3):
        case = planted(seed, "mixed")
        assert_solves(case, pfsnm.solve(case.problem, **settings))


def test_four_methods_are_accurate_beside_equalities(monkeypatch):
    use_private_registry(monkeypatch)
    pfsnm.register(SecondOrderCone, stripped(SecondOrderCone))
    for seed in range(200):
        cones = [SecondOrderCone(int(n)) for n in np.random.default_rng(seed).integers(2, 9, 3)]
        if seed % 2:
            case = planted_standard(seed, cones, degenerate=seed % 3 == 0)
        else:
            case = planted(seed, [ZeroCone(3), *cones], degenerate=seed % 3 == 0)
        assert_solves(case, pfsnm.solve(case.problem))


@pytest.mark.parametrize("kind", [ExponentialCone, PowerCone])
def test_a_barrier_alone_is_enough(kind):
    full, required = registry().cone_plugin(kind), Barrier.__abstractmethods__
    defaults = {name: getattr(Barrier, name) for name in vars(Barrier) if name not in required}
    bare = type("Bare", (full,), {name: f for name, f in defaults.items() if name[0] != "_"})
    check_cone(some_cones(kind), bare)


@pytest.mark.parametrize("small", [1e-2, 1e-4, 1e-7, 1e-10, 1e-13])
def test_the_default_root_of_terms_that_do_not_commute(small):
    """The reference is the singular value decomposition of the stacked terms."""
    rng = np.random.default_rng(0)
    Q = np.linalg.qr(rng.standard_normal((6, 6)))[0]
    noise = small * rng.standard_normal((2, 21))
    a = svec(Q * [3, 1, 0, 0, 0, 0] @ Q.T) + noise[0]
    b = svec(Q * [0, 0, 2, 0, 0, 0] @ Q.T) + noise[1]
    _, values, V = np.linalg.svd(np.vstack([smat(a), smat(b), small * np.eye(6)]))
    root = stripped(PSDCone)([PSDCone(6)]).root([a, b], small**2)
    assert np.abs(root - svec(V.T * values @ V)).max() <= 1e-11
