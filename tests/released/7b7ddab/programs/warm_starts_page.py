import numpy as np

import pfsnm

# Nonnegative least squares: minimise ‖Mx - d‖²/2, less a constant, with x ≥ 0.
rng = np.random.default_rng(0)
M, d = rng.standard_normal((40, 20)), rng.standard_normal(40)
problem = pfsnm.Problem(
    P=M.T @ M, q=-M.T @ d, A=-np.eye(20), b=np.zeros(20), cones=[pfsnm.NonnegativeCone(20)]
)
solver = pfsnm.Solver(problem)
first = solver.solve()

solver.update(q=-M.T @ (d + 1e-3 * rng.standard_normal(40)))
second = solver.solve()
assert second.status == "optimal" and second.iterations < first.iterations

changed = problem.replace(b=np.full(20, 1e-3))
pfsnm.solve(changed, warm_start=first)
pfsnm.solve(changed, warm_start=(first.x, first.s, first.y))
pfsnm.solve(changed, warm_start={"x": first.x, "y": first.y})
