"""The portfolio of greatest expected return whose risk stays within a limit.

    maximise μ'x   subject to   Σx = 1,   x ≥ 0,   ‖L'x‖ ≤ limit

LL' is the covariance of the returns, so ‖L'x‖ is their standard deviation.  The data are made up.
"""

import numpy as np

import pfsnm

assets = ["cash", "bonds", "property", "shares", "ventures"]
mean = np.array([0.02, 0.04, 0.06, 0.08, 0.12])
deviation = np.array([0.005, 0.05, 0.12, 0.18, 0.35])
correlation = np.array(
    [
        [1.0, 0.1, 0.0, 0.0, 0.0],
        [0.1, 1.0, 0.2, 0.1, 0.0],
        [0.0, 0.2, 1.0, 0.5, 0.3],
        [0.0, 0.1, 0.5, 1.0, 0.6],
        [0.0, 0.0, 0.3, 0.6, 1.0],
    ]
)
covariance = correlation * np.outer(deviation, deviation)
n = len(assets)


def right_side(limit):
    return np.concatenate([[1.0], np.zeros(n), [limit], np.zeros(n)])


# In the last cone, s = b - Ax is (limit, L'x).
A = np.vstack([np.ones(n), -np.eye(n), np.zeros(n), -np.linalg.cholesky(covariance).T])
cones = [pfsnm.ZeroCone(1), pfsnm.NonnegativeCone(n), pfsnm.SecondOrderCone(1 + n)]
solver = pfsnm.Solver(pfsnm.Problem(q=-mean, A=A, b=right_side(0.05), cones=cones))

# The efficient frontier.  Each solve starts from the last, and the dual of the limit is the slope.
frontier = {}
print("risk  return  slope", *(f"{name:>9}" for name in assets))
for limit in (0.05, 0.10, 0.15, 0.20):
    solver.update(b=right_side(limit))
    frontier[limit] = result = solver.solve()
    shares = (f"{abs(share):9.1%}" for share in result.x)
    print(f"{limit:4.0%} {-result.objective:7.2%} {result.y[1 + n]:6.3f}", *shares)
