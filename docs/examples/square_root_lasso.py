"""The square-root Lasso, min ‖Dy - b‖ + w‖y‖₁, as a second-order cone program.

With y = y⁺ - y⁻ it becomes, over (y⁺, y⁻, t, r):

    minimise t + w Σ(y⁺ + y⁻)   subject to   Dy⁺ - Dy⁻ - r = b,   y⁺, y⁻ ≥ 0,   ‖r‖ ≤ t
"""

import numpy as np
import scipy.sparse as sp

import pfsnm


def square_root_lasso(D, b, weight):
    """The coefficients y, and the solver's result."""
    d, n = D.shape
    D = sp.csc_array(D)
    fit = sp.hstack([D, -D, sp.csc_array((d, 1)), -sp.eye_array(d)])
    size = 2 * n + 1 + d
    problem = pfsnm.Problem(
        q=np.concatenate([np.full(2 * n, weight), [1.0], np.zeros(d)]),
        A=sp.vstack([fit, -sp.eye_array(size)]),  # the rows -x + s = 0 put x itself in the cones
        b=np.concatenate([b, np.zeros(size)]),
        cones=[pfsnm.ZeroCone(d), pfsnm.NonnegativeCone(2 * n), pfsnm.SecondOrderCone(1 + d)],
    )
    result = pfsnm.solve(problem)
    return result.x[:n] - result.x[n : 2 * n], result


# More features than observations, of which only three matter.
rng = np.random.default_rng(0)
D = rng.standard_normal((60, 150))
truth = np.zeros(150)
truth[[7, 42, 99]] = 2.0, -3.0, 1.5
b = D @ truth + 0.05 * rng.standard_normal(60)

# Unlike the plain Lasso's, a good weight does not depend on the level of the noise.
weight = 1.1 * np.sqrt(2 * np.log(150))
y, result = square_root_lasso(D, b, weight)

print(result.status, f"with objective {result.objective:.6f}")
for feature in np.flatnonzero(abs(y) > 1e-5):
    print(f"feature {feature:3}: {y[feature]:7.3f}, truly {truth[feature]:4.1f}")
