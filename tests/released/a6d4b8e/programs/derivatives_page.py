import numpy as np

import pfsnm

# The point of the unit simplex that is nearest to the target -q.
A, b = np.vstack([np.ones(3), -np.eye(3)]), [1, 0, 0, 0]
cones = [pfsnm.ZeroCone(1), pfsnm.NonnegativeCone(3)]
solver = pfsnm.Solver(pfsnm.Problem(q=[-1.0, -0.6, 0.5], A=A, b=b, cones=cones, P=np.eye(3)))
solver.solve()

change = solver.forward(b=[1, 0, 0, 0])  # how x moves as the budget grows
assert np.allclose(change.x, [0.5, 0.5, 0])

gradient = solver.backward(x=[1, 0, 0])  # the gradient of x[0]
assert np.allclose(gradient.q, [-0.5, 0.5, 0])
