"""Long steps on the homogeneous embedding: the practical strategy.  It carries no proof.

One μ and one ρ serve all cones, as in the paper.  Each step aims at σμ, and goes as far as
a wide neighbourhood of the central path allows.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import sqrt

from pfsnm.api import (
    Embedding,
    InputError,
    Line,
    Linearisation,
    NumericalError,
    Path,
    Point,
    Residual,
    Stepper,
    StepStrategy,
    combine,
    hookimpl,
)

from .start import Start, balance, cold_start, warm_start
from .weighted import Weighted

COLD_SIGMA, WARM_SIGMA, LEAST_SIGMA, MOST_SIGMA = 0.1, 0.01, 0.001, 0.8
LAGGING_SIGMA = 0.5  # while the residuals lag behind μ
CENTRING_SIGMA = 0.9  # at the end, to bring the point back into the cones
IMBALANCE = 5.0  # how far ρ may be from ‖y‖/‖s‖ before it is reset
CROWD = 500  # no entry may stray further than it could among this many
BACKTRACK = 0.85  # a finer search saves no iterations
SATURATION = 6.0  # in units of μ: a pair that changes sides would otherwise swamp the corrector
ACCURACY = 0.01  # of a solve, against the residuals that the step is to reduce


@dataclass(frozen=True)
class Long(StepStrategy):
    """Long steps with second-order correctors, in a wide neighbourhood of the central path."""

    neighbourhood: float = 0.3  # the bound on ‖u - s‖ √(ρ/(μN))
    correctors: int | None = None  # at most; by default from the cost of a factorisation
    recover: bool = True  # whether to restart with more care after a failure

    def __post_init__(self) -> None:
        if not 0 < self.neighbourhood < 1:
            raise InputError(f"long.neighbourhood is {self.neighbourhood}, not between 0 and 1")
        if self.correctors is not None and self.correctors < 0:
            raise InputError(f"long.correctors is {self.correctors}, but must not be negative")

    def start(self, path: Path, warm: Point | None) -> Stepper:
        if warm is not None and (start := warm_start(path, warm)):
            return _LongStepper(self, path, start, warm=True)
        return _LongStepper(self, path, cold_start(path), warm=False)

    def recoveries(self) -> Iterator[tuple[str, StepStrategy]]:
        if self.recover:
            yield "weighted steps", Weighted()
            yield "narrow neighbourhood", replace(self, neighbourhood=self.neighbourhood / 3)


@dataclass(slots=True)
class _Trial:
    offset: Point
    sigma: float
    line: Line
    alpha: float
    distance: float
    shrinkage: float  # the new μ over the old


class _LongStepper(Stepper):
    def __init__(self, options: Long, path: Path, start: Start, warm: bool) -> None:
        self._path, self._bound, self._sigma = path, options.neighbourhood, COLD_SIGMA
        if any(not cone.elementwise and cone.ranks.max() > 2 for cone, _ in path.blocks):
            self._bound /= 2  # eigenvectors turn as well, which Newton steps follow slowly
        if warm:  # few pairs change sides, so be bold, and soon give way to a cold start
            self._bound, self._sigma = 2 * self._bound, WARM_SIGMA
            self.iteration_limit, self.patience = 40, 10
        self._correctors = _worthwhile_correctors(path) + 2 * warm
        if options.correctors is not None:
            self._correctors = options.correctors
        self._quadratic = path.data.P.nnz > 0
        self.point, self._rho, self.mu = start
        line = Line(path, self.point, self.point, self._rho)
        self.distance = self._measure(line, 0.0, self.mu)
        self._anchors = line.anchors
        self._lagging, self._accuracy = False, 0.0
        self._first = 0.0  # the residual over μ at the start

    def linearise(self) -> Linearisation:
        return self._path.linearise(self.point, self._rho, self.mu, self._anchors)

    def advance(self, model: Linearisation, residual: Residual) -> None:
        self._first = self._first or residual.norm / self.mu
        self._lagging = self._path.agree(1e-13 < residual.norm > 10 * self.mu * self._first) > 0
        self._accuracy = ACCURACY * max(residual.norm, 0.01 * self.mu)
        system = Embedding(self._path, model, residual, track_gap=not self._quadratic)
        best = self._best_trial(model, system)
        solves, usable = system.refine(best.offset, self._eta(best.sigma), self._accuracy)
        if not usable:
            self.step = 0.0
            return
        self._move(self._search(model, best.offset, best.sigma) if solves else best)
        self._rebalance()

    def _best_trial(self, model: Linearisation, system: Embedding) -> _Trial:
        """The Newton step, corrected by its own second-order term for as long as that helps."""
        mu, careful = self.mu, self._lagging or self.outside
        sigma = CENTRING_SIGMA if self.outside else self._sigma
        if self._lagging:
            sigma = max(sigma, LAGGING_SIGMA)
        offset = system.step(self._eta(sigma), model.target((sigma - 1) * mu), self._accuracy)
        best = self._search(model, offset, sigma)
        for _ in range(self._correctors if best.alpha else 0):
            if best.alpha == 1 and not careful:
                sigma = max(LEAST_SIGMA, 0.2 * sigma)
            curvature = model.curvature(best.offset, SATURATION * mu / best.alpha)
            target = combine(1, model.target((sigma - 1) * mu), -best.alpha, curvature)
            other = self._search(
                model, system.step(self._eta(sigma), target, self._accuracy), sigma
            )
            if other.shrinkage > best.shrinkage:
                break
            best = other
            if best.shrinkage <= LEAST_SIGMA:
                break
        return best

    def _eta(self, sigma: float) -> float:
        """The share of the residuals that a full step removes."""
        return 1.0 if self._lagging else 1 - sigma

    def _search(self, model: Linearisation, offset: Point, sigma: float) -> _Trial:
        """Backtrack until the point is in the neighbourhood, or nearer to it than now."""
        line = Line(self._path, self.point, offset.combined(1, 1, model.gap), self._rho)
        alpha = 1.0
        if self._quadratic:  # x'Px/τ needs a positive τ
            fall = self._path.agree(-line.direction.tau / self.point.tau)
            alpha = 0.9 / fall if fall > 0.9 else 1.0
        while alpha > 1e-6:
            shrinkage = 1 - alpha + alpha * sigma
            distance = self._measure(line, alpha, self.mu * shrinkage)
            if distance <= self._bound or distance <= self.distance * (1 - 0.01 * alpha):
                return _Trial(offset, sigma, line, alpha, distance, shrinkage)
            alpha *= BACKTRACK if alpha > 0.1 else 0.5
        return _Trial(offset, sigma, line, 0.0, self.distance, 1.0)

    def _measure(self, line: Line, alpha: float, mu: float) -> float:
        """The mean distance, or the worst entry's share of it if that is more.

        A mean over very many pairs would let a few stray so far that they block the next steps.
        """
        mean, worst = line.distance(alpha, mu), line.worst / sqrt(CROWD)
        return worst if worst > mean else mean

    def _move(self, trial: _Trial) -> None:
        if trial.alpha == 0:
            raise NumericalError("no step stays near the central path")
        self.point, self.mu = trial.line.at(trial.alpha), self.mu * trial.shrinkage
        self.step, self.distance, self._anchors = trial.alpha, trial.distance, trial.line.anchors
        if self._quadratic:  # κ has no equation of its own then, and must not drag τ along
            self.point.s[-1] = self.mu / self.point.tau
            self._anchors[-1] = None
        if trial.alpha == 1:
            self._sigma = max(LEAST_SIGMA, 0.4 * trial.sigma)
        elif trial.alpha <= 0.6:
            self._sigma = min(MOST_SIGMA, sqrt(trial.sigma))
        else:
            self._sigma = max(trial.sigma, (1 - trial.alpha) ** 2)

    def _rebalance(self) -> None:
        """Let ρ follow the sizes of s and y, or the smaller side strays far from its cone."""
        rho = self._path.agree(balance(self._path, self.point))
        if not self._rho / IMBALANCE < rho < self._rho * IMBALANCE:
            rho = self._rho * IMBALANCE if rho > self._rho else self._rho / IMBALANCE
            line = Line(self._path, self.point, self.point, rho)
            distance = self._measure(line, 0.0, self.mu)
            if distance <= max(1.5 * self._bound, self.distance):
                self._rho, self.distance, self._anchors = rho, distance, line.anchors


def _worthwhile_correctors(path: Path) -> int:
    """The second saves about one iteration in sixteen, and each later one half as much."""
    cost = path.agree(path.system.solver.cost())
    return 1 + (cost > 10) + (cost > 25) + (cost > 50)


@hookimpl
def pfsnm_steps() -> dict[str, type[StepStrategy]]:
    return {"long": Long}
