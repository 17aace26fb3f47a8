"""The semidefinite relaxation of max-cut, on the Petersen graph, and a cut rounded from it.

    maximise ⟨L/4, X⟩   subject to   diag(X) = 1,   X positive semidefinite

L is the graph's Laplacian.  A cut with sides v = ±1 is the feasible point X = vv'.
"""

import numpy as np
import scipy.sparse as sp

import pfsnm

n = 10
edges = [(k, (k + 1) % 5) for k in range(5)]  # the outer ring,
edges += [(k, k + 5) for k in range(5)]  # the spokes,
edges += [(k + 5, (k + 2) % 5 + 5) for k in range(5)]  # and the inner star
laplacian = np.zeros((n, n))
for i, j in edges:
    laplacian[np.ix_([i, j], [i, j])] += [[1, -1], [-1, 1]]

# A PSDCone holds the upper triangle, column by column, with off-diagonal entries times √2.
column, row = np.tril_indices(n)
scale = np.where(row == column, 1.0, np.sqrt(2))
entries = sp.eye_array(row.size, format="csr")
problem = pfsnm.Problem(
    q=-scale * laplacian[row, column] / 4,
    A=sp.vstack([entries[np.flatnonzero(row == column)], -entries]),
    b=np.concatenate([np.ones(n), np.zeros(row.size)]),
    cones=[pfsnm.ZeroCone(n), pfsnm.PSDCone(n)],
)
result = pfsnm.solve(problem)
bound = -result.objective
X = np.empty((n, n))
X[row, column] = X[column, row] = result.x / scale

# Goemans and Williamson: X holds the inner products of unit vectors; split them by random planes.
values, vectors = np.linalg.eigh(X)
root = vectors * np.sqrt(values.clip(min=0)) @ vectors.T
candidates = np.sign(np.random.default_rng(0).standard_normal((50, n)) @ root)
sides = max(candidates, key=lambda v: v @ laplacian @ v)
cut = round(sides @ laplacian @ sides / 4)

print(f"{result.status}: no cut has more than {bound:.4f} of the {len(edges)} edges")
print(f"vertices {np.flatnonzero(sides > 0)} against the rest cut {cut}")
