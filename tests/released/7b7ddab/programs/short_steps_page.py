import pfsnm

# minimise x₀ + x₁ on the unit disc
problem = pfsnm.Problem(
    q=[1, 1], A=[[0, 0], [-1, 0], [0, -1]], b=[1, 0, 0], cones=[pfsnm.SecondOrderCone(3)]
)
result = pfsnm.solve(problem, step="short", short={"xi": True})
assert abs(result.objective + 2**0.5) < 1e-7
assert all(it.notes["xi"] <= 0.1 for it in result.history if it.notes["phase"] == 2)

import numpy as np

from pfsnm.theory import ReducedLagrangian

model, mu = ReducedLagrangian(problem, rho=1.0), 1.0
w = model.point(s=np.array([1.0, 0.0, 0.0]), y=np.zeros(3))
while (delta := model.delta(w, mu)) > 1e-6:  # damped Newton steps to the saddle point
    w = w + model.newton_direction(w, mu) / (1 + delta)
x, s = model.pair(w)
assert np.allclose(model.algebra.product(x, s), mu * model.algebra.identity, atol=1e-5)
assert model.theta(w, mu) < 1e-9
