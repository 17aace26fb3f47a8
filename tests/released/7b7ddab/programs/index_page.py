import pfsnm

result = pfsnm.solve(pfsnm.read("docs/examples/bakery.mps"))
assert result.status == "optimal"
assert round(result.objective, 2) == 1188.57

variables = result.by_name().variables
for name, value in zip(variables.names, variables.values):
    print(f"{name:10} {value:5.2f}")

import numpy as np

problem = pfsnm.Problem(
    q=[-1, -1],
    A=[[1, 0], [0, 0], [-1, 0], [0, -1]],
    b=[0.6, 1, 0, 0],  # so s = b - Ax is (0.6 - x₁, 1, x₁, x₂)
    cones=[pfsnm.NonnegativeCone(1), pfsnm.SecondOrderCone(3)],
)
result = pfsnm.solve(problem)
print(result)
assert np.allclose(result.x, [0.6, 0.8], atol=1e-4)

result = pfsnm.solve(problem.replace(b=[-2, 1, 0, 0]))  # x₁ ≤ -2 misses the disc
assert result.status == "primal_infeasible"
