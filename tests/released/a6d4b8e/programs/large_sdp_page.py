import cvxpy as cp
import numpy as np
from pfsnm.cvxpy import PFSNM

G = np.random.default_rng(0).uniform(-1, 1, (80, 80))
X = cp.Variable((80, 80), PSD=True)
problem = cp.Problem(cp.Minimize(cp.sum_squares(X - G)), [cp.diag(X) == 1])
problem.solve(solver=PFSNM())
print(problem.solver_stats.extra_stats.settings["step"])  # augmented
