"""A step strategy that uses each tool of the release's interface."""

from dataclasses import dataclass

import numpy as np

from pfsnm.api import Embedding, Line, NumericalError, Point, Stepper, StepStrategy, combine, dot
from pfsnm.testing import check_step


@dataclass(frozen=True)
class Plain(StepStrategy):
    sigma: float = 0.3

    def start(self, path, warm):
        return PlainStepper(path, self.sigma)


class PlainStepper(Stepper):
    def __init__(self, path, sigma):
        self.path, self.sigma, self.mu, self.known = path, sigma, 1.0, None
        self.point = Point(np.zeros(path.n), path.identity, path.identity)
        assert path.degree == dot(path.identity, path.identity) and path.curvature >= 0
        assert abs(path.least_eigenvalue(path.identity) - 1) < 1e-12
        assert np.allclose(path.project(-path.identity), 0)
        for algebra, rows in path.blocks:
            assert algebra.size == rows.stop - rows.start and algebra.rank == algebra.ranks.sum()

    def linearise(self):
        return self.path.linearise(self.point, 1.0, self.mu, self.known)

    def advance(self, model, residual):
        system, accuracy = Embedding(self.path, model, residual, track_gap=True), 1e-3 * self.mu
        eta, target = 1 - self.sigma, model.target((self.sigma - 1) * self.mu)
        offset = system.step(eta, target, accuracy)
        offset = system.step(eta, combine(1, target, -0.5, model.curvature(offset)), accuracy)
        system.refine(offset, eta, accuracy)
        line = Line(self.path, self.point, offset.combined(1, 1, model.gap), 1.0)
        for alpha in 0.8 ** np.arange(40):
            mu = self.mu * (1 - alpha * eta)
            if not line.escapes(alpha, 10.0) and self.path.agree(line.distance(alpha, mu)) < 0.3:
                self.point, self.mu, self.step = line.at(alpha), mu, alpha
                self.known = line.anchors
                return
        raise NumericalError("no step stays near the central path")


check_step(Plain)
