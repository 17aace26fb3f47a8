"""Long steps on the homogeneous embedding: the practical strategy.  It carries no proof.

One μ and one ρ serve all cones, as in the paper.  Each step aims at σμ, and goes as far as
a wide neighbourhood of the central path allows.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import sqrt
from typing import Any, ClassVar, cast

from pfsnm.api import (
    Embedding,
    InputError,
    Line,
    Linearisation,
    NumericalError,
    Path,
    Point,
    Residual,
    ResidualGuard,
    Saved,
    Start,
    Stepper,
    StepStrategy,
    cold_start,
    combine,
    hookimpl,
    longest_step,
    next_rho,
    reset_kappa,
    warm_start,
)

from .compiled import fastest
from .long_search import Step, WideNeighbourhood

FIRST_SIGMA, LEAST_SIGMA, MOST_SIGMA = 0.1, 0.001, 0.8
FAST_SIGMA = 0.01  # after a full step to below this, a warm run is near its end
BOLD_SIGMA = 1e-7  # the least σ of a bold run
CENTRING_SIGMA = 0.9  # at the end, to bring the point back into the cones
SLOW = 0.8  # on an LP, a step that leaves this share of μ is compared with one that holds τ,
JAMMED = 0.1  # which must be longer than this
INVERTED = 0.1  # of the objectives' size
MISLED = 0.1  # a step this far short of its screened length is tried again without correctors
CRAWL, CRAWLS = 0.05, 12  # so many steps in a row that are this short will not recover
STRAYED = 1.5  # times the neighbourhood: no iterate lies further from the path
SATURATION = 6.0  # in units of μ: a pair that changes sides would otherwise swamp the corrector


@dataclass(frozen=True)
class Long(StepStrategy):
    """Long steps with second-order correctors, in a wide neighbourhood of the central path."""

    neighbourhood: float = 0.4  # the bound on ‖u - s‖ √(ρ/(μN))
    correctors: int | None = None  # at most; by default from the cost of a factorisation
    recover: bool = True  # whether to restart with more care after a failure

    distributes: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if not 0 < self.neighbourhood < 1:
            raise InputError(f"long.neighbourhood is {self.neighbourhood}, not between 0 and 1")
        if self.correctors is not None and self.correctors < 0:
            raise InputError(f"long.correctors is {self.correctors}, but must not be negative")

    def start(self, path: Path, warm: Point | None) -> Stepper:
        start = None if warm is None else warm_start(path, warm)
        return self.resume(path, start or cold_start(path), bool(start))

    def resume(self, path: Path, start: Start, warm: bool = False) -> Stepper:
        """Go on from a point near the central path, such as another strategy's iterate."""
        stepper: Callable[..., Stepper] = fastest(__name__)._LongStepper  # this file, compiled
        return stepper(self, path, start, warm)

    def from_checkpoint(self, path: Path, saved: Saved) -> Stepper:
        """Another presolve may have moved the point off the path.  It then goes to its anchor."""
        start = Start(saved.point, saved.memory["rho"], saved.mu)
        stepper = self.resume(path, start)
        if not stepper.distance <= STRAYED * self.neighbourhood:
            return self.resume(path, start._replace(point=stepper.linearise().anchor))
        cast(Any, stepper).recall(saved.memory)
        return stepper

    @property
    def restarts(self) -> bool:
        return self.recover


class _LongStepper:
    """A `Stepper`, by registration: a compiled class cannot inherit from an abstract one."""

    def __init__(self, options: Long, path: Path, start: Start, warm: bool) -> None:
        self._path, self._sigma = path, FIRST_SIGMA
        self._correctors = _worthwhile_correctors(path, warm)
        if options.correctors is not None:
            self._correctors = options.correctors
        self._near = WideNeighbourhood(path, options.neighbourhood)
        # A warm run takes mostly full steps, so it has few trials to save, except on matrices.
        dear = (c.matrix_order if warm else c.costly_anchor for c, _ in path.blocks)
        costly = path.team.largest(any(dear))
        self._screens, self._recentres = bool(costly), warm and not costly
        self._bold = not costly and (warm or not path.polyhedral)
        self._linear = path.polyhedral and not path.quadratic
        self._may_hold = False
        self._crawled = 0
        self.step, self.outside = 0.0, False
        self.iteration_limit, self.patience = Stepper.iteration_limit, Stepper.patience
        if warm:  # soon give way to a cold start
            self.iteration_limit, self.patience = 40, 10
        self._guard = ResidualGuard(path)
        line = Line(path, start.point, start.point, start.rho)
        self._settle(line, start.point, start.mu, self._near.measure(line, 0.0, start.mu))

    def memory(self) -> dict[str, float]:
        return {"rho": self._near.rho, "sigma": self._sigma, "lag": self._guard.first}

    def recall(self, memory: Mapping[str, float]) -> None:
        self._sigma, self._guard.first = memory["sigma"], memory["lag"]

    def linearise(self) -> Linearisation:
        return self._path.linearise(self.point, self._near.rho, self.mu, self._anchors)

    def advance(self, model: Linearisation, residual: Residual) -> None:
        self._crawled = self._crawled + 1 if self.step < CRAWL else 0
        if self._crawled > CRAWLS:
            self._crawled = 0
            raise NumericalError(f"the last {CRAWLS} steps were all very short")
        guard = self._guard
        guard.observe(residual, self.mu)
        self._may_hold = self._linear and not _looks_infeasible(residual)
        system = Embedding(self._path, model, residual, track_gap=not self._path.quadratic)
        offset, step = self._corrected(model, system)
        solves, usable = system.refine(offset, self._eta(system, step.sigma), guard.accuracy)
        if not usable:
            self.step = 0.0
            return
        if solves:
            step = self._along(model, offset, step.sigma)
        if step.distance is None:
            step = self._searched(model, system, step)
        self._move(step, system.holds_tau)
        if self._recentres and step.alpha == 1 and step.sigma < FAST_SIGMA:
            self._recentre(step.sigma)
        self._rebalance()

    def notes(self) -> dict[str, float]:
        return {}

    def _corrected(self, model: Linearisation, system: Embedding) -> tuple[Point, Step]:
        """The Newton step, corrected by its own second-order term for as long as that helps."""
        mu, guard = self.mu, self._guard
        careful = guard.lagging or self.outside
        sigma = guard.sigma(CENTRING_SIGMA if self.outside else self._sigma)
        offset, best = self._newton(model, system, sigma)
        for _ in range(self._correctors if best.alpha else 0):
            if best.alpha == 1 and not careful:
                sigma = self._lower(best)
            dropped = model.second_order(offset, SATURATION * mu / best.alpha)
            target = combine(1, model.target((sigma - 1) * mu), -best.alpha, dropped)
            corrected = system.step(self._eta(system, sigma), target, guard.accuracy)
            step = self._along(model, corrected, sigma)
            if step.shrinkage > best.shrinkage:
                break
            offset, best = corrected, step
            if best.alpha == 1 and (careful or (sigma == LEAST_SIGMA and not self._bold)):
                break
        return offset, best

    def _newton(self, model: Linearisation, system: Embedding, sigma: float) -> tuple[Point, Step]:
        """The embedding's step.  Where that is short on an LP, one with τ held may go further.

        The embedding keeps the residuals in proportion to μ, and its path can wind.  With τ held,
        a step may aim to remove them whole.
        """
        guard, target = self._guard, model.target((sigma - 1) * self.mu)
        offset = system.step(guard.eta(sigma), target, guard.accuracy)
        step = self._along(model, offset, sigma)
        if not (self._may_hold and step.shrinkage > SLOW):
            return offset, step
        system.holds_tau = True
        other = system.step(1.0, target, guard.accuracy)
        held = self._along(model, other, sigma)
        if held.alpha > JAMMED and sqrt(held.shrinkage * (1 - held.alpha)) < step.shrinkage:
            return other, held
        system.holds_tau = False
        return offset, step

    def _eta(self, system: Embedding, sigma: float) -> float:
        return 1.0 if system.holds_tau else self._guard.eta(sigma)

    def _searched(self, model: Linearisation, system: Embedding, guess: Step) -> Step:
        """A corrected step can pass the screen, yet lead away from the path.  Newton's cannot.

        That matters for a cone given by its barrier alone, whose screen cannot test y.
        """
        near, guard, sigma = self._near, self._guard, guess.sigma
        step = near.search(guess.line, sigma, guess.alpha)
        if step.alpha >= MISLED * guess.alpha or not self._correctors:
            return step
        offset = system.step(guard.eta(sigma), model.target((sigma - 1) * self.mu), guard.accuracy)
        system.refine(offset, guard.eta(sigma), guard.accuracy)
        guess = self._along(model, offset, sigma)
        plain = near.search(guess.line, sigma, guess.alpha)
        return plain if plain.alpha > step.alpha else step

    def _lower(self, full: Step) -> float:
        """σ after a full step.  A run is bold where Newton's method often converges fast."""
        if not self._bold or full.distance is None:
            return max(LEAST_SIGMA, 0.2 * full.sigma)
        factor = min(0.2, max(0.02, full.distance / self._near.bound))
        return max(BOLD_SIGMA, factor * full.sigma)

    def _along(self, model: Linearisation, offset: Point, sigma: float) -> Step:
        direction = offset.combined(1, 1, model.gap)
        line = Line(self._path, self.point, direction, self._near.rho, self._anchors)
        alpha = longest_step(self._path, self.point, direction)
        if self._screens:
            return self._near.screen(line, sigma, alpha)
        return self._near.search(line, sigma, alpha)

    def _move(self, step: Step, held_tau: bool) -> None:
        if step.alpha == 0 or step.distance is None:
            raise NumericalError("no step stays near the central path")
        self.step = alpha = step.alpha
        self._settle(step.line, step.line.at(alpha), self.mu * step.shrinkage, step.distance)
        if reset_kappa(self._path, self.point, self.mu, held_tau):
            self._anchors[-1] = None
        if alpha == 1:
            self._sigma = max(FAST_SIGMA if self._bold else LEAST_SIGMA, 0.4 * step.sigma)
        elif alpha <= 0.6:
            self._sigma = min(MOST_SIGMA, sqrt(step.sigma))
        else:
            self._sigma = max(step.sigma, (1 - alpha) ** 2)

    def _recentre(self, sigma: float) -> None:
        """Move toward the path at this μ with the old factor, which saves the next iteration."""
        path, near = self._path, self._near
        gap = self.linearise().gap
        change = path.equations.apply(gap)
        offset = path.solve(change.combined(-1, 0, change), 10 * sigma * self._guard.accuracy)
        line = Line(path, self.point, offset.combined(1, 1, gap), near.rho, self._anchors)
        if (distance := near.measure(line, 1.0, self.mu)) < near.distance:
            self._settle(line, line.at(1.0), self.mu, distance)

    def _rebalance(self) -> None:
        """Move ρ, if the point then stays near the path."""
        near = self._near
        if (rho := next_rho(self._path, self.point, near.rho)) != near.rho:
            line = Line(self._path, self.point, self.point, rho, self._anchors)
            distance = near.measure(line, 0.0, self.mu)
            if distance <= max(STRAYED * near.bound, near.distance):
                self._settle(line, self.point, self.mu, distance)

    def _settle(self, line: Line, point: Point, mu: float, distance: float) -> None:
        """Make the last trial on a line the iterate."""
        self.point, self._anchors, self._near.rho = point, line.anchors, line.rho
        self.mu = self._near.mu = mu
        self.distance = self._near.distance = distance


Stepper.register(_LongStepper)


def _looks_infeasible(residual: Residual) -> bool:
    """Whether the dual objective is well above the primal.  Only the embedding can then go on."""
    return -residual.by - residual.qx > INVERTED * (abs(residual.qx) + abs(residual.by))


def _worthwhile_correctors(path: Path, warm: bool) -> int:
    """The second saves about one iteration in sixteen.  Later ones help most where P is 0."""
    if path.team.largest(any(cones.matrix_order for cones, _ in path.blocks)):
        return 2  # each costs as much as the cones' own work
    cost = path.team.largest(path.system.solver.cost())
    if cost > 25 and path.symmetric and not path.quadratic:
        return 8
    return 1 + (cost > 10 or not path.symmetric) + (cost > 25) + (cost > 50) + 2 * warm


@hookimpl
def pfsnm_steps() -> dict[str, type[StepStrategy]]:
    return {"long": Long}
