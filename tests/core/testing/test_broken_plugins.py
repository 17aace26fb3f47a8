"""Each plugin here has one fault, which the kit must name."""

from dataclasses import dataclass

import numpy as np
import pytest
from pfsnm.plugins.smoothing.chks import CHKS
from pfsnm.plugins.steps.long import Long

from pfsnm import ExponentialCone, NonnegativeCone, PSDCone, SecondOrderCone, UnsupportedError
from pfsnm.api import Anchor, Backend, LinearSolver, Smoothing, Spectrum
from pfsnm.registry import registry
from pfsnm.testing import check_backend, check_cone, check_smoothing, check_step


def spoilt(base, method, spoil):
    """A subclass whose `method` passes its result, and its arguments, through `spoil`."""

    def replacement(self, *arguments):
        return spoil(getattr(base, method)(self, *arguments), *arguments)

    return type("Spoilt", (base,), {method: replacement})


def squared_root(algebra, terms, shift):
    square = sum(algebra.product(a, a) for a in terms) + shift * algebra.identity()
    values, frame = algebra.decompose(square)
    return algebra.compose(np.sqrt(np.abs(values)), frame)


def replacing(name, spoil):
    def replace(result, *_):
        original = getattr(result, name)
        setattr(result, name, lambda *arguments: spoil(original(*arguments)))
        return result

    return replace


@pytest.mark.parametrize(
    ("kind", "method", "spoil", "message"),
    [
        (PSDCone, "identity", lambda e: 2 * e, "e∘a ≠ a"),
        (PSDCone, "identity", list, "identity must be a float64 array"),
        (PSDCone, "product", lambda r, *_: (r + 0j).real, "contiguous"),
        (PSDCone, "product", lambda r, a, b: np.add(r, 0, out=b), "earlier|writes to its arg"),
        (PSDCone, "decompose", lambda r, v: tuple(r), "must return a Spectrum"),
        (PSDCone, "decompose", lambda r, v: Spectrum(abs(r.values), r.frame), "does not undo"),
        (PSDCone, "eigenvalues", lambda r, v: np.sort(r), "eigenvalues and decompose"),
        (PSDCone, "project", lambda r, v: np.maximum(v, 0), "nearest point"),
        (PSDCone, "quadratic", lambda r, *_: r / 2, "quadratic is not"),
        (PSDCone, "divide", lambda r, *_: r / 2, "divide does not solve"),
        (PSDCone, "divide", lambda r, *_: 1 / 0, "raised ZeroDivisionError"),
        (PSDCone, "scaling_point", lambda r, u, w: u, r"P\(p\)w ≠ u"),
        (PSDCone, "scaling", replacing("apply_inverse", lambda v: 2 * v), "does not invert"),
        (PSDCone, "schur", lambda f, _: lambda H: 2 * f(H), "schur does not give"),
        (SecondOrderCone, "pattern", lambda p: p._replace(signs=-p.signs), "signs of pattern"),
        (SecondOrderCone, "scaling", replacing("entries", lambda v: 2 * v), "do not give H"),
        (NonnegativeCone, "scaling", replacing("entries", np.sqrt), "not the diagonal"),
    ],
)
def test_a_broken_cone(kind, method, spoil, message):
    with pytest.raises(AssertionError, match=f"^Spoilt: .*({message})"):
        check_cone([kind(3), kind(12)], spoilt(registry().cone_plugin(kind), method, spoil))


def test_a_cone_without_the_factor_root_two():
    base, weights = registry().cone_plugin(PSDCone), np.array([1, np.sqrt(2), 1])

    class Unweighted(base):
        def product(self, a, b):
            return super().product(a * weights, b * weights) / weights

    with pytest.raises(AssertionError, match="not self-dual"):
        check_cone([PSDCone(2)], Unweighted)


def test_a_root_that_squares():
    algebra = type("Squaring", (registry().cone_plugin(PSDCone),), {"root": squared_root})
    with pytest.raises(AssertionError, match="loses the small eigenvalues"):
        check_cone([PSDCone(6)], algebra)


@dataclass
class Fischer(Smoothing):
    fault: str = ""

    def anchor(self, cone, s, y, rho, mu):
        shift = 2 * mu * (1 if self.fault == "rho" else rho)
        root = squared_root if self.fault == "squares" else type(cone).root
        phi = rho * s + y - root(cone, [rho * s, y], shift)
        defect = None if self.fault == "defect" else cone.product(phi, phi) / rho
        if self.fault == "outside":
            return Anchor(s, y)
        return Anchor(s - phi / rho, y - phi * (2 if self.fault == "w" else 1), defect)


def test_the_smoothing_without_a_fault_passes():
    check_smoothing(Fischer)


@pytest.mark.parametrize(
    ("plugin", "message"),
    [
        (Fischer("rho"), "must vanish where"),
        (Fischer("defect"), "check the defect"),
        (Fischer("outside"), "inside the cone"),
        (Fischer("w"), r"w - y = ρ\(u - s\)"),
        (Fischer("squares"), "lost to rounding"),
        (spoilt(CHKS, "anchor", lambda a, *_: a._replace(spectra=a.spectra[::-1])), "spectra"),
        (spoilt(CHKS, "distance_kernel", lambda f: lambda *a: np.sqrt(f(*a))), "distance_kernel"),
        (Long(), "must subclass pfsnm.api.Smoothing"),
    ],
)
def test_a_broken_smoothing(plugin, message):
    with pytest.raises(AssertionError, match=message):
        check_smoothing(plugin)


@dataclass
class Dense(Backend):
    fault: str = ""

    def prepare(self, system):
        if self.fault == "refuses":
            raise UnsupportedError("not today")
        return DenseSolver(system.form("none"), self.fault)

    def is_definite(self, lower):
        return self.fault == "trusting" or super().is_definite(lower)


class DenseSolver(LinearSolver):
    def __init__(self, form, fault):
        self.form, self.fault, self.matrix = form, fault, None

    def factor(self):
        if self.matrix is None or self.fault != "stale":
            self.matrix = np.array([self.form.multiply(e) for e in np.eye(self.form.size)])

    def solve(self, rhs, accuracy):
        solution = np.linalg.solve(self.matrix, rhs.T).T
        count = {"returns": 0, "one row": 1}.get(self.fault)
        rhs[:count] = solution[:count] * (1.01 if self.fault == "rough" else 1)


def test_the_backend_without_a_fault_passes():
    check_backend(Dense)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("returns", "overwrite every row"),
        ("one row", "row 1 of 3"),
        ("stale", "present values"),
        ("rough", "residual of 1.0e-02"),
        ("trusting", "is_definite is wrong"),
        ("refuses", "refuses every"),
    ],
)
def test_a_broken_backend(fault, message):
    with pytest.raises(AssertionError, match=message):
        check_backend(Dense(fault))


def after_each_step(spoil):
    def patch(stepper, *_):
        advance = stepper.advance

        def spoilt_advance(model, residual):
            old = stepper.point
            advance(model, residual)
            spoil(stepper, old)

        stepper.advance = spoilt_advance
        return stepper

    return spoilt(Long, "start", patch)


def refuse(*_):
    raise UnsupportedError("too late")


@pytest.mark.parametrize(
    ("plugin", "message"),
    [
        (spoilt(Long, "start", lambda stepper, *_: stepper.point), "must return a .*Stepper"),
        (spoilt(Long, "start", replacing("notes", lambda _: {"phase": "one"})), "notes must"),
        (after_each_step(lambda stepper, old: old.data.fill(0)), "writes to the old point"),
        (after_each_step(lambda stepper, old: setattr(stepper, "mu", 0.0)), "not positive"),
        (after_each_step(lambda stepper, old: setattr(stepper, "point", old)), "solve ended as"),
        (after_each_step(refuse), "before the first iteration"),
    ],
)
def test_a_broken_step(plugin, message):
    with pytest.raises(AssertionError, match=message):
        check_step(plugin)


def test_a_quadratic_that_loses_digits():
    class Textbook(registry().cone_plugin(SecondOrderCone)):
        def quadratic(self, p, v):
            return 2 * self.product(p, self.product(p, v)) - self.product(self.product(p, p), v)

    with pytest.raises(AssertionError, match="quadratic loses digits"):
        check_cone([SecondOrderCone(4)], Textbook)
    assert registry().cone_plugin(SecondOrderCone) is not Textbook


def test_even_a_cone_of_rank_one_must_solve_problems():
    broken = spoilt(registry().cone_plugin(PSDCone), "linearise", lambda *_: 1 / 0)
    with pytest.raises(AssertionError, match=r"on a problem with.*ZeroDivisionError"):
        check_cone([PSDCone(1)], broken)
    assert registry().cone_plugin(PSDCone) is not broken


@pytest.mark.parametrize(
    ("method", "spoil", "message"),
    [
        ("parameters", lambda nu: nu - 1, "not logarithmically homogeneous"),
        ("central_point", lambda e: -e, "central_point is not inside"),
        ("value", lambda f, u: np.nan_to_num(f), "must be NaN or inf outside"),
        ("gradient", lambda g, u: 1.01 * g, "gradient is not that of value"),
        ("hessian", lambda h, u: h + np.eye(3), "hessian is not that of gradient"),
        ("hessian", lambda h, u: h[:, :2], "hessian must give matrices"),
        ("proximal", lambda p, v, t, _: p._replace(u=p.u * (1 + 1e-6)), "u - normal ≠ v"),
        ("scaling", replacing("apply", lambda v: 2 * v), "scaling is not"),
        ("scaling", replacing("entries", lambda v: 2 * v), "do not give H"),
        ("third", lambda r, *_: -r, "third is not"),
        ("project_dual", lambda r, v: np.abs(r), "Moreau"),
    ],
)
def test_a_broken_barrier(method, spoil, message):
    broken = spoilt(registry().cone_plugin(ExponentialCone), method, spoil)
    with pytest.raises(AssertionError, match=message):
        check_cone([ExponentialCone()] * 2, broken)
