"""(H + I)⁻¹ for each kind of cone.  At ρ = 1 it is the derivative of the anchor's w."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from pfsnm.api import ConeAlgebra, ConeSet, NumericalError, Pattern, Scaling, Spectrum, Vector

MIDDLE = 0.5  # of the eigenvalues' range, where the diagonal is not known


class _Plain(NamedTuple):
    apply: Callable[[Vector], Vector]
    estimate: Vector
    operations: float = 0.0

    def diagonal(self) -> Vector:
        return self.estimate


def is_supported(cones: ConeSet) -> bool:
    return isinstance(cones, ConeAlgebra) or cones.elementwise or cones.pattern() is not None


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
    pattern = cones.pattern()
    assert pattern is not None
    return _Plain(_sparse_solver(cones.size, pattern, H.entries()), unknown)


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
