import pfsnm

problem = pfsnm.Problem(
    q=[1, 2], A=[[-1, -1], [-1, 0], [0, -1]], b=[-1, 0, 0], cones=[pfsnm.NonnegativeCone(3)]
)
result = pfsnm.solve(problem, backend="pcg", options={"pcg": {"fill": 5}}, presolve=False)
print(result.statistics["inner_iterations"], result.statistics["fill"])
