"""Cut a whole problem into pieces that share few variables."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from pfsnm.cones import NonnegativeCone, ZeroCone
from pfsnm.problem.data import Data

DENSE = 20  # a vertex with this many times the mean degree joins all, and is left out of the order

Numbers = NDArray[np.intp]


class Partition(NamedTuple):
    """The variables and the rows of arranged data, rank after rank."""

    variables: list[Numbers]
    rows: list[Numbers]
    heaviest: float  # the largest rank's share of the entries


def partition(data: Data, ranks: int) -> Partition:
    """Order the graph of variables and constraints by breadth, and cut that order evenly.

    A cone is one vertex.  Without its dense vertices, the graph of a stochastic program falls into
    scenarios, and that of a model over time is a long band.
    """
    from scipy.sparse.csgraph import reverse_cuthill_mckee  # or each command would import it

    n, vertex = data.q.size, _constraint_of_row(data)
    A, P = data.A.to_scipy().tocoo(), data.P.to_scipy().tocoo()
    ends: Numbers = np.array([np.append(n + vertex[A.row], P.row), np.append(A.col, P.col)])
    size = n + int(vertex.max(initial=-1)) + 1
    degree = np.bincount(ends.ravel(), minlength=size)
    light = degree <= DENSE * degree.sum() / max(size, 1)
    edges = light[ends[0]] & light[ends[1]]
    graph = sp.coo_array((edges[edges], (ends[0][edges], ends[1][edges])), shape=(size, size))
    order = np.empty(0, np.int32)
    if size:
        order = reverse_cuthill_mckee((graph + graph.T).tocsr(), symmetric_mode=True)

    weight = np.bincount(ends[0], minlength=size) + 1.0  # a rank holds its rows' entries
    owner = np.empty(size, np.intp)
    owner[order] = (np.cumsum(weight[order]) - weight[order] / 2) * ranks // max(weight.sum(), 1)
    bound = (degree[ends[0]] == 1) & (ends[0] >= n)
    owner[ends[0][bound]] = owner[ends[1][bound]]
    heaviest = np.bincount(owner, weight, ranks).max() / max(weight.sum(), 1)
    variables = [np.flatnonzero(owner[:n] == rank) for rank in range(ranks)]
    rows = [np.flatnonzero(owner[n + vertex] == rank) for rank in range(ranks)]
    return Partition(variables, rows, heaviest)


def _constraint_of_row(data: Data) -> Numbers:
    """Each linear row is a constraint of its own, and each other cone is one."""
    first = np.ones(data.b.size, bool)
    sizes = np.array([cone.size for cone in _curved(data)], np.intp)
    first[data.equalities : data.first_inequality] = False
    first[data.equalities + np.cumsum(sizes) - sizes] = True
    constraints: Numbers = np.cumsum(first) - 1
    return constraints


def _curved(data: Data) -> list[Any]:
    return [cone for cone in data.cones if type(cone) not in (ZeroCone, NonnegativeCone)]


def pieces(data: Data, cut: Partition) -> list[dict[str, Any]]:
    """The arguments of each rank's `Problem`."""
    order, curved = np.concatenate(cut.variables), _curved(data)
    A, P = data.A.to_scipy()[:, order].tocsr(), data.P.to_scipy()[:, order].tocsr()
    sizes = np.array([cone.size for cone in curved], np.intp)
    heads, result = data.equalities + np.cumsum(sizes) - sizes, []
    for variables, rows in zip(cut.variables, cut.rows, strict=True):
        cones = [
            ZeroCone(int(np.searchsorted(rows, data.equalities))),
            *(curved[k] for k in np.flatnonzero(np.isin(heads, rows))),
            NonnegativeCone(rows.size - int(np.searchsorted(rows, data.first_inequality))),
        ]
        vectors = {"q": data.q[variables], "b": data.b[rows]}
        result.append({"A": A[rows], "P": P[variables], "cones": cones, **vectors})
    return result
