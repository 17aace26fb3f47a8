"""Planted problems with the structures that the backends treat differently."""

import numpy as np
import scipy.sparse as sp
from planted import planted, planted_standard, with_optimum

from pfsnm import NonnegativeCone, PSDCone, SecondOrderCone, ZeroCone

KINDS = {
    "lp": lambda: planted(1, "lp"),
    "qp": lambda: planted(2, "lp", quadratic=True),
    "socp": lambda: planted(3, "socp"),
    "sdp": lambda: planted(4, "sdp"),
    "mixed": lambda: planted(5, "mixed", quadratic=True),
    "standard lp": lambda: planted_standard(6, [NonnegativeCone(20)], equalities=8),
    "standard socp": lambda: planted_standard(7, [SecondOrderCone(30), SecondOrderCone(3)]),
    "standard sdp": lambda: planted_standard(8, [PSDCone(6)], equalities=7),
}


def standard_form(rng, equalities):
    """Nonnegative variables under these equality rows."""
    m, n = equalities.shape
    A = sp.vstack([equalities, -sp.eye_array(n)], format="csc")
    return with_optimum(rng, A, [ZeroCone(m), NonnegativeCone(n)])


def incidence(rng, nodes, arcs):
    """Of a random graph.  The rows sum to zero, so one is redundant."""
    tails = rng.integers(nodes, size=arcs)
    heads = (tails + rng.integers(1, nodes, size=arcs)) % nodes
    ends = np.concatenate([tails, heads]), np.tile(np.arange(arcs), 2)
    return sp.csc_array((np.repeat([1.0, -1.0], arcs), ends), shape=(nodes, arcs))


def network(seed, nodes, arcs):
    rng = np.random.default_rng(seed)
    return standard_form(rng, incidence(rng, nodes, arcs))


def with_dense_columns(seed, rows=200, dense=3):
    rng = np.random.default_rng(seed)
    columns = sp.csc_array(rng.standard_normal((rows, dense)))
    return standard_form(rng, sp.hstack([incidence(rng, rows, 3 * rows), columns]))
