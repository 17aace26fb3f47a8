"""Seeded models whose variables are far from the origin, or whose optimum is huge.

Each is an ordinary model in the offsets d = x - shift, so its outcome is known.
"""

from typing import NamedTuple

import numpy as np


class Shifted(NamedTuple):
    """Minimise c'd + weight ‖d‖²/2 with G d ≤ h, E d = f and ‖F d - g‖² ≤ square."""

    shift: np.ndarray
    c: np.ndarray
    weight: float
    G: np.ndarray
    h: np.ndarray
    E: np.ndarray
    f: np.ndarray
    F: np.ndarray
    g: np.ndarray
    square: float
    objective: float | None  # None if it is infeasible

    def violation(self, x):
        d = x - self.shift
        ball = np.sum((self.F @ d - self.g) ** 2) - self.square
        return max((self.G @ d - self.h).max(), abs(self.E @ d - self.f).max(), ball)

    def value(self, x):
        d = x - self.shift
        return self.c @ d + self.weight * d @ d / 2


def shifted(seed):
    rng, n = np.random.default_rng(seed), 4

    def eighths(*shape):
        return rng.integers(-16, 17, shape) / 8

    shift = np.round(10 ** rng.uniform(2, 6) * rng.uniform(-1, 1, n))
    d, G, E, F, w = eighths(n), eighths(5, n), eighths(1, n), eighths(3, n), eighths(3)
    active, weight, dual = rng.random(5) < 0.4, float(seed % 3 == 1), rng.integers(0, 3) / 2
    c = -weight * d - G.T @ active - E[0] / 2 - 2 * dual * F.T @ w
    h, square, objective = G @ d + ~active, w @ w + (dual == 0), c @ d + weight * d @ d / 2
    if seed % 5 == 4:  # a half-space that misses the ball
        G[0], h[0], objective = F[0], F[0] @ d - w[0] - np.ceil(np.sqrt(square)) - 1, None
    return Shifted(shift, c, weight, G, h, E, E @ d, F, F @ d - w, square, objective)


def lp_text(model):
    """The model in x, multiplied out."""
    shift, c, weight, G, h, E, f, F, g, square, _ = model

    def linear(a):
        return " ".join(f"{value:+.17g} x{j}" for j, value in enumerate(a))

    def products(Q):
        return " ".join(f"{Q[i, j]:+.17g} x{i} * x{j}" for i, j in np.argwhere(Q))

    centre, constant = F @ shift + g, weight * shift @ shift / 2 - c @ shift
    curved = f" + [ {products(np.eye(c.size))} ] / 2" if weight else ""
    rows = [f"{linear(a)} <= {side:.17g}" for a, side in zip(G, h + G @ shift, strict=True)]
    rows += [f"{linear(E[0])} = {f[0] + E[0] @ shift:.17g}"]
    rows += [
        f"{linear(-2 * centre @ F)} + [ {products(F.T @ F)} ] <= {square - centre @ centre:.17g}"
    ]
    free = [f"x{j} free" for j in range(c.size)]
    objective = f"min {linear(c - weight * shift)} {constant:+.17g}{curved}"
    return "\n".join([objective, "st", *rows, "bounds", *free, "end"])


def pyomo_model(pyo, model):
    shift, c, weight, G, h, E, f, F, g, square, _ = model
    m = pyo.ConcreteModel()
    m.x, m.rows = pyo.Var(range(c.size)), pyo.ConstraintList()
    d = [m.x[j] - float(shift[j]) for j in m.x]

    def dot(a):
        return sum(float(value) * each for value, each in zip(a, d, strict=True))

    m.goal = pyo.Objective(expr=dot(c) + weight * sum(each**2 for each in d) / 2)
    for a, side in zip(G, h, strict=True):
        m.rows.add(dot(a) <= side)
    m.rows.add(dot(E[0]) == f[0])
    m.rows.add(sum((dot(a) - side) ** 2 for a, side in zip(F, g, strict=True)) <= square)
    return m


def cvxpy_model(cp, model):
    shift, c, weight, G, h, E, f, F, g, square, _ = model
    x = cp.Variable(c.size)
    d = x - shift
    rows = [G @ d <= h, E @ d == f, cp.sum_squares(F @ d - g) <= square]
    return cp.Problem(cp.Minimize(c @ d + (cp.sum_squares(d) / 2 if weight else 0)), rows), x
