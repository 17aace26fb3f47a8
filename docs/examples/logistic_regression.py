"""Sparse logistic regression, for a falling weight of the penalty, through CVXPY.

    minimise Σ ln(1 + exp(-label x'β)) + weight ‖β‖₁

Each sample becomes two exponential cones.  Each solve starts from the last.  The data are made up.
"""

import cvxpy as cp
import numpy as np

from pfsnm.cvxpy import PFSNM

rng = np.random.default_rng(0)
X = rng.standard_normal((300, 20))
labels = np.sign(X[:, :3] @ [2, -1.5, 1] + rng.logistic(size=300))

beta, weight = cp.Variable(20), cp.Parameter(nonneg=True)
loss = cp.sum(cp.logistic(-cp.multiply(labels, X @ beta)))
problem = cp.Problem(cp.Minimize(loss + weight * cp.norm1(beta)))

path = {}
for value in np.geomspace(60, 5, 10):
    weight.value = value
    problem.solve(solver=PFSNM())
    path[value], chosen = beta.value, np.flatnonzero(abs(beta.value) > 1e-5)
    print(f"weight {value:4.1f}: {problem.solver_stats.num_iters} iterations, features {chosen}")
