"""The cone interface: a Euclidean Jordan algebra, and the scaling H built from it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pfsnm.cones import Cone
from pfsnm.sparse import Csc
from pfsnm.support.arrays import Indices, Vector

EPSILON = float(np.finfo(np.float64).eps)


class Spectrum(NamedTuple):
    """A spectral decomposition.  Only the algebra that made `frame` looks inside it."""

    values: Vector  # cone after cone, `cone.rank` of each
    frame: Any


class Pattern(NamedTuple):
    """Where a sparse H has entries: one triangle of [D V; V' -S], with H = D + V S⁻¹V'.

    Indices from the algebra's size onward are the columns of V, one for each of `signs`, which
    are the signs of the diagonal matrix S.  D less its negative terms must be positive definite.
    """

    rows: Indices
    columns: Indices
    signs: Vector


class Constraints(NamedTuple):
    """The columns A_i whose products ⟨A_i, H A_j⟩ the Schur complement needs, cone by cone."""

    matrix: Csc  # each column lies in the rows of one cone
    first: Indices  # cone c has the columns from first[c] up to first[c + 1]
    inverse: NDArray[np.bool_]  # for each cone, whether it needs H⁻¹ in place of H


class Scaling(ABC):
    """The symmetric positive definite operator H of one iteration, with H w = u."""

    @abstractmethod
    def apply(self, v: Vector) -> Vector:
        """H v."""

    @abstractmethod
    def apply_inverse(self, v: Vector) -> Vector:
        """H⁻¹v."""

    def entries(self) -> Vector:
        """The diagonal of an elementwise algebra's H, or the values of its `pattern`."""
        raise NotImplementedError(f"{type(self).__name__} has no sparse form")


class ConeAlgebra(ABC):
    """The algebra of all the cones of one kind in a problem, at once.

    A vector holds the cones one after another, in coordinates where the dot product makes the cone
    self-dual.  Four methods are required.  The others have defaults built on those four, which an
    algebra may override for speed.  No method writes to its arguments.
    """

    elementwise: ClassVar[bool] = False  # each entry is its own eigenvalue, and H is diagonal

    def __init__(self, cones: Sequence[Cone]) -> None:
        self.cones = cones
        self.sizes = np.array([cone.size for cone in cones], np.int32)
        self.ranks = np.array([cone.rank for cone in cones], np.int32)
        self.size = sum(self.sizes.tolist())
        self.rank = sum(self.ranks.tolist())

    @abstractmethod
    def identity(self) -> Vector:
        """The element e with e∘v = v."""

    @abstractmethod
    def product(self, a: Vector, b: Vector) -> Vector:
        """The Jordan product a∘b."""

    @abstractmethod
    def decompose(self, v: Vector) -> Spectrum:
        """The eigenvalues of v and its Jordan frame."""

    @abstractmethod
    def compose(self, values: Vector, frame: Any) -> Vector:
        """The element with these eigenvalues in a frame that `decompose` gave."""

    def split(self, v: Vector) -> list[Vector]:
        """One view of v for each cone."""
        return np.split(v, np.cumsum(self.sizes)[:-1])

    def eigenvalues(self, v: Vector) -> Vector:
        return self.decompose(v).values

    def contains(self, v: Vector) -> bool:
        """Whether v is in the cone's interior."""
        return bool((self.eigenvalues(v) > 0).all())

    def project(self, v: Vector) -> Vector:
        """The nearest point of the cone."""
        values, frame = self.decompose(v)
        return v - self.compose(np.minimum(values, 0), frame)

    def quadratic(self, p: Vector, v: Vector) -> Vector:
        """The quadratic representation P(p)v, which for matrices is p v p."""
        return 2 * self.product(p, self.product(p, v)) - self.product(self.product(p, p), v)

    def divide(self, w: Spectrum, r: Vector) -> Vector:
        """The solution z of w∘z = r, for w inside the cone.

        Averaging (w, r) with (w⁻¹, P(w⁻¹)r) keeps z, and takes w to e as Newton's square root does.
        """
        values = w.values
        for _ in range(100):
            low, high = self._each_cone(np.minimum, values), self._each_cone(np.maximum, values)
            centre = np.sqrt(low * high)
            values, r = values / np.repeat(centre, self.ranks), r / np.repeat(centre, self.sizes)
            if (high <= low * (1 + 8 * EPSILON)).all():
                break
            r = (r + self.quadratic(self.compose(1 / values, w.frame), r)) / 2
            values = (values + 1 / values) / 2
        return r

    def root(self, terms: Sequence[Vector], shift: float) -> Vector:
        """The square root of Σ term² + shift e, for a positive shift.

        Squaring buries the small eigenvalues under the rounding of the large, so they are found
        again from the terms' parts in their own subspace, where nothing is large.
        """
        e = self.identity()
        values, frame = self.decompose(sum((self.product(a, a) for a in terms), shift * e))
        small = values < 1e-6 * np.repeat(self._each_cone(np.maximum, values), self.ranks)
        large_part = self.compose(np.where(small, 0, np.sqrt(np.maximum(values, shift))), frame)
        if not small.any():
            return large_part
        c, square = self.compose(small.astype(float), frame), shift * e
        for a in terms:
            inside = self.quadratic(c, a)
            across = 2 * (self.product(c, a) - inside)
            square += self.quadratic(c, self.product(inside, inside) + self.product(across, across))
        values, frame = self.decompose(square)
        small_part = self.compose(np.sqrt(np.maximum(values, shift)), frame)
        return large_part + self.quadratic(c, small_part)

    def scaling_point(self, u: Spectrum, w: Spectrum) -> Spectrum:
        """The Nesterov–Todd point p of an interior pair, with P(p)w = u."""
        if u.frame is w.frame:
            return Spectrum(np.sqrt(u.values / w.values), u.frame)
        half = self.compose(np.sqrt(u.values), u.frame)
        values, frame = self.interior(self.quadratic(half, self.compose(*w)))
        return self.interior(self.quadratic(half, self.compose(1 / np.sqrt(values), frame)))

    def interior(self, v: Vector) -> Spectrum:
        """Decompose an interior point, whose least eigenvalues rounding may have made negative."""
        values, frame = self.decompose(v)
        floor = np.repeat(EPSILON * self._each_cone(np.maximum, np.abs(values)), self.ranks)
        return Spectrum(np.maximum(values, floor + 1e-150), frame)

    def scaling(self, u: Spectrum, w: Spectrum) -> Scaling:
        """H = P(p) at the scaling point of the pair."""
        return _QuadraticScaling(self, self.scaling_point(u, w))

    def pattern(self) -> Pattern | None:
        """The sparse form of H, if it has one.  Otherwise H enters through `schur`."""
        return None

    def schur(self, constraints: Constraints) -> Callable[[Scaling], Vector]:
        """Prepare a function from H to the cones' dense matrices ⟨A_i, H A_j⟩, one after another.

        A cone with k columns takes k² entries, of which those at i k + j with j ≥ i are read.
        """
        matrix, first, inverse = constraints
        counts = np.diff(first).astype(np.int64)
        cone = np.repeat(np.arange(counts.size), counts)
        place = np.arange(cone.size) - first[cone]
        offset = (np.cumsum(counts**2) - counts**2)[cone] + place

        def products(H: Scaling) -> Vector:
            result = np.zeros(np.sum(counts**2))
            for i in range(counts.max(initial=0)):  # column i of every cone at once
                for side, apply in ((False, H.apply), (True, H.apply_inverse)):
                    wanted = (counts[cone] > i) & (inverse[cone] == side)
                    if wanted.any():
                        image = apply(matrix.product((wanted & (place == i)).astype(float)))
                        row = matrix.transposed_product(np.ascontiguousarray(image))
                        result[(offset + i * counts[cone])[wanted]] = row[wanted]
            return result

        return products

    def _each_cone(self, reduction: np.ufunc, values: Vector) -> Vector:
        result: Vector = reduction.reduceat(values, np.cumsum(self.ranks) - self.ranks)
        return result


class _QuadraticScaling(Scaling):
    def __init__(self, algebra: ConeAlgebra, point: Spectrum) -> None:
        self._algebra, self._point = algebra, point

    @cached_property
    def _p(self) -> Vector:
        return self._algebra.compose(*self._point)

    @cached_property
    def _p_inverse(self) -> Vector:
        return self._algebra.compose(1 / self._point.values, self._point.frame)

    def apply(self, v: Vector) -> Vector:
        return self._algebra.quadratic(self._p, v)

    def apply_inverse(self, v: Vector) -> Vector:
        return self._algebra.quadratic(self._p_inverse, v)
