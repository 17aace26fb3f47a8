import numpy as np
import pfsnm


def pack(matrix):
    column, row = np.tril_indices(len(matrix))
    return matrix[row, column] * np.where(row == column, 1, np.sqrt(2))


M = np.array([[2.0, 1, 0], [1, 2, 1], [0, 1, 2]])
problem = pfsnm.Problem(q=[1], A=-pack(np.eye(3))[:, None], b=-pack(M), cones=[pfsnm.PSDCone(3)])
assert np.isclose(pfsnm.solve(problem).objective, 2 + np.sqrt(2))

A, b = np.array([[1.0], [-1.0]]), np.array([1.0, -2.0])  # x ≤ 1 and x ≥ 2
result = pfsnm.solve(pfsnm.Problem(q=[0], A=A, b=b, cones=[pfsnm.NonnegativeCone(2)]))
assert result.status == "primal_infeasible"
assert result.y.min() >= 0 and np.isclose(b @ result.y, -1) and abs(A.T @ result.y).max() < 1e-8
