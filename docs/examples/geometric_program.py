"""The cheapest open tank of a given volume, as a geometric program in exponential cones.

    minimise 30 w d + 20 (w h + d h)   subject to   w d h ≥ 12

In the logarithms x of (w, d, h), each term of the cost is the exponential of a linear function.
The variables are x and a bound on each term, and (linear function, 1, bound) lies in a cone.
"""

import numpy as np

import pfsnm

prices, volume = np.array([30.0, 20.0, 20.0]), 12.0
exponents = np.array([[1, 1, 0], [1, 0, 1], [0, 1, 1]])

A, b = np.zeros((10, 6)), np.zeros(10)
A[0, :3], b[0] = -1, -np.log(volume)
A[1::3, :3], b[1::3] = -exponents, np.log(prices)
b[2::3] = 1
A[3::3, 3:] = -np.eye(3)
cones = [pfsnm.NonnegativeCone(1)] + [pfsnm.ExponentialCone()] * 3

result = pfsnm.solve(pfsnm.Problem(q=[0, 0, 0, 1, 1, 1], A=A, b=b, cones=cones))
width, depth, height = np.exp(result.x[:3])
print(f"{width:.3f} by {depth:.3f} by {height:.3f}, at a cost of {result.objective:.2f}")
print(f"one per cent more volume costs {result.y[0] / 100:.2f} more")
