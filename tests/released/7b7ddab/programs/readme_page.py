import pfsnm

# Minimise q'x subject to Ax + s = b, s in the cones: the most of x₁ + x₂ on a disc, with x₁ ≤ 0.6.
problem = pfsnm.Problem(
    q=[-1, -1],
    A=[[1, 0], [0, 0], [-1, 0], [0, -1]],
    b=[0.6, 1, 0, 0],
    cones=[pfsnm.NonnegativeCone(1), pfsnm.SecondOrderCone(3)],
)
result = pfsnm.solve(problem)
assert result.status == "optimal" and round(result.objective, 6) == -1.4
