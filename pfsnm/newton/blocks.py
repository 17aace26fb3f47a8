"""The product cone as a few blocks, one for each kind of cone."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

from pfsnm.cones import Cone, NonnegativeCone
from pfsnm.interfaces.cone import ConeAlgebra

AlgebraFor = Callable[[type[Cone]], type[ConeAlgebra]]


class Block(NamedTuple):
    algebra: ConeAlgebra
    rows: slice


def make_blocks(cones: Sequence[Cone], algebra_for: AlgebraFor, embedded: bool) -> list[Block]:
    """The blocks of arranged cones, without those of rank zero, where s = 0 and y is free.

    The embedding's pair (κ, τ) is one more entry of the orthant, which comes last.
    """
    if embedded:
        cones = [*cones, NonnegativeCone(1)]
    blocks, start = [], 0
    for kind, group in groupby(cones, type):
        algebra = algebra_for(kind)(list(group))
        if algebra.rank:
            blocks.append(Block(algebra, slice(start, start + algebra.size)))
        start += algebra.size
    return blocks
