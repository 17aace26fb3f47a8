"""The distributions of a stochastic program.  Their elements are numbered in one table."""

from typing import NamedTuple

import numpy as np

from pfsnm.readers.model import Integers
from pfsnm.support.arrays import Vector


class Discrete(NamedTuple):
    """Elements that become known together at a stage, and vary independently of all others."""

    stage: int
    elements: Integers
    probabilities: Vector
    values: Vector  # a row for each outcome

    def at(self, quantiles: Vector) -> Vector:
        """The values at these numbers between 0 and 1."""
        sums = np.cumsum(self.probabilities)
        values: Vector = self.values[np.searchsorted(sums, quantiles * sums[-1])]
        return values


class Continuous(NamedTuple):
    """An element, or both bounds of one column: `centre` plus `spread` times a standard draw."""

    stage: int
    elements: Integers
    is_normal: bool  # or else uniform, from 0 to 1
    centre: float
    spread: float

    def at(self, quantiles: Vector) -> Vector:
        from scipy.special import ndtri  # or each command would import it

        standard = ndtri(quantiles) if self.is_normal else quantiles
        return np.outer(self.centre + self.spread * standard, np.ones(self.elements.size))


class Listed(NamedTuple):
    """A tree that the file spells out.  The outcomes of each stage's law are its nodes."""

    laws: list[Discrete]
    parents: list[Integers]  # of each node, rising
    labels: list[list[str]]  # the scenario that branches off with each node


Independent = list[Discrete | Continuous]
