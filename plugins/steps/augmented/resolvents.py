"""(H + I)⁻¹ for each kind of cone.  At ρ = 1 it is the derivative of the anchor's w."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, cg, splu

from pfsnm.api import (
    ConeAlgebra,
    ConeSet,
    NumericalError,
    Pattern,
    Scaling,
    Spectrum,
    Stacks,
    Vector,
)

MIDDLE = 0.5  # of the eigenvalues' range, where the diagonal is not known
MOST_STEPS = 200  # of conjugate gradients, for one product


class _Plain(NamedTuple):
    apply: Callable[[Vector], Vector]
    estimate: Vector
    operations: float = 0.0

    def diagonal(self) -> Vector:
        return self.estimate


def has_only_products(cones: ConeSet) -> bool:
    return not (isinstance(cones, ConeAlgebra) or cones.elementwise or cones.pattern())


def resolvent(cones: ConeSet, anchor: Any, H: Scaling) -> Any:
    if cones.elementwise:
        weights = 1 / (1 + H.entries())
        return _Plain(weights.__mul__, weights)
    if own := H.resolvent():
        return own
    unknown = np.full(cones.size, MIDDLE)
    if isinstance(cones, ConeAlgebra):  # (u + w)∘Δw = w∘v, as u and w share their frame
        u, w = anchor.spectra
        total = Spectrum(u.values + w.values, u.frame)
        return _Plain(lambda v: cones.divide(total, cones.product(anchor.w, v)), unknown)
    if pattern := cones.pattern():
        return _Plain(_sparse_solver(cones.size, pattern, H.entries()), unknown)
    return _by_products(cones, H)


def _by_products(cones: ConeSet, H: Scaling) -> _Plain:
    """Conjugate gradients on H + I, with the cones' estimate in a preconditioner."""
    (diagonal, vector), stacks, shape = cones.estimate(H), Stacks(cones.sizes), (cones.size,) * 2
    weights = 1 / (1 + diagonal)
    term = weights * vector
    pivots = 1 + stacks.dots(term, vector)

    def estimate(v: Vector) -> Vector:
        along: Vector = stacks.spread(stacks.dots(term, v) / pivots)
        return weights * v - term * along

    matrix = LinearOperator(shape, lambda v: v + H.apply(v), dtype=float)
    guess = LinearOperator(shape, estimate, dtype=float)
    return _Plain(lambda v: cg(matrix, v, rtol=1e-10, maxiter=MOST_STEPS, M=guess)[0], weights)


def _sparse_solver(size: int, pattern: Pattern, entries: Vector) -> Callable[[Vector], Vector]:
    """Factor [D + I, V; V', -S], whose Schur complement is H + I."""
    terms = np.zeros(pattern.signs.size)
    half = sp.csc_array((entries, (pattern.rows, pattern.columns)), (size + terms.size,) * 2)
    diagonal = half.diagonal()  # its rounding must not outweigh the identity
    diagonal[:size] = diagonal[:size] * (1 - 1e-14) - 1
    try:
        factor = splu(sp.csc_array(half + half.T - sp.diags_array(diagonal)))
    except RuntimeError as error:
        raise NumericalError(f"a cone's Hessian cannot be factored: {error}") from None
    return lambda v: factor.solve(np.append(v, terms))[:size]
