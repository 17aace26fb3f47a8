"""Cones as plain data.  The mathematics of each kind is a plugin."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass, field
from math import fsum, inf
from typing import Any

from pfsnm.errors import InputError

WEIGHT_SUM = 1e-6  # how far from 1 the weights of a power cone may sum, as after rounding in a file


@dataclass(frozen=True)
class Cone:
    """A cone of dimension or order `n`.  A new kind subclasses this and registers a plugin."""

    n: int

    def __post_init__(self) -> None:
        if type(self.n) is not int:
            try:
                object.__setattr__(self, "n", operator.index(self.n))
            except TypeError:
                raise TypeError(f"{type(self).__name__} needs an integer, not {self.n!r}") from None
        if self.n < 0:
            raise InputError(f"{type(self).__name__}({self.n}): the size must not be negative")

    @property
    def size(self) -> int:
        """How many rows of A the cone takes."""
        return self.n

    @property
    def rank(self) -> int:
        """How many eigenvalues a point has.  Only a symmetric cone defines it."""
        raise AttributeError(f"{type(self).__name__} has no rank, as only a symmetric cone does")


class ZeroCone(Cone):
    """s = 0: equality rows.  The dual variables are free."""

    @property
    def rank(self) -> int:
        return 0


class NonnegativeCone(Cone):
    """s ≥ 0: inequality rows."""

    @property
    def rank(self) -> int:
        return self.n


class SecondOrderCone(Cone):
    """s[0] ≥ ‖s[1:]‖."""

    @property
    def rank(self) -> int:
        return 2 if self.n else 0


class PSDCone(Cone):
    """Positive semidefinite matrices of order `n`.

    A matrix is stored as its upper triangle, column by column, off-diagonal entries times √2.
    """

    @property
    def size(self) -> int:
        return self.n * (self.n + 1) // 2

    @property
    def rank(self) -> int:
        return self.n


@dataclass(frozen=True)
class ExponentialCone(Cone):
    """The closure of the points (x, y, z) with y > 0 and y exp(x/y) ≤ z."""

    n: int = field(default=3, init=False, repr=False)


@dataclass(frozen=True)
class PowerCone(Cone):
    """The points (x, y, z) with x, y ≥ 0 and xᵃ y¹⁻ᵃ ≥ |z|, for 0 < a < 1."""

    n: int = field(default=3, init=False, repr=False)
    a: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "a", _real(self.a, "PowerCone's exponent"))
        if not 0 < self.a < 1:
            raise InputError(f"PowerCone({self.a}): the exponent must be above 0 and below 1")


@dataclass(frozen=True, init=False, repr=False)
class GeneralizedPowerCone(Cone):
    """The points (x, z) with x ≥ 0 and ∏ x[i]^weights[i] ≥ ‖z‖, where z has `n` entries.

    The weights are positive and sum to 1.
    """

    weights: tuple[float, ...]

    def __init__(self, weights: Iterable[float], n: int) -> None:
        super().__init__(n)
        if not isinstance(weights, Iterable):
            raise TypeError(f"GeneralizedPowerCone needs a list of weights, not {weights!r}")
        given = [_real(weight, "a weight of GeneralizedPowerCone") for weight in weights]
        for k, weight in enumerate(given):
            if not 0 < weight < inf:
                raise InputError(f"GeneralizedPowerCone: weights[{k}] is {weight}, not positive")
        if abs((total := fsum(given)) - 1) > WEIGHT_SUM:
            raise InputError(f"GeneralizedPowerCone: the weights sum to {total}, not to 1")
        object.__setattr__(self, "weights", tuple(weight / total for weight in given))

    @property
    def size(self) -> int:
        return len(self.weights) + self.n

    def __repr__(self) -> str:
        return f"GeneralizedPowerCone(weights={self.weights}, n={self.n})"


def _real(value: Any, name: str) -> float:
    if not hasattr(value, "__float__"):
        raise TypeError(f"{name} must be a real number, not {value!r}")
    return float(value)
