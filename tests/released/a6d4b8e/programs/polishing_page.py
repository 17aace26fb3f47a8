import numpy as np

import pfsnm

# Maximise 3a + 5b subject to 2b ≤ 12, a + b ≤ 20, a ≤ 4, a ≥ 0 and b ≥ 0.
A = [[0, 2], [1, 1], [1, 0], [-1, 0], [0, -1]]
problem = pfsnm.Problem(q=[-3, -5], A=A, b=[12, 20, 4, 0, 0], cones=[pfsnm.NonnegativeCone(5)])

result = pfsnm.solve(problem, polish=True)
assert result.polished
assert list(result.x) == [4, 6]
assert np.all((result.s == 0) | (result.y == 0))
