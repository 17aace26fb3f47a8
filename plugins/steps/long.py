"""Long steps on the homogeneous embedding: the practical strategy.  It carries no proof."""

from dataclasses import dataclass
from math import sqrt
from typing import NamedTuple

from pfsnm.api import (
    Embedding,
    Line,
    Linearisation,
    NumericalError,
    Path,
    Point,
    Residual,
    Stepper,
    StepStrategy,
    hookimpl,
)

from .start import Start, cold_start, warm_start


@dataclass(frozen=True)
class Long(StepStrategy):
    """Long steps with second-order correctors, in a wide neighbourhood of the central path."""

    neighbourhood: float = 0.3
    correctors: int = 1

    def start(self, path: Path, warm: Point | None) -> Stepper:
        if warm is not None and (start := warm_start(path, warm)):
            return _LongStepper(self, path, start, sigma=0.01)
        return _LongStepper(self, path, cold_start(path), sigma=0.2)


class Trial(NamedTuple):
    offset: Point
    sigma: float
    eta: float
    line: Line
    alpha: float
    distance: float


class _LongStepper(Stepper):
    def __init__(self, options: Long, path: Path, start: Start, sigma: float) -> None:
        self._options, self._path, self._sigma = options, path, sigma
        self.point, self._rho, self.mu = start
        line = Line(path, self.point, self.point, self._rho)
        self.distance = line.distance(0.0, self.mu)
        self._anchors = line.anchors
        self._first = 0.0
        self._notes = {}

    def notes(self):
        return self._notes

    def linearise(self) -> Linearisation:
        return self._path.linearise(self.point, self._rho, self.mu, self._anchors)

    def advance(self, model: Linearisation, residual: Residual) -> None:
        mu, sigma = self.mu, self._sigma
        self._first = self._first or residual.norm / mu
        lagging = residual.norm > max(10 * mu * self._first, 1e-13)
        if lagging:
            sigma = max(sigma, 0.5)
        system = Embedding(self._path, model, residual)
        accuracy = 0.01 * max(residual.norm, 0.01 * mu)

        def trial(sigma, curvature):
            eta = 1.0 if lagging else 1 - sigma
            target = model.target((sigma - 1) * mu)
            if curvature is not None:
                target = target - curvature
            offset = system.step(eta, target, accuracy)
            return self._search(model, offset, sigma, eta)

        best = trial(sigma, None)
        for _ in range(self._options.correctors):
            bolder = max(0.01, 0.2 * best.sigma) if best.alpha == 1 and not lagging else best.sigma
            other = trial(bolder, best.alpha * model.curvature(best.offset))
            if other.alpha * (1 - other.sigma) < best.alpha * (1 - best.sigma):
                break
            best = other
        solves, error = system.refine(best.offset, best.eta, accuracy)
        if solves:
            best = self._search(model, best.offset, best.sigma, best.eta)
        self._notes = {
            "sigma": best.sigma,
            "refine": solves,
            "err": error / accuracy,
            "tau": self.point.y[-1],
        }
        if best.alpha == 0:
            raise NumericalError("no step stays near the central path")
        self.point, self.mu = best.line.at(best.alpha), mu * (1 - best.alpha * (1 - best.sigma))
        self.step, self.distance, self._anchors = best.alpha, best.distance, best.line.anchors
        sigma = best.sigma
        if best.alpha == 1:
            sigma = max(0.01, 0.4 * sigma)
        elif best.alpha <= 0.6:
            sigma = min(0.8, sqrt(sigma))
        self._sigma = sigma

    def _search(self, model, offset, sigma, eta):
        line = Line(self._path, self.point, offset.combined(1, 1, model.gap), self._rho)
        alpha = 1.0
        dtau = line.direction.y[-1]
        if self._path.data.P.nnz and dtau < 0:
            alpha = min(1.0, -0.9 * self.point.y[-1] / dtau)
        while alpha > 1e-8:
            distance = line.distance(alpha, self.mu * (1 - alpha * (1 - sigma)))
            if distance <= max(self._options.neighbourhood, self.distance * (1 - 0.01 * alpha)):
                return Trial(offset, sigma, eta, line, alpha, distance)
            alpha *= 0.85
        return Trial(offset, sigma, eta, line, 0.0, 0.0)


@hookimpl
def pfsnm_steps() -> dict[str, type[StepStrategy]]:
    return {"long": Long}
