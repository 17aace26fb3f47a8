"""Change the cones' coordinates by maps that take each cone onto itself.

CVXPY writes x² ≤ t as the second-order cone on (1 + t, 1 - t, 2x).  Where t is 1e8, all that
matters is in the last digits of the first two entries, and no scaling of rows can change that.
"""

from collections import Counter
from collections.abc import Iterable
from itertools import groupby, takewhile

import numpy as np
import scipy.sparse as sp

from pfsnm.cones import Cone
from pfsnm.interfaces.cone import Automorphism
from pfsnm.interfaces.transform import Transform
from pfsnm.problem.convert import as_matrix
from pfsnm.problem.data import Data, Triple
from pfsnm.problem.patterns import columns_of
from pfsnm.registry import registry
from pfsnm.support.arrays import Vector
from pfsnm.transform.chain import Chain
from pfsnm.transform.magnitudes import Magnitudes

DECISIVE = 10.0  # a constant over its row's entries, at which it sets the size of that row's s
IMBALANCE = 1e3  # between the constants, below which no cone is asked to fit them


class Balance(Transform):
    """With T the product of the maps, `data` has TA and Tb, and its points have Ts and T⁻ᵀy.

    Each map acts on all the rows between the equalities and the inequalities.  They are applied
    one by one, since their product would cancel.
    """

    def __init__(self, given: Data, fitting: list[Automorphism], asked: list[Automorphism]) -> None:
        """The maps that fit the constants come first, and then those that runs have asked for."""
        self.fits, self.lossy, maps = bool(fitting), bool(asked), fitting + asked
        before, after = given.equalities, given.b.size - given.first_inequality
        self._maps = [
            [sp.block_diag([sp.eye_array(before), M, sp.eye_array(after)], "csr") for M in pair]
            for pair in maps
        ]
        A, b = given.A.to_scipy(), given.b
        for forward, _ in self._maps:
            A, b = forward @ A, forward @ b
        self.data = given._replace(A=as_matrix("A", A, A.shape, "it is balanced"), b=b)

    def restrict(self, x: Vector, s: Vector, y: Vector) -> Triple:
        for forward, inverse in self._maps:
            s, y = forward @ s, inverse.T @ y
        return Triple(x, s, y)

    def restore(self, x: Vector, s: Vector, y: Vector, ray: bool) -> Triple:
        for forward, inverse in reversed(self._maps):
            s, y = inverse @ s, forward.T @ y
        return Triple(x, s, y)


def widened(maps: Iterable[Automorphism], given: Data, kind: type[Cone]) -> list[Automorphism]:
    """Maps of the cones of one kind, as maps of all the rows between the linear ones."""
    rows = rows_of(given, kind)
    before, after = rows.start - given.equalities, given.first_inequality - rows.stop
    return [
        Automorphism(*(sp.block_diag([sp.eye_array(before), M, sp.eye_array(after)]) for M in pair))
        for pair in maps
    ]


def rows_of(given: Data, kind: type[Cone]) -> slice:
    sizes = Counter[type]()
    for cone in given.cones:
        sizes[type(cone)] += cone.size
    start = sum(sizes[each] for each in takewhile(lambda each: each is not kind, sizes))
    return slice(start, start + sizes[kind])


def _decided(data: Data) -> Vector:
    """b on the rows of the cones where it far outweighs their entries of A, and else NaN."""
    b, rows = data.b, slice(data.equalities, data.first_inequality)
    sizes, largest = np.full(b.size, np.nan), Magnitudes(data, rows.stop).rows
    sizes[rows] = np.where(b[rows] > DECISIVE * largest[rows], b[rows], np.nan)
    return sizes


def suggested_sizes(data: Data) -> Vector:
    """The least size at which each variable matters in such a row.  The others get the mean."""
    A, sizes = data.A, np.full(data.q.size, np.nan)
    ratios = _decided(data)[A.indices[: A.nnz]] / np.abs(A.data[: A.nnz])
    np.fmin.at(sizes, columns_of(A), ratios)
    known = sizes > 0
    return np.where(known, sizes, np.exp(np.log(sizes[known]).sum() / max(known.sum(), 1)))


def balance(data: Data, chain: Chain) -> Balance | None:
    fitting = _fitting_maps(data) if chain.recipe.scale and not chain.team.in_pieces else []
    asked = [each for maps in chain.recipe.maps for each in maps]
    return Balance(data, fitting, asked) if fitting or asked else None


def _fitting_maps(data: Data) -> list[Automorphism]:
    """What the cones ask for at the sight of their constants, such as 10 beside 1e9."""
    b = data.b[data.equalities : data.first_inequality]
    if not b.size or b.max() <= IMBALANCE * b.min(where=b > 0, initial=np.inf):
        return []
    sizes, maps, plugin_for = _decided(data), [], registry().cone_plugin
    for kind, cones in groupby(data.cones, type):
        maps += widened(plugin_for(kind).fit(list(cones), sizes[rows_of(data, kind)]), data, kind)
    return maps
