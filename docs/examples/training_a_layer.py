"""Train a layer in JAX: learn the matrix of a nonnegative least-squares fit from its solutions.

The matrix starts with zeros wherever the identity has them.  The data are made up.
"""

import cvxpy as cp
import jax
import numpy as np
from cvxpylayers.jax import CvxpyLayer

from pfsnm.adapters.cvxpylayers import PFSNM

jax.config.update("jax_enable_x64", True)

x, A, b = cp.Variable(2), cp.Parameter((3, 2)), cp.Parameter(3)
fit = cp.Problem(cp.Minimize(cp.sum_squares(A @ x - b)), [x >= 0])
layer = CvxpyLayer(fit, parameters=[A, b], variables=[x], solver=PFSNM())

truth = np.array([[1.0, 0.3], [-0.2, 0.8], [0.5, -0.4]])
inputs = np.random.default_rng(0).normal(0.5, 1.0, (16, 3))
(targets,) = layer(truth, inputs)


def loss(matrix):
    return ((layer(matrix, inputs)[0] - targets) ** 2).mean()


learnt = np.eye(3, 2)
for _ in range(60):
    learnt = learnt - 0.3 * jax.grad(loss)(learnt)
print(f"The loss fell from {loss(np.eye(3, 2)):.3f} to {loss(learnt):.1e}.")
