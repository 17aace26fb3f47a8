from dataclasses import dataclass

from pfsnm import api


@dataclass(frozen=True)
class Steady(api.StepStrategy):
    """One corrector, and a fixed cut in μ."""

    sigma: float = 0.1
    width: float = 0.3  # of the neighbourhood

    def start(self, path, warm):
        start = api.warm_start(path, warm) if warm else None
        return SteadyStepper(self, path, start or api.cold_start(path))


class SteadyStepper(api.Stepper):
    def __init__(self, options, path, start):
        self.options, self.path, self.guard = options, path, api.ResidualGuard(path)
        self.point, self.rho, self.mu = start
        self.distance = api.Line(path, self.point, self.point, self.rho).distance(0.0, self.mu)

    def linearise(self):
        return self.path.linearise(self.point, self.rho, self.mu)

    def advance(self, model, residual):
        self.guard.observe(residual, self.mu)
        # `outside` is set when the point would be optimal, were it not just outside the cones.
        sigma = self.guard.sigma(0.9 if self.outside else self.options.sigma)
        eta, accuracy = self.guard.eta(sigma), self.guard.accuracy

        system = api.Embedding(self.path, model, residual, track_gap=not self.path.quadratic)
        target = model.target((sigma - 1) * self.mu)
        predictor = system.step(eta, target, accuracy)
        offset = system.step(eta, target - model.second_order(predictor, 6 * self.mu), accuracy)
        _, usable = system.refine(offset, eta, accuracy)
        if usable:  # otherwise stay, and the next factorisation will be more careful
            self.search(offset.combined(1, 1, model.gap), sigma)

    def search(self, direction, sigma):
        line = api.Line(self.path, self.point, direction, self.rho)
        alpha = api.longest_step(self.path, self.point, direction)
        while alpha > 1e-6:
            mu = self.mu * (1 - alpha * (1 - sigma))
            distance = line.distance(alpha, mu)
            if distance <= max(self.options.width, self.distance):
                self.point, self.mu, self.step, self.distance = line.at(alpha), mu, alpha, distance
                api.reset_kappa(self.path, self.point, mu)
                return
            alpha *= 0.8
        raise api.NumericalError("no step stays near the central path")


import pfsnm
from pfsnm.testing import check_step

check_step(Steady)
pfsnm.register("steady", Steady)
problem = pfsnm.read("docs/examples/bakery.mps")
for sigma in (0.5, 0.1):
    result = pfsnm.solve(problem, step="steady", steady={"sigma": sigma})
    assert result.status == "optimal" and round(result.objective, 2) == 1188.57
    print(sigma, result.iterations)
