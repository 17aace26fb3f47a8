"""The nonnegative orthant, where each entry is its own eigenvalue."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pfsnm.api import (
    Anchor,
    Cone,
    ConeAlgebra,
    ConeModel,
    DiagonalScaling,
    NonnegativeCone,
    Scaling,
    Spectrum,
    Vector,
    hookimpl,
)


class _OrthantModel(ConeModel):
    """What `ConeAlgebra` would derive, in the few operations that are left of it here."""

    def __init__(self, u: Vector, w: Vector) -> None:
        self._w, self.scaling, self.w_inverse = w, DiagonalScaling(u / w), np.reciprocal(w)

    def second_order(self, a: Vector, b: Vector, limit: float | None) -> Vector:
        return a * b / self._w


class Orthant(ConeAlgebra):
    """Inequality rows: s ≥ 0."""

    elementwise = True

    def identity(self) -> Vector:
        return np.ones(self.size)

    def product(self, a: Vector, b: Vector) -> Vector:
        return a * b

    def decompose(self, v: Vector) -> Spectrum:
        return Spectrum(v, None)

    def compose(self, values: Vector, frame: Any) -> Vector:
        return values

    def project(self, v: Vector) -> Vector:
        return np.maximum(v, 0.0)

    def interior(self, v: Vector) -> Spectrum:
        return Spectrum(np.maximum(v, 1e-150), None)

    def divide(self, w: Spectrum, r: Vector) -> Vector:
        return r / w.values

    def root(self, terms: Sequence[Vector], shift: float) -> Vector:
        return np.sqrt(sum((a * a for a in terms), np.full(self.size, shift)))

    def scaling(self, u: Spectrum, w: Spectrum) -> Scaling:
        return DiagonalScaling(u.values / w.values)

    def central_scaling(self) -> Scaling:
        return DiagonalScaling(np.ones(self.size))

    def eigenvalues(self, v: Vector) -> Vector:
        return v

    def linearise(self, anchor: Anchor) -> ConeModel:
        if anchor.spectra is None or anchor.defect is not None or type(self) is not Orthant:
            return super().linearise(anchor)
        return _OrthantModel(anchor.u, anchor.w)


@hookimpl
def pfsnm_cones() -> dict[type[Cone], type[ConeAlgebra]]:
    return {NonnegativeCone: Orthant}
