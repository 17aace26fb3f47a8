"""Cones as plain data.  The algebra behind each kind is a plugin."""

import operator
from abc import ABC, abstractmethod
from dataclasses import dataclass

from pfsnm.errors import InputError


@dataclass(frozen=True)
class Cone(ABC):
    """A cone of dimension or order `n`.  A new kind subclasses this and registers an algebra."""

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
    @abstractmethod
    def rank(self) -> int:
        """How many eigenvalues a point of the cone has."""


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
