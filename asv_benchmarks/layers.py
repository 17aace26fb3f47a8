"""A training step through cvxpylayers' JAX layer, with pfsnm and with diffcp.

`python -m asv_benchmarks.layers` prints the same figures as a table.
"""

import os
from importlib import import_module
from importlib.util import find_spec
from time import perf_counter

import numpy as np

from .common import SMALL, unit

BATCH, RATE = 2 if SMALL else 32, 0.01
DIFFCP = {"diffcp": {}, "diffcp-1e-8": {"eps": 1e-8}}


class Training:
    """Learns the matrix of min ‖Ax - b‖² over x ≥ 0.  Each step has a new batch of b."""

    def __init__(self, n, line):
        cp, self.jax = import_module("cvxpy"), import_module("jax")
        self.jax.config.update("jax_enable_x64", True)
        self.rng, m = np.random.default_rng(0), 3 * n // 2
        x, A, b = cp.Variable(n), cp.Parameter((m, n)), cp.Parameter(m)
        problem = cp.Problem(cp.Minimize(cp.sum_squares(A @ x - b)), [x >= 0])
        solver = None if line in DIFFCP else import_module("pfsnm.adapters.cvxpylayers").PFSNM()
        self.layer = import_module("cvxpylayers.jax").CvxpyLayer(
            problem, [A, b], [x], solver=solver, solver_args=DIFFCP.get(line)
        )
        self.A, self.weights = self.rng.standard_normal((m, n)), self.rng.standard_normal(n)
        self.step()  # so that no run pays for a compilation

    def step(self):
        self.b, self.last = self.rng.standard_normal((BATCH, len(self.A))), self.A
        loss = self.jax.grad(lambda A: (self.layer(A, self.b)[0] @ self.weights).mean())
        self.gradient = np.asarray(loss(self.A))
        self.A = self.A - RATE * self.gradient

    def error(self):
        """Of the last gradient, against the formula on the exact solution's support."""
        A, exact, nnls = self.last, np.zeros(self.A.shape), import_module("scipy.optimize").nnls
        for b in self.b:
            x = nnls(A, b)[0]
            v, used = np.zeros(x.size), A[:, x > 0]
            v[x > 0] = np.linalg.solve(used.T @ used, self.weights[x > 0])
            exact += (np.outer(b - A @ x, v) - np.outer(A @ v, x)) / BATCH
        return float(abs(self.gradient - exact).max() / abs(exact).max())


class TrainingStep:
    params, param_names = ([10, 60], ["pfsnm", *DIFFCP]), ("variables", "solver")
    number, rounds, repeat, warmup_time, timeout = 1, 1, 5, 0, 300

    def setup(self, n, line):
        if not ((find_spec("cvxpylayers") and find_spec("jax")) or os.environ.get("CI")):
            raise NotImplementedError("cvxpylayers or JAX is missing")  # which asv takes as a skip
        self.training = Training(n, line)

    def time_step(self, n, line):
        self.training.step()

    @unit("relative error")
    def track_gradient_error(self, n, line):
        return self.training.error()


def main():
    sizes, lines = TrainingStep.params
    for n in sizes:
        trainings, samples = {line: Training(n, line) for line in lines}, {}
        for _ in range(9):
            for line, training in trainings.items():
                started = perf_counter()
                training.step()
                samples.setdefault(line, []).append((perf_counter() - started, training.error()))
        for line, found in samples.items():
            seconds, error = np.median(found, axis=0)
            print(f"{n} variables, {line:12} {1e3 * seconds:7.1f} ms, error {error:.0e}")


if __name__ == "__main__":
    main()
