import numpy as np

import pfsnm

result = pfsnm.linprog(c=[-3, -5], A_ub=[[0, 2], [3, 2]], b_ub=[12, 18], bounds=[(0, 4), (0, None)])
assert result.success and np.allclose(result.x, [2, 6])
assert np.allclose(result.ineqlin.marginals, [-1.5, -1])

x = pfsnm.solve_qp(P=np.eye(3), q=[-1.0, -0.6, 0.5], A=np.ones(3), b=1, lb=np.zeros(3))
assert np.allclose(x, [0.7, 0.3, 0], atol=1e-6)
