import cvxpy as cp
import numpy as np

import pfsnm

# The point of the unit simplex that is nearest to a target.
x = cp.Variable(3)
target = cp.Parameter(3, value=np.array([1.0, 0.6, -0.5]))
budget = cp.sum(x) == 1
problem = cp.Problem(cp.Minimize(cp.sum_squares(x - target)), [x >= 0, budget])

problem.solve(solver=pfsnm.cvxpy.PFSNM())
assert np.allclose(x.value, [0.7, 0.3, 0], atol=1e-6)
assert np.isclose(budget.dual_value, 0.6, atol=1e-6)

import pfsnm.cvxpy

problem.solve(solver="PFSNM")

side = cp.Variable(2, pos=True)
fence = cp.Problem(cp.Maximize(side[0] * side[1]), [side[0] + 2 * side[1] <= 4])
fence.solve(solver="PFSNM", gp=True, polish=True)
assert np.allclose(side.value, [2, 1], rtol=1e-10)

solver = pfsnm.cvxpy.PFSNM(smoothing="fb")
problem.solve(solver=solver, tolerance=1e-6, time_limit=10, options={"long": {"correctors": 0}})

problem.solve(solver=pfsnm.cvxpy.PFSNM(), warm_start=False)
cold = problem.solver_stats.num_iters

target.value = np.array([1.0, 0.601, -0.5])
problem.solve(solver=pfsnm.cvxpy.PFSNM(), warm_start=True)
assert problem.solver_stats.num_iters < cold
